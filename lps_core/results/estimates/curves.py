"""Smooth terms and differences between groups' curves, with pointwise or simultaneous bands."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lps_core.common.arrays import Floats
from lps_core.common.errors import ModelError, suggestion
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.model.terms import Curve
from lps_core.results.estimates.frames import frame_of
from lps_core.results.estimates.profiles import checked_numbers, design_rows

_GRID, _BINS = 100, 40
_FEWEST_BEYOND = 5
_LONG_TAIL = 0.25


@dataclass(frozen=True)
class Band:
    """How a curve's credible band is made. A simultaneous one holds the whole curve at once."""

    method: str
    level: float
    simultaneous: bool
    seed: int


def curves_named(solution: Solution, name: str) -> list[Curve]:
    """The curve of that name, or the curves of every group for that covariate."""
    curves = solution.model.curves
    found = [c for c in curves if c.name == name] or solution.model.curves_of(name)
    if not found:
        hint = suggestion(str(name), dict.fromkeys(curve.columns[0] for curve in curves))
        raise ModelError(f'The model has no curve of "{name}". Add s({name}) to it. {hint}', name)
    return found


def curve(
    solution: Solution, name: str, at: ArrayLike | None, band: Band, *, covered: bool = False
) -> pd.DataFrame:
    """A centred curve f(x) with its band: x, estimate, sd, lower, upper, and any group.

    With `covered`, the default grid leaves out a long tail in which there are few people.
    """
    tables = []
    for term in curves_named(solution, name):
        x, whole_range = _positions(solution, term, span_of(solution, term, covered), at)
        rows = solution.model.embed(term.at, term.columns_at(whole_range).T)
        table = _banded(solution, x, rows, band)
        tables.append(table if term.group is None else table.assign(group=term.group))
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def difference(
    solution: Solution,
    name: str,
    first: object,
    second: object,
    at: ArrayLike | None,
    band: Band,
    *,
    covered: bool = False,
) -> pd.DataFrame:
    """The first group's η less the second's along a covariate, their intercepts included."""
    model, term = solution.model, curves_named(solution, name)[-1]
    if term.level is None:
        raise ModelError(f'"{name}" has one curve for everyone. Use s({name}, by=group).', name)
    column, by = term.columns
    levels = [solution.frame.level_code(by, group) for group in (first, second)]
    both = (c for c in model.curves if c.columns == term.columns and c.level in levels)
    lows, highs = zip(*(span_of(solution, each, covered) for each in both), strict=True)
    if at is None and max(lows) >= min(highs):
        raise ModelError(
            f'"{first}" and "{second}" have no range of "{column}" in common, so their curves '
            "cannot be compared. Choose other groups.",
            by,
        )
    x, whole_range = _positions(solution, term, (max(lows), min(highs)), at)
    crossed = {c for t in model.fixed_terms if by in t.columns for c in t.columns} - {column, by}
    if crossed:
        raise ModelError(
            f'The gap between the groups of "{by}" also depends on "{min(crossed)}", so one curve '
            "cannot show it. Compare probabilities for a profile instead.",
            by,
        )
    count = len(whole_range)
    groups = (People(count, {column: whole_range}, {by: np.full(count, code)}) for code in levels)
    gap = np.subtract(*(design_rows(solution, group) for group in groups))
    return _banded(solution, x, model.embed(model.beta, gap), band)


def _positions(
    solution: Solution, term: Curve, span: tuple[float, float], at: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The values to show, and the same with a grid appended for a simultaneous band to cover."""
    grid = term.scale.grid(*span, _GRID)
    if at is None:
        return grid, grid
    x = checked_numbers(solution, term.columns[0], at)
    return x, np.concatenate([x, grid])


def _banded(solution: Solution, x: Floats, rows: Floats, band: Band) -> pd.DataFrame:
    """Summarise `rows @ ξ`, where the first len(x) of the `rows` (k, p) are to be shown.

    A simultaneous band stretches the pointwise one about the median by the `level` quantile, over
    the draws, of max_x |f(x) - median(x)| / h(x). Here h(x) is the distance from the median to the
    pointwise limit on the draw's side.
    """
    shown = slice(0, len(x))
    rows = rows if band.simultaneous else rows[shown]
    mean, sd, (lower, median, upper) = solution.summary(rows, band.method, band.level, band.seed)
    if band.simultaneous:
        # Widen the pointwise band until it holds the stated share of whole curves.
        offsets = solution.draws(band.method, band.seed) @ rows.T - median
        reach = np.maximum(np.where(offsets > 0, upper - median, median - lower), 1e-300)
        widening = max(np.quantile((np.abs(offsets) / reach).max(axis=1), band.level), 1.0)
        lower, upper = median + widening * (lower - median), median + widening * (upper - median)
    return frame_of(x=x, estimate=mean[shown], sd=sd[shown], lower=lower[shown], upper=upper[shown])


def span_of(solution: Solution, curve: Curve, covered: bool) -> tuple[float, float]:
    if not covered:
        return curve.span
    low, high = well_covered(solution, curve.columns[0])
    low, high = max(low, curve.span[0]), min(high, curve.span[1])
    return (low, high) if low < high else curve.span


def well_covered(solution: Solution, column: str) -> tuple[float, float]:
    """A numeric covariate's range, without any long tail in which the data run out.

    A tail is the outer 1% of the values, or up to 2.5% in a small sample. It is long if it spans
    more than a quarter of the range between the two tails.
    """
    values = solution.frame.people.numbers[column][solution.frame.once]
    tail = float(np.clip(_FEWEST_BEYOND / len(values), 0.01, 0.025))
    shares = [0, tail, 1 - tail, 1]
    lowest, low, high, highest = np.quantile(values, shares, method="nearest").tolist()
    room = _LONG_TAIL * (high - low)
    if not room:
        return lowest, highest
    return low if low - lowest > room else lowest, high if highest - high > room else highest


def spread(solution: Solution, column: str, span: tuple[float, float]) -> pd.DataFrame:
    """A histogram of a numeric covariate in the rows used: x (bin centres), width, people."""
    values, weights = solution.frame.people.numbers[column], solution.frame.weights
    low, high = span
    edges = np.linspace(low, high, _BINS + 1)
    if (values == np.round(values)).all():
        # Bins of whole numbers, all equally many, or the bars would show false teeth.
        step = np.ceil((high - low + 1) / _BINS)
        edges = low - 0.5 + step * np.arange(np.ceil((high - low + 1) / step) + 1)
    people, centres = np.histogram(values, edges, weights=weights)[0], (edges[1:] + edges[:-1]) / 2
    return pd.DataFrame({"x": centres, "width": np.diff(edges), "people": people})
