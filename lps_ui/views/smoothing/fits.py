"""The variants of the current model that the Smoothing page compares, and their pictures."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.common.errors import LpsError
from lps_core.figures import varying_subjects
from lps_core.figures.charts.curves import curve_by_threshold_figure, overlay_figure
from lps_core.figures.charts.intervals import caterpillar_figure, coefficient_figure
from lps_core.figures.charts.parts import padded
from lps_core.figures.charts.smoothing import live_curve_figure
from lps_core.figures.subjects import cached_figure
from lps_core.model.terms import Block, Curve, NonProportional, VaryingEffect
from lps_core.results.estimates import charted, covariates
from lps_core.results.estimates.group_curves import varying_named
from lps_core.results.estimates.groups import group_effects
from lps_ui.components.charts import chart
from lps_ui.session import state

HEIGHT = 350


def fit_with(**changes: Any) -> Study:
    """The current model with other smoothing. Not averaged over λ, unless `changes` say so."""
    spec = state.analysis().model
    smoothing = replace(spec.smoothing, **{"average": False, **changes})
    return state.study(replace(spec, smoothing=smoothing))


def selecting(fixed: dict[str, float]) -> Study:
    """The fit with only these λ fixed or, where the others cannot be selected, the current one."""
    try:
        return fit_with(fixed=fixed)
    except LpsError:
        return fit_with()


def fixed_apart_from(automatic: Study, term: Block) -> dict[str, float]:
    """The other terms' fixed λ, by term: a covariate's name would fix every group's curve."""
    others = (other for other in automatic.model.penalised if other.name != term.name)
    return {other.name: value for other in others if (value := fixed_penalty(other)) is not None}


def fixed_penalty(term: Block) -> float | None:
    fixed = state.analysis().model.smoothing.fixed
    return next((fixed[name] for name in term.aliases if name in fixed), None)


def set_penalty(automatic: Study, term: Block, value: float | None) -> None:
    """Fix one λ, or with None let it be selected again."""
    chosen = {} if value is None else {term.name: value}
    state.update_smoothing(fixed=fixed_apart_from(automatic, term) | chosen)


def term_chart(
    fits: dict[str, Study], term: Block, key: str, automatic: Study | None = None
) -> None:
    """A curve under each named fit and the `automatic` one, or intercepts under the first."""
    first, column = next(iter(fits.values())), term.columns[0]
    scale = first.words.scale
    for part in NonProportional.among([term]):
        _nonproportional_chart(first, part.parent, key)
        return
    for effect in VaryingEffect.among([term]):
        _varying_chart(first, effect, key)
        return
    reference = (
        _effect(automatic, term) if automatic and automatic.solution is not first.solution else None
    )
    if term.is_random:
        table = _effect(first, term)
        # The axis stays wide, or it would shrink with the intercepts and hide their shrinkage.
        reach = padded(*(t[["lower", "upper"]] for t in (table, reference) if t is not None))
        figure = caterpillar_figure(table, scale).update_layout(xaxis={"range": reach})
        chart(figure, key, "Each group's shift")
        return
    people = (automatic or first).result(covariates.histogram, column)
    curves = {name: _effect(study, term) for name, study in fits.items()}
    figure = overlay_figure(curves, first.title(column), scale, people, HEIGHT)
    chart(live_curve_figure(figure, reference), key, "The curve and its band")


def _nonproportional_chart(study: Study, term: Block, key: str) -> None:
    settings = study.quick.settings
    if curves := Curve.among([term]):
        table = study.result(charted.curve_by_threshold, curves[0], **settings)
        figure = curve_by_threshold_figure(table, study.title(term.columns[0]), study.words.scale)
    else:
        rows = study.result(charted.titled_slopes, **settings).set_index("title")
        figure = coefficient_figure(rows[rows["term"] == term.name], study.words.scale)
    chart(figure, key, "The effect at each threshold")


def _varying_chart(study: Study, term: VaryingEffect, key: str) -> None:
    if term.covariates[1:]:
        st.caption("An interaction that varies between groups has no picture.")
        return
    subject = varying_subjects.subject_for(study, varying_named(study.solution, term.name))
    chart(cached_figure(study.quick, subject), key, "Each group's effect")


def _effect(study: Study, term: Block) -> pd.DataFrame:
    if term.is_random:
        return study.result(group_effects, term.name, **study.quick.settings)
    return study.quick.curve(term.name)
