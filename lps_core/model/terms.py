"""Terms as built on the data. Each makes its own columns and says which of them are penalised.

A term with `indicators` gives each person's column number (-1 for none) in place of dense columns.
"""

from dataclasses import dataclass, field, replace
from itertools import product
from math import prod

import numpy as np

from lps_core.arrays import Floats, Ints
from lps_core.errors import DataError, LimitError, ModelError, suggestion
from lps_core.model.basis import SplineBasis
from lps_core.model.frame import Frame, is_factor
from lps_core.model.people import People
from lps_core.model.spec import Covariate, Linear, ModelSpec, RandomIntercept, Smooth
from lps_core.notes import Note
from lps_core.survey import level_label

MAX_COEFFICIENTS = 1000
_MOST_DENSE_LEVELS = 16
_FEWEST_DISTINCT = 4


@dataclass(frozen=True)
class _Built:
    name: str
    columns: tuple[str, ...]
    size: int
    start: int = field(default=0, kw_only=True)  # its first parameter's position

    @property
    def at(self) -> slice:
        return slice(self.start, self.start + self.size)


@dataclass(frozen=True)
class Curve(_Built):
    basis: SplineBasis
    span: tuple[float, float]  # of the values that its own people have
    level: int | None = None  # of the `by` column, columns[1]
    group: str | None = None
    indicators = False

    @property
    def penalised(self) -> slice:
        return slice(self.start + self.basis.unpenalised, self.start + self.size)

    def fill(self, people: People, out: Floats) -> None:
        self.basis.columns(people.numbers[self.columns[0]], out)
        if self.level is not None:
            out *= people.codes[self.columns[1]] == self.level


@dataclass(frozen=True)
class Intercepts(_Built):
    indicators = True

    @property
    def penalised(self) -> slice:
        return self.at

    def codes(self, people: People) -> Ints:
        return people.codes[self.columns[0]]


@dataclass(frozen=True)
class Slopes(_Built):
    """A linear term, a factor or an interaction. The intercept is the one with no columns."""

    labels: tuple[str, ...]
    cells: tuple[tuple[int | None, ...], ...]  # for each coefficient, a level or None by column
    indicators: bool = False

    @property
    def has_numbers(self) -> bool:
        return None in self.cells[0]

    def fill(self, people: People, out: Floats) -> None:
        for row, cell in zip(out, self.cells, strict=True):
            row[:] = 1.0
            for name, level in zip(self.columns, cell, strict=True):
                row *= people.numbers[name] if level is None else people.codes[name] == level

    def codes(self, people: People) -> Ints:
        table = np.full(self.size + 1, -1)
        table[np.ravel(np.array(self.cells, np.intp))] = np.arange(self.size)
        return table[people.codes[self.columns[0]]]


BuiltTerm = Curve | Intercepts | Slopes
INTERCEPT = Slopes("Intercept", (), 1, ("Intercept",), ((),))


def build_terms(spec: ModelSpec, frame: Frame, first: int) -> tuple[list[BuiltTerm], list[Note]]:
    """The terms in formula order, placed from parameter `first` on: dense ones, then indicators."""
    terms, notes = _with_group_levels(spec)
    linear = [term for term in terms if isinstance(term, Linear)]
    margins = {frozenset(term.columns) for term in linear} | {frozenset[str]()}
    margins |= {frozenset(t.columns) for t in terms if isinstance(t, Smooth) and t.order > 1}
    references = {
        part.column: _reference(part, frame)
        for term in linear
        for part in term.parts
        if part.reference is not None
    }
    built: list[BuiltTerm] = [] if frame.categories else [INTERCEPT]
    for term in terms:
        if isinstance(term, Smooth):
            built += _curves(term, frame)
        elif isinstance(term, Linear):
            built.append(_slopes(term, frame, margins, references))
        else:
            built.append(_intercepts(term, frame))
        _within_limit(
            first + sum(each.size for each in built), max(built, key=lambda t: t.size).name
        )
    penalised = [term.name for term in built if not isinstance(term, Slopes)]
    if twice := [name for name in penalised if penalised.count(name) > 1]:
        raise ModelError(f'"{twice[0]}" has two curves or random intercepts. Keep one.', twice[0])
    for index in sorted(range(len(built)), key=lambda index: built[index].indicators):
        built[index] = replace(built[index], start=first)
        first += built[index].size
    return built, notes


