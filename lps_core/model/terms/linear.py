"""Unpenalised terms: slopes, factors and their interactions."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
from scipy.linalg import helmert

from lps_core.common.arrays import Floats, Ints
from lps_core.common.english import listed
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import Block, Narrator, T_co, Term, within_limit
from lps_core.model.terms.covariate import Covariate, Multiplicand
from lps_core.survey import Survey
from lps_core.survey.naming import column_titles

_MOST_DENSE_LEVELS = 16


@dataclass(frozen=True)
class Linear(Term):
    """One covariate, or the interaction of several."""

    parts: tuple[Covariate, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part.column for part in self.parts))

    @property
    def identity(self) -> Hashable:
        return frozenset(self.parts)

    @property
    def margin(self) -> frozenset[str]:
        return frozenset(part.name for part in self.parts)

    @property
    def names(self) -> tuple[str, ...]:
        name = ":".join(part.name for part in self.parts)
        return (name,) if self.parts[1:] else (name, *self.columns)

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        return [(part.column, part.is_factor(survey)) for part in self.parts]

    def written(self) -> str:
        return ":".join(part.written() for part in self.parts)

    @classmethod
    def described(cls, terms: Sequence["Linear"], frame: Frame) -> Iterator[str]:
        yield f"The model had {listed(term._phrase(frame) for term in terms)}."

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["LinearBlock"]:
        """One column for each combination of its covariates' columns, coded by R's rule.

        A factor drops its reference level if the model also has this term without that factor.
        """
        margins = {term.margin for term in terms} | {frozenset[str]()}
        references = {
            part.column: frame.level_code(part.column, part.reference)
            for term in Linear.among(terms)
            for part in term.parts
            if part.reference is not None
        }
        name, choices = self.names[0], []
        complete = True  # whether the cells cover everyone, and so repeat the thresholds
        for part in self.parts:
            options, is_factor = part.multiplicands(frame), part.is_factor(frame.survey)
            contrasted = self.margin - {part.name} in margins
            if is_factor and contrasted:
                del options[references.get(part.column, 0)]
            complete &= is_factor and not contrasted
            choices.append(options)
        within_limit(prod(map(len, choices)), name)
        cells = [cell[::-1] for cell in product(*reversed(choices))]
        if complete:
            cells = [c for c in cells if any(m.level != references.get(m.column, 0) for m in c)]
        many = len(self.parts) == 1 and len(cells) > _MOST_DENSE_LEVELS
        against = tuple(p.column for p in self.parts if self.margin - {p.name} in margins)
        return [LinearBlock(name, self.columns, len(cells), tuple(cells), against, indicators=many)]

    def _phrase(self, frame: Frame) -> str:
        titles = column_titles(frame.survey, self.columns)
        names = listed(f'"{titles[part.column].join(part.form)}"' for part in self.parts)
        if len(self.parts) > 1:
            return f"an interaction of {names}"
        if self.parts[0].transform == "poly":
            return f"an orthogonal polynomial of degree {self.parts[0].degree} in {names}"
        kind = "a factor for" if self.columns[0] in frame.levels else "a linear term in"
        return f"{kind} {names}"


@dataclass(frozen=True)
class LinearBlock(Block):
    """The unpenalised coefficients of a number, a factor or an interaction.

    The intercept of a count model is the instance that has no `columns`.
    """

    cells: tuple[tuple[Multiplicand, ...], ...]  # the factors of each coefficient's column
    contrasted: tuple[str, ...] = ()  # the covariates whose test of association includes this term

    @property
    def labels(self) -> list[str]:
        return [":".join(each.label for each in cell) or self.name for cell in self.cells]

    @property
    def title(self) -> str:
        if not self.columns:
            return self.name
        first, last = self.cells[0], self.cells[-1]
        return " × ".join(
            self._titled(a) if a.level is None and a.form == b.form else self.called(a.column)
            for a, b in zip(first, last, strict=True)
        )

    @property
    def aliases(self) -> tuple[str, ...]:
        return (self.name,) if self.columns[1:] else (self.name, *self.columns)

    @property
    def is_centred(self) -> bool:  # type: ignore[override]
        return bool(self.columns) and not self.indicators

    @property
    def has_numbers(self) -> bool:
        return any(each.level is None for each in self.cells[0])

    @property
    def is_factor(self) -> bool:
        return len(self.columns) == 1 and not self.has_numbers

    @property
    def levels(self) -> list[int]:
        """The codes of a factor's levels that have a coefficient: all but the reference."""
        return [cell[0].level for cell in self.cells if cell[0].level is not None]

    def shapes(self) -> list[Floats]:
        is_polynomial = self.has_numbers and len(self.cells[0]) == 1
        return np.hsplit(np.eye(self.size), self.size if is_polynomial else 1)

    def parameter_names(self, frame: Frame) -> Sequence[str]:
        return self.labels

    def coefficient_titles(self) -> dict[str, str]:
        """Each coefficient's title for a reader, keyed by its name."""
        titles = (" × ".join(map(self._titled, cell)) for cell in self.cells)
        return dict(zip(self.labels, titles, strict=True))

    def parameter_title(self, position: int) -> str:
        return self.coefficient_titles()[self.labels[position - self.start]]

    def _titled(self, part: Multiplicand) -> str:
        return self.called(part.column).join(part.form)

    def fill(self, people: People, out: Floats) -> None:
        for row, cell in zip(out, self.cells, strict=True):
            row[:] = 1.0
            for each in cell:
                row *= each.values(people)

    def codes(self, people: People) -> Ints:
        table = np.full(self.size + 1, -1)
        table[self.levels] = np.arange(self.size)
        return table[people.codes[self.columns[0]]]

    def narrate(self, narrator: Narrator[T_co]) -> T_co | None:
        if not self.columns:
            return None
        return narrator.interaction(self) if self.columns[1:] else narrator.main_effect(self)

    def test_columns(self, frame: Frame, edf: float) -> Floats:
        return self.dense_columns(frame.people)

    def gap_columns(self, frame: Frame) -> Callable[[People], Floats]:
        if self.is_factor:
            # Orthonormal contrasts treat every level alike, whichever is the reference.
            contrasts = helmert(len(frame.levels[self.columns[0]]))
            return lambda people: contrasts[:, people.codes[self.columns[0]]]
        spread = np.maximum(self.dense_columns(frame.people).std(axis=1, keepdims=True), 1e-300)
        return lambda people: self.dense_columns(people) / spread


INTERCEPT = LinearBlock("Intercept", (), 1, ((),))
