"""The book of crosstabs in Word: linked contents, the toplines, and each question's tables."""

from lps_core.common.progress import report
from lps_core.explore.crosstabs import Crosstabs
from lps_core.export.formats import word_parts as word
from lps_core.export.formats.word_parts import BOLD, ITALIC, NEW_PAGE, Document, run
from lps_core.export.tables import book_layout as layout
from lps_core.export.tables.book_layout import Grid, Row

_WRITING = "Writing the Word file"
_COLUMNS_A_PAGE = 12
_LINE, _LEAST_LABEL, _WIDEST_LABEL, _WIDEST_CELL = 14_570, 2600, 6000, 1400  # twentieths of a point
_LONGEST_UNBROKEN = 22  # rows
_GREY, _BLUE = '<w:color w:val="6B7280"/>', '<w:color w:val="1B5AA3"/>'
_SMALL, _UNDERLINED = '<w:sz w:val="16"/>', '<w:u w:val="single"/>'
_NEW_LINE = "<w:r><w:br/></w:r>"
_SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="EEF2F7"/><w:vAlign w:val="bottom"/>'
_RULE = '<w:{} w:val="single" w:sz="4" w:color="6B7280"/>'
_FRAME = (
    f"<w:tblBorders>{_RULE.format('top')}{_RULE.format('bottom')}</w:tblBorders>{word.FIXED}"
    '<w:tblCellMar><w:left w:w="40" w:type="dxa"/><w:right w:w="40" w:type="dxa"/></w:tblCellMar>'
)


def book_as_word(book: Crosstabs) -> bytes:
    document, tables = Document("Crosstabs", landscape=True), book.tables
    for text in layout.preface(book):
        document.paragraph(text)
    titles = [f"Table {n}. {layout.title_of(table)}" for n, table in enumerate(tables, 1)]
    document.paragraph("Contents", "Heading 1")
    for number, title in enumerate(["Toplines", *titles]):
        text = run(title, _BLUE + _UNDERLINED)
        document.add(f'<w:hyperlink w:anchor="table{number}">{text}</w:hyperlink>', "Table Text")
    document.add(_bookmarked("Toplines", 0), "Heading 1", NEW_PAGE)
    for grid in layout.topline_grids(book):
        document.paragraph(grid.title, "Caption")
        _add_grid(document, grid)
        document.paragraph(grid.note, "Note")
    document.paragraph("Tables", "Heading 1", NEW_PAGE)
    for number, (title, table) in enumerate(zip(titles, tables, strict=True), 1):
        report((number - 1) / len(tables), _WRITING)
        grid = layout.crosstab_grid(table)
        document.add(_bookmarked(title, number), "Heading 2")
        for place, page in enumerate(grid.pages(_COLUMNS_A_PAGE)):
            if place:
                document.paragraph(f"{title} (continued)", "Caption")
            _add_grid(document, page)
        document.paragraph(" ".join([grid.note, *layout.doubts(table.item.notes)]).strip(), "Note")
    report(1, _WRITING)
    return document.as_bytes()


def _bookmarked(text: str, number: int) -> str:
    start = f'<w:bookmarkStart w:id="{number}" w:name="table{number}"/>'
    return f'{start}{run(text)}<w:bookmarkEnd w:id="{number}"/>'


def _add_grid(document: Document, grid: Grid) -> None:
    each = min((_LINE - _LEAST_LABEL) // grid.width, _WIDEST_CELL)
    widths = [min(_LINE - each * grid.width, _WIDEST_LABEL), *[each] * grid.width]
    rows = [_row(heading, is_heading=True, stays=True) for heading in grid.heading_rows]
    is_short = len(grid.rows) <= _LONGEST_UNBROKEN
    rows += (_row(row, stays=is_short and row is not grid.rows[-1]) for row in grid.rows)
    document.grid(rows, widths, _FRAME)


def _row(row: Row, *, stays: bool, is_heading: bool = False) -> str:
    def box(runs: str, side: str, span: int = 1, is_first: bool = False) -> str:
        rules = _RULE.format("top") * row.starts_part + _RULE.format("left") * is_first
        look = f'<w:gridSpan w:val="{span}"/>' * (span > 1)
        look += f"<w:tcBorders>{rules}</w:tcBorders>" * bool(rules) + _SHADE * is_heading
        return word.cell(runs, side, look, stays=stays)

    boxes = [box(run(row.label), "left")]
    for cell, is_first in row.cells():
        runs = run(cell.text, BOLD + _SMALL if is_heading else (ITALIC + _GREY) * cell.is_faint)
        if cell.letters:
            runs += _NEW_LINE * bool(runs) + run(cell.letters, BOLD + _BLUE + _SMALL)
        boxes.append(box(runs, "center", cell.span, is_first))
    return word.row(boxes, is_heading=is_heading)
