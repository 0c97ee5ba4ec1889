"""The chance of each answer along a covariate, as a table and as a chart."""

from typing import Any

import pandas as pd

from lps_core.face import Results
from lps_core.face.plots import FEW_GROUPS, probability_figure
from lps_ui.components.charts import chart

MOST_LEVELS = 60
_GRID, _FINE_GRID = 25, 100


def chances(
    results: Results,
    name: str,
    at: list[str],
    profile: dict[str, Any],
    by: str | None,
    *,
    cumulative: bool,
    groups: str = "sampled",
    whole: bool = False,
) -> pd.DataFrame:
    """`Results.probabilities`, with a column `group` when it is taken for each level of `by`."""
    count = _GRID if len(results.response.labels()) > 1 else _FINE_GRID  # one outcome is cheap
    values = at or results.values_along(name, count, whole=whole)

    def given(more: dict[str, Any]) -> pd.DataFrame:
        return results.probabilities(
            name, values, profile | more, cumulative=cumulative, groups=groups
        )

    if by is None:
        return results.in_rank_order(name, given({}))
    parts = [given({by: level}).assign(group=level) for level in results.levels(by)]
    table = pd.concat(parts, ignore_index=True)
    for curve in (curve for curve in results.curves if curve.columns == (name, by) and not whole):
        beyond = (table["group"] == curve.group) & ~table["x"].between(*curve.span)
        table = table[~beyond]
    return results.in_rank_order(name, table)


def draw_chances(
    results: Results,
    name: str,
    table: pd.DataFrame,
    by: str | None,
    *,
    cumulative: bool,
    with_data: bool = True,
    height: int = 420,
) -> None:
    """`with_data` adds what was observed."""
    title, observed = results.title(name), None
    if with_data:
        observed = results.observed(name, by, cumulative=cumulative)
        observed = observed[observed["category"].isin(table["category"])]
    figure = probability_figure(
        table, title, results.response, cumulative=cumulative, observed=observed, height=height
    )
    chart(figure, "probabilities", f"What the model expects along {name}")


def partner(results: Results, name: str) -> str | None:
    """A factor that the model lets this covariate's effect differ by."""
    together = (
        other for term in results.spec.terms if name in term.columns for other in term.columns
    )
    return next((other for other in together if other in splitting_factors(results, name)), None)


def splitting_factors(results: Results, name: str) -> list[str]:
    """Along a number, many groups get a panel each; along a factor there is room for few."""
    most = FEW_GROUPS if results.levels(name) else MOST_LEVELS
    others = (other for other in results.spec.covariates if other != name)
    return [other for other in others if 0 < len(results.levels(other)) <= most]


def has_panels(results: Results, name: str) -> bool:
    by = partner(results, name)
    return by is not None and len(results.levels(by)) > FEW_GROUPS
