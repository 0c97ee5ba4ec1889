"""A difference in chances, means or counts, put in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lps_core.common.english import Who, value_text
from lps_core.model.families import Event
from lps_core.results.findings.gaps import Gap

_MOST_DECIMALS = 12
_LARGEST_IN_FULL = 1e12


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


@dataclass(frozen=True)
class Contrast:
    """One outcome for two kinds of people.

    A `widening` of the interval allows for the comparison having been picked from several.
    `beside_clear` says that it illustrates a clear finding. `pooled` is the number of groups among
    which the figures were shrunk, and `adjusted` names what they are adjusted for.
    """

    event: Event
    here: Who
    there: Who
    gap: Gap
    level: float
    values: tuple[Any, ...] = ()  # of the covariate, here and there
    widening: float = 1.0
    beside_clear: bool = False
    pooled: int = 0
    adjusted: str = ""
    is_one_sided: bool = False  # whether another part of the scale does not show this gap

    @property
    def decimals(self) -> int:
        """The decimals that it needs, up to a cap. All findings use the most that any needs."""
        return min(self._needed(), 1 if self.event.measure.suffix else 2)

    def words(self, decimals: int = 0) -> str:
        """Both figures, their gap and its interval."""
        measure, decimals = self.event.measure, max(decimals, self._needed())
        values = measure.factor * np.array(self.gap)
        first, second, size = (_figure(value, decimals) for value in values[:3])
        if first != second and size == _figure(0, decimals):
            decimals += 1  # or two different figures would have a gap of 0
        first, second, size = (_figure(value, decimals) for value in values[:3])
        lower, upper = (_figure(end, self._to_show_sign(end, decimals)) for end in values[3:])
        unit = measure.gap_unit.removesuffix("s") if size.lstrip("−") == "1" else measure.gap_unit
        kind = f"{'simultaneous ' if self.widening > 1 else ''}{100 * self.level:g}% interval"
        both = self.event.contrast(
            first + measure.suffix, self.here, second + measure.suffix, self.there
        )
        lead = f"adjusted for {self.adjusted}, " if self.adjusted else ""
        shrunk = f", shrunk to allow for picking among {self.pooled} groups" if self.pooled else ""
        return f"{lead}{both} (a gap of {size}{unit}{shrunk}; {kind} {lower} to {upper})"

    def _needed(self) -> int:
        measure = self.event.measure
        first, second, _, lower, upper = values = measure.factor * np.array(self.gap)
        if not np.abs(values).max() < _LARGEST_IN_FULL:
            return 0
        most = 2 if measure.suffix else _MOST_DECIMALS
        step = (upper - lower) / (10 if self.event.is_mean_answer else 2)
        by_width = int(np.clip(-np.floor(np.log10(max(step, 1e-300))), 0, most))
        is_small = min(first, second) < (1 if measure.suffix else 10)
        hides_sign = self._to_show_sign(lower, 0) or self._to_show_sign(upper, 0)
        return max(by_width, int(bool(is_small or hides_sign)))

    def _to_show_sign(self, end: float, decimals: int) -> int:
        """The decimals that keep a limit from rounding to 0, if the finding or the gap is clear."""
        if not (self.beside_clear or self.gap.is_clear) or not np.isfinite(end):
            return decimals
        return next((d for d in range(decimals, _MOST_DECIMALS) if round(end, d)), decimals)


def _figure(value: float, decimals: int) -> str:
    text = f"{value:z,.{decimals}f}" if abs(value) < _LARGEST_IN_FULL else f"{value:.3g}"
    return text.replace("inf", "∞").replace("-", "−")


def shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else value_text(value)
