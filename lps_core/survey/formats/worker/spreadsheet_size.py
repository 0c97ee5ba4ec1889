"""Measures the memory that a zipped spreadsheet would need, before the library allocates it."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator

from lps_core.survey import limits
from lps_core.survey.formats.containers import chunks
from lps_core.survey.limits import HEAD_ROWS, check_bytes, check_table, check_text

CELL_BYTES = 32  # what the library spends on a cell, empty or not
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^>/]*>')
_XLSX_TEXT_CELL = re.compile(rb' t="s"[^>]*>\s*<(?:\w+:)?v>([0-9]{1,9})<')
_XLSX_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>")
_ODS_REPEAT = re.compile(rb'-repeated="([0-9]{1,18})"')


def check_size(archive: zipfile.ZipFile) -> None:
    """Refuse a spreadsheet that would be too large in memory.

    The library allocates every cell up to the last filled one, and copies a shared text for each
    cell that uses it.
    """
    names = archive.namelist()
    sheets = [name for name in names if re.fullmatch(r"xl/worksheets/.*\.xml", name.lower())]
    cells = 0
    for name in sheets or {"content.xml"} & set(names):
        rows = columns = 0
        for row, column in (_xlsx_extents if sheets else _ods_extents)(_whole_tags(archive, name)):
            rows, columns = max(rows, row), max(columns, column)
            check_table(rows - HEAD_ROWS, columns)
            check_bytes((cells + rows * columns) * CELL_BYTES, unpacked=True)
        cells += rows * columns
    for name in names:
        if name.lower() == "xl/sharedstrings.xml":
            lengths = list(map(len, _XLSX_TEXT_END.split(archive.read(name))))
            if max(lengths) * cells > limits.MAX_BYTES / 4:
                _check_shared_texts(archive, sheets, lengths)


def _check_shared_texts(archive: zipfile.ZipFile, sheets: list[str], lengths: list[int]) -> None:
    size = 0
    for piece in (piece for name in sheets for piece in _whole_tags(archive, name)):
        for text, uses in Counter(_XLSX_TEXT_CELL.findall(piece)).items():
            size += uses * lengths[min(int(text), len(lengths) - 1)]
        check_text(size)


def _whole_tags(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks(archive.open(name)):
        whole, end, rest = (rest[-4096:] + chunk).rpartition(b">")
        yield whole + end


def _xlsx_extents(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    for piece in pieces:
        if cells := _XLSX_CELL.findall(piece):
            letters, rows = zip(*cells, strict=True)
            last = max(set(letters), key=lambda name: (len(name), name))
            column = sum((letter - 64) * 26**power for power, letter in enumerate(last[::-1]))
            yield max(map(int, set(rows))), column


def _ods_extents(pieces: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    """The row and column of each filled cell.

    It also checks the size of the text, since one cell can be repeated over many rows and columns.
    """
    row = column = text_size = 0
    rows = 1
    for piece in pieces:
        for match in _ODS_TAG.finditer(piece):
            tag, attributes = match[1], match[2] or b""
            repeat = _ODS_REPEAT.search(attributes)
            count = int(repeat[1]) if repeat else 1
            if tag == b"table":
                row = 0
            elif tag == b"table-row":
                row, column, rows = row + count, 0, count
            else:
                column += count
                if b"value-type" in attributes:
                    yield row, column
                    if rows * count > 1 and not attributes.endswith(b"/"):
                        length = piece.find(b"</table:", match.end()) - match.end()
                        text_size += rows * count * max(length, 0)
                        check_text(text_size)
