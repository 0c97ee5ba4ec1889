"""What a kind of term must say of itself. Other code asks, and never tests which kind it has.

A `Term` is the user's description. Built on a frame, it gives one or more `Block`s of parameters.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import LimitError
from lps_core.common.notes import Note
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.survey import Survey

T_co = TypeVar("T_co", covariant=True)

BARE_NAME = r"[^\W\d][\w.]*"
MAX_COEFFICIENTS = 1000
NO_BEND = 0.05  # degrees of freedom beyond those that the penalty leaves free


class _Kind:
    @classmethod
    def among(cls, terms: Iterable[object]) -> list[Self]:
        """Those of this kind, for the tables and controls that are about one kind alone."""
        return [term for term in terms if isinstance(term, cls)]


class Term(_Kind, ABC):
    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]: ...

    @abstractmethod
    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        """Each column that it reads, and whether as a factor."""

    @abstractmethod
    def written(self) -> str:
        """As in a formula."""

    @classmethod
    @abstractmethod
    def described(cls, terms: Sequence[Any], frame: Frame) -> Iterator[str]:
        """Sentences for the methods paragraph, about one or more terms of this kind."""

    @abstractmethod
    def build(self, frame: Frame, terms: Sequence["Term"]) -> Sequence["Block"]:
        """Its parameters, in a model that has these `terms`."""

    @property
    def identity(self) -> Hashable:
        """Equal for terms that are one term, however they were written."""
        return self

    @property
    def main_effect_of(self) -> str | None:
        """The column whose effect this is on its own, which no other such term should share."""
        return self.columns[0] if len(self.columns) == 1 else None

    @property
    def margin(self) -> frozenset[str] | None:
        """The columns whose linear term it includes, so that interactions are contrasts with it."""
        return None

    @property
    def gives_levels_to(self) -> str | None:
        """The column whose groups it lets differ in height."""
        return self.main_effect_of

    def needs(self, terms: Sequence["Term"]) -> Iterator[tuple["Term", Note]]:
        """Terms that must be added beside it, each with the reason."""
        yield from ()

    def under(self, preset: str) -> "Term":
        """With every setting that it leaves to the preset spelt out."""
        return self

    def without(self, column: str) -> "Term | None":
        """What is left of it when a column leaves the model."""
        return None if column in self.columns else self

    @property
    def names(self) -> tuple[str, ...]:
        """Those by which it can be relaxed; none if it cannot be."""
        return ()

    def owns_penalty(self, name: str) -> bool:
        return False


class Narrator(Protocol[T_co]):
    """The kinds of statement that can be made about a block."""

    def curve(self, block: Any, /) -> T_co: ...

    def main_effect(self, block: Any, /) -> T_co: ...

    def interaction(self, block: Any, /) -> T_co: ...

    def groups(self, block: Any, /) -> T_co: ...


@dataclass(frozen=True)
class Block(_Kind, ABC):
    """One with `indicators` gives each person's column number, in place of dense columns."""

    name: str
    columns: tuple[str, ...]
    size: int
    start: int = field(default=0, kw_only=True)  # its first parameter's position
    indicators: bool = field(default=False, kw_only=True)
    titles: Mapping[str, str] = field(default_factory=dict, kw_only=True, compare=False)

    is_centred = False  # whether the model centres its columns, and scales those of numbers
    is_random = False  # whether its levels are a sample, rather than of interest in themselves

    @property
    def at(self) -> slice:
        return slice(self.start, self.start + self.size)

    @property
    def n_free(self) -> int:
        """How many of its first parameters no penalty touches."""
        return self.size

    @property
    def penalised(self) -> slice:
        return slice(self.start + self.n_free, self.start + self.size)

    @property
    def has_penalty(self) -> bool:
        return self.n_free < self.size

    @property
    def has_numbers(self) -> bool:
        return False

    @property
    def label(self) -> str:
        """Its name as a formula would have it."""
        return self.name

    @property
    def title(self) -> str:
        """What a reader sees: its columns' labels, without a formula's punctuation."""
        return " × ".join(map(self.called, self.columns))

    def called(self, column: str) -> str:
        return self.titles.get(column, column)

    @property
    def names_groups_of(self) -> tuple[str, ...]:
        """The columns of which its name quotes a level."""
        return ()

    @abstractmethod
    def parameter_names(self, frame: Frame) -> Sequence[str]: ...

    def to_reported(self) -> Floats:
        """Takes its parameters to those that `parameter_names` names."""
        return np.eye(self.size)

    def shapes(self) -> list[Floats]:
        """Its parameters' directions (columns), simplest first: a straight line, then bends."""
        return [np.eye(self.size)]

    def offset(self, people: People) -> Floats | None:
        """What it adds to eta without a parameter."""
        return None

    def culprit(self, position: int) -> str:
        """What to blame when the data cannot determine one of its parameters."""
        return self.title

    def fill(self, people: People, out: Floats) -> None:
        """Write its dense columns, one in each row of `out`."""
        raise NotImplementedError

    def codes(self, people: People) -> Ints:
        """Each person's indicator column, or -1 for none."""
        raise NotImplementedError

    def narrate(self, narrator: Narrator[T_co]) -> T_co | None:
        """The statement that suits it, if it deserves one."""
        return None

    def test_columns(self, frame: Frame, edf: float) -> Floats:
        """The columns of the released test of proportional odds."""
        raise NotImplementedError

    def gap_columns(self, frame: Frame) -> Callable[[People], Floats]:
        """The columns through which, once relaxed, it stretches the gaps between thresholds.

        Their sizes say how plausible each is beforehand. They need not be centred.
        """
        raise NotImplementedError

    @property
    def aliases(self) -> tuple[str, ...]:
        """The names by which a user may mean it, the most exact first."""
        return (self.name,)

    # The rest is asked only of a block that has a penalty.

    @property
    def unit_penalty(self) -> float:
        """The λ under which its penalised part has the size that an exponential prior calls 1."""
        return 1.0

    @property
    def limit(self) -> str:
        """What it becomes as λ grows without bound."""
        return "no differences"

    @property
    def penalty_title(self) -> str:
        return self.title

    @property
    def extremes(self) -> tuple[str, str]:
        """What it is like under a small λ and under a large one."""
        return "free", "pulled together"

    def penalty_notes(self, edf: float, *, at_lowest: bool) -> Iterator[Note]:
        """What the selected λ has made of it."""
        yield from ()


def written_name(name: str) -> str:
    return name if re.fullmatch(BARE_NAME, name) else "`" + name.replace("`", "``") + "`"


def within_limit(count: int, largest: str) -> None:
    if count > MAX_COEFFICIENTS:
        raise LimitError(
            f"The model needs at least {count:,} coefficients, and the limit is "
            f'{MAX_COEFFICIENTS:,}. The largest term is "{largest}": remove it or merge levels. '
            "If its levels are people or places, give them a random intercept instead: the largest "
            "such grouping does not count towards the limit.",
            largest,
        )
