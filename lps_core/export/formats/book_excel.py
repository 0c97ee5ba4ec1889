"""The book of crosstabs in Excel: linked contents, the toplines, and a sheet for each question."""

import io
import math
from collections.abc import Sequence
from typing import Any

from lps_core.common.progress import report
from lps_core.explore.crosstabs import Crosstabs
from lps_core.export.tables import book_layout as layout
from lps_core.export.tables.book_layout import Cell, Grid

_WRITING = "Writing the Excel file"
_LABEL_WIDTH, _CELL_WIDTH, _CONTENTS_WIDTH = 36, 11, 110  # in characters
_LINE_HEIGHT, _TALLEST_ROW = 15, 400  # in points
_MOST_ON_ONE_PAGE, _COLUMNS_A_PAGE = 17, 14
_PRINT_SCALE, _A4 = 68, 9
_LONGEST_TEXT = 32_000
# The text format keeps a cell text even after someone edits it.
_FORMATS = {
    "text": "@",
    "share": "0.0%",
    "count": "#,##0",
    "mean": "0.00",
    "p": '[<0.001]"< 0.001";0.000',
}
_BLUE, _GREY, _SHADE = "#1B5AA3", "#6B7280", "#EEF2F7"


def book_as_excel(book: Crosstabs) -> bytes:
    import xlsxwriter

    buffer, tables = io.BytesIO(), book.tables
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as file:
        writer = _Writer(file)
        names = [f"Table {number}" for number in range(1, len(tables) + 1)]
        writer.contents(book, names)
        writer.toplines(book)
        sample = " ".join(layout.sample_sentences(book.survey, book.design))
        key = " ".join(layout.key_sentences(book))
        for done, (name, table) in enumerate(zip(names, tables, strict=True)):
            report(0.7 * done / len(tables), _WRITING)  # the rest is for packing the sheets
            grid = layout.crosstab_grid(table)
            writer.table(
                name, grid, [f"{grid.note} {sample}{layout.doubts_of(table)}".strip(), key]
            )
    report(1, _WRITING)
    return buffer.getvalue()


