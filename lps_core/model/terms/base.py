"""The interface of a term. Other code calls these methods, and does not test a term's type.

A `Term` is one item of a formula. Built on a model frame, it gives one or more `Block`s, each a run
of parameters with its design columns:

    Smooth           gives a Curve, or one for each group
    Linear           gives LinearBlock: the coefficients of a number, a factor or an interaction
    RandomIntercept  gives Intercepts, which may become a Panel; `varying` builds its slopes
    Between          gives GroupMeans, a LinearBlock of a covariate's means in each group
    Offset           gives an OffsetBlock, which has no parameters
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
from lps_core.common.tokens import BARE_NAME, in_quotes
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.survey import Survey

T_co = TypeVar("T_co", covariant=True)

MAX_COEFFICIENTS = 1000
NO_BEND = 0.05  # a term with fewer penalised degrees of freedom is at its limit


class _Kind:
    @classmethod
    def among(cls, terms: Iterable[object]) -> list[Self]:
        """The terms of this kind, for tables and controls that are about one kind alone."""
        return [term for term in terms if isinstance(term, cls)]


class Term(_Kind, ABC):
    """One item of a formula, before it has met any data."""

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]: ...

    @abstractmethod
    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        """Each column that it reads, and whether as a factor."""

    @abstractmethod
    def written(self) -> str:
        """The term as a formula writes it."""

    @classmethod
    @abstractmethod
    def described(cls, terms: Sequence[Any], frame: Frame) -> Iterator[str]:
        """Sentences for the methods paragraph, about one or more terms of this kind."""

    @abstractmethod
    def build(self, frame: Frame, terms: Sequence["Term"]) -> Sequence["Block"]:
        """Its blocks of parameters. The model's other `terms` decide how its factors are coded."""

    @property
    def identity(self) -> Hashable:
        """A key that is equal for two spellings of one term, such as a:b and b:a."""
        return self

    @property
    def main_effect_of(self) -> str | None:
        """The column of which it is the main effect, if any. A column should have only one."""
        return self.columns[0] if len(self.columns) == 1 else None

    @property
    def margin(self) -> frozenset[str] | None:
        """The covariates whose linear term or interaction it contains.

        As in R, a factor in a higher interaction drops its reference level if this margin is
        present.
        """
        return None

    @property
    def gives_levels_to(self) -> str | None:
        """The column to each of whose groups it gives a separate intercept, if any."""
        return self.main_effect_of

    def needs(self, terms: Sequence["Term"]) -> Iterator[tuple["Term", Note]]:
        """Terms that must be added beside it, each with the reason."""
        yield from ()

    def under(self, preset: str) -> "Term":
        """This term, with the preset's choice for each setting that the user left open."""
        return self

    def without(self, column: str) -> "Term | None":
        """What is left of it when a column leaves the model."""
        return None if column in self.columns else self

    def beside(self, terms: Sequence["Term"]) -> "Term":
        """What is left of it when the model's terms become these."""
        return self

    @property
    def names(self) -> tuple[str, ...]:
        """The names by which a user may make it non-proportional; none if that is not possible."""
        return ()

    def owns_penalty(self, name: str) -> bool:
        return False


class Narrator(Protocol[T_co]):
    """A visitor with one method for each kind of finding that can be written about a block."""

    def curve(self, block: Any, /) -> T_co: ...

    def main_effect(self, block: Any, /) -> T_co: ...

    def interaction(self, block: Any, /) -> T_co: ...

    def between(self, block: Any, /) -> T_co: ...

    def groups(self, block: Any, /) -> T_co: ...

    def varying(self, block: Any, /) -> T_co: ...


