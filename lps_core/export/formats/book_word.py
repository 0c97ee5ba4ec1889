"""The book of crosstabs in Word: linked contents, the toplines, and each question's tables.

A book can have a hundred thousand cells, which python-docx would take minutes to add one by one.
So its tables are written as XML, with every text escaped.
"""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from docx.enum.section import WD_ORIENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from lps_core.common.progress import report
from lps_core.explore.crosstabs import Crosstabs
from lps_core.export.formats.word_parts import Document, _legal
from lps_core.export.tables import book_layout as layout
from lps_core.export.tables.book_layout import Cell, Grid

_WRITING = "Writing the Word file"
_COLUMNS_A_PAGE = 12
_LINE, _LEAST_LABEL, _WIDEST_LABEL, _WIDEST_CELL = 14_570, 2600, 6000, 1400  # twentieths of a point
_LONGEST_UNBROKEN = 22  # rows
_BOLD, _FAINT = "<w:b/>", '<w:i/><w:color w:val="6B7280"/>'
_LETTERS = '<w:b/><w:color w:val="1B5AA3"/>'
_LINK = '<w:color w:val="1B5AA3"/><w:u w:val="single"/>'
_SMALL = '<w:sz w:val="16"/>'
_SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="EEF2F7"/><w:vAlign w:val="bottom"/>'
_RULE = '<w:{} w:val="single" w:sz="4" w:color="6B7280"/>'


def book_as_word(book: Crosstabs) -> bytes:
    document, tables = _Book("Crosstabs"), book.tables
    for text in layout.preface(book):
        document.paragraph(text)
    titles = [f"Table {n}. {layout.title_of(table)}" for n, table in enumerate(tables, 1)]
    document.paragraph("Contents", "Heading 1")
    for number, title in enumerate(["Toplines", *titles]):
        document.link(title, number)
    document.text("Toplines", "Heading1", bookmark=0, on_new_page=True)
    for grid in layout.topline_grids(book):
        document.text(grid.title, "Caption")
        document.grid(grid)
        document.text(grid.note, "Note")
    document.text("Tables", "Heading1", on_new_page=True)
    for number, (title, table) in enumerate(zip(titles, tables, strict=True), 1):
        report((number - 1) / len(tables), _WRITING)
        grid = layout.crosstab_grid(table)
        for place, page in enumerate(grid.pages(_COLUMNS_A_PAGE)):
            if place:
                document.text(f"{title} (continued)", "Caption")
            else:
                document.text(title, "Heading2", bookmark=number)
            document.grid(page)
        document.text(f"{grid.note}{layout.doubts_of(table)}".strip(), "Note")
    report(1, _WRITING)
    return document.as_bytes()


class _Book(Document):
    """A document on pages that lie on their side. Styles are named by their ids."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        page = self._file.sections[0]
        page.orientation = WD_ORIENT.LANDSCAPE
        page.page_width, page.page_height = page.page_height, page.page_width
        self._end = self._file.element.body.sectPr

    def link(self, text: str, bookmark: int) -> None:
        link = f'<w:hyperlink w:anchor="table{bookmark}">{_run(text, _LINK)}</w:hyperlink>'
        self._add("p", f'<w:pPr><w:pStyle w:val="TableText"/></w:pPr>{link}')

    def text(
        self, text: str, style: str, bookmark: int | None = None, *, on_new_page: bool = False
    ) -> None:
        content = _run(text)
        if bookmark is not None:
            start = f'<w:bookmarkStart w:id="{bookmark}" w:name="table{bookmark}"/>'
            content = f'{start}{content}<w:bookmarkEnd w:id="{bookmark}"/>'
        page = "<w:pageBreakBefore/>" * on_new_page
        self._add("p", f'<w:pPr><w:pStyle w:val="{style}"/>{page}</w:pPr>{content}')

    def grid(self, grid: Grid) -> None:
        count = sum(len(block.headings) for block in grid.blocks)
        each = min((_LINE - _LEAST_LABEL) // count, _WIDEST_CELL)
        widths = [min(_LINE - each * count, _WIDEST_LABEL), *[each] * count]
        headings = [[[Cell(text) for text in block.headings] for block in grid.blocks]]
        if grid.blocks[1:]:
            headings.insert(0, [[Cell(b.title, span=len(b.headings))] for b in grid.blocks])
            headings.append([[Cell("", letters=text) for text in b.letters] for b in grid.blocks])
        rows = [_row("", blocks, is_heading=True) for blocks in headings]
        for number, row in enumerate(grid.rows):
            is_last = number == len(grid.rows) - 1
            stays = len(grid.rows) <= _LONGEST_UNBROKEN and not is_last
            rows.append(_row(row.label, row.blocks, is_ruled=row.starts_part, stays=stays))
        margins = "".join(f'<w:{side} w:w="40" w:type="dxa"/>' for side in ("left", "right"))
        self._add(
            "tbl",
            f'<w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
            f"<w:tblBorders>{_RULE.format('top')}{_RULE.format('bottom')}</w:tblBorders>"
            f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
            + "<w:tblGrid>"
            + "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
            + "</w:tblGrid>"
            + "".join(rows),
        )

    def _add(self, tag: str, content: str) -> None:
        self._end.addprevious(parse_xml(f"<w:{tag} {nsdecls('w')}>{content}</w:{tag}>"))


def _row(
    label: str,
    blocks: Sequence[Sequence[Cell]],
    *,
    is_heading: bool = False,
    is_ruled: bool = False,
    stays: bool = True,
) -> str:
    """A row that `stays` is kept on the page of the next. Headings repeat on each page."""

    def box(runs: str, side: str, span: int = 1, is_first: bool = False) -> str:
        rules = _RULE.format("top") * is_ruled + _RULE.format("left") * is_first
        look = f'<w:gridSpan w:val="{span}"/>' * (span > 1)
        look += f"<w:tcBorders>{rules}</w:tcBorders>" * bool(rules) + _SHADE * is_heading
        style = f'<w:pStyle w:val="TableText"/>{"<w:keepNext/>" * stays}<w:jc w:val="{side}"/>'
        return f"<w:tc><w:tcPr>{look}</w:tcPr><w:p><w:pPr>{style}</w:pPr>{runs}</w:p></w:tc>"

    boxes = [box(_run(label), "left")]
    for cells in blocks:
        for place, cell in enumerate(cells):
            runs = _run(cell.text, _BOLD + _SMALL if is_heading else _FAINT * cell.is_faint)
            if cell.letters:
                runs += _run(f" {cell.letters}", _LETTERS + _SMALL)
            boxes.append(box(runs, "center", cell.span, not place))
    marks = "<w:cantSplit/>" + "<w:tblHeader/>" * is_heading
    return f"<w:tr><w:trPr>{marks}</w:trPr>{''.join(boxes)}</w:tr>"


def _run(text: str, look: str = "") -> str:
    look = f"<w:rPr>{look}</w:rPr>" if look else ""
    space = ' xml:space="preserve"' if text.startswith(" ") else ""
    return f"<w:r>{look}<w:t{space}>{escape(_legal(text))}</w:t></w:r>" if text else ""