class _Writer:
    def __init__(self, file: Any) -> None:
        self._file = file
        self._styles: dict[tuple[Any, ...], Any] = {}

    def contents(self, book: Crosstabs, names: Sequence[str]) -> None:
        sheet = self._sheet("Contents")
        sheet.set_column(0, 0, _CELL_WIDTH)
        sheet.set_column(1, 1, _CONTENTS_WIDTH)
        sheet.fit_to_pages(1, 0)
        sheet.write_string(0, 0, "Crosstabs", self._style(bold=True, font_size=14))
        preface = layout.preface(book)
        for row, text in enumerate(preface, 1):
            self._across(sheet, row, text, 1, _CELL_WIDTH + _CONTENTS_WIDTH)
        entries = [("Toplines", "Everybody's answers to every question")]
        entries += zip(names, map(layout.title_of, book.tables), strict=True)
        for row, (name, title) in enumerate(entries, len(preface) + 2):
            self._link(sheet, row, name)
            self._put(sheet, row, 1, 1, title, self._style())

    def toplines(self, book: Crosstabs) -> None:
        sheet, grids = self._sheet("Toplines"), list(layout.topline_grids(book))
        widest = max(6, *(len(grid.blocks[0].headings) for grid in grids))
        sheet.set_column(0, 0, 2 * _LABEL_WIDTH)
        sheet.set_column(1, widest, _CELL_WIDTH)
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(1, 1)
        self._link(sheet, 0, "Contents")
        row, width = 2, 2 * _LABEL_WIDTH + widest * _CELL_WIDTH
        for grid in grids:
            self._across(sheet, row, grid.title, widest, width, bold=True)
            row = self._body(sheet, self._headings(sheet, row + 1, grid), grid, 2 * _LABEL_WIDTH)
            self._across(sheet, row, grid.note, widest, width, font_color=_GREY)
            row += 2

    def table(self, name: str, grid: Grid, notes: Sequence[str]) -> None:
        sheet, count = self._sheet(name), sum(len(block.headings) for block in grid.blocks)
        pieces = grid.pages(_MOST_ON_ONE_PAGE if count <= _MOST_ON_ONE_PAGE else _COLUMNS_A_PAGE)
        pages = [sum(len(block.headings) for block in piece.blocks[1:]) for piece in pieces]
        # Where there are several pages, text stays in the two columns that each of them repeats.
        last = 1 if pages[1:] else min(max(count, 6), 9)
        width = _LABEL_WIDTH + last * _CELL_WIDTH
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, max(count, last), _CELL_WIDTH)
        self._link(sheet, 0, "Contents")
        self._across(sheet, 1, grid.title, last, width, bold=True)
        top = self._headings(sheet, 2, grid)
        end = self._body(sheet, top, grid, _LABEL_WIDTH)
        for row, note in enumerate(notes, end + 1):
            self._across(sheet, row, note, last, width, font_color=_GREY)
        sheet.freeze_panes(top, 2)
        sheet.repeat_rows(1, top - 1)
        if pages[1:]:
            sheet.repeat_columns(0, 1)
            sheet.set_print_scale(_PRINT_SCALE)
            sheet.set_v_pagebreaks([2 + sum(pages[:end]) for end in range(1, len(pages))])
        else:
            sheet.fit_to_pages(1, 0)

    def _sheet(self, name: str) -> Any:
        sheet = self._file.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def _style(self, kind: str = "text", /, **look: Any) -> Any:
        if (key := (kind, *look.items())) not in self._styles:
            plain = {"num_format": _FORMATS[kind], "valign": "top"}
            self._styles[key] = self._file.add_format(plain | look)
        return self._styles[key]

    def _link(self, sheet: Any, row: int, name: str) -> None:
        style = self._style(font_color=_BLUE, underline=1)
        sheet.write_url(row, 0, f"internal:'{name}'!A1", style, name)

    def _across(self, sheet: Any, row: int, text: str, last: int, width: int, **look: Any) -> None:
        """Write text from the first column to the `last`, which are `width` characters wide."""
        self._put(sheet, row, 0, last + 1, text, self._style(text_wrap=True, **look))
        _fit_height(sheet, row, _lines(text, width))

    def _put(
        self, sheet: Any, row: int, at: int, span: int, value: float | str, style: Any
    ) -> None:
        if span > 1:
            sheet.merge_range(row, at, row, at + span - 1, "", style)
        if not isinstance(value, str):
            sheet.write_number(row, at, value, style)
        elif value:
            # XlsxWriter would take text between <r> and </r> for its own markup.
            sheet.write_string(row, at, value[:_LONGEST_TEXT] + " " * value.endswith("</r>"), style)
        else:
            sheet.write_blank(row, at, None, style)

    def _headings(self, sheet: Any, row: int, grid: Grid) -> int:
        """Write the banners' titles, headings and letters, and return the next row."""
        look = {"align": "center", "text_wrap": True, "bg_color": _SHADE, "valign": "bottom"}
        lines = [[[(text, 1) for text in block.headings] for block in grid.blocks]]
        if grid.blocks[1:]:
            lines.insert(0, [[(block.title, len(block.headings))] for block in grid.blocks])
            lines.append([[(letter, 1) for letter in block.letters] for block in grid.blocks])
        for number, line in enumerate(lines):
            colour, at = _BLUE if number == 2 else "#000000", 1
            sheet.write_blank(row + number, 0, None, self._style(**look))
            for block in line:
                for place, (text, span) in enumerate(block):
                    style = self._style(**look, bold=True, font_color=colour, left=int(not place))
                    self._put(sheet, row + number, at, span, text, style)
                    at += span
            needed = (_lines(text, span * _CELL_WIDTH) for block in line for text, span in block)
            _fit_height(sheet, row + number, max(needed))
        return row + len(lines)

    def _body(self, sheet: Any, row: int, grid: Grid, label_width: int) -> int:
        """Write the rows, with any letters beneath them so that numbers stay numbers."""
        for number, (label, blocks, starts_part) in enumerate(grid.rows):
            rule, at = int(starts_part or not number), 1
            longest = max(len(cell.letters) for cells in blocks for cell in cells)
            self._put(sheet, row, 0, 1, label, self._style(text_wrap=True, top=rule))
            _fit_height(sheet, row, _lines(label, label_width))
            for cells in blocks:
                for place, cell in enumerate(cells):
                    style = self._cell_style(cell, rule, int(not place))
                    self._put(sheet, row, at, cell.span, cell.value, style)
                    if cell.letters or (longest and not place):
                        look = {"align": "center", "text_wrap": True, "left": int(not place)}
                        style = self._style(**look, font_color=_BLUE, bold=True, font_size=9)
                        self._put(sheet, row + 1, at, 1, cell.letters, style)
                    at += cell.span
            row += 2 if longest else 1
        return row

    def _cell_style(self, cell: Cell, top: int, left: int) -> Any:
        if (key := (cell.kind, cell.is_faint, top, left)) not in self._styles:
            faint = {"italic": True, "font_color": _GREY} if cell.is_faint else {}
            self._styles[key] = self._style(cell.kind, align="center", top=top, left=left, **faint)
        return self._styles[key]


def _lines(text: str, width: int) -> int:
    """About how many lines the text needs in a cell of this many characters."""
    lines, used = 1, -1
    for word in text.split():
        if used > 0 and used + 1 + len(word) > width:
            lines, used = lines + 1, -1
        used += 1 + len(word)
        lines, used = lines + math.ceil(used / width) - 1, (used - 1) % width + 1
    return lines


def _fit_height(sheet: Any, row: int, lines: int) -> None:
    """Excel does not fit a row's height to a merged cell, so the height is set."""
    if lines > 1:
        sheet.set_row(row, min(_LINE_HEIGHT * lines, _TALLEST_ROW))
