"""The values that an expression works on, and how a survey's columns become them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.english import listed
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import GiveOrder, TreatAs
from lps_core.survey.columns.column import Column
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.rows import KeptColumn, refuse_infinite
from lps_core.survey.columns.spelling import plain_number
from lps_core.survey.detection.scales import common_scale, places_in
from lps_core.survey.limits import LONGEST_QUESTION, MAX_CATEGORIES
from lps_core.survey.ticks.options import JOINED


@dataclass(frozen=True)
class Operand:
    """A number for each row, NaN when missing. With `labels`, it is a position among them."""

    values: Floats
    labels: tuple[str, ...] = ()
    is_ordered: bool = False
    is_condition: bool = False  # 1 for yes and 0 for no


class Columns:
    """Reads the recoded columns, and keeps the notes that the result must carry."""

    def __init__(self, lookup: Callable[[str], Column], names: Sequence[str], target: str) -> None:
        self._lookup, self._names, self.target = lookup, names, target
        self.notes: list[Note] = []

    def get(self, name: str) -> Column:
        """The column. Its warnings are kept, since they also apply to the new variable."""
        column = self._lookup(name)
        self.notes += [note for note in KeptColumn(column).notes() if note.warning]
        return column

    def note(self, text: str, *, warning: bool = False) -> None:
        self.notes.append(Note(text, "computed", self.target, warning=warning))

    def has_numbers(self, name: str) -> bool:
        return self._lookup(name).kind in ("numeric", "ordinal")

    def is_missing(self, name: str) -> np.ndarray:
        column = self.get(name)
        column = column.in_file or column
        if isinstance(column, NumberColumn):
            return np.isnan(column.values())
        return column.positions() < 0

    def categories(self, name: str) -> Operand:
        column = self.get(name)
        self.notes += [note for note in column.group_notes if note.kind == JOINED]
        positions, labels = column.positions(), column.levels.labels
        return Operand(np.where(positions < 0, np.nan, positions), labels, column.kind != "nominal")

    def numbers(self, name: str, beside: Sequence[str] = ()) -> Floats:
        """The column's codes, or else scores 1, 2, 3, ... on the scale that it shares with others.

        `beside` names the other items of the same mean or sum.
        """
        column = self.get(name)
        if not self._is_scored(column):
            if column.kind == "nominal":
                text = (
                    f'"{name}" holds categories without an order, yet its codes are used as '
                    f'numbers in "{self.target}".'
                )
                self.notes.append(warning_note(text, "unordered", name, TreatAs(name, "numeric")))
            values = column.values()
            refuse_infinite(name, values)
            return values
        scale = self._scale(column, beside)
        self.note(
            f'In "{self.target}", answers are scored from 1 ("{scale[0]}") to {len(scale)} '
            f'("{scale[-1]}").'
        )
        places = places_in(column.levels.labels, scale)
        return np.array([*places, np.nan])[column.positions()] + 1

    def ends(self, name: str, beside: Sequence[str]) -> tuple[float, float]:
        """The ends of the scale that `numbers` gives, though nobody may have chosen them."""
        column = self._lookup(name)
        if self._is_scored(column):
            return 1.0, float(len(self._scale(column, beside)))
        codes = _codes(column)
        if not set(codes) <= column.value_labels.keys():
            others = (other for other in map(self._lookup, beside) if not self._is_scored(other))
            scales = (scale for scale in map(_codes, others) if len(scale) <= LONGEST_QUESTION)
            codes += [code for scale in scales for code in scale]
        return min(codes, default=0.0), max(codes, default=0.0)

    def compare_scales(self, names: Sequence[str]) -> None:
        """Warn if the items of a score have different ranges, as after a merge in one of them."""
        columns = [self._lookup(name) for name in names]
        are_short = all(0 < column.count_levels() <= LONGEST_QUESTION for column in columns)
        if are_short and all(map(self.has_numbers, names)):
            by_ends = {self.ends(name, names): name for name in names}
            if len(by_ends) > 1:
                ranges = (f'"{name}" from {a:g} to {b:g}' for (a, b), name in by_ends.items())
                text = f'The items of "{self.target}" have different scales: {listed(ranges)}.'
                self.note(f"{text} So they do not count equally in it.", warning=True)

    def _is_scored(self, column: Column) -> bool:
        return not isinstance(column, NumberColumn) or KeptColumn(column).scored

    def _scale(self, column: Column, beside: Sequence[str]) -> tuple[str, ...]:
        own, name = column.levels.labels, column.name
        if not column.order_source or not own:
            raise DataError(
                f'"{name}" holds answers of no known order ({quoted(own, 3)}), so it has no '
                "numbers. Put them in order, or compare it with an answer in quotes.",
                name,
                (GiveOrder(name),),
            )
        # Worded answers can share a scale with any column in the expression. Numbers can only with
        # the other items of the same mean or sum.
        is_worded = any(plain_number(label) is None for label in own)
        for other in map(self._lookup, self._names if is_worded else beside):
            if other.order_source and other.count_levels() <= MAX_CATEGORIES:
                labels = other.levels.labels
                own = common_scale([own, labels]) or common_scale([own, labels[::-1]]) or own
        return own


def _codes(column: Column) -> list[float]:
    assert isinstance(column, NumberColumn)
    return sorted(set(column.codes.tolist()) - {*column.suspects, *column.between_points})
