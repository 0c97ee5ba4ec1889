"""A survey: its answers, its codebook, and what was done to read it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.arrays import Ints
from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.survey.choices import Filter, Recode
from lps_core.survey.codebook import Codebook, Variable
from lps_core.survey.columns.column import Column
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.rows import KeptColumn, passing
from lps_core.survey.columns.spelling import Value
from lps_core.survey.limits import check_shape
from lps_core.survey.new_variables.derived import Computed, Label
from lps_core.survey.new_variables.reliability import Reliability, reliability
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names
from lps_core.survey.ticks.options import TickQuestion

Answers = Iterable[Value] | Value


class Survey:
    """A survey, made by `read_survey`. It never changes: each of its methods returns a new one.

    >>> lps.read_survey("sample_data/anes96.csv").filter("age", minimum=65).n_rows
    170
    """

    def __init__(
        self,
        source: Source,
        recodes: Iterable[Recode] = (),
        filters: Iterable[Filter] = (),
        computed: Iterable[Computed] = (),
        labels: Iterable[Label] = (),
    ) -> None:
        self._source, self._filters = source, tuple(filters)
        self._codebook = Codebook(source, recodes, computed, labels)
        self._rows, self._filtered = self._apply_filters()

    @property
    def name(self) -> str:
        """The file's name; "" for a DataFrame.

        >>> anes.name
        'anes96.csv'
        """
        return self._source.name

    @property
    def checksum(self) -> str:
        """SHA-256 of the file's bytes, in hexadecimal; "" for a DataFrame.

        >>> len(anes.checksum)
        64
        """
        return self._source.checksums[0]

    @property
    def options(self) -> ReadOptions:
        """How the file was read, guesses included.

        >>> anes.options.separator
        ','
        """
        return self._source.options

    @property
    def sheets(self) -> tuple[str, ...]:
        """The sheets of a spreadsheet, or the data frames of an R file.

        >>> anes.sheets
        ()
        """
        return self._source.sheets

    @property
    def n_rows(self) -> int:
        """The number of rows that the filters keep.

        >>> anes.n_rows
        944
        """
        return len(self._source.frame if self._rows is None else self._rows)

    @property
    def filtered(self) -> tuple[tuple[str, int], ...]:
        """Each filter in words, with the number of rows that it removed.

        >>> [rows for _, rows in anes.filter("age", minimum=65).filtered]
        [774]
        """
        return self._filtered

    @property
    def codebook(self) -> Mapping[str, Variable]:
        """By column: its `label`, `kind`, `levels` and the answers `set_aside` as missing.

        >>> anes.codebook["party"].kind
        'ordinal'
        """
        return self._codebook

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What was done to read the file and each of its columns, as sentences.

        >>> [note.column for note in lps.read_survey(b"q,x\\n1,2\\nRefused,3\\n2,1\\n").notes]
        ['q']
        """
        by_column = (kept_column(self, name).notes() for name in self.codebook)
        found = dict.fromkeys([*file_notes(self), *(note for notes in by_column for note in notes)])
        return tuple(note.for_python() for note in found)

    @cached_property
    def data(self) -> pd.DataFrame:
        """The kept rows with missing answers blank: numbers as floats, labels as categories.

        >>> anes.data["age"].head(3).tolist()
        [36.0, 20.0, 24.0]
        """
        columns = {name: _cleaned(self, name, self._rows) for name in self.codebook}
        return pd.DataFrame(columns, index=row_index(self))

    def recode(
        self,
        column: str | Iterable[str],
        *,
        missing: Answers = (),
        keep: Answers = (),
        order: Iterable[Value] | None = None,
        merge: Mapping[str, Iterable[Value]] | None = None,
        kind: str | None = None,
        reverse: bool = False,
        labels: Mapping[Value, str] | None = None,
    ) -> "Survey":
        """A survey with a column recoded. Answers are named by label or by code.

        Args:
            column: The column's name, or a list of those that get the same recode.
            missing: Answers to set missing.
            keep: Real answers, whatever they look like.
            order: The answers from low to high, after merging.
            merge: Maps a new label to the answers that it joins.
            kind: "numeric", "ordinal", "nominal", "text", or "multiple" for tick all that apply.
            reverse: Whether to turn the order round.
            labels: Maps an answer, as the file has it, to its label: `{1: "Male", 2: "Female"}`.

        Returns:
            The new survey.

        >>> sides = {"Democrat": [1, 2, 3], "Neither": [4], "Republican": [5, 6, 7]}
        >>> anes.recode("party", merge=sides).codebook["party"].levels
        ('Democrat', 'Neither', 'Republican')
        """
        changes: tuple[Any, ...] = (missing, keep, order, merge or (), kind, reverse, labels or ())
        if isinstance(column, str) or not isinstance(column, Iterable):
            return prepare(self, [Recode(column, *changes)])
        return prepare(self, for_battery(self, Recode("", *changes), list(column)))

    def compute(self, name: str, expression: str) -> "Survey":
        """A survey with a new variable, made from the columns as they are recoded, now or later.

        Args:
            name: The new column's name.
            expression: Such as `"2018 - born"`, `"log(income)"`, `"bands(age, 30, 50)"` or
                `"mean(q1, reverse(q2), q3, at_least=2)"`. It is parsed, never run as Python.

        Returns:
            The new survey.

        >>> anes.compute("born", "1996 - age").data["born"].head(3).tolist()
        [1960.0, 1976.0, 1972.0]
        """
        return prepare(self, computed=[Computed(name, expression)])

    def label(self, column: str, text: str) -> "Survey":
        """A survey in which a column has the name that readers should see.

        Args:
            column: The column's name, which formulas go on using.
            text: Its title in figures, tables and sentences.

        Returns:
            The new survey.

        >>> anes.label("party", "Party identification").codebook["party"].label
        'Party identification'
        """
        return prepare(self, labels=[Label(column, text)])

    def filter(
        self,
        column: str,
        keep: Answers = (),
        *,
        drop: Answers = (),
        minimum: float | None = None,
        maximum: float | None = None,
    ) -> "Survey":
        """A survey of the rows that meet every condition given.

        Args:
            column: The column's name.
            keep: The answers to keep, by label or by code.
            drop: The answers to leave out.
            minimum: The lowest value to keep.
            maximum: The highest value to keep.

        Returns:
            The new survey.

        >>> anes.filter("age", minimum=30, maximum=39).n_rows
        245
        """
        conditions: tuple[Any, ...] = (keep, drop, minimum, maximum)
        return prepare(self, filters=[Filter(column, *conditions)])

    def __repr__(self) -> str:
        return f"Survey({self.name!r}, {self.n_rows:,} rows, {len(self.codebook):,} columns)"

    def _apply_filters(self) -> tuple[Ints | None, tuple[tuple[str, int], ...]]:
        if not self._filters:
            return None, ()
        kept, removed = np.ones(len(self._source.frame), dtype=bool), []
        for rule in self._filters:
            passes, words = passing(self._codebook.column(rule.column), rule)
            removed.append((words, int(np.count_nonzero(kept & ~passes))))
            kept &= passes
            if not kept.any():
                raise DataError(
                    f"No rows are left after the filter ({words}). Remove or widen a filter.",
                    rule.column,
                )
        return np.flatnonzero(kept), tuple(removed)


