"""A difference in chances or in counts, put in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lps_core.results.labels import value_text

_MOST_DECIMALS = 12
_LARGEST_IN_FULL = 1e12


class Point(str):
    """A labelled place on a numeric scale, as opposed to a group."""


def interval_figures(
    summary: ArrayLike, sign: str = "", least: int = 0, most: int = _MOST_DECIMALS
) -> list[str]:
    """An estimate and its two ends, with the decimals that its width warrants, or `least`.

    An end that is near zero gets one more, to show on which side it lies.
    """
    values = np.asarray(summary, float)
    if not np.abs(values).max() < _LARGEST_IN_FULL:
        return [f"{value:{sign}.3g}".replace("inf", "∞").replace("-", "−") for value in values]
    width, nearest = values[2] - values[1], np.abs(values[1:]).min()
    decimals = int(np.clip(-np.floor(np.log10(max(width / 5, 1e-300))), least, most))
    if values[1] * values[2] > 0:
        decimals = next((d for d in range(decimals, decimals + 2) if round(nearest, d)), decimals)
    return [
        f"{value:{sign * bool(round(value, decimals))}z,.{decimals}f}".replace("-", "−")
        for value in values
    ]


def excludes_zero(summary: ArrayLike) -> bool:
    _, lower, upper = np.asarray(summary, float)
    return bool(lower > 0 or upper < 0)


@dataclass(frozen=True)
class Wording:
    """Phrases about one outcome. A `summary` is a difference's estimate, lower and upper end."""

    answer: str | None  # quoted, perhaps with "or higher"; None for counts
    level: float

    @classmethod
    def about(
        cls, answer: str | None, categories: Sequence[str], level: float, *, cumulative: bool
    ) -> "Wording":
        if not categories:
            return cls(None, level)
        return cls(f'"{answer}"' + " or higher" * (cumulative and answer != categories[-1]), level)

    @property
    def outcome(self) -> str:
        return f"the chance of answering {self.answer}" if self.answer else "the expected count"

    def gap(self, first: Any, second: Any, summary: ArrayLike) -> str:
        """Who is ahead and by how much; only the signed amount where the direction is in doubt."""
        values = np.asarray(summary, float)
        if not excludes_zero(values):
            return self.signed_gap(first, second, values)
        rising = values[0] > 0
        size = values if rising else -values[[0, 2, 1]]
        amount, interval = self._parts(size, "")
        here, there = (
            f"{'in the group' if type(v) is str else 'at'} {shown(v)}" for v in (first, second)
        )
        if not self.answer:
            way = "higher" if rising else "lower"
            return f"the expected count is {amount} {way} {here} than {there} {interval}"
        way = "more" if rising else "less"
        return (
            f"people {here} are {amount} {way} likely than those {there} "
            f"to answer {self.answer} {interval}"
        )

    def signed_gap(self, first: Any, second: Any, summary: ArrayLike) -> str:
        pair = f"{shown(first)} against {shown(second)}"
        return f"for {pair}, {self.outcome} differs by {self.amount(summary)}"

    def amount(self, summary: ArrayLike) -> str:
        return " ".join(self._parts(np.asarray(summary, float), "+"))

    def _parts(self, summary: np.ndarray, sign: str) -> tuple[str, str]:
        size, lower, upper = (
            interval_figures(100 * summary, sign, most=2)
            if self.answer
            else interval_figures(summary, sign)
        )
        if self.answer:
            size += " percentage point" + "s" * (size.lstrip("+−") != "1")
        return size, f"({100 * self.level:g}% interval {lower} to {upper})"


def shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else value_text(value)
