"""A Word document's pages, paragraphs, tables and pictures, for reports and books alike.

A book can have a hundred thousand cells, which python-docx would take minutes to add one by one.
So the content is written as XML, in which every text is escaped. python-docx is slow to import, so
it is loaded only when a document is made.
"""

import html
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from lps_core.common.english import with_curly_quotes
from lps_core.export.tables.table import Table

BOLD, ITALIC, NEW_PAGE = "<w:b/>", "<w:i/>", "<w:pageBreakBefore/>"
FIXED = '<w:tblLayout w:type="fixed"/>'
_FONT = "Calibri"
_PAGE, _MARGIN = (210, 297), 20  # in millimetres
_WIDTH, _TALLEST_PICTURE = _PAGE[0] - 2 * _MARGIN, 215
_TWIPS = 1440 / 25.4  # Word's unit, a twentieth of a point, in a millimetre
_TABLE_POINTS = (9.5, 8.5, 7.5)  # the first at which a table fits
# A character's width in millimetres for each point of its size. A digit's allows for a wide font.
_LETTER, _DIGIT = 0.19, 0.215
_GUTTER, _LEAST_TEXT, _INDENT = 4.5, 45, 3.5
_SHORT = 12  # characters
_LONGEST_UNBROKEN = 36  # rows
_RULE = '<w:{} w:val="single" w:sz="6" w:color="000000"/>'
_CENTRED, _STAYS = '<w:jc w:val="center"/>', "<w:keepNext/>"
_DECORATIONS = ".//w:rFonts | .//w:pBdr | .//w:contextualSpacing | w:rPr/w:spacing | w:rPr/w:i"
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")  # these become spaces
# By style: its size, whether it is bold, and the space before and after it.
_STYLES = {
    "Normal": (11, False, 0, 6),
    "Title": (22, True, 0, 6),
    "Subtitle": (13, False, 0, 6),
    "Heading 1": (14, True, 18, 6),
    "Heading 2": (11, True, 10, 4),
    "Caption": (10, True, 12, 4),
    "List Bullet": (11, False, 0, 4),
    "Table Text": (_TABLE_POINTS[0], False, 1, 1),
    "Note": (9, False, 4, 12),
}


class Document:
    """A4 pages with their numbers. A `look` is Word's XML for the properties of an element."""

    def __init__(self, title: str, *, landscape: bool = False) -> None:
        import docx
        from docx.enum.section import WD_ORIENT
        from docx.shared import Mm

        self._file, self._numbers = docx.Document(), Counter[str]()
        about, page = self._file.core_properties, self._file.sections[0]
        about.title, about.author, about.comments = _NOT_IN_XML.sub(" ", title)[:255], "", ""
        page.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
        page.page_width, page.page_height = map(Mm, sorted(_PAGE, reverse=landscape))
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
        footer, self._end = page.footer.paragraphs[0]._p, self._file.element.body.sectPr
        footer.getparent().replace(
            footer, _parsed(_paragraph(_field("PAGE", 1), "Footer", _CENTRED))
        )
        self._set_styles()
        self.paragraph(title, "Title")

    def paragraph(self, text: str, style: str = "Normal", look: str = "") -> None:
        self.add(run(text), style, look)

    def add(self, runs: str, style: str, look: str = "") -> None:
        """Add a paragraph whose content is XML already."""
        self._end.addprevious(_parsed(_paragraph(runs, style, look)))

    def grid(self, rows: Iterable[str], widths: Sequence[int], look: str = FIXED) -> None:
        """Add a table of `row`s, whose columns have these widths in twentieths of a point."""
        look = f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/>{look}'
        columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        content = f"<w:tblPr>{look}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}"
        self._end.addprevious(_parsed(f"<w:tbl>{content}</w:tbl>"))

    def table(self, table: Table) -> None:
        self._caption("Table", table.title)
        points, widths = _layout(table)
        self.grid(_rows(table, points, widths), widths)
        self._note(table.note)

    def picture(self, png: bytes, title: str, note: str) -> None:
        self._caption("Figure", title)
        self.add("", "Normal", _STAYS * bool(note) + _CENTRED)
        shape: Any = self._file.paragraphs[-1].add_run().add_picture(io.BytesIO(png))
        scale = min(1, _WIDTH / shape.width.mm, _TALLEST_PICTURE / shape.height.mm)
        shape.width, shape.height = int(scale * shape.width), int(scale * shape.height)
        shape._inline.docPr.set("descr", _NOT_IN_XML.sub(" ", title))
        self._note(note)

    def as_bytes(self) -> bytes:
        buffer = io.BytesIO()
        self._file.save(buffer)
        return buffer.getvalue()

    def _caption(self, kind: str, title: str) -> None:
        """Add a caption whose number is a field, so that Word can renumber it and refer to it."""
        self._numbers[kind] += 1
        number = _field(f"SEQ {kind} \\* ARABIC", self._numbers[kind])
        self.add(run(f"{kind} ") + number + run(f". {title}"), "Caption")

    def _note(self, text: str) -> None:
        self.add(run("Note. ", ITALIC) + run(with_curly_quotes(text)) if text else "", "Note")

    def _set_styles(self) -> None:
        from docx.shared import Pt, RGBColor

        styles, kind = self._file.styles, self._file.styles["Normal"].type
        for name, (points, bold, before, after) in _STYLES.items():
            style = styles[name] if name in styles else styles.add_style(name, kind)
            for inherited in style.element.xpath(_DECORATIONS):
                inherited.getparent().remove(inherited)
            font, spacing = style.font, style.paragraph_format
            font.name, font.size, font.bold = _FONT, Pt(points), bold
            font.color.rgb = RGBColor(0, 0, 0)
            spacing.space_before, spacing.space_after = Pt(before), Pt(after)
            spacing.line_spacing, spacing.keep_with_next = 1.1 if points > 10 else 1.0, bold


