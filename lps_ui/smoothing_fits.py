"""The neighbours of the current model that the Smoothing page compares, and their pictures."""

from dataclasses import replace
from typing import Any

import pandas as pd

from lps_core.errors import LpsError
from lps_core.model.terms import Curve, Intercepts
from lps_core.plots.curves import overlay_figure
from lps_core.plots.intervals import caterpillar_figure
from lps_core.plots.parts import padded
from lps_core.plots.smoothing import live_curve_figure
from lps_core.results.fit import Fit, solution_of
from lps_ui import results, state
from lps_ui.charts import chart

Penalised = Curve | Intercepts
HEIGHT = 350


def fit_with(**changes: Any) -> Fit:
    """The current model with other smoothing. Not averaged over λ, unless `changes` say so."""
    spec = state.analysis().model
    smoothing = replace(spec.smoothing, **{"average": False, **changes})
    return state.fit(replace(spec, smoothing=smoothing))


def selecting(fixed: dict[str, float]) -> Fit:
    """The fit with only these λ fixed or, where the others cannot be selected, the current one."""
    try:
        return fit_with(fixed=fixed)
    except LpsError:
        return fit_with()


def fixed_apart_from(automatic: Fit, term: Penalised) -> dict[str, float]:
    """The other terms' fixed λ, each under its own name: a covariate's would cover every group."""
    others = (other for other in solution_of(automatic).model.penalised if other.name != term.name)
    return {other.name: value for other in others if (value := fixed_penalty(other)) is not None}


def fixed_penalty(term: Penalised) -> float | None:
    fixed = state.analysis().model.smoothing.fixed
    return fixed.get(term.name, fixed.get(term.columns[0]))


def set_penalty(automatic: Fit, term: Penalised, value: float | None) -> None:
    """Fix one λ, or with None let it be selected again."""
    own = {} if value is None else {term.name: value}
    state.update_smoothing(fixed=fixed_apart_from(automatic, term) | own)


def term_title(term: Penalised) -> str:
    if isinstance(term, Intercepts):
        return f"{term.name} (groups)"
    return term.name if term.group is None else f"{term.columns[0]}: {term.group}"


def term_chart(
    fits: dict[str, Fit], term: Penalised, key: str, automatic: Fit | None = None
) -> None:
    """A curve under each named fit and the `automatic` one, or groups' shifts under the first."""
    first, column = next(iter(fits.values())), term.columns[0]
    scale = results.scale_of(first)
    reference = None if automatic in (None, first) else _effect(automatic or first, term)
    if isinstance(term, Intercepts):
        table = _effect(first, term)
        # An axis that shrank with the shifts would hide their shrinking.
        reach = padded(*(t[["lower", "upper"]] for t in (table, reference) if t is not None))
        figure = caterpillar_figure(table, scale).update_layout(xaxis={"range": reach})
        chart(figure, key, "Each group's shift")
        return
    people = results.spread_of(automatic or first, column)
    curves = {name: _effect(fit, term) for name, fit in fits.items()}
    figure = overlay_figure(curves, results.title_of(first, column), scale, people, HEIGHT)
    chart(live_curve_figure(figure, reference), key, "The curve and its band")


def _effect(fit: Fit, term: Penalised) -> pd.DataFrame:
    now = state.analysis()
    table = fit.curve if isinstance(term, Curve) else fit.group_effects
    return state.memo(
        fit,
        ("quick effect", term.name),
        lambda: table(term.name, method="laplace", level=now.level, seed=now.seed),
    )
