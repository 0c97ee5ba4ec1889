"""The survey as it is analysed, as a file for other programs."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lps_core.export.formats.spreadsheets import as_csv
from lps_core.survey import Survey, groups
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.survey import kept_column

# SPSS's own limits, in bytes, and the words that it keeps for itself.
_LONGEST_NAME, _LONGEST_LABEL, _LONGEST_VALUE_LABEL, _LONGEST_TEXT = 56, 255, 120, 32_767
_RESERVED = ("all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with")
_MEASURES = {"numeric": "scale", "ordinal": "ordinal"}


def data_as_csv(survey: Survey) -> bytes:
    """The data as CSV, with answers as their labels and whole numbers without a decimal point."""
    data = survey.data
    numbers = data.select_dtypes(float)
    is_whole = ((numbers % 1 == 0) & (numbers.abs() < 2**53) | numbers.isna()).all()
    return as_csv(data.astype(dict.fromkeys(numbers.columns[is_whole], "Int64")))


def data_as_sav(survey: Survey) -> bytes:
    """The data as an SPSS file, with labels and levels of measurement.

    A column whose name SPSS would refuse is renamed. If it has no label, its old name becomes that.
    """
    import pyreadstat

    cells, titles, value_labels, measures = {}, {}, {}, {}
    for (name, variable), new in zip(survey.codebook.items(), _names(survey), strict=True):
        cells[new], labels = _coded(survey, name)
        if labels:
            value_labels[new] = {c: _cut(text, _LONGEST_VALUE_LABEL) for c, text in labels.items()}
        titles[new] = _cut(variable.label or (name if new != name else ""), _LONGEST_LABEL)
        measures[new] = _MEASURES.get(variable.kind, "nominal")
    with tempfile.TemporaryDirectory() as folder:  # the library writes only to a path
        path = Path(folder, "data.sav")
        pyreadstat.write_sav(
            pd.DataFrame(cells),
            path,
            column_labels=titles,
            variable_value_labels=value_labels,
            variable_measure=measures,
            row_compress=True,
        )
        return path.read_bytes()


def _coded(survey: Survey, name: str) -> tuple[Any, dict[float, str]]:
    """A column's values and value labels for SPSS.

    Answers keep the codes of the original file. If a recode has rearranged them, they are numbered
    from 1 instead.
    """
    kept, cells = kept_column(survey, name), survey.data[name]
    column = kept.column
    is_category = isinstance(cells.dtype, pd.CategoricalDtype) and column.kind != "text"
    if not is_category and cells.dtype.kind not in "fiu":
        texts = ["" if pd.isna(cell) else _cut(str(cell), _LONGEST_TEXT) for cell in cells]
        return np.array(texts, object), {}
    if isinstance(column, NumberColumn) and not kept.scored and not column.rearranged:
        codes = set(column.codes.tolist()) if column.value_labels else set()
        return kept.values(), {float(c): t for c, t in column.value_labels.items() if c in codes}
    if not is_category and not kept.scored:
        return cells.to_numpy(float, na_value=np.nan), {}
    found = groups(survey, name)
    return np.where(found.codes < 0, np.nan, found.codes + 1), dict(enumerate(found.labels, 1))


def _names(survey: Survey) -> list[str]:
    """A valid and distinct SPSS name for each column."""
    names, taken = [], set(_RESERVED)
    for name in survey.codebook:
        stem = _cut(re.sub(r"[^\w.]+", "_", name), _LONGEST_NAME).rstrip("._")
        new = stem = stem if stem[:1].isalpha() else f"v{stem}"
        copies = 1
        while new.casefold() in taken:
            copies += 1
            new = f"{stem}_{copies}"
        taken.add(new.casefold())
        names.append(new)
    return names


def _cut(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")
