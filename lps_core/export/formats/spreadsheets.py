"""Tables as CSV and Excel: numbers stay unrounded numbers, and text is never a formula."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable
from typing import Any

import pandas as pd

from lps_core.export.tables.table import Table

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_WIDEST_COLUMN = 70
_LINE_HEIGHT = 15
_WRAPPED: dict[str, Any] = {"text_wrap": True, "valign": "top"}
# The text format keeps a cell text even after someone edits it.
_TEXT: dict[str, Any] = {"num_format": "@", "text_wrap": True}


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
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for table in tables:
            _write_sheet(book, table)
    return buffer.getvalue()


def _write_sheet(book: Any, table: Table) -> None:
    sheet = book.add_worksheet(table.name.replace("_", " ").capitalize())
    rounded, headings, indents = table.rounded(), table.headings, table.indents
    names, widths = table.frame.iloc[:, 0].tolist(), table.widths()
    if any(table.titles.get(name, name) != name for name in names):
        # Readers see titles. The names that programs look for go in a hidden column.
        sheet.write_string(2, len(headings), headings[0])
        for row, name in enumerate(names):
            sheet.write_string(3 + row, len(headings), name, book.add_format(_TEXT))
        sheet.set_column(len(headings), len(headings), None, None, {"hidden": True})
        headings[0] = "Label"
    widths = [min(width + 3, _WIDEST_COLUMN) for width in widths]
    for column, (heading, side) in enumerate(zip(headings, table.sides, strict=True)):
        gap = int(side == "left")  # an indent keeps text clear of a number to its left
        style = {"bold": True, "top": 1, "bottom": 1, "align": side, "indent": column and gap}
        sheet.write_string(2, column, heading, book.add_format(style))
        sheet.set_column(column, column, widths[column])
        for row, cell in enumerate(table.frame.iloc[:, column].tolist()):
            shown, closes = rounded[row][column], row + 1 in (table.ruled_row, len(rounded))
            look = {"align": side, "bottom": int(closes), "indent": gap if column else indents[row]}
            if shown and (isinstance(cell, str) or math.isinf(cell)):
                sheet.write_string(3 + row, column, shown, book.add_format(look | _TEXT))
            elif shown and not math.isnan(cell):
                sheet.write_number(
                    3 + row, column, cell, book.add_format(look | _number_style(shown))
                )
            else:
                sheet.write_blank(3 + row, column, None, book.add_format(look))
    _write_across(sheet, 0, table.title, widths, book.add_format(_WRAPPED | {"bold": True}))
    note = book.add_format(_WRAPPED | {"italic": True})
    _write_across(sheet, len(rounded) + 4, table.note, widths, note)
    sheet.freeze_panes(3, 0)
    sheet.repeat_rows(2)
    sheet.fit_to_pages(1, 0)


def _write_across(sheet: Any, row: int, text: str, widths: list[int], style: Any) -> None:
    """Write text in a cell as wide as the table.

    Excel does not fit a row's height to a merged cell, so the height is estimated and set.
    """
    if len(widths) > 1:
        sheet.merge_range(row, 0, row, len(widths) - 1, "", style)
    sheet.write_string(row, 0, text, style)
    sheet.set_row(row, _LINE_HEIGHT * math.ceil(1.15 * (len(text) + 1) / sum(widths)))


def _number_style(shown: str) -> dict[str, Any]:
    if "e" in shown or "<" in shown:
        return {"num_format": "0.00E+00"}
    decimals = len(shown.partition(".")[2])
    return {"num_format": "#,##0" + ("." + "0" * decimals if decimals else "")}


def _defused(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    A label that is a plain number, such as -2, is harmless and stays as it is.
    """
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
