"""The effect of a relaxed term at each threshold, with every other term at its average."""

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.model.terms import Curve, NonProportional, Slopes
from lps_core.model.validation import tail_probabilities

_GRID = 60
_STEP = 1e-4


def effects_by_threshold(
    solution: Solution,
    departure: NonProportional,
    method: str,
    level: float,
    seed: int,
    span: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """threshold, x (a value, or a coefficient's name), estimate, sd, lower, median, upper."""
    model, points = solution.model, solution.draws(method, seed)
    for curve in Curve.among([departure.parent]):
        x = curve.scale.grid(*(span or curve.span), _GRID)
        names, draws = list(x), _along(solution, curve, departure, x, points)
    for slopes in Slopes.among([departure.parent]):
        names, draws = slopes.labels, _coefficients(solution, slopes, departure, points)
    draws = model.response.sign * draws.reshape(len(points), -1)
    lower, median, upper = np.quantile(draws, tail_probabilities(level), axis=0)
    table = {
        "threshold": np.repeat(model.coefficients.names[: model.n_ancillary], len(names)),
        "x": list(names) * model.n_ancillary,
        "estimate": median,
        "sd": draws.std(axis=0),
    }
    return pd.DataFrame(table | {"lower": lower, "median": median, "upper": upper})


def _along(
    solution: Solution, curve: Curve, departure: NonProportional, x: Floats, points: Floats
) -> Floats:
    codes = {by: np.full(len(x), curve.level) for by in curve.columns[1:]}
    stretching = departure.stretching(People(len(x), {curve.columns[0]: x}, codes))
    shifts = points[:, curve.at] @ curve.columns_at(x)
    return shifts[:, None] - _cuts_moved(solution, departure, stretching, points)


def thresholds_at_zero(solution: Solution, points: Floats) -> Floats:
    """Draws × thresholds, to go with the relaxed terms' effects at each threshold.

    The parameters hold the gaps of an average person. These thresholds are those of a relaxed
    factor's reference level, and for a relaxed slope its tangent at the average is followed to 0,
    so that a threshold less the effects at that threshold gives a person's cumulative log odds.
    """
    model = solution.model
    thresholds = points @ model.coefficients.rows[: model.n_ancillary].T
    for departure in model.nonproportional:
        for term in Slopes.among([departure.parent]):
            if term.is_factor:
                thresholds += _moved_by_levels(solution, term, departure, points)[..., 0]
            else:
                thresholds -= _moved_per_unit(solution, term, departure, points) @ model.means(term)
    return thresholds


def _coefficients(
    solution: Solution, term: Slopes, departure: NonProportional, points: Floats
) -> Floats:
    """A level against the reference; anything else per unit, where its columns are average."""
    shifts = points[:, None, term.at] / solution.model.units(term)
    if not term.is_factor:
        return shifts - _moved_per_unit(solution, term, departure, points)
    moved = _moved_by_levels(solution, term, departure, points)
    return shifts - (moved[..., 1:] - moved[..., :1])


def _moved_by_levels(
    solution: Solution, term: Slopes, departure: NonProportional, points: Floats
) -> Floats:
    """Draws × thresholds × levels, the reference first."""
    column = term.columns[0]
    reference = solution.frame.level_code(column, solution.model.reference_level(column))
    codes = np.array([reference, *term.levels])
    stretching = departure.stretching(People(len(codes), {}, {column: codes}))
    return _cuts_moved(solution, departure, stretching, points)


def _moved_per_unit(
    solution: Solution, term: Slopes, departure: NonProportional, points: Floats
) -> Floats:
    """Draws × thresholds × the term's columns."""
    people, columns = solution.frame.people, np.empty((term.size, solution.frame.people.count))
    term.fill(people, columns)
    per_unit = departure.stretching(people).std(axis=1) / columns.std(axis=1)
    return _cuts_moved(solution, departure, _STEP * np.eye(term.size), points) / _STEP * per_unit


def _cuts_moved(
    solution: Solution, departure: NonProportional, stretching: Floats, points: Floats
) -> Floats:
    """Draws × thresholds × people."""
    model = solution.model
    alpha = points[:, : model.n_ancillary]
    log_gaps = model.gaps.deltas(points[:, departure.at]) @ stretching
    return model.gaps.cuts(alpha, log_gaps) - alpha[..., None]
