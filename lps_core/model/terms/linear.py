"""Unpenalised terms: slopes, factors and their interactions."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from lps_core.arrays import Floats, Ints
from lps_core.errors import DataError, suggestion
from lps_core.model.frame import Frame
from lps_core.model.people import People
from lps_core.model.terms.base import Block, Narrator, T_co, Term, within_limit, written_name
from lps_core.survey import Survey
from lps_core.wording import listed

_MOST_DENSE_LEVELS = 16


@dataclass(frozen=True)
class Covariate:
    """`x` (a slope, or a factor when the column holds categories) or `C(x)` (always a factor)."""

    column: str
    as_factor: bool = False
    reference: str | None = None

    def is_factor(self, survey: Survey) -> bool:
        if self.column not in survey.codebook:
            hint = suggestion(self.column, survey.codebook)
            raise DataError(f'There is no column "{self.column}". {hint}', self.column)
        named = self.as_factor or self.reference is not None
        return named or survey.codebook[self.column].kind != "numeric"

    def written(self) -> str:
        name = written_name(self.column)
        if self.reference is not None:
            level = self.reference.replace('"', '""')
            return f'C({name}, reference="{level}")'
        return f"C({name})" if self.as_factor else name


@dataclass(frozen=True)
class Linear(Term):
    """One covariate, or the interaction of several."""

    parts: tuple[Covariate, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(part.column for part in self.parts)

    @property
    def identity(self) -> Hashable:
        return frozenset(self.parts)

    @property
    def margin(self) -> frozenset[str]:
        return frozenset(self.columns)

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        return [(part.column, part.is_factor(survey)) for part in self.parts]

    def written(self) -> str:
        return ":".join(part.written() for part in self.parts)

    @classmethod
    def described(cls, terms: Sequence["Linear"], frame: Frame) -> Iterator[str]:
        yield f"The model had {listed(term._phrase(frame) for term in terms)}."

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["Slopes"]:
        margins = {term.margin for term in terms} | {frozenset[str]()}
        references = {
            part.column: frame.level_code(part.column, part.reference)
            for term in Linear.among(terms)
            for part in term.parts
            if part.reference is not None
        }
        name, choices = ":".join(self.columns), []
        complete = True  # whether the cells cover everyone, and so repeat the thresholds
        for part in self.parts:
            levels: list[int | None] = [None]
            contrasted = self.margin - {part.column} in margins
            if part.is_factor(frame.survey):
                levels = list(range(len(frame.levels[part.column])))
                if contrasted:
                    levels.remove(references.get(part.column, 0))
            complete &= levels != [None] and not contrasted
            choices.append(levels)
        within_limit(prod(map(len, choices)), name)
        cells = [cell[::-1] for cell in product(*reversed(choices))]
        if complete:
            cells.remove(tuple(references.get(column, 0) for column in self.columns))
        labels = tuple(_cell_name(frame, self.columns, cell, ":", "{}[{}]") for cell in cells)
        many = len(self.parts) == 1 and len(cells) > _MOST_DENSE_LEVELS
        return [Slopes(name, self.columns, len(cells), labels, tuple(cells), indicators=many)]

    def _phrase(self, frame: Frame) -> str:
        names = listed(f'"{column}"' for column in self.columns)
        if len(self.parts) > 1:
            return f"an interaction of {names}"
        return (
            f"a factor for {names}"
            if self.columns[0] in frame.levels
            else f"a linear term in {names}"
        )


@dataclass(frozen=True)
class Slopes(Block):
    """The intercept is the one with no columns."""

    labels: tuple[str, ...]
    cells: tuple[tuple[int | None, ...], ...]  # for each coefficient, a level or None by column

    @property
    def is_centred(self) -> bool:  # type: ignore[override]
        return bool(self.columns) and not self.indicators

    @property
    def has_numbers(self) -> bool:
        return None in self.cells[0]

    @property
    def is_factor(self) -> bool:
        return len(self.columns) == 1 and not self.has_numbers

    def parameter_names(self, frame: Frame) -> Sequence[str]:
        return self.labels

    def coefficient_titles(self, frame: Frame) -> dict[str, str]:
        """By coefficient's name, the same in words that can wrap."""
        titles = (_cell_name(frame, self.columns, cell, " × ", "{}: {}") for cell in self.cells)
        return dict(zip(self.labels, titles, strict=True))

    def culprit(self, position: int) -> str:
        return self.labels[position - self.start]

    def fill(self, people: People, out: Floats) -> None:
        for row, cell in zip(out, self.cells, strict=True):
            row[:] = 1.0
            for name, level in zip(self.columns, cell, strict=True):
                row *= people.numbers[name] if level is None else people.codes[name] == level

    def codes(self, people: People) -> Ints:
        table = np.full(self.size + 1, -1)
        table[np.ravel(np.array(self.cells, np.intp))] = np.arange(self.size)
        return table[people.codes[self.columns[0]]]

    def narrate(self, narrator: Narrator[T_co]) -> T_co | None:
        if not self.columns:
            return None
        return narrator.interaction(self) if self.columns[1:] else narrator.main_effect(self)

    def departure_columns(self, frame: Frame, edf: float) -> Floats:
        columns = np.empty((self.size, frame.people.count))
        self.fill(frame.people, columns)
        return columns


INTERCEPT = Slopes("Intercept", (), 1, ("Intercept",), ((),))


def _cell_name(
    frame: Frame, columns: Sequence[str], cell: Sequence[int | None], joint: str, of_level: str
) -> str:
    return joint.join(
        column if level is None else of_level.format(column, frame.levels[column][level])
        for column, level in zip(columns, cell, strict=True)
    )
