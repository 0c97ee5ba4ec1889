"""A table as it was read, shared by every survey that is derived from it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.survey.choices import MULTIPLE, Recode
from lps_core.survey.columns.column import Column, Metadata
from lps_core.survey.columns.inspection import inspect_column
from lps_core.survey.options import ReadOptions

_GUESS = ReadOptions()


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    frame: pd.DataFrame
    metadata: Mapping[str, Metadata] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    options: ReadOptions = _GUESS
    sheets: tuple[str, ...] = ()
    name: str = ""
    checksums: tuple[str, ...] = ("",)  # the file's own, then those for other line ends
    asked: ReadOptions = _GUESS  # the options before any guess
    # The table before SurveyMonkey's columns were joined. Its columns can still be used by name.
    unjoined: "Source | None" = None
    # The text of each column that was read as decimals, but whose "1,3" may mean two options.
    written: Mapping[str, pd.Series] = field(default_factory=dict)
    _cells: dict[str, pd.Series] = field(default_factory=dict, init=False)
    _inspected: dict[str, list[tuple[Recode, Column]]] = field(default_factory=dict, init=False)
    # What has been found out about questions of the kind "tick all that apply".
    ticks: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @cached_property
    def names(self) -> dict[str, None]:
        """The columns' names in order, which are quicker to search than pandas' own."""
        return dict.fromkeys(self.frame.columns.tolist())

    def cells(self, name: str) -> pd.Series:
        if name not in self._cells:  # pandas is slow to take a column from a table
            self._cells[name] = self.frame[name]
        return self._cells[name]

    def label(self, name: str) -> str:
        return self.metadata[name].label if name in self.metadata else ""

    def cells_to_split(self, name: str) -> pd.Series:
        return self.written[name] if name in self.written else self.frame[name]

    def column(self, name: str, recode: Recode | None = None) -> Column:
        """The inspected column. The results for its last three recodes are cached."""
        recode, cached = recode or Recode(name), self._inspected.get(name, [])
        for earlier, column in cached:
            if earlier == recode:
                return column
        cells = self.cells_to_split(name) if recode.kind == MULTIPLE else self.cells(name)
        metadata = self.metadata.get(name, Metadata())
        column = inspect_column(name, cells, metadata, recode.without_ticks())
        column.general_notes += metadata.notes
        self._inspected[name] = [(recode, column), *cached[:2]]
        return column


def without_default_measures(metadata: dict[str, Metadata]) -> dict[str, Metadata]:
    """The metadata without measurement levels, if every labelled column has the same one.

    A level that never varies is the program's default, and says nothing about the columns.
    """
    levels = {about.measure for about in metadata.values() if about.code_labels}
    if len(levels or {about.measure for about in metadata.values()}) > 1:
        return metadata
    return {
        name: about if about.measure == "id" else replace(about, measure="")
        for name, about in metadata.items()
    }


def distinct_names(
    given: Sequence[str], numbers: Sequence[int] | None = None
) -> tuple[list[str], list[Note]]:
    """A name for each column: "column_3" for a blank third one, "age_2" for a second "age"."""
    taken, copies, names = set(given), dict[str, int](), []
    for name, number in zip(given, numbers or range(1, len(given) + 1), strict=True):
        new = stem = name or f"column_{number}"
        if not name or name in copies:
            while new in taken:
                copies[stem] = copies.get(stem, 1) + 1
                new = f"{stem}_{copies[stem]}"
            taken.add(new)
        copies.setdefault(name, 1)
        names.append(new)
    renamed = [new for old, new in zip(given, names, strict=True) if old != new]
    text = f"Columns with a blank or repeated name are called {quoted(renamed)}."
    return names, [Note(text, "reading")] if renamed else []
