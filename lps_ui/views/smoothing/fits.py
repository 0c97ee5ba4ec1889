"""The neighbours of the current model that the Smoothing page compares, and their pictures."""

from dataclasses import replace
from typing import Any

import pandas as pd

from lps_core.common.errors import LpsError
from lps_core.face.results import Results
from lps_core.figures.charts.curves import curve_by_threshold_figure, overlay_figure
from lps_core.figures.charts.intervals import caterpillar_figure, coefficient_figure
from lps_core.figures.charts.parts import padded
from lps_core.figures.charts.smoothing import live_curve_figure
from lps_core.model.terms import Block, NonProportional
from lps_ui.components.charts import chart
from lps_ui.session import state

HEIGHT = 350


def fit_with(**changes: Any) -> Results:
    """The current model with other smoothing. Not averaged over λ, unless `changes` say so."""
    spec = state.analysis().model
    smoothing = replace(spec.smoothing, **{"average": False, **changes})
    return state.results(replace(spec, smoothing=smoothing))


def selecting(fixed: dict[str, float]) -> Results:
    """The fit with only these λ fixed or, where the others cannot be selected, the current one."""
    try:
        return fit_with(fixed=fixed)
    except LpsError:
        return fit_with()


def fixed_apart_from(automatic: Results, term: Block) -> dict[str, float]:
    """The other terms' fixed λ, each under its own name: a covariate's would cover every group."""
    others = (other for other in automatic.penalised if other.name != term.name)
    return {other.name: value for other in others if (value := fixed_penalty(other)) is not None}


def fixed_penalty(term: Block) -> float | None:
    fixed = state.analysis().model.smoothing.fixed
    return next((fixed[name] for name in term.aliases if name in fixed), None)


def set_penalty(automatic: Results, term: Block, value: float | None) -> None:
    """Fix one λ, or with None let it be selected again."""
    chosen = {} if value is None else {term.name: value}
    state.update_smoothing(fixed=fixed_apart_from(automatic, term) | chosen)


def term_chart(
    fits: dict[str, Results], term: Block, key: str, automatic: Results | None = None
) -> None:
    """A curve under each named fit and the `automatic` one, or groups' shifts under the first."""
    first, column = next(iter(fits.values())), term.columns[0]
    scale = first.scale
    for departure in NonProportional.among([term]):
        _departure_chart(first, departure.parent, key)
        return
    reference = _effect(automatic, term) if automatic and automatic.fit is not first.fit else None
    if term.is_random:
        table = _effect(first, term)
        # An axis that shrank with the shifts would hide their shrinking.
        reach = padded(*(t[["lower", "upper"]] for t in (table, reference) if t is not None))
        figure = caterpillar_figure(table, scale).update_layout(xaxis={"range": reach})
        chart(figure, key, "Each group's shift")
        return
    people = (automatic or first).spread(column)
    curves = {name: _effect(results, term) for name, results in fits.items()}
    figure = overlay_figure(curves, first.title(column), scale, people, HEIGHT)
    chart(live_curve_figure(figure, reference), key, "The curve and its band")


def _departure_chart(results: Results, term: Block, key: str) -> None:
    if term in results.curves:
        table = results.curve_by_threshold(term.name, quick=True)
        figure = curve_by_threshold_figure(table, results.title(term.columns[0]), results.scale)
    else:
        rows = results.coefficients(quick=True)[0]
        figure = coefficient_figure(rows[rows["term"] == term.name], results.scale)
    chart(figure, key, "The effect at each threshold")


def _effect(results: Results, term: Block) -> pd.DataFrame:
    return (results.group_effects if term.is_random else results.curve)(term.name, quick=True)
