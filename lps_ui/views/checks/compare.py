"""Set the kept models beside the current one, with their curves overlaid."""

from functools import partial

import streamlit as st

from lps_core.analysis.side_by_side import side_by_side
from lps_core.analysis.study import Study
from lps_core.export.tables.regression import is_alike
from lps_core.figures.charts.curves import overlay_figure
from lps_core.results.comparison import all_linear
from lps_core.results.estimates import covariates, parameters
from lps_ui.components import display, kept_models
from lps_ui.components.charts import chart
from lps_ui.components.choices import one_of
from lps_ui.components.navigation import page_link
from lps_ui.components.problems import callback
from lps_ui.components.text import md


def comparison(study: Study) -> None:
    linear, kept = all_linear(study.spec), [each.model for each in study.analysis.models]
    kept_models.keep_control()
    with st.container(horizontal=True, vertical_alignment="center"):
        if study.model.curves:
            st.button(
                "Compare with all terms linear",
                icon=":material/trending_up:",
                disabled=linear in kept or linear == study.spec,
                on_click=callback(partial(kept_models.keep, linear, stem="All linear")),
            )
        page_link("model", "Change the model")
    kept_models.comparison(study)
    if len(fits := side_by_side(study).studies) > 1:
        _overlay(study, fits)
    kept_models.cards()


def _overlay(study: Study, fits: dict[str, Study]) -> None:
    alike = {name: each for name, each in fits.items() if is_alike(study, each)}
    curves = {curve.name: curve for each in alike.values() for curve in each.model.curves}
    if not curves:
        return
    flexibility = study.result(parameters.smooths)["edf"]
    wiggliest = str(flexibility.idxmax()) if len(flexibility) else None
    titles = {name: curve.title for name, curve in curves.items()}
    term = one_of("Curve to overlay", titles, "checks-overlay", wiggliest)
    having = (
        name for name, each in alike.items() if any(c.name == term for c in each.model.curves)
    )
    drawn = {name: fits[name].curve(term) for name in having}
    owner, column = fits[next(iter(drawn))], curves[term].columns[0]
    title, spread = owner.title(column), owner.result(covariates.histogram, column)
    figure = overlay_figure(drawn, title, study.words.scale, spread)
    chart(figure, "models", f"The curve of {term} in each model")
    left_out = "".join(
        f" “{name}” is not drawn, because it does not have this curve on the same scale."
        for name in fits
        if name not in drawn
    )
    st.caption(md(f"With {display.level_words()} bands.{left_out}"))
