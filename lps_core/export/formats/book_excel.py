"""The book of crosstabs in Excel: linked contents, the toplines, and a sheet for each question."""

from collections.abc import Sequence
from typing import Any

from lps_core.common.progress import report
from lps_core.explore.crosstabs import Crosstabs
from lps_core.export.formats.workbook import Workbook
from lps_core.export.tables import book_layout as layout
from lps_core.export.tables.book_layout import Grid

_WRITING = "Writing the Excel file"
_LABEL_WIDTH, _CELL_WIDTH, _CONTENTS_WIDTH = 36, 11, 110  # in characters
_MOST_ON_ONE_PAGE, _COLUMNS_A_PAGE = 17, 14
_PRINT_SCALE, _A4 = 68, 9
_FORMATS = {"share": "0.0%", "count": "#,##0", "mean": "0.00", "p": '[<0.001]"< 0.001";0.000'}
_BLUE, _GREY, _SHADE = "#1B5AA3", "#6B7280", "#EEF2F7"
_BOLD: dict[str, Any] = {"bold": True, "align": "center", "text_wrap": True}
_HEADING: dict[str, Any] = _BOLD | {"bg_color": _SHADE, "valign": "bottom"}


def book_as_excel(book: Crosstabs) -> bytes:
    file, tables = _Book(), book.tables
    names = [f"Table {number}" for number in range(1, len(tables) + 1)]
    file.contents(book, names)
    file.toplines(book)
    sample = layout.sample_sentences(book.survey, book.design)
    key = " ".join(layout.key_sentences(book))
    for done, (name, table) in enumerate(zip(names, tables, strict=True)):
        report(0.7 * done / len(tables), _WRITING)  # the rest is for packing the sheets
        grid = layout.crosstab_grid(table)
        note = " ".join([grid.note, *sample, *layout.doubts(table.item.notes)])
        file.table(name, grid, [note.strip(), key])
    content = file.as_bytes()
    report(1, _WRITING)
    return content


class _Book(Workbook):
    def contents(self, book: Crosstabs, names: Sequence[str]) -> None:
        widths, preface = [_CELL_WIDTH, _CONTENTS_WIDTH], layout.preface(book)
        self._start("Contents", widths).fit_to_pages(1, 0)
        self.put(0, 0, "Crosstabs", bold=True, font_size=14)
        for row, text in enumerate(preface, 1):
            self.across(row, text, widths)
        entries = [("Toplines", "Everybody's answers to every question")]
        entries += zip(names, map(layout.title_of, book.tables), strict=True)
        for row, (name, title) in enumerate(entries, len(preface) + 2):
            self._link(row, name)
            self.put(row, 1, title)

    def toplines(self, book: Crosstabs) -> None:
        grids, row = list(layout.topline_grids(book)), 2
        widths = [2 * _LABEL_WIDTH, *[_CELL_WIDTH] * max(6, *(grid.width for grid in grids))]
        sheet = self._start("Toplines", widths)
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(1, 1)
        self._link(0, "Contents")
        for grid in grids:
            row = self._grid(row, grid, widths)
            self.across(row, grid.note, widths, font_color=_GREY)
            row += 2

    def table(self, name: str, grid: Grid, notes: Sequence[str]) -> None:
        most = _MOST_ON_ONE_PAGE if grid.width <= _MOST_ON_ONE_PAGE else _COLUMNS_A_PAGE
        pages = [page.width - 1 for page in grid.pages(most)]  # less the total, which repeats
        widths = [_LABEL_WIDTH, *[_CELL_WIDTH] * max(grid.width, 6)]
        sheet = self._start(name, widths)
        # Where there are several pages, text stays in the two columns that each of them repeats.
        widths = widths[: 2 if pages[1:] else 10]
        self._link(0, "Contents")
        for row, note in enumerate(notes, self._grid(1, grid, widths) + 1):
            self.across(row, note, widths, font_color=_GREY)
        sheet.freeze_panes(2 + len(grid.heading_rows), 2)
        sheet.repeat_rows(1, 1 + len(grid.heading_rows))
        if pages[1:]:
            sheet.repeat_columns(0, 1)
            sheet.set_print_scale(_PRINT_SCALE)
            sheet.set_v_pagebreaks([2 + sum(pages[:end]) for end in range(1, len(pages))])
        else:
            sheet.fit_to_pages(1, 0)

    def _start(self, name: str, widths: list[int]) -> Any:
        sheet = self.add_sheet(name)
        sheet.set_column(0, 0, widths[0])
        sheet.set_column(1, len(widths) - 1, widths[1])
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def _link(self, row: int, name: str) -> None:
        style = self.style(font_color=_BLUE, underline=1)
        self._sheet.write_url(row, 0, f"internal:'{name}'!A1", style, name)

    def _grid(self, row: int, grid: Grid, widths: list[int]) -> int:
        """Write the title, the headings and the rows, and return the number of the next row.

        Letters go beneath their figures, so that those stay numbers.
        """
        look: dict[str, Any]
        self.across(row, grid.title, widths, bold=True)
        for heading in grid.heading_rows:
            row, column, cells = row + 1, 1, heading.cells()
            self.put(row, 0, "", **_HEADING)
            for cell, is_first in cells:
                look = _HEADING | {"font_color": _BLUE if cell.letters else "#000000"}
                self.put(row, column, cell.letters or cell.text, cell.span, left=is_first, **look)
                column += cell.span
            self.fit_height(row, *((cell.text, cell.span * _CELL_WIDTH) for cell, _ in cells))
        for line in grid.rows:
            row, column, cells = row + 1, 1, line.cells()
            is_ruled = line.starts_part or line is grid.rows[0]
            has_letters = any(cell.letters for cell, _ in cells)
            self.across(row, line.label, widths[:1], top=is_ruled)
            for cell, is_first in cells:
                look = {"align": "center", "num_format": _FORMATS.get(cell.kind, "@")}
                look |= {"italic": True, "font_color": _GREY} if cell.is_faint else {}
                self.put(row, column, cell.value, cell.span, top=is_ruled, left=is_first, **look)
                if cell.letters or (has_letters and is_first):
                    look = _BOLD | {"font_color": _BLUE, "font_size": 9}
                    self.put(row + 1, column, cell.letters, left=is_first, **look)
                column += cell.span
            row += has_letters
        return row + 1
