"""`(1 | column)`: a random intercept u_g ~ Normal(0, 1/λ) for each group, added to η.

Usually the u_g are parameters with a ridge penalty (`Intercepts`). When there are many small
groups, they are integrated out of the likelihood instead (`Panel`).
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.english import listed
from lps_core.common.errors import DataError, LimitError, ModelError
from lps_core.common.notes import Note
from lps_core.inference.sandwich import Sampling
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import NO_BEND, Block, Narrator, T_co, Term, written_name
from lps_core.model.terms.linear import Linear
from lps_core.model.terms.smooth import Smooth
from lps_core.survey import Survey
from lps_core.survey.naming import column_titles

MAX_GROUPS = 1_000_000
# Fitting m answers a group jointly with the slopes shrinks those by a share of order 1/m, which
# reaches about a third of their standard error where the groups outnumber m by this factor.
_MANY_FOR_THEIR_SIZE = 10

Effect = Linear | Smooth


@dataclass(frozen=True)
class RandomIntercept(Term):
    """A grouping in a formula.

    Attributes:
        within: The groupings in which it is nested.
        varying: The effects that vary between its groups. None leaves the choice to the preset.
        single_bar: Whether those were written with lme4's single bar, which asks for correlations.
    """

    column: str
    within: tuple[str, ...] = ()
    varying: tuple[Effect, ...] | None = None
    single_bar: bool = False

    def __post_init__(self) -> None:
        if self.varying:  # curves first, so that the order of writing them makes no difference
            ordered = (*Smooth.among(self.varying), *Linear.among(self.varying))
            object.__setattr__(self, "varying", ordered)
        for curve in Smooth.among(self.varying or ()):
            if curve != Smooth(curve.column, scale=curve.scale):
                raise ModelError(
                    "A random curve has a fixed, small basis and takes no options. Write "
                    f"s({written_name(curve.column)}) inside the brackets.",
                    curve.column,
                )

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.within, self.column)

    @property
    def name(self) -> str:
        return ":".join(self.columns)

    @property
    def identity(self) -> Hashable:
        return "groups", self.columns

    def joined_to(self, first: Any) -> "RandomIntercept":
        """One term for a grouping that is written twice, as in (1 | g) + (0 + x | g)."""
        if first.varying is None and self.varying is None:
            return self
        effects = {each.identity: each for each in (*(first.varying or ()), *(self.varying or ()))}
        for curve in Smooth.among(list(effects.values())):  # a curve includes its straight line
            effects.pop(Linear(curve.parts).identity, None)
        single_bar = first.single_bar or self.single_bar
        return replace(self, varying=tuple(effects.values()), single_bar=single_bar)

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        of_effects = (role for effect in self.varying or () for role in effect.roles(survey))
        return [*((column, True) for column in self.columns), *of_effects]

    def written(self) -> str:
        effects = " + ".join(["1", *(effect.written() for effect in self.varying or ())])
        bar = "|" if self.varying is None or (self.varying and self.single_bar) else "||"
        return f"({effects} {bar} {':'.join(map(written_name, self.columns))})"

    def needs(self, terms: Sequence[Term]) -> Iterator[tuple[Term, Note]]:
        for effect in self.varying or ():
            if not any(_is_common_to(term, effect) for term in terms):
                raise ModelError(
                    f'The groups of "{self.name}" vary around a common effect of '
                    f"{effect.written()}, which the model lacks. Add it outside the brackets too.",
                    effect.columns[0],
                )
        yield from ()

    def beside(self, terms: Sequence[Term]) -> "RandomIntercept":
        """It loses each varying effect whose common effect has gone."""
        if not self.varying:
            return self
        kept = tuple(e for e in self.varying if any(_is_common_to(term, e) for term in terms))
        return replace(self, varying=kept or None)

    @classmethod
    def described(cls, terms: Sequence["RandomIntercept"], frame: Frame) -> Iterator[str]:
        titles = (column_titles(frame.survey, term.columns[::-1]).values() for term in terms)
        names = listed(" within ".join(f'"{title}"' for title in each) for each in titles)
        yield f"Normal random intercepts, with precision λ, were included for {names}."

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["Intercepts"]:
        shape = tuple(len(frame.levels[column]) for column in self.columns)
        present = np.unique(_cells(frame.people, self.columns, shape))
        return [Intercepts(self.name, self.columns, len(present), shape, present, indicators=True)]

    def owns_penalty(self, name: str) -> bool:
        return name == self.name or name.endswith(f"|{self.name}")


def _is_common_to(term: Term, effect: Effect) -> bool:
    """Whether groups can vary around this term by that effect: a curve and a line serve alike."""
    if isinstance(term, Smooth):
        is_coded = isinstance(effect, Linear) and effect.parts[0].as_factor
        return effect.columns == (term.column,) and not is_coded
    if not isinstance(term, Linear) or set(term.columns) != set(effect.columns):
        return False
    return isinstance(effect, Linear) or not term.parts[0].as_factor


@dataclass(frozen=True)
class Intercepts(Block):
    """One penalised parameter for each group that occurs in the data."""

    shape: tuple[int, ...]  # the number of levels of each column
    present: Ints = field(compare=False)  # the combinations of them that are its groups
    is_random = True
    n_free = 0

    @property
    def count(self) -> int:
        """The number of groups."""
        return len(self.present)

    @property
    def title(self) -> str:
        return " within ".join(map(self.called, reversed(self.columns)))

    @property
    def penalty_title(self) -> str:
        return f"{self.title} (groups)"

    def groups(self, frame: Frame) -> list[str]:
        codes = zip(self.columns, np.unravel_index(self.present, self.shape), strict=True)
        labels = [np.array(frame.levels[column], object)[each] for column, each in codes]
        return [":".join(parts) for parts in zip(*labels, strict=True)]

    def parameter_names(self, frame: Frame) -> list[str]:
        return [f"(1|{self.name})[{group}]" for group in self.groups(frame)]

    def members(self, people: People) -> Ints:
        """Each person's group number; negative if the group is new or the intercept is left out."""
        if self.name in people.ungrouped:
            return np.full(people.count, -1)
        if not self.columns[1:]:
            return people.codes[self.columns[0]]
        cells = _cells(people, self.columns, self.shape)
        codes = np.minimum(np.searchsorted(self.present, cells), self.count - 1)
        return np.where(self.present[codes] == cells, codes, -1)

    codes = members

    def numbered_afresh(self, people: People) -> Ints:
        """The groups of people whom the model has not seen, numbered from 0."""
        codes = np.array([people.codes[column] for column in self.columns])
        return np.unique(codes, axis=1, return_inverse=True)[1].ravel()

    def as_clusters(self, people: People) -> Sampling:
        """The design that would have sampled these groups, for a robust variance."""
        members = self.members(people)
        return Sampling(np.zeros_like(members), members, np.array([float(self.count)]))

    def narrate(self, narrator: Narrator[T_co]) -> T_co:
        return narrator.groups(self)

    def penalty_notes(self, edf: float, *, at_lowest: bool) -> Iterator[Note]:
        if edf < NO_BEND:
            text = f'The groups of "{self.title}" differ no more than by chance.'
            yield Note(text, "flat", self.columns[0])


