"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import pandas as pd

from lps_core.common.errors import FileError
from lps_core.common.notes import Note
from lps_core.survey import limits
from lps_core.survey.columns.spelling import counted
from lps_core.survey.formats.text.encodings import as_utf8
from lps_core.survey.formats.text.headers import Header, find_header
from lps_core.survey.formats.text.numerals import looks_numeric
from lps_core.survey.formats.text.table import table_from
from lps_core.survey.limits import HEAD_ROWS, MAX_COLUMNS, MAX_ROWS
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source

_SEPARATORS = "\t;|,"  # when two fit equally, a comma is the likeliest to be part of the text
_SNIFFED_BYTES = 2**18
_LARGE_BYTES = 2**20
_WORKING_BYTES = 24  # what a cell takes, beside its text, while the table is built
_CELLS_PER_BATCH = 500_000
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_QUOTED = re.compile(rb'"[^"]*"')


def read_delimited(content: bytes, options: ReadOptions) -> Source:
    text, encoding, notes = as_utf8(content, options.encoding)
    text = text.rstrip(b"\x1a")
    if 0 < text.count(b"\0") <= 2:  # more than two suggest lost data, and are refused below
        line = text.count(b"\n", 0, text.index(b"\0")) + 1
        remark = f"Line {line:,} has a zero byte, which is not text and shows as \ufffd."
        notes.append(Note(remark, "reading", warning=True))
        text = text.replace(b"\0", "\ufffd".encode())
    if len(_CONTROL.findall(text[:4096])) > 2 or b"\0" in text:
        raise FileError(
            "The file is not readable text: its format or encoding was not recognised. "
            "Set another encoding, or export it again as CSV (UTF-8), Excel, SPSS or Stata."
        )
    declared = re.match(rb'"?sep=([\t -~])"?[,;\t]*\r?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    separator = options.separator or (declared[1].decode() if declared else _separator(text))
    options = replace(options, encoding=encoding, separator=separator)
    _check_size(text, separator)
    head_rows = HEAD_ROWS + min(options.skip_rows or 0, MAX_ROWS)
    head = list(islice(_records(text, separator), head_rows))
    limits.check_shape(0, max(map(len, head), default=0))
    header = _with_row_names(find_header(head, options), head)
    columns = None
    if len(text) > _LARGE_BYTES:
        limits.check_memory(2 * len(text) + _WORKING_BYTES * text.count(separator.encode()))
        columns = _read_regular(text, separator, header)
    columns = columns or _read_any(text, separator, header, notes)
    return table_from(header, columns, options, notes)


def _check_size(text: bytes, separator: str) -> None:
    """Count lines and the first line's fields, before anything is parsed."""
    if max(text.count(b"\n"), text.count(b"\r")) > MAX_ROWS:
        unquoted = _QUOTED.sub(b"x", text)
        lines = max(unquoted.count(b"\n"), unquoted.count(b"\r"))
        limits.check_shape(lines - HEAD_ROWS, 0)
    first_line = re.match(rb"[^\r\n]*", text)
    if first_line and separator != " " and first_line[0].count(separator.encode()) >= MAX_COLUMNS:
        limits.check_shape(0, _QUOTED.sub(b"", first_line[0]).count(separator.encode()) + 1)


def _lines(text: bytes, separator: str) -> Iterator[str]:
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", errors="replace", newline="")
    return (line.strip(" \r\n") + "\n" for line in lines) if separator == " " else lines


def _reader(text: bytes | Iterator[str], separator: str) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    lines = _lines(text, separator) if isinstance(text, bytes) else text
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(text: bytes, separator: str) -> Iterator[list[str]]:
    """Each row's cells. A quote that is not closed would swallow rows, so it is refused."""
    spanned: list[str] = []

    def remembered() -> Iterator[str]:
        for line in chain(_lines(text, separator), [""]):
            spanned.append(line)
            yield line

    mark = re.escape(separator)
    cell = rf' *+(?:"(?:[^"]|"")*+" *+|[^"{mark}\r\n][^{mark}\r\n]*+|)'
    well_formed = re.compile(rf"{cell}(?:{mark}{cell})*+[\r\n]*")
    reader = _reader(remembered(), separator)
    for record in reader:
        if len(spanned) > 1 and not well_formed.fullmatch("".join(spanned)):
            raise FileError(
                f'A quotation mark (") on line {reader.line_num - len(spanned) + 1:,} is not '
                "closed: the file is cut short or was edited by hand. "
                "Export it again, or remove that mark."
            )
        if spanned != [""]:
            yield record
        spanned.clear()


def _separator(text: bytes) -> str:
    sample = text[:_SNIFFED_BYTES]
    best = max(_SEPARATORS, key=lambda separator: _separator_score(sample, separator))
    lines = [line.strip() for line in sample.splitlines()[:HEAD_ROWS] if line.strip()]
    numbers = [re.fullmatch(rb"-?\d+(,\d+)?", line) for line in lines[1:]]
    if best == "," and lines and b"," not in lines[0] and all(numbers):
        return ";"  # one column, with decimal commas
    if _separator_score(sample, best) > 0.5:
        return best
    spaced = [row for row in islice(_reader(sample, " "), HEAD_ROWS) if row][1:-1]
    widths = {len(row) for row in spaced}
    has_numbers = any(all(map(looks_numeric, cells)) for cells in zip(*spaced, strict=False))
    if len(widths) == 1 and widths != {1} and has_numbers and b" " in lines[0]:
        return " "
    return next((mark for mark in ",;\t|" if mark.encode() not in sample), best)


def _separator_score(sample: bytes, separator: str) -> float:
    """How well `separator` splits the rows: near 2 if all get the same number of clean cells."""
    rows = [row for row in islice(_reader(sample, separator), HEAD_ROWS) if any(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    stray_quotes = sum(any(cell.endswith('"') for cell in row) for row in rows)
    return (max(widths.values()) + widths.total() - stray_quotes / 2) / len(rows)


def _with_row_names(header: Header, head: list[list[str]]) -> Header:
    """The header with a blank first name added, if R's write.table left the row names unnamed."""
    rows = [row for row in head[header.body_start :] if row]
    if (
        len(rows) > 1
        and all(len(row) == len(header.names) + 1 for row in rows)
        and any(row[-1].strip() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and head[header.skip_rows][-1]
    ):
        return replace(header, names=["", *header.names], labels=["", *header.labels])
    return header


def _read_regular(text: bytes, separator: str, header: Header) -> list[pd.Series] | None:
    """Read a large, well-formed file quickly with Arrow; None if it needs `_read_any`."""
    import pyarrow
    import pyarrow.csv

    if not separator.isascii() or separator == " " or not _quotes_are_regular(text, separator):
        return None
    reader = _reader(text, separator)
    list(islice(reader, header.body_start))
    ends = list(islice(re.finditer(rb"\r\n?|\n", text), reader.line_num))
    names = [str(position) for position in range(len(header.names))]
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(text)[ends[-1].end() if ends else 0 :]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
        )
    except pyarrow.ArrowInvalid:
        return None
    limits.check_shape(table.num_rows, table.num_columns)
    return [pd.Series(column, dtype="str") for column in table.columns]


def _quotes_are_regular(text: bytes, separator: str) -> bool:
    """Whether quotes come in pairs, around whole cells."""
    if b'"' not in text:
        return True
    outside = _QUOTED.sub(b"\0", text)
    inner = rb"[^\0\r\n%b]" % re.escape(separator.encode())
    return b'"' not in outside and not re.search(rb"\0(?:%b|(?<=%b\0))" % (inner, inner), outside)


def _read_any(text: bytes, separator: str, header: Header, notes: list[Note]) -> list[pd.Series]:
    """Read the file row by row, padding short rows and refusing long ones."""
    width, rows_read, short, ends_short = len(header.names), 0, 0, False
    batches: list[list[pd.Series]] = []
    records = islice(_records(text, separator), header.body_start, None)
    while batch := list(islice(records, max(1, _CELLS_PER_BATCH // max(width, 1)))):
        for number, row in enumerate(batch, start=header.body_start + rows_read + 1):
            if any(cell.strip() for cell in row[width:]):
                raise FileError(
                    f"Row {number:,} has {len(row):,} cells, but there are only {width:,} variable "
                    f"names. An answer may contain {separator!r} without quotation marks around "
                    "it. Correct that row, or set another separator or number of rows to skip."
                )
            # A lone line of text may be a footnote, which is judged later.
            ends_short = any(row) and len(row) < width and (len(row) > 1 or looks_numeric(row[0]))
            short += ends_short
            row[:] = row[:width] + [""] * (width - len(row))
        rows_read += len(batch)
        limits.check_table(rows_read, width, cell_bytes=8 if rows_read * width > len(text) else 1)
        batches.append([pd.Series(cells, dtype="str") for cells in zip(*batch, strict=True)])
    if ends_short and not text.endswith((b"\n", b"\r")) and short <= 1:
        raise FileError(
            f"The file ends in the middle of row {header.body_start + rows_read:,}, so it seems "
            "to be cut short. Download or export it again, or delete that last row."
        )
    if short:
        message = (
            f"Found {counted(short)} with fewer cells than there are variable names. "
            "The last columns of such a row are read as missing."
        )
        notes.append(Note(message, "reading", warning=True))
    if not batches or not width:
        return [pd.Series([], dtype="str")] * max(width, 1)
    return [pd.concat(parts, ignore_index=True) for parts in zip(*batches, strict=True)]
