"""Tables as LaTeX."""

from collections.abc import Iterable, Iterator

from lps_core.common.english import with_curly_quotes
from lps_core.export.formats.latex_text import escape, stand_ins
from lps_core.export.tables.table import Table

PREAMBLE = r"% Needs \usepackage[T1]{fontenc} and \usepackage{array,booktabs,longtable}."
_LONGEST_FLOAT = 35  # rows; a longer table may run over pages
# By font size, about how many characters fit across a page.
_LINES = {"footnotesize": 78, "scriptsize": 87, "tiny": 104}
_GUTTER = 1.8  # characters between columns
_LEAST_ROOM = 24  # characters, for all the text columns together


def as_latex(tables: Iterable[Table]) -> str:
    """The tables as a fragment of LaTeX, to paste into a document or to load with `\\input`."""
    body = "\n\n".join(map(_table, tables))
    return "\n".join([PREAMBLE, *stand_ins(body), "", body, ""])


def _table(table: Table) -> str:
    (size, columns), label = _layout(table), table.name.replace("_", "-")
    compact = rf"\{size}\setlength{{\tabcolsep}}{{4pt}}"
    caption = rf"\caption{{{escape(table.title)}}}\label{{tab:{label}}}"
    head = [r"\toprule", _row(table.headings), r"\midrule"]
    body = [*_body(table), r"\bottomrule"]
    text = escape(with_curly_quotes(table.note))
    note = [rf"\par\noindent\parbox{{\linewidth}}{{\footnotesize {text}}}"] if text else []
    if len(table.frame) > _LONGEST_FLOAT:
        # On a page of its own, since a float would push its last rows off the page.
        opening = [rf"\clearpage{{{compact}\begin{{longtable}}{{{columns}}}", rf"{caption} \\"]
        repeated = [*head, r"\endfirsthead", *head, r"\endhead"]
        lines = [*opening, *repeated, *body, r"\end{longtable}}", *note]
    else:
        opening = [r"\begin{table}[htbp]", rf"\centering{compact}", rf"{caption}\smallskip"]
        tabular = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}\par\smallskip"]
        lines = [*opening, *tabular, *note, r"\end{table}"]
    return "\n".join(lines)


def _body(table: Table) -> Iterator[str]:
    for row, (indent, cells) in enumerate(zip(table.indents, table.rounded(), strict=True)):
        if row == table.ruled_row:
            yield r"\midrule"
        yield (rf"\hangindent={indent}em\hspace*{{{indent}em}}" if indent else "") + _row(cells)


def _layout(table: Table) -> tuple[str, str]:
    """The font size and column specification. Text columns wrap if the table is too wide."""
    columns = list(zip(table.widths(), table.sides, strict=True))
    texts = [width for width, side in columns if side == "left"]
    fixed = sum(width + _GUTTER for width, _ in columns) - sum(texts)
    least = min(sum(texts), _LEAST_ROOM)
    size = next((size for size, line in _LINES.items() if line - fixed >= least), "tiny")
    room = max(_LINES[size] - fixed, _LEAST_ROOM * 0.6)
    if sum(texts) <= room:
        return size, "".join(side[0] for _, side in columns)
    share = room / _LINES[size] / sum(width**0.5 for width in texts)
    return size, "".join(
        rf">{{\raggedright\arraybackslash}}p{{{share * width**0.5:.2f}\linewidth}}"
        if side == "left"
        else side[0]
        for width, side in columns
    )


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"
