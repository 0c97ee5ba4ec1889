"""Values of a covariate that many people have, for sentences and default comparisons."""

import numpy as np

from lps_core.fitting.solution import Solution
from lps_core.results.estimates.profiles import Profile, sample_quantiles

_SHORT_SCALE = 100


def typical_range(
    solution: Solution, column: str, among: Profile | None = None
) -> tuple[float, float]:
    """A low and a high value that are both common: the 10th and 90th percentiles."""
    low, high = sample_quantiles(solution, column, [0.1, 0.9], among)
    if low == high:
        # Nearly everybody has one value: set it against the middle one of the others.
        values = solution.frame.people.numbers[column]
        low, high = sorted([low, np.quantile(values[values != low], 0.5, method="nearest")])
    low, high = (rounded_value(solution, column, end, high - low) for end in (low, high))
    return low, high


def typical_value(solution: Solution, column: str) -> str | float:
    """A factor's commonest level, or a number's median."""
    frame = solution.frame
    if column in frame.levels:
        return frame.levels[column][np.bincount(frame.people.codes[column], frame.weights).argmax()]
    low, high = typical_range(solution, column)
    median = float(sample_quantiles(solution, column, 0.5))
    return rounded_value(solution, column, median, high - low)


def rounded_value(solution: Solution, column: str, value: float, span: float) -> float:
    """A value rounded for a sentence: to a point of a short scale, or to two digits of `span`."""
    values = solution.frame.distinct(column)
    is_short_scale = span < _SHORT_SCALE and not (values[:1000] % 1).any()
    if is_short_scale or column in solution.frame.levels:
        return nearest_value(solution, column, value)
    rounded = round(float(value), 1 - int(np.floor(np.log10(span))))
    return rounded if values[0] <= rounded <= values[-1] else float(value)


def nearest_value(solution: Solution, column: str, value: float) -> float:
    """The nearest value of a numeric covariate that somebody has."""
    values = solution.frame.distinct(column)
    return float(values[np.abs(values - value).argmin()])


def grid(solution: Solution, column: str, span: tuple[float, float], count: int) -> list[float]:
    """Values that are evenly spaced on the scale on which a covariate is smoothed.

    A number that another term reads as a factor has only its own values, so each moves to one.
    """
    even = solution.model.scale_of(column).grid(*span, count).tolist()
    if column in solution.frame.levels:
        return sorted({nearest_value(solution, column, x) for x in even})
    return even
