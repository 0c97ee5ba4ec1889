"""The effect of a non-proportional term at each threshold.

A person's cumulative probability is F(alpha_r + m_r - η), where m_r is how far the term moves
threshold r. Its effect at that threshold is therefore its part of η less m_r. Every other
non-proportional term is held at its average.
"""

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.model.terms import Curve, LinearBlock, NonProportional
from lps_core.model.validation import tail_probabilities

_GRID = 60
_STEP = 1e-4


def effects_by_threshold(
    solution: Solution,
    part: NonProportional,
    method: str,
    level: float,
    seed: int,
    span: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """A term's effect at each threshold, summarised from posterior draws.

    The columns are threshold, x (a value along a curve, or a coefficient's name), estimate, sd,
    lower, median and upper.
    """
    model, points = solution.model, solution.draws(method, seed)
    for curve in Curve.among([part.parent]):
        x = curve.scale.grid(*(span or curve.span), _GRID)
        names, draws = list(x), _along(solution, curve, part, x, points)
    for slopes in LinearBlock.among([part.parent]):
        names, draws = slopes.labels, _coefficients(solution, slopes, part, points)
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
    solution: Solution, curve: Curve, part: NonProportional, x: Floats, points: Floats
) -> Floats:
    """A curve's effect f(x) - m_r(x), with shape (M, R - 1, len(x))."""
    codes = {by: np.full(len(x), curve.level) for by in curve.columns[1:]}
    stretching = part.stretching(People(len(x), {curve.columns[0]: x}, codes))
    proportional = points[:, curve.at] @ curve.columns_at(x)
    return proportional[:, None] - _cuts_moved(solution, part, stretching, points)


def thresholds_at_zero(solution: Solution, points: Floats) -> Floats:
    """Draws (M, R - 1) of the thresholds that go with the effects at each threshold.

    The parameters hold the gaps of an average person. These thresholds are instead those of a
    non-proportional factor's reference level. For a non-proportional slope, its tangent at the
    average is followed to 0. A threshold less the effects at that threshold then gives a person's
    cumulative log odds.
    """
    model = solution.model
    thresholds = points @ model.coefficients.rows[: model.n_ancillary].T
    for part in model.nonproportional:
        for term in LinearBlock.among([part.parent]):
            if term.is_factor:
                thresholds += _moved_by_levels(solution, term, part, points)[..., 0]
            else:
                thresholds -= _moved_per_unit(solution, term, part, points) @ model.means(term)
    return thresholds


def _coefficients(
    solution: Solution, term: LinearBlock, part: NonProportional, points: Floats
) -> Floats:
    """A linear term's effects, with shape (M, R - 1, size).

    A factor's levels are set against its reference. Any other effect is a derivative, taken at the
    mean of the term's columns.
    """
    proportional = points[:, None, term.at] / solution.model.units(term)
    if not term.is_factor:
        return proportional - _moved_per_unit(solution, term, part, points)
    moved = _moved_by_levels(solution, term, part, points)
    return proportional - (moved[..., 1:] - moved[..., :1])


def _moved_by_levels(
    solution: Solution, term: LinearBlock, part: NonProportional, points: Floats
) -> Floats:
    """m_r at each level of a factor, the reference first, with shape (M, R - 1, levels)."""
    column = term.columns[0]
    reference = solution.frame.level_code(column, solution.model.reference_level(column))
    codes = np.array([reference, *term.levels])
    stretching = part.stretching(People(len(codes), {}, {column: codes}))
    return _cuts_moved(solution, part, stretching, points)


def _moved_per_unit(
    solution: Solution, term: LinearBlock, part: NonProportional, points: Floats
) -> Floats:
    """The derivative of m_r in each of the term's columns at their means, as (M, R - 1, size)."""
    people = solution.frame.people
    per_unit = part.stretching(people).std(axis=1) / term.dense_columns(people).std(axis=1)
    return _cuts_moved(solution, part, _STEP * np.eye(term.size), points) / _STEP * per_unit


def _cuts_moved(
    solution: Solution, part: NonProportional, stretching: Floats, points: Floats
) -> Floats:
    """m_r for people whose columns w are `stretching` (k, people), as (M, R - 1, people)."""
    model = solution.model
    alpha = points[:, : model.n_ancillary]
    log_gaps = model.gaps.deltas(points[:, part.at]) @ stretching
    return model.gaps.cuts(alpha, log_gaps) - alpha[..., None]