def _with_group_levels(
    spec: ModelSpec,
) -> tuple[list[Smooth | Linear | RandomIntercept], list[Note]]:
    """Each curve is centred, so groups that have their own curves need their own levels too."""
    terms, notes = list(spec.terms), []
    for term in spec.terms:
        if isinstance(term, Smooth) and term.by is not None:
            if term.by == term.column:
                raise ModelError(
                    f'The curve of "{term.by}" cannot be split by itself. Pick another group.',
                    term.by,
                )
            if not any(t.columns == (term.by,) and not isinstance(t, Smooth) for t in terms):
                terms.append(Linear((Covariate(term.by, as_factor=True),)))
                text = f'"{term.by}" was added as a term, so that its curves can differ in height.'
                notes.append(Note(text, "added-term", term.by))
    return terms, notes


def _curves(term: Smooth, frame: Frame) -> list[Curve]:
    name, x = term.column, frame.people.numbers[term.column]
    needed = max(_FEWEST_DISTINCT, term.order + 1)
    # A thin sample settles it without sorting every row.
    if len(set(x[:: len(x) // 50 + 1].tolist())) < needed and (found := len(np.unique(x))) < needed:
        raise DataError(
            f'"{name}" has only {found} distinct values, and a curve needs at least {needed}. '
            "Use it as a linear term or as a factor.",
            name,
        )
    basis = SplineBasis(float(x.min()), float(x.max()), term.basis, term.order)
    if term.by is None:
        return [Curve(name, term.columns, term.basis, basis, (basis.low, basis.high))]
    levels = frame.levels[term.by]
    _within_limit(len(levels) * term.basis, f"{name} by {term.by}")
    curves = []
    for level, label in enumerate(levels):
        own = x[frame.people.codes[term.by] == level]
        title, span = f"{name}:{term.by}[{label}]", (float(own.min()), float(own.max()))
        curves.append(Curve(title, term.columns, term.basis, basis, span, level, label))
    return curves


def _intercepts(term: RandomIntercept, frame: Frame) -> Intercepts:
    return Intercepts(term.column, term.columns, len(frame.levels[term.column]))


def _slopes(
    term: Linear, frame: Frame, margins: set[frozenset[str]], references: dict[str, int]
) -> Slopes:
    name, choices = ":".join(term.columns), []
    complete = True  # whether the cells cover everyone, and so repeat the thresholds
    for part in term.parts:
        levels: list[int | None] = [None]
        contrasted = frozenset(term.columns) - {part.column} in margins
        if is_factor(part, frame.survey):
            levels = list(range(len(frame.levels[part.column])))
            if contrasted:
                levels.remove(references.get(part.column, 0))
        complete &= levels != [None] and not contrasted
        choices.append(levels)
    _within_limit(prod(map(len, choices)), name)
    cells = [cell[::-1] for cell in product(*reversed(choices))]
    if complete:
        cells.remove(tuple(references.get(column, 0) for column in term.columns))
    labels = tuple(
        ":".join(
            column if level is None else f"{column}[{frame.levels[column][level]}]"
            for column, level in zip(term.columns, cell, strict=True)
        )
        for cell in cells
    )
    indicators = len(term.parts) == 1 and len(cells) > _MOST_DENSE_LEVELS
    return Slopes(name, term.columns, len(cells), labels, tuple(cells), indicators)


def level_code(frame: Frame, column: str, value: object) -> int:
    """The number of a factor's level, given its label or its code in the file."""
    levels = frame.levels[column]
    label = value if value in levels else level_label(frame.survey, column, value)
    if label not in levels:
        raise DataError(
            f'"{column}" has no level "{value}" among the rows that the model was fitted on. '
            + suggestion(str(value), levels),
            column,
        )
    return levels.index(label)


def _reference(part: Covariate, frame: Frame) -> int:
    return level_code(frame, part.column, part.reference)


def _within_limit(count: int, largest: str) -> None:
    if count > MAX_COEFFICIENTS:
        raise LimitError(
            f"The model needs at least {count:,} coefficients, and the limit is "
            f'{MAX_COEFFICIENTS:,}. The largest term is "{largest}": remove it or merge levels.',
            largest,
        )
