"""The Model page's first look at the result."""

import math

import pandas as pd
import streamlit as st
from lps_core.results.fit import Fit

from lps_core.model.suggest import looks_like_weight
from lps_ui import state
from lps_ui.navigation import page_link
from lps_ui.notes import show_notes
from lps_ui.text import markdown_table, md, shorten


def preview() -> None:
    st.subheader("A first look", anchor=False)
    fit = state.fit()
    st.markdown(f"**{fit.n:,}** of {state.source().survey.n_rows:,} rows used.")
    show_notes(fit.notes)
    _unused_weights(fit)
    if not fit.spec.terms:
        st.info("Add a curve or a group, to see how the answers change.", icon=":material/add:")
    _curve(fit)
    _penalties(fit)
    with st.container(horizontal=True):
        page_link("effects", "See the effects")
        page_link("overview", "Read the findings")


def _unused_weights(fit: Fit) -> None:
    design = fit.spec.design
    weights = [name for name in state.source().survey.codebook if looks_like_weight(name)]
    if weights and design.weights is None and design.frequencies is None:
        st.caption(
            f"Unweighted. If “{md(shorten(weights[0]))}” holds sampling weights, "
            "choose it under “Weights and survey design”."
        )


def _curve(fit: Fit) -> None:
    pass


def _penalties(fit: Fit) -> None:
    smooths = state.memo(fit, "smooths", fit.smooths)
    if smooths.empty:
        return
    fixed = fit.spec.smoothing.fixed
    table = pd.DataFrame(
        {
            "Flexibility (edf)": [f"{edf:.2f}" for edf in smooths["edf"]],
            "Penalty λ": [
                (
                    "at its limit"
                    if math.isinf(value)
                    else f"{value:,.1f}"
                    if value >= 1
                    else f"{value:.2g}"
                )
                + (" (fixed)" if name in fixed else "")
                for name, value in smooths["penalty"].items()
            ],
        },
        index=[shorten(name, 50) for name in smooths.index],
    )
    st.table(markdown_table(table), border="horizontal")
    st.caption("A flexibility of 1 is a straight line; about 2 allows one bend.")
    if fixed:
        st.button("Choose every λ automatically", on_click=lambda: state.update_smoothing(fixed={}))
