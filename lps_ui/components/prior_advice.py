"""Advise the prior on λ whose bands did best in the coverage study, and switch to it."""

from dataclasses import replace

import streamlit as st

from lps_core.face import GammaPrior, HalfCauchyPrior, has_narrow_bands
from lps_ui.session import state


def advise_prior(key: str, *, steady: bool = False) -> None:
    """One line with its button.

    A `steady` line stays when a λ is fixed or the advice is taken, so that no slider jumps.
    """
    model = state.analysis().model
    smoothing = replace(model.smoothing, fixed={}) if steady else model.smoothing
    applies = has_narrow_bands(replace(model, smoothing=replace(smoothing, prior=GammaPrior())))
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        if applies and smoothing.prior == GammaPrior():
            st.caption(
                "For bands to publish, use the half-Cauchy prior on λ: in simulations, the "
                "default prior's bands were often too narrow.",
                width="content",
            )
            half_cauchy_button(key)
        elif applies and steady and smoothing.prior == HalfCauchyPrior():
            st.caption("The half-Cauchy prior on λ is in use, as advised.", width="content")
            st.button(
                "Back to the default prior",
                key=key,
                on_click=lambda: state.update_smoothing(prior=GammaPrior()),
            )


def half_cauchy_button(key: str) -> None:
    st.button(
        "Use the half-Cauchy prior",
        key=key,
        help="Its 95% bands came nearest to holding the true curve 95% of the time. "
        "The default is the prior of Lambert and Gressani (2023).",
        on_click=lambda: state.update_smoothing(prior=HalfCauchyPrior()),
    )
