"""A titled table, and how its numbers are rounded for a reader."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import pandas as pd

from lps_core.common.english import capitalised

P_VALUE = "p"
_MOST_DECIMALS = 10
# By heading, where it is not 3.
_DECIMALS = dict.fromkeys(("%", "Weighted %", "df"), 1)
_DECIMALS |= dict.fromkeys(("Statistic", "edf", "Penalty λ", "Missing information"), 2)
_PLAIN_WORD = re.compile(r"[^\W\d_]+('s?)?[,:]?")


@dataclass(frozen=True)
class Table:
    """A table for export. `frame` holds text and unrounded numbers, and `name` names its file.

    The first column holds the names that programs use. `titles` maps those to what readers see.
    """

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    decimals: Mapping[str, int] = field(default_factory=dict)  # by heading, where it is unusual
    titles: Mapping[str, str] = field(default_factory=dict)
    depths: tuple[int, ...] = ()  # how far each row is indented
    footer: int = 0  # how many rows at the end are set apart by a rule
    blank: str = "–"  # shown for a missing number
    is_typeset: bool = False  # whether its figures are text already, as in "0.5 [0.3, 0.7]"

    @property
    def headings(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def is_text(self) -> list[bool]:
        return [all(isinstance(cell, str) for cell in self.frame[name]) for name in self.headings]

    @property
    def sides(self) -> list[str]:
        """Each column's alignment. Only left-aligned columns may wrap."""
        if self.is_typeset:
            return ["left", *["center"] * (len(self.headings) - 1)]
        return ["left" if is_text else "right" for is_text in self.is_text]

    @property
    def indents(self) -> tuple[int, ...]:
        return self.depths or (0,) * len(self.frame)

    @property
    def ruled_row(self) -> int:
        """The index of the footer's first row, or one past the last row if there is no footer."""
        return len(self.frame) - self.footer

    def rounded(self) -> list[list[str]]:
        """Every cell as text. A row gets more decimals if its interval or SD would be lost."""
        if self.is_typeset:
            return self.frame.to_numpy().tolist()
        ends, rows = [name for name in self.headings if name.startswith(("Lower ", "Upper "))], []
        for row in self.frame.to_dict("records"):
            width = row[ends[1]] - row[ends[0]] if ends else 4 * row.get("SD", math.nan)
            needed = 1 - math.floor(math.log10(width / 4)) if 1e-300 < width < math.inf else 0
            first, *rest = (self._text(name, cell, needed) for name, cell in row.items())
            rows.append([self.titles.get(first, first), *rest])
        return rows

    def indented(self) -> list[list[str]]:
        """The `rounded` cells, with each row's indent as spaces."""
        rows = zip(self.indents, self.rounded(), strict=True)
        return [["  " * indent + first, *rest] for indent, (first, *rest) in rows]

    def widths(self, *, wrap_headings: bool = False) -> list[int]:
        """The length of each column's longest line, in characters."""
        headings = self.headings
        if wrap_headings:
            headings = [max(heading.split(" "), key=len) for heading in headings]
        return [max(map(len, column)) for column in zip(headings, *self.indented(), strict=True)]

    def _text(self, heading: str, cell: Any, needed: int) -> str:
        if isinstance(cell, str):
            return cell
        if isinstance(cell, Integral):
            return f"{cell:,}"
        if math.isnan(cell):
            return self.blank
        if heading == P_VALUE:
            return p_text(cell)
        decimals = self.decimals.get(heading, _DECIMALS.get(heading, 3))
        decimals = max(decimals, needed) if decimals and heading != "Value" else decimals
        if math.isinf(cell):
            text = "∞" if cell > 0 else "-∞"
        elif abs(cell) >= 1e7 or decimals > _MOST_DECIMALS:
            text = f"{cell:.2e}"
        else:
            text = f"{cell:z,.{decimals}f}"
        return text.replace("-", "−")


def p_text(value: float) -> str:
    return "" if math.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def as_heading(title: str) -> str:
    """Capitalise a title that starts with an ordinary word. "pH" and "q12" stay as they are."""
    first = title.partition(" ")[0]
    return capitalised(title) if first.islower() and _PLAIN_WORD.fullmatch(first) else title
