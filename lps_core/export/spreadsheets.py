"""Tables as CSV and Excel: numbers stay unrounded numbers, and text is never a formula."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable
from typing import Any

import pandas as pd

from lps_core.export.table import Table

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_WIDEST_COLUMN = 60


def as_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs to know it."""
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
    sheet.write_string(0, 0, table.title, book.add_format({"bold": True, "font_size": 13}))
    # The text format keeps a cell text even after someone edits it.
    text, rounded = book.add_format({"num_format": "@"}), table.rounded()
    for column, (heading, is_text) in enumerate(zip(table.headings, table.is_text, strict=True)):
        side = "left" if is_text else "right"
        style = book.add_format({"bold": True, "top": 1, "bottom": 1, "align": side})
        sheet.write_string(2, column, heading, style)
        longest = max(len(heading), *(len(row[column]) for row in rounded))
        sheet.set_column(column, column, min(longest + 3, _WIDEST_COLUMN))
        for row, cell in enumerate(table.frame[heading].tolist()):
            shown = rounded[row][column]
            if isinstance(cell, str) or math.isinf(cell):
                sheet.write_string(3 + row, column, shown, text)
            elif not math.isnan(cell):
                sheet.write_number(3 + row, column, cell, book.add_format(_number_style(shown)))
    sheet.write_string(len(rounded) + 4, 0, table.note, book.add_format({"italic": True}))
    sheet.freeze_panes(3, 0)


def _number_style(shown: str) -> dict[str, str]:
    if "e" in shown or "<" in shown:
        return {"num_format": "0.00E+00"}
    decimals = len(shown.partition(".")[2])
    return {"num_format": "#,##0" + ("." + "0" * decimals if decimals else "")}


def _defused(cell: Any) -> Any:
    """An apostrophe before text that a spreadsheet would run. A label like -2 is harmless."""
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