def run(text: str, look: str = "") -> str:
    look = f"<w:rPr>{look}</w:rPr>" if look else ""
    text = html.escape(_NOT_IN_XML.sub(" ", text), quote=False)
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f"<w:r>{look}<w:t{space}>{text}</w:t></w:r>" if text else ""


def cell(runs: str, side: str, look: str, *, stays: bool, indent: int = 0) -> str:
    """A table's cell. If it `stays`, its row is kept on the page of the next."""
    place = f'<w:ind w:left="{round(indent * _INDENT * _TWIPS)}"/>' if indent else ""
    text = _paragraph(runs, "Table Text", f'{_STAYS * stays}{place}<w:jc w:val="{side}"/>')
    return f"<w:tc><w:tcPr>{look}</w:tcPr>{text}</w:tc>"


def row(cells: Iterable[str], *, is_heading: bool) -> str:
    """A row that no page break splits. Headings repeat on each page."""
    marks = "<w:cantSplit/>" + "<w:tblHeader/>" * is_heading
    return f"<w:tr><w:trPr>{marks}</w:trPr>{''.join(cells)}</w:tr>"


def _rows(table: Table, points: float, widths: list[int]) -> Iterator[str]:
    """A report's table, which has horizontal rules only."""
    lines, indents, sides = [table.headings, *table.rounded()], (0, *table.indents), table.sides
    for number, texts in enumerate(lines):
        is_first, is_last = not number, number == len(lines) - 1
        closes = is_last or number in (0, table.ruled_row)
        rules = _RULE.format("top") * is_first + _RULE.format("bottom") * closes
        # A long table may break between pages, but not after a heading row, nor between an
        # estimate and the row that holds its interval.
        leads = is_last or indents[number + 1] > indents[number] or not lines[number + 1][0]
        stays = (
            bool(table.note) if is_last else len(lines) <= _LONGEST_UNBROKEN or leads or is_first
        )
        font, cells = BOLD * is_first + f'<w:sz w:val="{2 * points:g}"/>', list[str]()
        for text, side, width in zip(texts, sides, widths, strict=True):
            look = f'<w:tcW w:w="{width}" w:type="dxa"/><w:tcBorders>{rules}</w:tcBorders>'
            indent = 0 if cells else indents[number]
            cells.append(cell(run(text, font), side, look, stays=stays, indent=indent))
        yield row(cells, is_heading=is_first)


def _layout(table: Table) -> tuple[float, list[int]]:
    """The font size, and column widths in twentieths of a point that fill the line.

    Only left-aligned columns may wrap. If they must, they share the room that the others leave in
    proportion to the square roots of their natural widths.
    """
    wraps = [side == "left" for side in table.sides]
    counts = table.widths(wrap_headings=True)
    # A short column is as wide as its heading, which is bold.
    sizes = [
        _DIGIT * (count + 1) if count < _SHORT else (_LETTER if wrap else _DIGIT) * count
        for count, wrap in zip(counts, wraps, strict=True)
    ]
    for points in _TABLE_POINTS:
        widths = [_GUTTER + points * size for size in sizes]
        texts = [width for width, wrap in zip(widths, wraps, strict=True) if wrap]
        room = _WIDTH - sum(widths) + sum(texts)
        if room >= min(sum(texts), _LEAST_TEXT):
            break
    if sum(texts) > room:
        share = max(room, _LEAST_TEXT) / sum(width**0.5 for width in texts)
        widths = [share * w**0.5 if wrap else w for w, wrap in zip(widths, wraps, strict=True)]
    return points, [round(_TWIPS * _WIDTH * width / sum(widths)) for width in widths]


def _paragraph(runs: str, style: str, look: str) -> str:
    """A style's id is its name without spaces."""
    return f'<w:p><w:pPr><w:pStyle w:val="{style.replace(" ", "")}"/>{look}</w:pPr>{runs}</w:p>'


def _field(instruction: str, shown: int) -> str:
    mark = '<w:r><w:fldChar w:fldCharType="{}"/></w:r>'.format
    code = f"<w:r><w:instrText>{instruction}</w:instrText></w:r>"
    return mark("begin") + code + mark("separate") + run(str(shown)) + mark("end")


def _parsed(xml: str) -> Any:
    from docx.oxml import ns, parse_xml

    return parse_xml(xml.replace(">", f" {ns.nsdecls('w')}>", 1))
