"""The Model page's first look at the result."""

import pandas as pd
import streamlit as st

from lps_core.errors import quoted
from lps_core.model.spec import Smooth
from lps_core.model.suggest import looks_like_weight
from lps_core.plots.curves import curve_figure
from lps_core.plots.intervals import coefficient_figure
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import coefficient_titles, column_title, effect_scale
from lps_ui import state, widgets
from lps_ui.charts import chart
from lps_ui.navigation import page_link
from lps_ui.notes import show_notes
from lps_ui.results import flexibility_columns, show_table
from lps_ui.text import md, shorten

_MOST_COEFFICIENTS_DRAWN = 20


def preview() -> None:
    fit = state.fit()
    rows = state.source().survey.n_rows
    used = rows - int(fit.exclusions()["rows"].sum())
    people = f", which stand for {fit.n:,} people" if fit.n != used else ""
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        st.markdown(f"**{used:,}** of {rows:,} rows used{people}.")
        page_link("effects", "See all the effects")
    show_notes(fit.notes)
    unused_weights(fit)
    if not fit.spec.terms:
        st.info("Add a curve or a group, to see how the answers change.", icon=":material/add:")
    _curve(fit)
    _penalties(fit)


def unused_weights(fit: Fit) -> None:
    design = fit.spec.design
    weights = [name for name in state.source().survey.codebook if looks_like_weight(name)]
    if weights and design.weights is None and design.frequencies is None:
        st.caption(
            f"The model ignores “{md(shorten(weights[0]))}”. If it holds sampling weights, "
            "choose it on the Model page, under “Weights and survey design”."
        )


def _curve(fit: Fit) -> None:
    names = dict.fromkeys(term.column for term in fit.spec.terms if isinstance(term, Smooth))
    if not names:
        _coefficients(fit)
        return
    name = next(iter(names))
    if len(names) > 1:
        name = widgets.segmented(
            "Curve",
            names,
            key="preview",
            show=lambda name: shorten(name, 24),
            label_visibility="collapsed",
        )
    level = state.analysis().level
    # The quickest method whatever the chosen one, since every click on this page means a refit.
    table = state.memo(fit, ("preview", name), lambda: fit.curve(name, level=level))
    solution = solution_of(fit)
    figure = curve_figure(table, column_title(solution, name), effect_scale(solution), height=280)
    chart(figure, key="first-look")
    st.caption(f"A quick {100 * level:g}% band. The Effects page has the one to report.")


def _coefficients(fit: Fit) -> None:
    level = state.analysis().level
    table = state.memo(fit, "preview", lambda: fit.coefficients("laplace", level))
    slopes = table.iloc[len(fit.categories) - 1 :] if fit.categories else table.iloc[1:-1]
    if 0 < len(slopes) <= _MOST_COEFFICIENTS_DRAWN:
        solution = solution_of(fit)
        named = slopes.rename(index=coefficient_titles(solution))
        chart(coefficient_figure(named, effect_scale(solution)), key="first-look")
        st.caption(f"Quick {100 * level:g}% intervals. The Effects page has the ones to report.")


def _penalties(fit: Fit) -> None:
    smooths = state.memo(fit, "smooths", fit.smooths)
    if smooths.empty:
        return
    fixed = fit.spec.smoothing.fixed
    show_table(pd.DataFrame(flexibility_columns(fit, smooths)))
    st.caption("A flexibility of 1 is a straight line; about 2 allows one bend.")
    if fixed:
        st.caption(f"You fixed λ for {md(quoted(fixed))}.")
        st.button("Choose every λ automatically", on_click=lambda: state.update_smoothing(fixed={}))
