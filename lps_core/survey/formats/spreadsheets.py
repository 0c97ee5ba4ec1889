"""Excel and OpenDocument spreadsheets."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.errors import FileError, quoted, suggestion
from lps_core.notes import Note
from lps_core.survey.formats.containers import chunks
from lps_core.survey.formats.grid import table_from
from lps_core.survey.formats.headers import HEAD_ROWS, find_header
from lps_core.survey.limits import check_bytes, check_table
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source
from lps_core.survey.spelling import as_text

_CELL_BYTES = 32  # what the spreadsheet library spends on a cell, empty or not
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^>/]*>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>")
_ODS_REPEAT = re.compile(rb'-repeated="([0-9]{1,18})"')


def read_spreadsheet(content: bytes, options: ReadOptions) -> Source:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if content.startswith(b"PK"):
        _check_extent(zipfile.ZipFile(io.BytesIO(content)))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = tuple(sheet.name for sheet in sheets)
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    wanted = (visible or names) if options.sheet is None else {options.sheet} & set(names)
    loaded = {name: book.get_sheet_by_name(name) for name in wanted}
    sizes = {name: sheet.height * sheet.width for name, sheet in loaded.items()}
    chosen, notes = choose_sheet(names, sizes, options, "sheet")
    sheet = loaded[chosen]
    if sheet.end is None:
        raise FileError(f'The sheet "{chosen}" is empty. Choose another sheet or file.')
    check_table(sheet.end[0], sheet.end[1] + 1, _CELL_BYTES)
    rows = sheet.to_python(skip_empty_area=False)
    head = [list(map(as_text, row)) for row in rows[: HEAD_ROWS + (options.skip_rows or 0)]]
    header = find_header(head, options)
    texts, typed = [], {}
    for position in range(len(rows[0])):
        cells = [row[position] for row in rows[header.body_start :]]
        texts.append(pd.Series(["" if _is_number(c) else str(c) for c in cells], dtype="str"))
        if any(map(_is_number, cells)):
            typed[position] = np.array([c if _is_number(c) else np.nan for c in cells], dtype=float)
    source = table_from(header, texts, replace(options, sheet=chosen), notes, typed)
    return replace(source, sheets=names)


def choose_sheet(
    names: Sequence[str], sizes: dict[str, int], options: ReadOptions, noun: str
) -> tuple[str, list[Note]]:
    """The sheet asked for, or else the first that is not small beside the largest."""
    if not names:
        raise FileError(f"The file holds no {noun}. Save the answers as one, and open that.")
    if options.sheet is not None:
        if options.sheet not in names:
            hint = suggestion(options.sheet, names)
            raise FileError(f'The file has no {noun} "{options.sheet}". {hint}')
        return options.sheet, []
    chosen = next(name for name, size in sizes.items() if 2 * size >= max(sizes.values()))
    others = [name for name, size in sizes.items() if size and name != chosen]
    text = f'The {noun} "{chosen}" is read. The file also has {quoted(others)}.'
    return chosen, [Note(text, "reading")] if others else []


def _is_number(cell: Any) -> bool:
    return type(cell) is float or type(cell) is int


def _check_extent(archive: zipfile.ZipFile) -> None:
    """One cell far from the rest makes the library set memory aside for all those between."""
    cells = 0
    for name in archive.namelist():
        extents: Iterator[tuple[int, int]] = iter(())
        if name == "content.xml":
            extents = _ods_extents(_whole_tags(archive, name))
        elif name.lower().startswith("xl/worksheets/") and name.lower().endswith(".xml"):
            extents = _xlsx_extents(_whole_tags(archive, name))
        rows = columns = 0
        for row, column in extents:
            rows, columns = max(rows, row), max(columns, column)
            check_table(rows - HEAD_ROWS, columns)
            check_bytes((cells + rows * columns) * _CELL_BYTES, unpacked=True)
        cells += rows * columns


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
    row = column = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeat = _ODS_REPEAT.search(attributes)
            count = int(repeat[1]) if repeat else 1
            if tag == b"table":
                row = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value-type" in attributes:
                    yield row, column
