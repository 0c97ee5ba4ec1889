"""The chance of each answer along a covariate, as a table and as a chart."""

from typing import Any

import numpy as np
import pandas as pd

from lps_core.face import Results
from lps_core.face.plots import counts_figure, probability_figure
from lps_ui.components.charts import chart

MOST_LEVELS = 30
_MOST_LINES = 6
_FINE_GRID = 100


def chances(
    results: Results,
    name: str,
    at: list[str],
    profile: dict[str, Any],
    by: str | None,
    *,
    cumulative: bool,
) -> pd.DataFrame:
    """`Results.probabilities`, with a column `group` when it is taken for each level of `by`."""
    values: list[Any] | None = at or None
    if (
        values is None and len(results.response.labels()) == 1
    ):  # one outcome is cheap to draw finely
        values = np.linspace(*results.spans[name], _FINE_GRID).tolist()
    if by is None:
        return results.probabilities(name, values, profile, cumulative=cumulative)
    parts = [
        results.probabilities(name, values, profile | {by: level}, cumulative=cumulative).assign(
            group=level
        )
        for level in results.levels(by)
    ]
    return pd.concat(parts, ignore_index=True)


def draw_chances(
    results: Results,
    name: str,
    table: pd.DataFrame,
    *,
    cumulative: bool,
    with_counts: bool = True,
    height: int = 420,
) -> None:
    title = results.title(name)
    if with_counts and not (
        results.response.measure.sums_to_one or results.levels(name) or "group" in table
    ):
        figure = counts_figure(
            table, results.count_points(name), title, results.title(results.spec.response), height
        )
    else:
        figure = probability_figure(
            table, title, results.response, cumulative=cumulative, height=height
        )
    chart(figure, "probabilities", f"What the model expects along {name}")


def partner(results: Results, name: str) -> str | None:
    """A factor with few levels that the model lets this covariate's effect differ by."""
    together = (
        other for term in results.spec.terms if name in term.columns for other in term.columns
    )
    return next((other for other in together if other in short_factors(results, name)), None)


def short_factors(results: Results, name: str) -> list[str]:
    others = (other for other in results.spec.covariates if other != name)
    return [other for other in others if 0 < len(results.levels(other)) <= _MOST_LINES]
