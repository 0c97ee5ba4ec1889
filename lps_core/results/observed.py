"""What people really answered, summarised so that it can be drawn at any sample size."""

import numpy as np
import pandas as pd

from lps_core.results.solution import Solution

_MOST_POINTS = 1500
_CELLS = 38
_MOST_BARS = 30


def answer_shares(solution: Solution) -> pd.DataFrame:
    """Weighted shares in the rows used: category, share. Counts are put in equally wide classes."""
    frame = solution.frame
    step = 1 if frame.categories else frame.response.max() // _MOST_BARS + 1
    shares = np.bincount(frame.response // step, frame.weights) / frame.n
    starts = range(0, step * len(shares), step)
    classes = [f"{low}–{low + step - 1}" if step > 1 else str(low) for low in starts]
    return pd.DataFrame({"category": list(frame.categories) or classes, "share": shares})


def count_points(solution: Solution, column: str) -> pd.DataFrame:
    """Counts against a numeric covariate: x, count, people. Many rows are pooled on a grid."""
    frame = solution.frame
    x, counts, weights = frame.people.numbers[column], frame.response, frame.row_weights()
    keys = [x, counts]
    if len(x) > _MOST_POINTS:
        keys = [np.round((values - values.min()) / np.ptp(values) * _CELLS) for values in keys]
    sums = pd.DataFrame({"x": x * weights, "count": counts * weights, "people": weights})
    sums = sums.groupby(keys).sum().reset_index(drop=True)
    return sums.assign(x=sums["x"] / sums["people"], count=sums["count"] / sums["people"])
