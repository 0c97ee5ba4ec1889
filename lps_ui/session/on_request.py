"""Slow computations that wait for a click. A request holds for one fit only."""

from weakref import WeakKeyDictionary

import streamlit as st

from lps_core.face import waits
from lps_core.face.results import Results
from lps_ui.session import state


def available(results: Results, method: str) -> bool:
    """Whether the page may compute "refined" or "mcmc" for this fit."""
    if method == results.method:
        request(results, method)
    return requested(results, method) or (method == "refined" and results.posteriors.refine_quickly)


def request(results: Results, what: str) -> None:
    _requests(results).add(what)


def requested(results: Results, what: str) -> bool:
    return what in _requests(results)


def mcmc_button(results: Results) -> bool:
    """Offer to run MCMC, and say whether it has been asked for."""
    if available(results, "mcmc"):
        return True
    if not results.posteriors.can_sample:
        return False
    seconds = results.cached("mcmc-seconds", lambda: waits.mcmc_seconds(results.fit))
    st.button(
        "Run MCMC" + f" ({waits.duration(seconds)})" * (seconds > waits.LONG_SECONDS),
        on_click=request,
        args=(results, "mcmc"),
        icon=":material/play_arrow:",
        help="Simulates the exact posterior. It takes some seconds, and can be stopped.",
    )
    return False


def _requests(results: Results) -> set[str]:
    by_fit = state.view().setdefault("requests", WeakKeyDictionary())
    return by_fit.setdefault(results.fit, set())
