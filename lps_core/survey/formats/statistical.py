"""SPSS, Stata and SAS files, with their labels and declared missing values."""

import io
import math
from dataclasses import replace
from typing import Any

import pandas as pd

from lps_core.errors import FileError
from lps_core.notes import Note
from lps_core.survey.column import Metadata
from lps_core.survey.limits import MAX_BYTES, MAX_ROWS, check_table
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source
from lps_core.survey.spelling import Value, as_text

_READERS = {"xpt": "read_xport"}
_DECLARES_MISSING = ("sav", "dta", "sas7bdat")


def read_statistical(content: bytes, options: ReadOptions) -> Source:
    import pyreadstat

    try:
        return _read(content, options)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        is_about_text = isinstance(error, UnicodeError) or "encoding" in str(error)
        if options.encoding or options.format == "por" or not is_about_text:
            raise
    source = _read(content, replace(options, encoding="cp1252"))
    text = "The file's text is not in the encoding that it declares, and is read as cp1252."
    return replace(source, notes=(Note(text, "reading"),))


def _read(content: bytes, options: ReadOptions) -> Source:
    import pyreadstat

    read = getattr(pyreadstat, _READERS.get(str(options.format), f"read_{options.format}"))
    settings: dict[str, Any] = {}
    if options.encoding and options.format != "por":
        settings["encoding"] = options.encoding
    if options.format in _DECLARES_MISSING:
        settings["user_missing"] = True
    if options.format == "xpt" and len(content) % 80:
        raise FileError("The file ends in the middle of a record. Download or export it again.")
    _, about = read(io.BytesIO(content), metadataonly=True, **settings)
    columns = max(about.number_columns or 0, 1)
    check_table(max(about.number_rows or 0, 0), columns)
    if not about.number_rows or about.number_rows < 0:  # not every file states its length
        settings["row_limit"] = min(MAX_ROWS, MAX_BYTES // (8 * columns)) + 1
    frame, about = read(io.BytesIO(content), **settings)
    check_table(*frame.shape)
    metadata = {name: _metadata(about, name) for name in frame.columns}
    for name, tags in about.missing_user_values.items():
        frame[name], metadata[name] = _with_tags(frame[name], metadata[name], tags)
    return Source(frame, metadata, options=options)


def _metadata(about: Any, name: str) -> Metadata:
    labels = about.variable_value_labels.get(name, {})
    bounds = [(bound["lo"], bound["hi"]) for bound in about.missing_ranges.get(name, [])]
    return Metadata(
        label=as_text(about.column_names_to_labels.get(name) or ""),
        value_labels=value_labels(labels),
        missing_ranges=tuple(
            (float(lo), float(hi)) for lo, hi in bounds if not isinstance(lo, str)
        ),
        missing_texts=tuple(as_text(low) for low, _ in bounds if isinstance(low, str)),
    )


def value_labels(labels: dict[Any, Any]) -> dict[Value, str]:
    return {
        as_text(code) if isinstance(code, str) else float(code): as_text(label)
        for code, label in labels.items()
        if label and as_text(label) and (isinstance(code, str) or math.isfinite(code))
    }


def _with_tags(
    column: pd.Series, metadata: Metadata, tags: list[str]
) -> tuple[pd.Series, Metadata]:
    """Stata's .a to .z, and SAS's .A to .Z, become blanks that the codebook remembers."""
    counts = column[column.isin(tags)].value_counts()
    labels = metadata.value_labels
    tagged = tuple(
        (f".{tag} = {labels[tag]}" if tag in labels else f".{tag}", int(counts[tag]))
        for tag in sorted(counts.index)
    )
    return column.mask(column.isin(tags)).infer_objects(), replace(metadata, tagged_missing=tagged)
