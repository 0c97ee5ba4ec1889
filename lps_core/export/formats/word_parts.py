"""A Word document's pages, captions, tables and pictures. All text goes in as plain runs."""

import io
import re
from collections import Counter
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from lps_core.common.english import with_curly_quotes
from lps_core.export.tables.table import Table

_FONT = "Calibri"
_PAGE, _MARGIN = (210, 297), 20  # in millimetres
_WIDTH, _TALLEST_PICTURE = _PAGE[0] - 2 * _MARGIN, 215
_TABLE_POINTS = (9.5, 8.5, 7.5)  # the first at which a table fits
# A character's width in millimetres for each point of its size. A digit's allows for a wide font.
_LETTER, _DIGIT = 0.19, 0.215
_GUTTER, _LEAST_TEXT = 4.5, 45
_SHORT = 12  # characters
_LONGEST_UNBROKEN = 36  # rows
_SIDES = {
    "left": WD_ALIGN_PARAGRAPH.LEFT,
    "center": WD_ALIGN_PARAGRAPH.CENTER,
    "right": WD_ALIGN_PARAGRAPH.RIGHT,
}
_DECORATIONS = ".//w:rFonts | .//w:pBdr | .//w:contextualSpacing | w:rPr/w:spacing | w:rPr/w:i"
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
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
    def __init__(self, title: str) -> None:
        self._file, self._numbers = docx.Document(), Counter[str]()
        about, page = self._file.core_properties, self._file.sections[0]
        about.title, about.author, about.comments = _legal(title)[:255], "", ""
        page.page_width, page.page_height = map(Mm, _PAGE)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
        page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
        _add_field(page.footer.paragraphs[0], "PAGE", "1")
        self._set_styles()
        self.paragraph(title, "Title")

    def paragraph(self, text: str, style: str = "Normal") -> Any:
        return self._file.add_paragraph(_legal(text), style)

    def picture(self, png: bytes, title: str, note: str) -> None:
        self._caption("Figure", title)
        paragraph = self.paragraph("")
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = bool(note)
        shape = paragraph.add_run().add_picture(io.BytesIO(png))
        scale = min(1, Mm(_WIDTH) / shape.width, Mm(_TALLEST_PICTURE) / shape.height)
        shape.width, shape.height = int(scale * shape.width), int(scale * shape.height)
        shape._inline.docPr.set("descr", _legal(title))
        self._note(note)

    def table(self, table: Table) -> None:
        """Add a table with horizontal rules only, and headings that repeat on each page."""
        self._caption("Table", table.title)
        (points, widths), sides = _layout(table), table.sides
        lines, indents = [table.headings, *table.rounded()], (0, *table.indents)
        grid = self._file.add_table(0, len(widths))
        grid.autofit = False
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = Mm(width)
        text_style = self._file.styles["Table Text"].style_id
        for number, (texts, indent) in enumerate(zip(lines, indents, strict=True)):
            row, is_last = grid.add_row(), number == len(lines) - 1
            marks = row._tr.get_or_add_trPr()
            marks.extend(map(_element, ["cantSplit", "tblHeader"][: 1 if number else 2]))
            rules = ["top"] * (not number) + ["bottom"] * (
                is_last or number in (0, table.ruled_row)
            )
            # A long table may break between pages, but not after a heading row, nor between an
            # estimate and the row that holds its interval.
            leads = is_last or indents[number + 1] > indent or not lines[number + 1][0]
            stays = len(lines) <= _LONGEST_UNBROKEN or leads or not number
            for cell, text, side in zip(row.cells, texts, sides, strict=True):
                _add_rules(cell, rules)
                paragraph = cell.paragraphs[0]
                paragraph._p.style, paragraph.alignment = text_style, _SIDES[side]
                paragraph.paragraph_format.keep_with_next = stays and bool(
                    table.note or not is_last
                )
                run = paragraph.add_run(_legal(text))
                run.bold, run.font.size = not number, Pt(points)
            row.cells[0].paragraphs[0].paragraph_format.left_indent = Mm(3.5 * indent)
        self._note(table.note)

    def as_bytes(self) -> bytes:
        buffer = io.BytesIO()
        self._file.save(buffer)
        return buffer.getvalue()

    def _caption(self, kind: str, title: str) -> None:
        """Add a caption whose number is a field, so that Word can renumber it and refer to it."""
        self._numbers[kind] += 1
        paragraph = self.paragraph(f"{kind} ", "Caption")
        _add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._numbers[kind]))
        paragraph.add_run(_legal(f". {title}"))

    def _note(self, text: str) -> None:
        paragraph = self.paragraph("", "Note")
        if text:
            paragraph.add_run("Note. ").italic = True
            paragraph.add_run(_legal(with_curly_quotes(text)))

    def _set_styles(self) -> None:
        styles = self._file.styles
        for name, (points, bold, before, after) in _STYLES.items():
            style = (
                styles[name] if name in styles else styles.add_style(name, styles["Normal"].type)
            )
            for inherited in style.element.xpath(_DECORATIONS):
                inherited.getparent().remove(inherited)
            font, spacing = style.font, style.paragraph_format
            font.name, font.size, font.bold = _FONT, Pt(points), bold
            font.color.rgb = RGBColor(0, 0, 0)
            spacing.space_before, spacing.space_after = Pt(before), Pt(after)
            spacing.line_spacing, spacing.keep_with_next = 1.1 if points > 10 else 1.0, bold


def _layout(table: Table) -> tuple[float, list[float]]:
    """The font size, and column widths in millimetres that fill the line.

    Only left-aligned columns may wrap. If they must, they share the room that the others leave in
    proportion to the square roots of their natural widths.
    """
    wraps = [side == "left" for side in table.sides]
    counts = table.widths(wrap_headings=True)
    # A short column is as wide as its heading, which is bold.
    sizes = [
        _LETTER * count if wrap else _DIGIT * (count + (count < _SHORT))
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
    return points, [width * _WIDTH / sum(widths) for width in widths]


def _add_rules(cell: Any, edges: list[str]) -> None:
    if edges:
        borders = _element("tcBorders")
        borders.extend(_element(edge, val="single", sz="6", color="000000") for edge in edges)
        cell._tc.get_or_add_tcPr().append(borders)


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    code = _element("instrText")
    code.text = instruction
    marks = {kind: _element("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end")}
    for part in (marks["begin"], code, marks["separate"]):
        paragraph.add_run()._r.append(part)
    paragraph.add_run(shown)
    paragraph.add_run()._r.append(marks["end"])


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _legal(text: str) -> str:
    """Replace the characters that XML forbids, and other control characters, by spaces."""
    return _NOT_IN_XML.sub(" ", text)
