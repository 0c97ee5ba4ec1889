"""Set the kept models beside the current one, with their curves overlaid."""

import streamlit as st

from lps_core.analysis.side_by_side import side_by_side
from lps_core.analysis.study import Study
from lps_core.export.tables.regression import is_alike
from lps_core.figures.charts.curves import overlay_figure
from lps_core.results.comparison import all_linear
from lps_core.results.estimates import covariates, parameters
from lps_ui.components import display, kept_models, widgets
from lps_ui.components.charts import chart
from lps_ui.components.choices import FIELD_WIDTH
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
                on_click=callback(kept_models.keep, linear, "", "All linear"),
            )
        page_link("model", "Change the model")
    kept_models.comparison(study)
    if len(fits := side_by_side(study).studies) > 1:
        _overlay(study, fits)
    kept_models.cards()


def _overlay(study: Study, fits: dict[str, Study]) -> None:
    scale = study.words.scale
    alike = {name: each for name, each in fits.items() if is_alike(study, each)}
    curves = {
        name: {curve.name: curve.columns[0] for curve in each.model.curves}
        for name, each in alike.items()
    }
    columns = {term: column for own in curves.values() for term, column in own.items()}
    if not columns:
        return
    titles = {curve.name: curve.title for each in alike.values() for curve in each.model.curves}
    flexibility = study.result(parameters.smooths)["edf"]
    wiggliest = str(flexibility.idxmax()) if len(flexibility) else None
    term = widgets.select(
        "Curve to overlay",
        columns,
        wiggliest,
        key="checks-overlay",
        show=titles.__getitem__,
        width=FIELD_WIDTH,
    )
    drawn = {name: fits[name].curve(term) for name in alike if term in curves[name]}
    owner, column = fits[next(iter(drawn))], columns[term]
    title, spread = owner.title(column), owner.result(covariates.histogram, column)
    figure = overlay_figure(drawn, title, scale, spread)
    chart(figure, "models", f"The curve of {term} in each model")
    left_out = "".join(
        f" “{name}” is not drawn, because it does not have this curve on the same scale."
        for name in fits
        if name not in drawn
    )
    st.caption(md(f"With {display.level_words()} bands.{left_out}"))