@dataclass(frozen=True)
class Block(_Kind):
    """A run of `size` parameters in ξ, with the design columns that they multiply.

    The first `n_free` are unpenalised, and the rest have independent Normal(0, 1/λ) priors. A block
    either writes dense columns (`fill`), or, if it has `indicators`, gives the number of each
    person's one non-zero column (`codes`), which saves memory when there are many levels.
    """

    name: str
    columns: tuple[str, ...]
    size: int
    start: int = field(default=0, kw_only=True)  # its first parameter's position
    indicators: bool = field(default=False, kw_only=True)
    titles: Mapping[str, str] = field(default_factory=dict, kw_only=True, compare=False)

    is_centred = False  # whether the model centres its columns, and scales those of numbers
    is_random = False  # whether its levels are a sample, rather than of interest in themselves
    extremes = "free", "pulled together"  # words for it under a small λ and under a large one

    @property
    def at(self) -> slice:
        """Its slice of ξ."""
        return slice(self.start, self.start + self.size)

    @property
    def n_free(self) -> int:
        """The number of its parameters that are unpenalised. They come first."""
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
        """The columns of which its name includes a level, as one group's curve does."""
        return ()

    def parameter_names(self, frame: Frame) -> Sequence[str]:
        return [f"{self.label}[{index + 1}]" for index in range(self.size)]

    def to_reported(self) -> Floats:
        """The matrix (size, size) from its parameters to those that `parameter_names` names."""
        return np.eye(self.size)

    def shapes(self) -> list[Floats]:
        """Its parameter space, split into components for tests, each of shape (size, k).

        The simplest comes first. A curve has its straight line, then its bends from the smoothest
        on. A factor has one component, which holds all its parameters.
        """
        return [np.eye(self.size)]

    def offset(self, people: People) -> Floats | None:
        """What it adds to each person's η without a parameter, if anything."""
        return None

    def parameter_title(self, position: int) -> str:
        """How an error names the parameter at this position in ξ."""
        return self.title

    def fill(self, people: People, out: Floats) -> None:
        """Write its columns into `out`, of shape (size, people), before any centring."""
        raise NotImplementedError

    def dense_columns(self, people: People) -> Floats:
        """The columns that `fill` writes, in a new array of shape (size, people)."""
        columns = np.empty((self.size, people.count))
        self.fill(people, columns)
        return columns

    def codes(self, people: People) -> Ints:
        """Each person's indicator column, or -1 for none; (k, people) if each has k of them."""
        raise NotImplementedError

    def entries(self, people: People) -> Floats | None:
        """What those columns hold in place of 1, with shape (k, people)."""
        return None

    def narrate(self, narrator: Narrator[T_co]) -> T_co | None:
        """Call the narrator's method for this kind of block; None if it gets no finding."""
        return None

    def test_columns(self, frame: Frame, edf: float) -> Floats:
        """The columns (k, n) whose effects `Fit.proportional_odds` lets differ by threshold."""
        raise NotImplementedError

    def gap_columns(self, frame: Frame) -> Callable[[People], Floats]:
        """A function that gives the columns (k, people) of its non-proportional part.

        A column's scale is its prior sd relative to the others. They need not be centred.
        """
        raise NotImplementedError

    @property
    def aliases(self) -> tuple[str, ...]:
        """The names by which a user may mean it, the most exact first."""
        return (self.name,)

    # The rest is asked only of a block that has a penalty.

    @property
    def unit_penalty(self) -> float:
        """The λ under which its penalised part has size 1, for the exponential prior."""
        return 1.0

    @property
    def limit(self) -> str:
        """What it becomes as λ grows without bound."""
        return "no differences"

    @property
    def penalty_title(self) -> str:
        return self.title

    def penalty_notes(self, edf: float, *, at_lowest: bool) -> Iterator[Note]:
        """Notes on the selected λ, such as that a curve is effectively linear."""
        yield from ()


def written_name(name: str) -> str:
    return name if re.fullmatch(BARE_NAME, name) else in_quotes(name, "`")


def within_limit(count: int, largest: str) -> None:
    if count > MAX_COEFFICIENTS:
        raise LimitError(
            f"The model needs at least {count:,} coefficients, and the limit is "
            f'{MAX_COEFFICIENTS:,}. The largest term is "{largest}": remove it or merge levels. '
            "If its levels are people or places, give them a random intercept instead: the largest "
            "such grouping does not count towards the limit.",
            largest,
        )
