"""`s(column)`: a P-spline curve, or one for each group."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.english import listed
from lps_core.common.errors import DataError, ModelError
from lps_core.common.notes import Note
from lps_core.common.remedies import EnlargeBasis
from lps_core.model.basis import SplineBasis
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.scales import SCALES, Scale, scale_for
from lps_core.model.terms.base import (
    NO_BEND,
    Block,
    Narrator,
    T_co,
    Term,
    within_limit,
    written_name,
)
from lps_core.model.terms.covariate import Covariate
from lps_core.model.terms.linear import Linear
from lps_core.model.validation import one_of, whole
from lps_core.survey import Survey
from lps_core.survey.naming import column_titles

MAX_BASIS = 100
MAX_ORDER = 4
_SHAPES = {1: "flat", 2: "linear", 3: "quadratic", 4: "cubic"}
_FEWEST_DISTINCT = 4
_FULL_BASIS = 0.85  # an edf above this share of the basis suggests that it is too small
_GAP_SHAPE_SIZES = np.array([1.0, 0.5, 0.25, 0.15])  # relative prior sds: the line, three bends
_BENT = 1.8  # a curve with more degrees of freedom is tested in its square too


@dataclass(frozen=True)
class Smooth(Term):
    """A curve in a formula. `basis` and `order` are the L and r of `SplineBasis`."""

    column: str
    basis: int = 10
    order: int = 2
    by: str | None = None
    scale: str | None = None  # None follows the preset

    gives_levels_to = None

    def __post_init__(self) -> None:
        of = f'of the curve of "{self.column}"'
        object.__setattr__(self, "basis", whole(f"The basis {of}", self.basis, 3, MAX_BASIS))
        highest = min(MAX_ORDER, self.basis)
        object.__setattr__(self, "order", whole(f"The penalty order {of}", self.order, 1, highest))
        if self.scale is not None:
            one_of(f"The scale {of}", self.scale, SCALES)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,) if self.by is None else (self.column, self.by)

    @property
    def parts(self) -> tuple[Covariate, ...]:
        """Its covariate, and any factor that splits it, as a linear term lists its own."""
        return Covariate(self.column), *(Covariate(by, True) for by in self.columns[1:])

    @property
    def main_effect_of(self) -> str:
        return self.column

    @property
    def margin(self) -> frozenset[str] | None:
        return frozenset(self.columns) if self.order > 1 else None

    @property
    def names(self) -> tuple[str, ...]:
        return self.column, f"s({self.column})"

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        return [(self.column, False), *((by, True) for by in self.columns[1:])]

    def written(self) -> str:
        arguments = [written_name(self.column)]
        if self.basis != Smooth.basis:
            arguments.append(f"basis={self.basis}")
        if self.order != Smooth.order:
            arguments.append(f"order={self.order}")
        if self.by is not None:
            arguments.append(f"by={written_name(self.by)}")
        if self.scale is not None:
            arguments.append(f"scale='{self.scale}'")
        return f"s({', '.join(arguments)})"

    @classmethod
    def described(cls, terms: Sequence["Smooth"], frame: Frame) -> Iterator[str]:
        alike: dict[tuple[int, int], list[str]] = {}
        for term in terms:
            titles = column_titles(frame.survey, term.columns)
            by = f' (one curve for each group of "{titles[term.by]}")' if term.by else ""
            scale = term._scale(frame).name
            on = "" if scale == "linear" else f" (on a {scale} scale)"
            name = f'"{titles[term.column]}"{on}{by}'
            alike.setdefault((term.basis, term.order), []).append(name)
        for (basis, order), names in alike.items():
            yield (
                f"The effect of {'each of ' if names[1:] else ''}{listed(names)} was a centred "
                f"P-spline, with {basis + 1} cubic B-splines on equally spaced knots ({basis} "
                f"free coefficients) and a difference penalty of order {order}."
            )

    def needs(self, terms: Sequence[Term]) -> Iterator[tuple[Term, Note]]:
        """The factor `by`, if the model lacks it, since centred curves cannot differ in height."""
        if self.by == self.column:
            raise ModelError(
                f'The curve of "{self.by}" cannot be split by itself. Pick another group.', self.by
            )
        if self.by is not None and not any(term.gives_levels_to == self.by for term in terms):
            text = f'"{self.by}" was added as a term, so that its curves can differ in height.'
            yield Linear((Covariate(self.by, as_factor=True),)), Note(text, "added-term", self.by)

    def under(self, preset: str) -> "Smooth":
        return replace(self, scale="auto") if self.scale is None and preset != "paper" else self

    def without(self, column: str) -> Term | None:
        if column == self.column:
            return None
        return replace(self, by=None) if column == self.by else self

    def owns_penalty(self, name: str) -> bool:
        return name == self.column or name.startswith(f"{self.column}:{self.by}[")

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["Curve"]:
        name, x = self.column, frame.people.numbers[self.column]
        needed = max(_FEWEST_DISTINCT, self.order + 1)
        # About 50 rows usually show enough distinct values, which saves sorting them all.
        thin = x[:: len(x) // 50 + 1]
        if len(set(thin.tolist())) < needed and (found := len(np.unique(x))) < needed:
            raise DataError(
                f'"{name}" has only {found} distinct values, and a curve needs at least {needed}. '
                "Use it as a linear term or as a factor.",
                name,
            )
        span = float(x.min()), float(x.max())
        scale = self._scale(frame)
        low, high = scale(np.array(span)).tolist()
        basis = SplineBasis(low, high, self.basis, self.order)
        if self.by is None:
            return [Curve(name, self.columns, self.basis, basis, scale, span)]
        levels = frame.levels[self.by]
        within_limit(len(levels) * self.basis, f"{name} by {self.by}")
        curves = []
        for level, label in enumerate(levels):
            members = x[frame.people.codes[self.by] == level]
            title, span = f"{name}:{self.by}[{label}]", (float(members.min()), float(members.max()))
            curves.append(Curve(title, self.columns, self.basis, basis, scale, span, level, label))
        return curves

    def _scale(self, frame: Frame) -> Scale:
        return scale_for(frame.people.numbers[self.column][frame.once], self.scale or "linear")


@dataclass(frozen=True)
class Curve(Block):
    """One additive term f(x) of the paper's section 3.1, with its own λ.

    With a `level`, its columns are zero for everybody outside that group.
    """

    basis: SplineBasis  # its range is on the transformed scale
    scale: Scale
    span: tuple[float, float]  # the covariate's range in its own units, within its group
    level: int | None = None  # of the `by` column, columns[1]
    group: str | None = None

    extremes = "wiggly", "smooth"

    @property
    def n_free(self) -> int:
        return self.basis.unpenalised

    @property
    def label(self) -> str:
        return f"s({self.name})"

    @property
    def title(self) -> str:
        column, *by = map(self.called, self.columns)
        return f"{column} ({by[0]}: {self.group})" if by else column

    @property
    def names_groups_of(self) -> tuple[str, ...]:
        return self.columns[1:]

    @property
    def aliases(self) -> tuple[str, ...]:
        return self.name, self.columns[0], self.label

    @property
    def unit_penalty(self) -> float:
        return self.basis.unit_penalty

    @property
    def limit(self) -> str:
        return _SHAPES[self.basis.order]

    @property
    def penalty_title(self) -> str:
        return self.title if self.group is None else f"{self.called(self.columns[0])}: {self.group}"

    def to_reported(self) -> Floats:
        return self.basis.to_splines

    def shapes(self) -> list[Floats]:
        """Its straight line, then its bends from the smoothest on: L arrays of shape (L, 1).

        They come from the second-order penalty whatever the curve's own, so tests ignore `order`.
        """
        plain = replace(self.basis, order=2).to_splines[:, [0, *range(self.size - 1, 0, -1)]]
        return np.hsplit(np.linalg.solve(self.basis.to_splines, plain), self.size)

    def columns_at(self, x: Floats, out: Floats | None = None) -> Floats:
        return self.basis.columns(self.scale(x), out)

    def fill(self, people: People, out: Floats) -> None:
        self.columns_at(people.numbers[self.columns[0]], out)
        if self.level is not None:
            out *= people.codes[self.columns[1]] == self.level

    def narrate(self, narrator: Narrator[T_co]) -> T_co:
        return narrator.curve(self)

    def test_columns(self, frame: Frame, edf: float) -> Floats:
        """The standardised covariate, and its square too if the curve bends enough."""
        x = self.scale(frame.people.numbers[self.columns[0]])
        x = (x - x.mean()) / x.std()
        columns = np.array([x, x * x] if edf > _BENT else [x])
        if self.level is None:
            return columns
        inside = frame.people.codes[self.columns[1]] == self.level
        weights = frame.row_weights() * inside
        return (columns - np.average(columns, axis=1, weights=weights)[:, None]) * inside

    def gap_columns(self, frame: Frame) -> Callable[[People], Floats]:
        """The straight line and the three smoothest bends of the default basis, each smaller.

        They are tabulated on a grid and interpolated, and do not depend on the curve's own basis.
        """
        basis = replace(self.basis, size=Smooth.basis, order=2)
        grid = np.linspace(basis.low, basis.high, 201)
        shapes = basis.columns(grid)[[0, -1, -2, -3]]
        shapes *= (_GAP_SHAPE_SIZES / shapes.std(axis=1))[:, None]
        increments = np.diff(shapes, append=0)

        def columns(people: People) -> Floats:
            place = (self.scale(people.numbers[self.columns[0]]) - basis.low) / (grid[1] - grid[0])
            below = np.clip(place, 0, len(grid) - 2).astype(np.intp)
            values = shapes.take(below, axis=1) + increments.take(below, axis=1) * (place - below)
            if self.level is not None:
                values *= people.codes[self.columns[1]] == self.level
            return values

        return columns

    def penalty_notes(self, edf: float, *, at_lowest: bool) -> Iterator[Note]:
        name, column, named = self.title, self.columns[0], self.names_groups_of
        if edf - self.n_free < NO_BEND:
            on = "" if self.scale.name == "linear" else f" on a {self.scale.name} scale"
            text = f'The curve of "{name}" is effectively {self.limit}{on}.'
            yield Note(text, "effectively-linear", column, groups_of=named)
        elif at_lowest:
            text = (
                f'The curve of "{name}" is not smoothed at all, because its λ fell to the lower '
                "limit, so its band is unreliable. Set λ by hand, or choose another prior on λ."
            )
            yield Note(text, "penalty", column, warning=True, groups_of=named)
        elif edf > _FULL_BASIS * self.size:
            text = (
                f'The curve of "{name}" bends almost as much as its basis allows ({edf:.1f} of '
                f"{self.size} degrees of freedom), so it may miss detail. Try a larger basis."
            )
            larger = larger_basis(self.size)
            remedies = (EnlargeBasis(column, larger),) if larger > self.size else ()
            yield Note(text, "basis", column, (), True, remedies, named)


def larger_basis(size: int) -> int:
    return min(max(2 * size, 20), MAX_BASIS)
