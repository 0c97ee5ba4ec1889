"""Tables as LaTeX, with users' text printed as typed."""

import re
from collections.abc import Iterable

from lps_core.export.table import Table

PREAMBLE = r"% Needs \usepackage[T1]{fontenc} and \usepackage{array,booktabs,longtable}."
_COMPACT = r"\footnotesize\setlength{\tabcolsep}{4pt}"
_LONGEST_FLOAT = 35  # rows; a longer table may run over pages
_LINE = 73  # about as many characters as fit across a page
_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        # In braces, so that a row's first sign is no option of the line break before it.
        **{sign: f"{{{sign}}}" for sign in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar\allowbreak{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "∞": r"$\infty$",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "²": "$^2$",
        "λ": r"$\lambda$",
        "\u0302": "-hat",
        "γ": r"$\gamma$",
        "μ": r"$\mu$",
    }
)
_LIGATURE = re.compile(r"([-',])(?=\1)")


def escape(text: str) -> str:
    printable = "".join(sign for sign in " ".join(text.split()) if sign.isprintable())
    return _LIGATURE.sub(r"\1{}", printable.translate(_ESCAPES))


def as_latex(tables: Iterable[Table]) -> str:
    """For `\\input`, or to paste. Scripts other than Latin need XeLaTeX or LuaLaTeX."""
    return "\n\n".join([PREAMBLE, *map(_table, tables)]) + "\n"


def _table(table: Table) -> str:
    rows = table.rounded()
    columns, label = _columns(table, rows), table.name.replace("_", "-")
    caption = rf"\caption{{{escape(table.title)}}}\label{{tab:{label}}}"
    head = [r"\toprule", _row(table.headings), r"\midrule"]
    body = [*map(_row, rows), r"\bottomrule"]
    note = [rf"\par\noindent\parbox{{\linewidth}}{{\footnotesize {escape(table.note)}}}"]
    note = note if table.note else []
    if len(rows) > _LONGEST_FLOAT:
        opening = [rf"{{{_COMPACT}\begin{{longtable}}{{{columns}}}", rf"{caption} \\"]
        repeated = [*head, r"\endfirsthead", *head, r"\endhead"]
        lines = [*opening, *repeated, *body, r"\end{longtable}}", *note]
    else:
        opening = [r"\begin{table}[htbp]", rf"\centering{_COMPACT}", rf"{caption}\smallskip"]
        tabular = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}\par\smallskip"]
        lines = [*opening, *tabular, *note, r"\end{table}"]
    return "\n".join(lines)


def _columns(table: Table, rows: list[list[str]]) -> str:
    """Text wraps where the table would be wider than the page."""
    widths = [max(map(len, column)) for column in zip(table.headings, *rows, strict=True)]
    kinds = list(zip(widths, table.is_text, strict=True))
    text = sum(width for width, is_text in kinds if is_text)
    room = max(_LINE - (sum(widths) - text) - 1.8 * len(widths), 13)
    if text <= room:
        return "".join("l" if is_text else "r" for is_text in table.is_text)
    roots = sum(width**0.5 for width, is_text in kinds if is_text)
    return "".join(
        rf">{{\raggedright\arraybackslash}}p{{{room * width**0.5 / roots / _LINE:.2f}\linewidth}}"
        if is_text
        else "r"
        for width, is_text in kinds
    )


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"
