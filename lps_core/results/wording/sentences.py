"""A difference in chances or in counts, put in words."""

from dataclasses import dataclass
from typing import Any, NamedTuple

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

    An end that is near zero gets more, to show on which side it lies.
    """
    values = np.asarray(summary, float)
    if not np.abs(values).max() < _LARGEST_IN_FULL:
        return [f"{value:{sign}.3g}".replace("inf", "∞").replace("-", "−") for value in values]
    width, nearest = values[2] - values[1], np.abs(values[1:]).min()
    decimals = int(np.clip(-np.floor(np.log10(max(width / 5, 1e-300))), least, most))
    if values[1] * values[2] > 0:
        decimals = next((d for d in range(decimals, decimals + 4) if round(nearest, d)), decimals)
    return [
        f"{value:{sign if round(value, decimals) else ''}z,.{decimals}f}".replace("-", "−")
        for value in values
    ]


class Gap(NamedTuple):
    """An outcome in two settings, and the first less the second."""

    first: float
    second: float
    estimate: float
    lower: float
    upper: float

    @property
    def is_clear(self) -> bool:
        return bool(self.lower > 0 or self.upper < 0)

    def turned(self) -> "Gap":
        return Gap(self.second, self.first, -self.estimate, -self.upper, -self.lower)


@dataclass(frozen=True)
class Wording:
    """Phrases about one outcome."""

    event: Event
    level: float

    def contrast(
        self, here: str, there: str, gap: Gap, *, picked: bool = False, in_order: bool = False
    ) -> str:
        """Both figures and their gap, the higher first unless they must stay `in_order`.

        `picked` says that the interval allows for the comparison having been picked from several.
        """
        if gap.estimate < 0 and not in_order:
            here, there, gap = there, here, gap.turned()
        measure = self.event.measure
        values = measure.factor * np.array(gap)
        size, lower, upper = interval_figures(
            values[2:], most=2 if measure.suffix else _MOST_DECIMALS
        )
        decimals = 0 if "e" in size else len(size.partition(".")[2])
        first, second = (f"{value:,.{decimals}f}{measure.suffix}" for value in values[:2])
        unit = measure.gap_unit.removesuffix("s") if size.lstrip("−") == "1" else measure.gap_unit
        interval = (
            f"{'simultaneous ' if picked else ''}{100 * self.level:g}% interval {lower} to {upper}"
        )
        return (
            f"{self.event.contrast(first, here, second, there)} (a gap of {size}{unit}; {interval})"
        )


def who(value: Any) -> str:
    """People with a covariate's value, as in "those at 70"."""
    return f"in the group {shown(value)}" if type(value) is str else f"at {shown(value)}"


def shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else value_text(value)
