"""What people answered, really or in a simulation, summarised for drawing at any size."""

import numpy as np
import pandas as pd

from lps_core.fitting.solution import Solution
from lps_core.model.validation import tail_probabilities

_MOST_POINTS = 1500
_CELLS = 38


def answer_shares(solution: Solution) -> pd.DataFrame:
    """Weighted shares in the rows used: category, share. Counts are put in equally wide classes."""
    frame = solution.frame
    codes, names = frame.response.classes(frame.response.values)
    return pd.DataFrame({"category": names, "share": np.bincount(codes, frame.weights) / frame.n})


def simulated_shares(solution: Solution, answers: pd.DataFrame, level: float) -> pd.DataFrame:
    """`answer_shares` over the columns of `Fit.simulate`, with their `lower` and `upper` range."""
    response = solution.frame.response
    codes, names = response.classes(response.coded(answers.dropna()))
    shares = np.array([np.bincount(each, minlength=len(names)) for each in codes.T]) / len(codes)
    lower, upper = np.quantile(shares, tail_probabilities(level)[::2], axis=0)
    return pd.DataFrame(
        {"category": names, "share": shares.mean(axis=0), "lower": lower, "upper": upper}
    )


def count_points(solution: Solution, column: str) -> pd.DataFrame:
    """Counts against a numeric covariate: x, count, people. Many rows are pooled on a grid."""
    frame = solution.frame
    x, counts, weights = frame.people.numbers[column], frame.response.values, frame.row_weights()
    keys = [x, counts]
    if len(x) > _MOST_POINTS:
        keys = [np.round((values - values.min()) / np.ptp(values) * _CELLS) for values in keys]
    sums = pd.DataFrame({"x": x * weights, "count": counts * weights, "people": weights})
    sums = sums.groupby(keys).sum().reset_index(drop=True)
    return sums.assign(x=sums["x"] / sums["people"], count=sums["count"] / sums["people"])