def as_survey(data: Survey | pd.DataFrame) -> Survey:
    """`data` as a Survey, without copying or inspecting anything yet."""
    if isinstance(data, Survey):
        return data
    if not isinstance(data, pd.DataFrame):
        raise DataError(
            f"The data must be a DataFrame or a Survey, not {type(data).__name__}. "
            "Open a file with read_survey first."
        )
    check_shape(*data.shape)
    given = data.columns.tolist()
    if all(type(name) is str for name in given) and len(set(given)) == len(given):
        return Survey(Source(data.copy(deep=False)))
    texts = [" ".join(map(str, n)).strip() if isinstance(n, tuple) else str(n) for n in given]
    names, notes = distinct_names(texts)
    return Survey(Source(data.set_axis(names, axis=1), notes=tuple(notes)))


def prepare(
    survey: Survey,
    recodes: Iterable[Recode] = (),
    filters: Iterable[Filter] = (),
    computed: Iterable[Computed] = (),
    labels: Iterable[Label] = (),
) -> Survey:
    """`survey` with further choices. New variables and filters see the recoded answers."""
    further: tuple[Any, ...] = tuple(recodes), tuple(filters), tuple(computed), tuple(labels)
    if not any(further):
        return survey
    earlier = choices(survey)[1:]
    return Survey(survey._source, *(old + new for old, new in zip(earlier, further, strict=True)))


