"""What people answered, really or in a simulation, summarised for drawing at any size."""

from itertools import pairwise

import numpy as np
import pandas as pd

from lps_core.fitting.solution import Solution
from lps_core.model.validation import tail_probabilities

_MOST_POINTS = 1500
_CELLS = 38
_PEOPLE_A_POINT = 80
_MOST_BINS = 10
_BARS = 12


def answer_shares(solution: Solution) -> pd.DataFrame:
    """Weighted shares in the rows used: category, share. Counts are put in equally wide classes."""
    frame = solution.frame
    codes, names = frame.response.classes(frame.response.values)
    return pd.DataFrame({"category": names, "share": np.bincount(codes, frame.weights) / frame.n})


def binned_shares(solution: Solution) -> pd.DataFrame:
    """As `answer_shares`, for a response that is numbers, in about a dozen equally wide classes.

    The first and the last class are open, and take in the outermost 1% of the people.
    """
    frame, numbers = solution.frame, solution.model.answers.means.numbers
    low, high = np.quantile(numbers, [0.01, 0.99])
    least = (high - low or np.ptp(numbers)) / _BARS
    steps = np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(least))
    step = steps[np.searchsorted(steps, least)]
    first = np.floor(low / step) + 1
    edges = np.arange(first, max(np.ceil(high / step), first + 1)) * step
    texts = [f"{round(edge, 2 - int(np.floor(np.log10(step)))):z,.12g}" for edge in edges]
    names = [f"Under {texts[0]}", *map(" to ".join, pairwise(texts)), f"{texts[-1]} or more"]
    codes = np.searchsorted(edges, numbers + 1e-9 * step)
    shares = np.bincount(codes, frame.weights, len(names)) / frame.n
    return pd.DataFrame({"category": names, "share": shares})


def simulated_shares(solution: Solution, answers: pd.DataFrame, level: float) -> pd.DataFrame:
    """`answer_shares` over the columns of `Fit.simulate`, with their `lower` and `upper` range.

    The many answers of a score or an amount are merged into about five runs.
    """
    response = solution.frame.response
    codes, names = response.classes(response.coded(answers.dropna()))
    if response.in_means and len(names) > _BARS:
        scale = solution.model.answers
        fifths = 5 * (scale.people.cumsum() - scale.people / 2) // scale.people.sum()
        run = np.unique(fifths, return_inverse=True)[1]
        runs = np.split(np.array(names, object), np.flatnonzero(np.diff(run)) + 1)
        codes, names = run[codes], [scale.any_of(tuple(each)).name for each in runs]
    shares = np.array([np.bincount(each, minlength=len(names)) for each in codes.T]) / len(codes)
    lower, upper = np.quantile(shares, tail_probabilities(level)[::2], axis=0)
    table = {"category": names, "share": shares.mean(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame(table)


def observed_along(
    solution: Solution, column: str, by: str | None = None, *, means: bool = False
) -> pd.DataFrame:
    """Plain weighted shares or means in groups of a covariate: x, category, estimate, people.

    With `by`, they are within each of its levels, which a column `group` names.
    """
    frame, parts = solution.frame, []
    quantities = frame.response.quantities(means=means)
    observed, labels = quantities.observed(), quantities.labels()
    levels = frame.levels[by] if by else (None,)
    bins = int(np.clip(frame.rows_used / len(levels) // _PEOPLE_A_POINT, 3, _MOST_BINS))
    which, x = frame.grouped(column, bins)
    for code, level in enumerate(levels):
        inside = frame.people.codes[by] == code if by else np.ones(len(which), bool)
        weights = frame.row_weights() * inside
        totals = np.bincount(which, weights)
        seen = totals > 0
        sums = np.array([np.bincount(which, row * weights) for row in observed])
        # Sampling weights must not make one person look like many.
        people = totals
        if solution.model.spec.design.weights:
            people = np.bincount(which, inside * (frame.stack.frequencies if frame.stack else 1))
        table = {"x": np.repeat(x[seen], len(labels)), "category": labels * int(seen.sum())}
        part = pd.DataFrame(table | {"estimate": (sums[:, seen] / totals[seen]).T.ravel()})
        part["people"] = people[seen].repeat(len(labels))
        parts.append(part.assign(group=level) if by else part)
    return pd.concat(parts, ignore_index=True)


def summed_onwards(table: pd.DataFrame, outcomes: int) -> pd.DataFrame:
    """`observed_along`, with each row standing for its answer and all those after it."""
    shares = table["estimate"].to_numpy().reshape(-1, outcomes)
    return table.assign(estimate=shares[:, ::-1].cumsum(axis=1)[:, ::-1].ravel())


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
