"""The variants of the current model that the Smoothing page compares."""

from dataclasses import replace
from typing import Any

import streamlit as st

from lps_core.analysis.study import Study
from lps_core.common.errors import LpsError
from lps_core.model.terms import Block
from lps_ui.session import state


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


def release_button(automatic: Study, term: Block) -> None:
    st.button(
        "Back to automatic",
        icon=":material/restart_alt:",
        help="Until then, your λ holds on every page.",
        on_click=set_penalty,
        args=(automatic, term, None),
    )
