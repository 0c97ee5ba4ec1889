"""Overrides for what the reader would otherwise guess."""

import codecs
from dataclasses import dataclass

from lps_core.common.errors import FileError, quoted

FORMATS = {
    "csv": "delimited text (CSV or TSV)",
    "excel": "an Excel or OpenDocument spreadsheet",
    "sav": "an SPSS data file",
    "por": "an SPSS portable file",
    "dta": "a Stata data file",
    "sas7bdat": "a SAS data set",
    "xpt": "a SAS transport file",
    "r": "an R data file",
    "parquet": "a Parquet file",
    "omv": "a jamovi file",
}
LAYOUTS = {
    "plain": "One row of names",
    "questions": "Names, then question texts (older Qualtrics)",
    "units": "Names, then units",
    "qualtrics": "Qualtrics: names, question texts and import ids",
    "surveymonkey": "SurveyMonkey: questions, then items",
    "limesurvey": "LimeSurvey: code and question in one row",
    "none": "No names: the first row holds answers",
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves a choice to the reader.

    `sheet` names a spreadsheet's sheet or a data frame in an R file; `skip_rows` counts the rows
    above the names; `layout` says what the header rows hold; `decimal` is "." or ",".
    """

    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    skip_rows: int | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        for option, allowed in (("format", FORMATS), ("layout", LAYOUTS), ("decimal", ".,")):
            value = getattr(self, option)
            if value is not None and value not in list(allowed):
                raise FileError(f"The {option} cannot be {value!r}. Choose from {quoted(allowed)}.")
        if self.separator is not None and not _is_separator(self.separator):
            raise FileError(
                f'The separator must be one character, like ";", not {self.separator!r}.'
            )
        if self.skip_rows is not None and (type(self.skip_rows) is not int or self.skip_rows < 0):
            raise FileError(f"skip_rows must be a whole number from 0, not {self.skip_rows!r}.")
        if self.sheet is not None and not isinstance(self.sheet, str):
            raise FileError(f"The sheet must be given by its name, not as {self.sheet!r}.")
        if self.encoding is not None and not _is_encoding(self.encoding):
            raise FileError(f'The encoding {self.encoding!r} is unknown. Try "utf-8" or "cp1252".')


def _is_separator(value: object) -> bool:
    return isinstance(value, str) and len(value) == 1 and value not in '"\r\n\0'


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(codecs.lookup(name).name, errors="replace")
    except (LookupError, TypeError, ValueError):
        return False
    return True
