"""Slow computations that wait for a click. A request holds for one fit only."""

from weakref import WeakKeyDictionary

import streamlit as st

from lps_core.results.fit import Fit, solution_of
from lps_core.results.posterior_views import refines_quickly
from lps_ui import state


def available(fit: Fit, method: str) -> bool:
    """Whether the page may compute "refined" or "mcmc" for this fit."""
    if method == state.analysis().method:
        request(fit, method)
    return requested(fit, method) or (method == "refined" and refines_quickly(solution_of(fit)))


def request(fit: Fit, what: str) -> None:
    _requests(fit).add(what)


def requested(fit: Fit, what: str) -> bool:
    return what in _requests(fit)


def mcmc_button(fit: Fit) -> bool:
    """Offer to run MCMC, and say whether it has been asked for."""
    if available(fit, "mcmc"):
        return True
    st.button(
        "Run MCMC",
        on_click=request,
        args=(fit, "mcmc"),
        icon=":material/play_arrow:",
        help="Simulates the exact posterior. It takes a few seconds, or longer in a large survey.",
    )
    return False


def _requests(fit: Fit) -> set[str]:
    by_fit = state.view().setdefault("requests", WeakKeyDictionary())
    return by_fit.setdefault(fit, set())
