"""Tables as CSV and Excel: numbers stay unrounded numbers, and text is never a formula."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable
from typing import Any

import pandas as pd

from lps_core.export.formats.workbook import Workbook
from lps_core.export.tables.table import Table

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_WIDEST_COLUMN = 70


def as_csv(frame: pd.DataFrame) -> bytes:
    """CSV in UTF-8, with the byte order mark by which Excel recognises that encoding."""
    safe = frame.rename(columns=_defused)
    for position, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, frame.iloc[:, position].map(_defused).array)
    text = safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")
    return text.encode("utf-8-sig", errors="replace")


def as_zipped_csv(tables: Iterable[Table]) -> bytes:
    """One file for each table, and one with their titles and notes."""
    buffer, contents = io.BytesIO(), []
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in tables:
            archive.writestr(f"{table.name}.csv", as_csv(table.frame))
            contents.append((f"{table.name}.csv", table.title, table.note))
        listed = pd.DataFrame(contents, columns=["File", "Title", "Note"])
        archive.writestr("contents.csv", as_csv(listed))
    return buffer.getvalue()


def as_excel(tables: Iterable[Table]) -> bytes:
    """One sheet for each table: its title, its rows and its note."""
    book = Workbook()
    for table in tables:
        _write_sheet(book, table)
    return book.as_bytes()


def _write_sheet(book: Workbook, table: Table) -> None:
    sheet = book.add_sheet(table.name.replace("_", " ").capitalize())
    rounded, headings, names = table.rounded(), table.headings, table.frame.iloc[:, 0].tolist()
    if any(table.titles.get(name, name) != name for name in names):
        # Readers see titles. The names that programs look for go in a hidden column.
        for row, name in enumerate([headings[0], *names], 2):
            book.put(row, len(headings), name)
        sheet.set_column(len(headings), len(headings), None, None, {"hidden": True})
        headings[0] = "Label"
    widths, indents = [min(width + 3, _WIDEST_COLUMN) for width in table.widths()], table.indents
    for column, (heading, side) in enumerate(zip(headings, table.sides, strict=True)):
        gap = int(side == "left")  # an indent keeps text clear of a number to its left
        book.put(2, column, heading, bold=True, top=1, bottom=1, align=side, indent=column and gap)
        sheet.set_column(column, column, widths[column])
        for row, cell in enumerate(table.frame.iloc[:, column].tolist()):
            shown, closes = rounded[row][column], row + 1 in (table.ruled_row, len(rounded))
            look: dict[str, Any] = {"align": side, "indent": gap if column else indents[row]}
            if isinstance(cell, str) or math.isinf(cell):
                book.put(3 + row, column, shown, bottom=closes, text_wrap=True, **look)
            else:
                look["num_format"] = _number_format(shown)
                book.put(3 + row, column, "" if math.isnan(cell) else cell, bottom=closes, **look)
    room = [int(width / 1.1) for width in widths]  # a wide font must not cut the note short
    book.across(0, table.title, room, bold=True)
    book.across(len(rounded) + 4, table.note, room, italic=True)
    sheet.freeze_panes(3, 0)
    sheet.repeat_rows(2)
    sheet.fit_to_pages(1, 0)


def _number_format(shown: str) -> str:
    if "e" in shown or "<" in shown:
        return "0.00E+00"
    decimals = len(shown.partition(".")[2])
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _defused(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    A label that is a plain number, such as -2, is harmless and stays as it is.
    """
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
