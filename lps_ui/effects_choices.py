"""Choices that several views of the effects share: a covariate, an answer, and a profile."""

from typing import Any

import numpy as np
import streamlit as st

from lps_core.plots.probabilities import answer_name
from lps_core.results.findings import headline_answer
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import value_text
from lps_core.results.sentences import shown
from lps_ui import state, widgets
from lps_ui.results import levels_of
from lps_ui.text import md, shorten

FIELD_WIDTH = 210
_PROFILE = "effects-profile"


def covariate(fit: Fit, label: str) -> str:
    name: str = widgets.column(label, fit.spec.covariates, key="effects-along", width=FIELD_WIDTH)
    return name


def event(fit: Fit) -> tuple[str | None, bool]:
    """An answer to speak of (None for counts), and whether higher answers count too."""
    answers = fit.categories
    if not answers:
        return None, False
    options = [(name, True) for name in answers[1:-1]] + [(name, False) for name in answers]
    usual = headline_answer(solution_of(fit))
    chosen: tuple[str, bool] = widgets.select(
        "Chance of answering",
        options,
        (str(usual), usual != answers[-1]),
        key="effects-event",
        show=lambda pair: answer_name(pair[0], answers, cumulative=pair[1]),
        width=FIELD_WIDTH + 60,
    )
    return chosen


def answer(fit: Fit, *, cumulative: bool, optional: bool) -> str | None:
    """One answer to draw or, if `optional`, None for them all."""
    chosen: str | None = widgets.select(
        "Answer",
        fit.categories[cumulative:],
        None if optional else headline_answer(solution_of(fit)),
        key="effects-answer",
        none="(all answers)" if optional else None,
        width=FIELD_WIDTH,
    )
    return chosen


def value_input(fit: Fit, column: str, label: str, default: Any, key: str) -> Any:
    """A level of a factor, or a number in the fitted range. A default of None means "averaged"."""
    label = md(shorten(label, 32))
    if levels := levels_of(fit, column):
        none = "Averaged" if default is None else None
        key = f"{key}-level-{column}"
        return widgets.select(label, levels, default, key=key, none=none, width=FIELD_WIDTH)
    values = solution_of(fit).frame.people.numbers[column]
    low, high = float(values.min()), float(values.max())
    return widgets.control(
        st.number_input if default is not None else _optional_number,
        label,
        default if default is None else float(default),
        key=f"{key}-number-{column}",
        min_value=low,
        max_value=high,
        step=max(
            10 ** float(np.floor(np.log10((high - low) / 10))), float(low % 1 == high % 1 == 0)
        ),
        format="%g",
        help=f"From {value_text(low)} to {value_text(high)}, as in the data.",
        width=FIELD_WIDTH,
    )


def profile(fit: Fit, *varied: str | None) -> dict[str, Any]:
    """The values that the visitor holds fixed; other covariates are averaged over the sample."""
    others = [name for name in fit.spec.covariates if name not in varied]
    if not others:
        return {}
    with st.expander("Set a profile: one kind of person, instead of the sample's average"):
        with st.container(horizontal=True):
            values = {name: value_input(fit, name, name, None, _PROFILE) for name in others}
        chosen = {name: value for name, value in values.items() if value is not None}
        st.button("Average over everything", on_click=_forget_profile, disabled=not chosen)
    return chosen


def profile_words(fit: Fit, chosen: dict[str, Any], *varied: str | None) -> str:
    """For whom the numbers hold, as a sentence in Markdown."""
    rest = [name for name in fit.spec.covariates if name not in (*chosen, *varied)]
    fixed = " and ".join(f"{shorten(name, 40)} is {shown(value)}" for name, value in chosen.items())
    sample = "the weighted sample" if fit.spec.design.weights else "the sample"
    averaged = f"The other covariates are averaged over {sample}." * bool(rest)
    return md(f"For the profile where {fixed}. " * bool(chosen) + averaged)


def _optional_number(label: str, value: float | None, key: str, **more: Any) -> None:
    # Streamlit lets a field be emptied only if its default is empty.
    st.session_state.setdefault(key, value)
    st.number_input(label, value=None, key=key, placeholder="Averaged", **more)


def _forget_profile() -> None:
    for key in [key for key in state.view() if key.startswith(_PROFILE)]:
        del state.view()[key]
