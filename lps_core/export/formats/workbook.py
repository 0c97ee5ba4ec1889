"""An Excel workbook, for reports and books alike. Numbers stay numbers, and text stays text."""

import io
import textwrap
from typing import Any

# The text format keeps a cell text even after someone edits it.
_PLAIN = {"num_format": "@", "valign": "top"}
_LINE_HEIGHT, _TALLEST_ROW = 15, 400  # in points
_LONGEST_TEXT = 32_000


class Workbook:
    """Writes to the sheet that was added last. A `look` holds XlsxWriter's format properties."""

    def __init__(self) -> None:
        import xlsxwriter

        self._buffer = io.BytesIO()
        self._file = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._styles: dict[tuple[Any, ...], Any] = {}

    def add_sheet(self, name: str) -> Any:
        self._sheet = self._file.add_worksheet(name)
        return self._sheet

    def style(self, **look: Any) -> Any:
        if (key := tuple(look.items())) not in self._styles:
            self._styles[key] = self._file.add_format(_PLAIN | look)
        return self._styles[key]

    def put(self, row: int, column: int, value: float | str, span: int = 1, **look: Any) -> None:
        sheet, style = self._sheet, self.style(**look)
        if span > 1:
            sheet.merge_range(row, column, row, column + span - 1, "", style)
        if not isinstance(value, str):
            sheet.write_number(row, column, value, style)
        elif value:
            # XlsxWriter would take text between <r> and </r> for its own markup.
            text = value[:_LONGEST_TEXT] + " " * value.endswith("</r>")
            sheet.write_string(row, column, text, style)
        else:
            sheet.write_blank(row, column, None, style)

    def across(self, row: int, text: str, widths: list[int], **look: Any) -> None:
        """Wrap text across the first columns, which are `widths` characters wide."""
        self.put(row, 0, text, len(widths), text_wrap=True, **look)
        self.fit_height(row, (text, sum(widths)))

    def fit_height(self, row: int, *cells: tuple[str, int]) -> None:
        """Make room for each (text, width), since Excel does not fit a row to a merged cell."""
        lines = max(len(textwrap.wrap(*cell, break_on_hyphens=False)) for cell in cells)
        if lines > 1:
            self._sheet.set_row(row, min(_LINE_HEIGHT * lines, _TALLEST_ROW))

    def as_bytes(self) -> bytes:
        self._file.close()
        return self._buffer.getvalue()
