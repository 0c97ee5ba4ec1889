"""A titled table, and how its numbers are rounded for a reader."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import pandas as pd

P_VALUE = "p"
_MOST_DECIMALS = 10


@dataclass(frozen=True)
class Table:
    """`frame` holds text and unrounded numbers under plain headings; `name` names its file."""

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    decimals: Mapping[str, int] = field(default_factory=dict)  # by heading, where it is not 3

    @property
    def headings(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def is_text(self) -> list[bool]:
        return [all(isinstance(cell, str) for cell in self.frame[name]) for name in self.headings]

    def rounded(self) -> list[list[str]]:
        """Every cell as text. A row gets more decimals when its interval is too narrow to see."""
        ends = [name for name in self.headings if name.startswith(("Lower ", "Upper "))]
        rows = []
        for row in self.frame.to_dict("records"):
            width = row[ends[1]] - row[ends[0]] if ends else math.nan
            needed = 1 - math.floor(math.log10(width / 4)) if 1e-300 < width < math.inf else 0
            rows.append([self._text(name, cell, needed) for name, cell in row.items()])
        return rows

    def _text(self, heading: str, cell: Any, needed: int) -> str:
        if isinstance(cell, str):
            return cell
        if isinstance(cell, Integral):
            return f"{cell:,}"
        if math.isnan(cell):
            return "–"
        if heading == P_VALUE and cell < 0.001:
            return "< 0.001"
        decimals = max(self.decimals.get(heading, 3), needed)
        if math.isinf(cell):
            text = "∞" if cell > 0 else "-∞"
        elif abs(cell) >= 1e7 or decimals > _MOST_DECIMALS:
            text = f"{cell:.2e}"
        else:
            text = f"{cell:z,.{decimals}f}"
        return text.replace("-", "−")
