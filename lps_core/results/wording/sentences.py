"""A difference in chances or in counts, put in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lps_core.model.families import Event
from lps_core.wording import value_text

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
        f"{value:{sign if round(value, decimals) else ''}z,.{decimals}f}".replace("-", "−")
        for value in values
    ]


def excludes_zero(summary: ArrayLike) -> bool:
    _, lower, upper = np.asarray(summary, float)
    return bool(lower > 0 or upper < 0)


@dataclass(frozen=True)
class Wording:
    """Phrases about one outcome. A `summary` is a difference's estimate, lower and upper end."""

    event: Event
    level: float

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
        return f"{self.event.gap(here, there, amount, rising=bool(rising))} {interval}"

    def signed_gap(self, first: Any, second: Any, summary: ArrayLike) -> str:
        pair = f"{shown(first)} against {shown(second)}"
        return f"for {pair}, {self.event.phrase} differs by {self.amount(summary)}"

    def amount(self, summary: ArrayLike) -> str:
        return " ".join(self._parts(np.asarray(summary, float), "+"))

    def _parts(self, summary: np.ndarray, sign: str) -> tuple[str, str]:
        measure = self.event.measure
        most = 2 if measure.suffix else _MOST_DECIMALS
        size, lower, upper = interval_figures(measure.factor * summary, sign, most=most)
        return self.event.amount(size), f"({100 * self.level:g}% interval {lower} to {upper})"


def shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else value_text(value)
