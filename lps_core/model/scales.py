"""The scale on which a covariate is smoothed: linear, log or rank.

Knots are equally spaced on that scale. Users still set and read the covariate in its own units.
"""

from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.inference.linalg import clipped

SCALES = ("linear", "log", "rank", "auto")
_LARGEST_TIE = 0.2  # a heap, such as zero incomes, counts for no more of the sample than this
_RANK_KNOTS = 40
# Shares of the knots' range that the middle nine tenths of the values take up.
_ROOMY, _CRAMPED = 0.5, 0.2
_WORTH_A_LOG = 1.3


@dataclass(frozen=True)
class Scale:
    """The linear scale, and the base of the others. Calling a scale transforms values to it."""

    name = "linear"

    def __call__(self, x: Floats) -> Floats:
        return x

    def inverse(self, position: Floats) -> Floats:
        return position

    def grid(self, low: float, high: float, count: int) -> Floats:
        """Values that are evenly spaced on this scale."""
        first, last = self(np.array([low, high]))
        values = self.inverse(first + (last - first) / max(count - 1, 1) * np.arange(count))
        values[0], values[-1] = low, high
        return clipped(values, low, high)


@dataclass(frozen=True)
class LogScale(Scale):
    """log(x), or asinh(x / `linear_within`) if some values are zero or negative."""

    linear_within: float | None
    name = "log"

    def __call__(self, x: Floats) -> Floats:
        if self.linear_within is None:
            return np.log(np.maximum(x, 1e-300))
        return np.arcsinh(x / self.linear_within)

    def inverse(self, position: Floats) -> Floats:
        if self.linear_within is None:
            return np.exp(position)
        return self.linear_within * np.sinh(position)


@dataclass(frozen=True)
class RankScale(Scale):
    """The share of the sample below a value, interpolated between some of its quantiles."""

    values: tuple[float, ...]
    ranks: tuple[float, ...]
    name = "rank"

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.values, self.ranks)

    def inverse(self, position: Floats) -> Floats:
        return np.interp(position, self.ranks, self.values)


def scale_for(x: Floats, name: str) -> Scale:
    """The named scale for the values x (n,), or for "auto" the one that they need.

    "auto" measures the share of the range that the middle 90% of the values fill. It takes ranks if
    that is under a fifth on both the linear and the log scale. It takes logs if the linear share is
    under a fifth, or if it is under a half, those values are not negative and logs raise it by 30%.
    """
    if name == "linear":
        return Scale()
    values, counts = np.unique(x, return_counts=True)
    mass = np.minimum(counts, _LARGEST_TIE * np.maximum(len(x) - counts, 1) / (1 - _LARGEST_TIE))
    ranks = (np.cumsum(mass) - mass / 2) / mass.sum()
    sizes = np.abs(values[values != 0])
    log = LogScale(None if values[0] > 0 else float(np.quantile(sizes, 0.1)))
    knots = np.unique(np.searchsorted(ranks, np.linspace(ranks[0], ranks[-1], _RANK_KNOTS + 1)))
    rank = RankScale(tuple(values[knots]), tuple(ranks[knots]))
    if name != "auto":
        return log if name == "log" else rank
    marks = np.interp([0, 0.05, 0.95, 1], ranks, values)
    as_given, logged = ((ends[2] - ends[1]) / (ends[3] - ends[0]) for ends in (marks, log(marks)))
    if max(as_given, logged) < _CRAMPED:
        return rank
    # Around zero, asinh spreads out even a bell curve, and would make a straight line bend.
    is_skewed = marks[1] >= 0 and logged > _WORTH_A_LOG * as_given
    crowded = as_given < _CRAMPED or (as_given < _ROOMY and is_skewed)
    return log if crowded else Scale()
