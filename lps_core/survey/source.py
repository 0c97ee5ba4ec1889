"""A table as it was read, shared by every survey that is derived from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from lps_core.errors import DataError, suggestion
from lps_core.notes import Note
from lps_core.survey.choices import Recode
from lps_core.survey.column import Column, Metadata
from lps_core.survey.inspection import inspect_column
from lps_core.survey.options import ReadOptions

_NO_METADATA = Metadata()
_GUESS = ReadOptions()


@dataclass(frozen=True, eq=False)
class Source:
    frame: pd.DataFrame
    metadata: Mapping[str, Metadata] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    options: ReadOptions = _GUESS
    sheets: tuple[str, ...] = ()
    name: str = ""
    checksum: str = ""
    _inspected: dict[str, list[Column]] = field(default_factory=dict, init=False, repr=False)

    def label(self, name: str) -> str:
        return self.metadata.get(name, _NO_METADATA).label

    def column(self, name: str, recode: Recode | None) -> Column:
        """The inspected column. Its last few recodes are remembered."""
        if not isinstance(name, str) or name not in self.frame.columns:
            hint = suggestion(str(name), self.frame.columns)
            raise DataError(f'There is no column "{name}". {hint}', str(name))
        recode = recode or Recode(name)
        remembered = self._inspected.get(name, [])
        for column in remembered:
            if column.recode == recode:
                return column
        metadata = self.metadata.get(name, _NO_METADATA)
        column = inspect_column(name, self.frame[name], metadata, recode)
        self._inspected[name] = [column, *remembered[:2]]
        return column
