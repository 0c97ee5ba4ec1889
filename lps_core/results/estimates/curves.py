"""Smooth terms and differences between groups' curves, with pointwise or simultaneous bands."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lps_core.arrays import Floats
from lps_core.errors import ModelError, suggestion
from lps_core.fitting.solution import Solution
from lps_core.model.people import People
from lps_core.model.terms import Curve
from lps_core.model.validation import tail_probabilities
from lps_core.results.estimates.profiles import checked_numbers, typical_person

_GRID = 100


@dataclass(frozen=True)
class Band:
    method: str
    level: float
    simultaneous: bool
    seed: int


def curves_named(solution: Solution, name: str) -> list[Curve]:
    """The curve of that name, or the curves of every group for that covariate."""
    curves = solution.model.curves
    found = [c for c in curves if c.name == name] or [c for c in curves if c.columns[0] == name]
    if not found:
        hint = suggestion(str(name), dict.fromkeys(curve.columns[0] for curve in curves))
        raise ModelError(f'The model has no curve of "{name}". Add s({name}) to it. {hint}', name)
    return found


def curve(solution: Solution, name: str, at: ArrayLike | None, band: Band) -> pd.DataFrame:
    tables = []
    for term in curves_named(solution, name):
        x, whole_range = _positions(solution, term.columns[0], term.span, at)
        rows = solution.model.embed(term.at, term.basis.columns(whole_range).T)
        table = _banded(solution, x, rows, band)
        tables.append(table if term.group is None else table.assign(group=term.group))
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def difference(
    solution: Solution, name: str, first: object, second: object, at: ArrayLike | None, band: Band
) -> pd.DataFrame:
    """The first group's curve less the second's, with the gap between their levels included."""
    model, term = solution.model, curves_named(solution, name)[-1]
    if term.level is None:
        raise ModelError(f'"{name}" has one curve for everyone. Use s({name}, by=group).', name)
    column, by = term.columns
    levels = [solution.frame.level_code(by, group) for group in (first, second)]
    lows, highs = zip(
        *(c.span for c in model.curves if c.columns == term.columns and c.level in levels),
        strict=True,
    )
    if at is None and max(lows) >= min(highs):
        raise ModelError(
            f'"{first}" and "{second}" have no range of "{column}" in common, so their curves '
            "cannot be compared. Choose other groups.",
            by,
        )
    x, whole_range = _positions(solution, column, (max(lows), min(highs)), at)
    crossed = {c for t in model.terms if by in t.columns for c in t.columns} - {column, by}
    if crossed:
        raise ModelError(
            f'The gap between the groups of "{by}" also depends on "{min(crossed)}", so one curve '
            "cannot show it. Compare probabilities for a profile instead.",
            by,
        )
    everyone = np.zeros(len(whole_range), np.intp)
    people = typical_person(solution).subset(everyone)
    columns = []
    for level in levels:
        codes = {by: everyone + level}
        columns.append(
            model.design(people.with_values(People(people.count, {column: whole_range}, codes)))
        )
    gap = (columns[0].columns() - columns[1].columns()).T
    return _banded(solution, x, model.embed(slice(model.n_ancillary, None), gap), band)


def _positions(
    solution: Solution, column: str, span: tuple[float, float], at: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The values asked for, and those followed by a grid: a simultaneous band covers them all."""
    grid = np.linspace(*span, _GRID)
    if at is None:
        return grid, grid
    x = checked_numbers(solution, column, at)
    return x, np.concatenate([x, grid])


def _banded(solution: Solution, x: Floats, rows: Floats, band: Band) -> pd.DataFrame:
    posterior, shown = solution.posterior(band.method, band.seed), slice(0, len(x))
    rows = rows if band.simultaneous else rows[shown]
    mean, sd, (lower, median, upper) = posterior.summary(rows, tail_probabilities(band.level))
    if band.simultaneous:
        # Widen the pointwise band until it holds the stated share of whole curves.
        offsets = solution.draws(band.method, band.seed) @ rows.T - median
        reach = np.maximum(np.where(offsets > 0, upper - median, median - lower), 1e-300)
        widening = max(np.quantile((np.abs(offsets) / reach).max(axis=1), band.level), 1.0)
        lower, upper = median + widening * (lower - median), median + widening * (upper - median)
    values = np.column_stack([x, mean[shown], sd[shown], lower[shown], upper[shown]])
    return pd.DataFrame(values, columns=["x", "estimate", "sd", "lower", "upper"])


def spread(solution: Solution, column: str, bins: int = 40) -> pd.DataFrame:
    """A histogram of a numeric covariate in the rows used: x (bin centres), width, people."""
    values, weights = solution.frame.people.numbers[column], solution.frame.weights
    low, high = values.min(), values.max()
    edges = np.linspace(low, high, bins + 1)
    if (values == np.round(values)).all():
        # Bins of whole numbers, all equally many, or the bars would show false teeth.
        step = np.ceil((high - low + 1) / bins)
        edges = low - 0.5 + step * np.arange(np.ceil((high - low + 1) / step) + 1)
    people = np.histogram(values, edges, weights=weights)[0]
    return pd.DataFrame(
        {"x": (edges[1:] + edges[:-1]) / 2, "width": np.diff(edges), "people": people}
    )
