"""The difference (a "gap") in an outcome between two values of a covariate, with its interval.

A pair that was picked for being far apart needs an interval that is simultaneous over all the pairs
tried. A "widening" is the factor that stretches a pointwise interval into such a one.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.results.estimates.effects import Request

MOST_DRAWN = 700  # comparisons; among more, Šidák's bound is near enough and far quicker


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


def widening_among(solution: Solution, level: float, settings: Floats) -> float:
    """The widening under which the intervals of all pairs of `settings` hold at once.

    It is the `level` quantile, over the draws, of the largest |gap - median| / h among all the
    comparisons, where h is the distance from a gap's median to its pointwise limit on that side. It
    is kept between 1 and Šidák's bound.

    Args:
        settings: Draws of shape (settings, M) or (settings, events, M).
    """
    count = len(settings) * (len(settings) - 1) // 2 * settings[0, ..., 0].size
    if not 1 < count <= MOST_DRAWN:
        return widening_for(solution, level, count)
    largest, tails = np.zeros(settings.shape[-1]), [(1 - level) / 2, 0.5, (1 + level) / 2]
    for first, second in combinations(settings, 2):
        draws = np.atleast_2d(first - second)
        lower, median, upper = np.quantile(draws, tails, axis=1, keepdims=True)
        reach = np.maximum(np.where(draws > median, upper - median, median - lower), 1e-300)
        largest = np.maximum(largest, (np.abs(draws - median) / reach).max(axis=0))
    # The draws of a chance near 0 have long tails, which say nothing of the others' intervals.
    return float(np.clip(np.quantile(largest, level), 1.0, widening_for(solution, level, count)))


def widening_for(solution: Solution, level: float, count: int) -> float:
    """Šidák's widening for k = `count` comparisons: t((1 + level^(1/k)) / 2) / t((1 + level) / 2).

    Here t is the quantile function on the design's degrees of freedom, or the normal one.
    """
    tails, df = (1 + level ** np.array([1 / max(count, 1), 1])) / 2, solution.frame.design_df
    each, one = stdtrit(df, tails) if np.isfinite(df) else ndtri(tails)
    return float(each / one)


def gap_between(
    solution: Solution, request: Request, first: Floats, second: Floats, widening: float = 1.0
) -> Gap:
    """Summarise two outcomes' draws (M,), with their gap's interval widened about its median."""
    measure, draws = request.quantities(solution).measure, first - second
    estimate, *ends = request.summarise(solution, draws)
    middle = np.median(draws)
    ends = middle + widening * (np.array(ends) - middle)
    lower, upper = np.clip(ends, -1, 1) if measure.sums_to_one else ends
    return Gap(float(measure.centre(first)), float(measure.centre(second)), estimate, lower, upper)
