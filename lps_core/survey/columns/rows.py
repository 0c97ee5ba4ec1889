"""One column over the rows that the filters keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeVar

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import KeepAnswers, SetMissing
from lps_core.survey.choices import Filter
from lps_core.survey.columns.column import NON_ANSWER, Column
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.spelling import Value, counted, number_label
from lps_core.survey.detection.numbered import code_and_words
from lps_core.survey.detection.ordering import LONGEST_SCALE, are_ends_understood
from lps_core.survey.detection.suspects import could_be_code

Array = TypeVar("Array", Floats, Ints, Bools)
_LISTED = 12


@dataclass(frozen=True)
class KeptColumn:
    column: Column
    rows: Ints | None = None  # None keeps all

    def of_rows(self, array: Array) -> Array:
        return array if self.rows is None else array[self.rows]

    def positions(self) -> Ints:
        return self.of_rows(self.column.positions())

    def counts(self) -> Ints:
        """How many rows gave each answer."""
        return np.bincount(self.positions() + 1, minlength=len(self.column.levels.labels) + 1)[1:]

    def chosen(self) -> list[str]:
        return list(compress(self.column.levels.labels, self.counts()))

    @property
    def scored(self) -> bool:
        """Whether the column's numbers are the scores 1, 2, 3, ... and not the file's own codes.

        That is so when the answers are words, or when their order is not that of the codes.
        """
        column = self.column
        if isinstance(column, NumberColumn):
            moved = column.rearranged and column.merged_amounts is None
            return moved or column.ordered_by == "wording"
        return column.kind == "numeric" and bool(column.order_source)

    @property
    def is_numeric(self) -> bool:
        has_numbers = isinstance(self.column, NumberColumn) or self.scored
        return self.column.kind == "numeric" and has_numbers

    def values(self) -> Floats:
        if self.scored:
            positions = self.positions()
            return np.where(positions < 0, np.nan, positions + 1.0)
        return self.of_rows(self.column.values())

    def plain_values(self) -> Floats:
        """The numbers as the file has them, NaN for text and missing answers."""
        assert isinstance(self.column, NumberColumn)
        return self.of_rows(self.column.values_or_blanks())

    def _count(self, value: Value) -> int:
        if isinstance(self.column, NumberColumn):
            return int(np.count_nonzero(self.plain_values() == value))
        position = self.column.levels_as_read().find(value)
        return int(np.count_nonzero(self.of_rows(self.column.positions_as_read()) == position))

    def notes(self, *, screen: bool = True, scale: bool = True) -> tuple[Note, ...]:
        """The column's notes.

        `screen` adds warnings about values that may stand for a missing answer. With it, `scale`
        adds warnings about answers at either end that do not seem to belong to the scale.
        """
        notes, column = self.column.notes(), self.column
        if screen:
            notes += self._doubt_notes(column.suspects) + self._between_notes()
        if screen and scale and column.kind != "nominal":
            notes += self._doubt_notes(column.off_scale_ends(), at_an_end=True)
            notes += self.unchecked_ends()
        return tuple(notes)

    def unchecked_ends(self) -> tuple[Note, ...]:
        """A note if the labels are in unknown words, so that a non-answer could pass for an end."""
        column = self.column
        is_coded = column.order_source == "codes" and column.kind != "numeric"
        if not is_coded or column.recode.kind or not 2 < column.count_levels() <= LONGEST_SCALE:
            return ()
        labels = column.levels_as_read().labels
        has_non_answer = any(answer.reason == NON_ANSWER for answer in column.set_aside)
        if has_non_answer or are_ends_understood([code_and_words(text)[1] for text in labels]):
            return ()
        text = (
            f'The words in the value labels of "{column.name}" are unknown to this program, so it '
            f'could not check them. If "{labels[0]}" or "{labels[-1]}" means "don\'t know" or '
            '"refused", set it missing.'
        )
        return (Note(text, "unchecked-ends", column.name),)

    def _between_notes(self) -> list[Note]:
        name, between = self.column.name, self.column.between_points
        if not between or not (count := int(np.isin(self.plain_values(), between).sum())):
            return []
        text = (
            f'In {counted(count)}, "{name}" lies between the points of its scale, as an imputed '
            "value would. Models use such values as they are, but tables leave them out."
        )
        return [Note(text, "between-points", name)]

    def _doubt_notes(self, doubted: Sequence[Value], at_an_end: bool = False) -> list[Note]:
        """A warning that asks whether these answers are missing, if any kept row has one."""
        column = self.column
        counts = {value: count for value in doubted if (count := self._count(value))}
        if not counts:
            return []
        values = tuple(counts)
        codes = tuple(value for value in values if not isinstance(value, str))
        listed = ", ".join(f"{column.coded(v)} ({counted(counts[v])})" for v in values[:_LISTED])
        listed += f" and {len(values) - _LISTED} more" * (len(values) > _LISTED)
        until = "They count as real answers"
        if at_an_end:
            what = "answers that do not seem to belong to its scale"
            until = "They count as its lowest or highest answers"
        elif any(value in column.doubted for value in values):
            what = "answers that may mean that no answer was given"
        elif any(column.value_labels.get(value) for value in values) and column.kind == "numeric":
            what = "labelled values that do not seem to be amounts"
            until = "They count as numbers"
        elif all(map(could_be_code, codes)):
            what = "values that look like codes for a missing answer"
        else:
            what = "values that look impossible, or like codes for a missing answer"
        text = f'"{column.name}" has {what}: {listed}. {until} until you set them missing.'
        named = tuple(map(column.plainest_name, values))
        drop = SetMissing(column.name, named, sum(counts.values()))
        keep = KeepAnswers(column.name, named)
        remedies = (drop, keep) if all(map(column.is_clearly_invalid, values)) else (keep, drop)
        return [Note(text, "suspect-codes", column.name, codes, True, remedies)]


def refuse_infinite(name: str, values: Floats) -> None:
    if count := int(np.count_nonzero(np.isinf(values))):
        remedy = "Correct those values or set them missing."
        raise DataError(f'"{name}" is infinite in {counted(count)}. {remedy}', name)


def passing(column: Column, rule: Filter) -> tuple[Bools, str]:
    """Which of the file's rows pass the filter, and the filter in words."""
    tests, words = [], []
    for answers, wanted in ((rule.keep, True), (rule.drop, False)):
        if answers:
            chosen = sorted({column.position_of(answer) for answer in answers})
            tests.append(np.isin(column.positions(), chosen) == wanted)
            labels = quoted(column.levels.labels[position] for position in chosen)
            verb = ("is" if wanted else "is not") + (" one of" if len(chosen) > 1 else "")
            words.append(f"{verb} {labels}")
    for bound, sign, phrase in ((rule.minimum, 1, "at least"), (rule.maximum, -1, "at most")):
        if bound is not None:
            if not isinstance(column, NumberColumn) and column.kind != "numeric":
                raise DataError(
                    f'"{column.name}" holds text, so it has no minimum or maximum. '
                    "Filter it by the answers to keep.",
                    column.name,
                )
            tests.append(sign * KeptColumn(column).values() >= sign * bound)
            words.append(f"is {phrase} {number_label(bound)}")
    return np.logical_and.reduce(tests), f"{column.name} {' and '.join(words)}"
