"""What people answered, really or in a simulation, summarised for drawing at any size."""

import numpy as np
import pandas as pd

from lps_core.arrays import Ints
from lps_core.model.validation import tail_probabilities
from lps_core.results.solution import Solution

_MOST_POINTS = 1500
_CELLS = 38
_MOST_BARS = 16


def answer_shares(solution: Solution) -> pd.DataFrame:
    """Weighted shares in the rows used: category, share. Counts are put in equally wide classes."""
    frame = solution.frame
    codes, names = frame.response, list(frame.categories)
    if not names:
        codes, names = _classes(frame.response)
    return pd.DataFrame({"category": names, "share": np.bincount(codes, frame.weights) / frame.n})


def simulated_shares(answers: pd.DataFrame, level: float) -> pd.DataFrame:
    """`answer_shares` over the columns of `Fit.simulate`, with their `lower` and `upper` range."""
    answers = answers.dropna()
    if isinstance(kind := answers.dtypes.iloc[0], pd.CategoricalDtype):
        codes = np.column_stack([column.cat.codes for _, column in answers.items()])
        names = list(kind.categories)
    else:
        codes, names = _classes(answers.to_numpy(np.intp))
    shares = np.array([np.bincount(each, minlength=len(names)) for each in codes.T]) / len(codes)
    lower, upper = np.quantile(shares, tail_probabilities(level)[::2], axis=0)
    return pd.DataFrame(
        {"category": names, "share": shares.mean(axis=0), "lower": lower, "upper": upper}
    )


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


def _classes(counts: Ints) -> tuple[Ints, list[str]]:
    """Each count's class, and the classes' names. The last takes in the long tail."""
    top = int(np.quantile(counts, 0.995, method="higher"))
    step = top // _MOST_BARS + 1
    starts = range(0, top + 1, step)
    names = [f"{low}–{low + step - 1}" if step > 1 else str(low) for low in starts]
    if counts.max() >= starts[-1] + step:
        names[-1] = f"{starts[-1]}+"
    return np.minimum(counts // step, len(names) - 1), names