@dataclass(frozen=True)
class Panel(Intercepts):
    """Random intercepts that are integrated out of the likelihood.

    The block's one parameter is their log sd. Its design column is zero, so it adds nothing to η.
    """

    n_free = 1

    @classmethod
    def instead_of(cls, groupings: Sequence[Intercepts], frame: Frame, room: int) -> "Panel | None":
        """A panel to replace the largest of these groupings, or None if it can stay as it is.

        It is replaced if the number of groups is at least 10 times their mean size, or if all the
        groupings together need more than `room` parameters.
        """
        largest = max(groupings, key=lambda term: term.count, default=None)
        if largest is None:
            return None
        name, count = largest.name, largest.count
        fits = sum(term.count for term in groupings) <= room
        if fits and (count == frame.n or count < _MANY_FOR_THEIR_SIZE * frame.n / count):
            return None
        if count == frame.n:
            raise DataError(
                f'Every group of "{name}" has a single answer, so differences between groups '
                "cannot be told from chance. Remove its random intercept, or give repeated answers "
                "a row each.",
                largest.columns[-1],
            )
        if count > MAX_GROUPS:
            raise LimitError(
                f'"{name}" has {count:,} groups, and the limit is {MAX_GROUPS:,}. '
                "Filter the rows, or fit a random sample of the groups.",
                name,
            )
        return cls(name, largest.columns, 1, largest.shape, largest.present)

    def fill(self, people: People, out: Floats) -> None:
        out[:] = 0


def _cells(people: People, columns: tuple[str, ...], shape: tuple[int, ...]) -> Ints:
    """A number for each person's combination of levels, or -1 if any of the levels is unknown."""
    codes = np.array([people.codes[column] for column in columns])
    cells = np.ravel_multi_index(tuple(codes), shape, mode="clip")
    return np.where(codes.min(axis=0) < 0, -1, cells)
