"""The public book of crosstabs."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import pandas as pd

from lps_core.common.errors import FileError
from lps_core.explore.crosstabs import Crosstabs, make_crosstabs
from lps_core.model.spec import SurveyDesign
from lps_core.survey import Survey, as_survey


class Book:
    """Every question by a banner of groups, as `crosstabs` returns it."""

    def __init__(self, tables: Crosstabs) -> None:
        self._tables = tables

    @cached_property
    def shares(self) -> pd.DataFrame:
        """As `tabulate`, with the banner in `by`. The totals have "Total" there."""
        return self._tables.shares()

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row for each `item` and `by`, or for each option if people could tick several.

        `statistic` is Pearson's X² on `df`, or under a design Rao and Scott's F on `df` and
        `denominator_df`. The `p_value` of a `sparse` table is only approximate.
        """
        return self._tables.tests()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the columns were read, and what to check."""
        return tuple(note.for_python() for note in self._tables.notes)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the contents, the toplines and a table for each question.

        Args:
            path: Ends with .xlsx for Excel or .docx for Word.
        """
        # The exports load Plotly, which is slow to import.
        from lps_core.export.book_files import BOOK_KINDS
        from lps_core.export.files import write_file

        if (kind := BOOK_KINDS.get(Path(str(path)).suffix.lower())) is None:
            raise FileError(f'What should "{path}" hold? End its name with .xlsx or .docx.')
        write_file(path, kind.make(self._tables))

    def __repr__(self) -> str:
        return f"Book({len(self._tables.tables):,} tables)"


def crosstabs(
    survey: Survey | pd.DataFrame,
    items: Iterable[str] | str | None = None,
    by: Iterable[str] | str | None = None,
    design: SurveyDesign | None = None,
    *,
    level: float = 0.95,
) -> Book:
    """Tabulate many questions by several variables, with totals and tests.

    Args:
        survey: A Survey or a DataFrame.
        items: The questions' columns; by default all that have fixed answers.
        by: The banner's columns. A number with over 30 values is cut into five bands.
        design: Weights, with strata and clusters or with replicate weights.
        level: The level of the intervals, and of the letters that mark differences.

    Returns:
        The book, with its `shares`, `tests` and `notes`. `write` saves it for Excel or Word.

    >>> book = lps.crosstabs(anes, ["ideology"], by=["vote", "education"])
    >>> book.tests[["item", "by", "df"]]
           item         by  df
    0  ideology       vote   6
    1  ideology  education  36
    """
    return Book(make_crosstabs(as_survey(survey), items, by, design, level))
