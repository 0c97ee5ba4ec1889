"""The tables behind the charts that the app and the report share."""

from itertools import product

import numpy as np
import pandas as pd

from lps_core.fitting.solution import Solution
from lps_core.model.terms import Curve
from lps_core.results.estimates import by_threshold, curves, observed, parameters
from lps_core.results.estimates.typical import grid
from lps_core.results.wording.labels import coefficient_titles, threshold_titles
from lps_core.survey.detection.ratings import column_roles

FEWEST_SHOWN = 5  # the usual floor for a published cell
MOST_LEVELS = 60
FEW_GROUPS = 6  # more are sorted into rows, or get a panel each and one summary
MOST_THRESHOLDS = 11  # of more, a chart shows those nearest to these shares of the people
_SHARES_BELOW = (0.1, 0.25, 0.5, 0.75, 0.9)


def values_along(
    solution: Solution, column: str, count: int, *, whole: bool = False
) -> list[float] | None:
    """A grid that stops where the data run out, unless it is `whole`; None for a factor."""
    if column in solution.frame.levels:
        return None
    values = solution.frame.distinct(column)
    span = (values[0], values[-1]) if whole else curves.well_covered(solution, column)
    if span[1] - span[0] < count and not (values % 1).any():
        count = int(span[1] - span[0]) + 1  # a short scale has nothing between its points
    return grid(solution, column, span, count)


def in_rank_order(solution: Solution, column: str, table: pd.DataFrame) -> pd.DataFrame:
    """Sort a table of chances so that the groups with the highest answers come first.

    Groups that are few, or have an order of their own, are left as they are.
    """
    frame = solution.frame
    variable = frame.survey.codebook[column]
    are_ids = variable.kind == "numeric" and "group" in column_roles(frame.survey, column)
    is_loose = are_ids or variable.kind in ("nominal", "text")
    if len(frame.levels.get(column, ())) <= FEW_GROUPS or not is_loose:
        return table
    labels, event = frame.response.labels(), frame.response.headline()
    is_cumulative = table["category"].nunique() < len(labels)
    counted = [event.category] if is_cumulative else labels[labels.index(event.category) :]
    if table["category"].nunique() == 1:
        counted = [table["category"].iloc[0]]
    heights = table["estimate"].where(table["category"].isin(counted), 0).groupby(table["x"]).sum()
    return table.iloc[table["x"].map(-heights.rank(method="first")).argsort(kind="stable")]


def partner(solution: Solution, column: str) -> str | None:
    """A factor that the model lets this covariate's effect differ by."""
    terms = solution.model.spec.terms
    together = (other for term in terms if column in term.columns for other in term.columns)
    return next((other for other in together if other in splitting_factors(solution, column)), None)


def splitting_factors(solution: Solution, column: str) -> list[str]:
    """The factors that can split a chart along this covariate.

    Along a number each group gets a panel, so there may be many. Along a factor only a few fit.
    """
    levels = solution.frame.levels
    most = FEW_GROUPS if column in levels else MOST_LEVELS
    others = (other for other in solution.model.spec.covariates if other != column)
    return [other for other in others if 0 < len(levels.get(other, ())) <= most]


def observed_points(
    solution: Solution, column: str, by: str | None, *, cumulative: bool, means: bool = False
) -> pd.DataFrame:
    table = observed.observed_along(solution, column, by, means=means)
    if cumulative and not means:
        table = observed.summed_onwards(table, len(solution.model.response.labels()))
    return table[table["people"] >= FEWEST_SHOWN]


def shown_thresholds(solution: Solution) -> tuple[str, ...]:
    """The names of the thresholds to draw: all of them, or five that are spread over the people."""
    names = solution.model.coefficients.names[: solution.model.response.n_thresholds]
    if len(names) <= MOST_THRESHOLDS:
        return tuple(names)
    distances = np.abs(solution.model.answers.shares_below[:, None] - _SHARES_BELOW)
    return tuple(names[cut] for cut in np.unique(distances.argmin(axis=0)))


def curve_by_threshold(
    solution: Solution, curve: Curve, method: str, level: float, seed: int, *, whole: bool = False
) -> pd.DataFrame:
    part = solution.model.nonproportional_part(curve)
    assert part is not None
    span = curves.span_of(solution, curve, not whole)
    table = by_threshold.effects_by_threshold(solution, part, method, level, seed, span)
    table = table[table["threshold"].isin(shown_thresholds(solution))]
    return table.assign(threshold=table["threshold"].map(threshold_titles(solution)))


def titled_slopes(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """`parameters.slopes`, with a column `title` in a reader's words, at `shown_thresholds`."""
    table, titles = parameters.slopes(solution, method, level, seed), coefficient_titles(solution)
    shown = shown_thresholds(solution)
    for term in solution.model.slopes:
        if solution.model.nonproportional_part(term):
            for name, (cut, words) in product(term.labels, threshold_titles(solution).items()):
                if cut in shown:
                    titles[parameters.at_threshold(name, cut)] = f"{titles[name]} · {words}"
    table = table[table.index.isin(list(titles))]
    return table.assign(title=table.index.map(titles))
