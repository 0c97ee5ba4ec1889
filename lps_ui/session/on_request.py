"""Slow computations that wait for a click. A request holds for one fit only."""

from weakref import WeakKeyDictionary

import streamlit as st

from lps_core.analysis import waits
from lps_core.analysis.study import Study
from lps_core.model.identification import can_be_sampled
from lps_core.results.estimates import posterior_views
from lps_ui.session import state


def available(study: Study, method: str) -> bool:
    """Whether the page may compute "refined" or "mcmc" for this fit."""
    if method == study.method:
        request(study, method)
    is_quick = method == "refined" and posterior_views.refines_quickly(study.solution)
    return is_quick or requested(study, method)


def request(study: Study, what: str) -> None:
    _requests(study).add(what)


def requested(study: Study, what: str) -> bool:
    return what in _requests(study)


def mcmc_button(study: Study) -> bool:
    """Offer to run MCMC, and say whether it has been asked for."""
    if available(study, "mcmc"):
        return True
    if not can_be_sampled(study.model):
        return False
    seconds = study.result(waits.mcmc_seconds)
    st.button(
        "Run MCMC" + f" ({waits.duration(seconds)})" * (seconds > waits.LONG_SECONDS),
        on_click=request,
        args=(study, "mcmc"),
        icon=":material/play_arrow:",
        help="Simulates the exact posterior. It takes some seconds, and can be stopped.",
    )
    return False


def _requests(study: Study) -> set[str]:
    by_fit = state.view().setdefault("requests", WeakKeyDictionary())
    return by_fit.setdefault(study.solution, set())