def for_battery(survey: Survey, recode: Recode, names: Sequence[str]) -> list[Recode]:
    """A copy of `recode` for each column, without the answers that only the other columns have."""
    columns = [kept_column(survey, name).column for name in names]

    def of(column: Column, answers: tuple[Value, ...]) -> tuple[Value, ...]:
        lacking = (answer for answer in answers if not column.has_answer(answer))
        foreign = {a for a in lacking if any(other.has_answer(a) for other in columns)}
        return tuple(answer for answer in answers if answer not in foreign)

    recodes = {}
    for column in columns:
        merge = tuple((label, of(column, members)) for label, members in recode.merge)
        # A label for a code is kept even if nobody chose that code, which keeps the scale whole.
        labels = [
            (a, text) for a, text in recode.labels if isinstance(a, float) or of(column, (a,))
        ]
        own = replace(recode, column=column.name, merge=merge, labels=tuple(labels))
        recodes[column.name] = replace(own, missing=of(column, recode.missing))
    return list(recodes.values())


def scale_reliability(survey: Survey, name: str) -> Reliability | None:
    """The reliability of a computed mean or sum, over the rows that the filters keep."""
    items = survey._codebook.score_items.get(name, {})
    rows = slice(None) if survey._rows is None else survey._rows
    return reliability({item: values[rows] for item, values in items.items()})


def kept_column(survey: Survey, name: str, further: Recode | None = None) -> KeptColumn:
    """The recoded column over the rows that the filters keep, with a `further` recode if given."""
    return KeptColumn(survey._codebook.column(name, further), survey._rows)


def tick_question(survey: Survey, name: str) -> TickQuestion | None:
    """The question of the kind "tick all that apply" that this column holds, whole or in part."""
    return survey._codebook.tick_question(name)


def names_with_options(survey: Survey) -> list[str]:
    """The columns' names. One whose cells hold ticked options gives way to those options."""
    names: list[str] = []
    for name in survey.codebook:
        question = tick_question(survey, name)
        names += question.options if question and question.name == name else [name]
    return list(dict.fromkeys(names))


def column_label(survey: Survey, name: str) -> str:
    """The question's text, without inspecting the column."""
    return survey._codebook.label(name)


def unfiltered(survey: Survey) -> tuple[Survey, Ints]:
    """The survey without its filters, and the positions in it of the rows that they keep."""
    if survey._rows is None:
        return survey, np.arange(survey.n_rows)
    whole = Survey(survey._source)
    whole._codebook = survey._codebook  # shared, so that no new variable is computed again
    return whole, survey._rows


def choices(survey: Survey) -> tuple[Any, ...]:
    """All that the user asked for: the reading, recodes, filters, new variables and labels."""
    book, asked = survey._codebook, survey._source.asked
    return asked, tuple(book.recodes.values()), survey._filters, book.computed, book.labels


def file_notes(survey: Survey) -> tuple[Note, ...]:
    """The notes about the file as a whole, which need no column to be inspected."""
    return survey._source.notes


def row_index(survey: Survey) -> pd.Index:
    """The index of `survey.data`."""
    index = survey._source.frame.index
    return index if survey._rows is None else index[survey._rows]


def preview(survey: Survey, rows: int, columns: int) -> pd.DataFrame:
    """The top left corner of `survey.data`, without inspecting the other columns."""
    first = np.arange(min(rows, survey.n_rows)) if survey._rows is None else survey._rows[:rows]
    cells = {name: _cleaned(survey, name, first) for name in islice(survey.codebook, columns)}
    return pd.DataFrame(cells, index=first + 1)


def _cleaned(survey: Survey, name: str, rows: Ints | None) -> Any:
    column = survey._codebook.column(name)
    column = column.in_file or column
    kept = KeptColumn(column, rows)
    has_strays = isinstance(column, NumberColumn) and column.strays
    if column.kind == "text" or has_strays:
        cells = survey._codebook.frame[name].array
        cells = cells.copy() if rows is None else cells[rows]
        return cells if has_strays else pd.Series(cells).mask(kept.positions() < 0).array
    if kept.is_numeric:
        return kept.values()
    labels = pd.Index(column.levels.labels)
    return pd.Categorical.from_codes(kept.positions(), labels, ordered=column.kind == "ordinal")
