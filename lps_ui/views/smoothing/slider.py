"""Move one λ, and see its curve, its flexibility and its plausibility move with it."""

import math

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.smoothing import PROFILE_MARGIN, profile_figure, profile_position
from lps_core.figures.layout.theme import NEUTRAL
from lps_core.model.terms import Block
from lps_core.results.diagnostics import smoothness
from lps_core.results.diagnostics.smoothness import penalty_number
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.session import state
from lps_ui.views.smoothing import fits

_STOPS = [float(f"{lead}e{power}") for power in range(-2, 6) for lead in (1, 2, 3, 5, 7)] + [1e6]


def adjust(automatic: Study, term: Block) -> None:
    # This fit stays the same while the slider moves, so its profile is traced only once.
    released = fits.selecting(fits.fixed_apart_from(automatic, term))
    is_fixed = fits.fixed_penalty(term) is not None
    slider, figures = display.side_by_side("slider")
    with slider:
        _slider(automatic, released, term)
    with figures, st.container(horizontal=True, vertical_alignment="center"):
        numbers = st.container(horizontal=True, gap="medium", wrap=False)
        st.button(
            "Back to automatic",
            icon=":material/restart_alt:",
            disabled=not is_fixed,
            on_click=fits.set_penalty,
            args=(automatic, term, None),
        )
    study = fits.fit_with()
    now = study.result(smoothness.penalty_table).loc[term.name]
    with numbers:
        _numbers(term, now)
    curve, plausibility = display.side_by_side("penalty")
    with curve:
        fits.term_chart({"Your λ" if is_fixed else "Automatic λ": study}, term, "curve", released)
        st.caption(f"With a quick (Laplace) {display.level_words()} interval at this λ.")
    with plausibility:
        _plausibility(released, term, now.penalty)
    _every_term(study, automatic)


def _stops(selected: pd.Series, fixed: float | None, limit: str) -> dict[str, float | None]:
    """The slider's labels in order, each with its λ; None at the automatic one."""
    named = {penalty_number(value): value for value in _STOPS} | {limit: math.inf}
    if fixed is not None and fixed not in named.values():
        named[f"{fixed:,.12g} (yours)"] = fixed
    places: list[tuple[float, int, str, float | None]]
    places = [(value, 1, text, value) for text, value in named.items()]
    if not selected.fixed:
        places.append((selected.penalty, 0, f"{selected.text} (automatic)", None))
    return {text: value for _, _, text, value in sorted(places, key=lambda place: place[:2])}


def _slider(automatic: Study, released: Study, term: Block) -> None:
    fixed = fits.fixed_penalty(term)
    values = _stops(released.result(smoothness.penalty_table).loc[term.name], fixed, term.limit)
    widgets.control(
        st.select_slider,
        "Penalty λ, from {} to {}".format(*term.extremes),
        next(text for text, value in values.items() if value == fixed),
        lambda text: fits.set_penalty(automatic, term, values.get(text, fixed)),
        key=f"penalty-{term.name}",
        options=list(values),
        help="A λ that you set holds on every page, until you go back to automatic.",
    )


def _numbers(term: Block, now: pd.Series) -> None:
    meaning = (
        f"Effective degrees of freedom: {term.n_free} when the term is at its limit ({term.limit})."
    )
    st.metric("Flexibility (edf)", f"{now.edf:.2f}", help=meaning, width="content")
    if term.is_random:
        spread = "How far groups lie from the average one, in their effect on η: 1/√λ."
        st.metric("Groups' sd", f"{now.penalty**-0.5:.2f}", help=spread, width="content")


def _plausibility(released: Study, term: Block, penalty: float) -> None:
    def draw() -> tuple[pd.DataFrame, go.Figure]:
        profile = smoothness.penalty_profile(released.solution, term.name)
        marks = smoothness.selection_marks(released.solution, term.name, profile)
        return profile, profile_figure(profile, marks, released.spec.smoothing.select, fits.HEIGHT)

    profile, figure = released.cached(("penalty profile", term.name), draw)
    with st.container(gap=None):
        st.html(_cursor(profile_position(profile, penalty)))
        chart(
            figure, "penalty", f"How plausible each λ is for {term.penalty_title}, by three rules"
        )
    st.caption(
        "Three rules for choosing λ, each at the peak of its own line; the shaded one is in use. "
        "A wide peak means that the data leave λ open."
    )


def _cursor(position: float) -> str:
    """A line at the current λ, laid over the figure: any change to a figure redraws all of it."""
    left, right, top, bottom = (PROFILE_MARGIN[side] for side in "lrtb")
    side = "right" if position > 0.8 else "left"
    return f"""<div style="position: relative; margin: 0 {right}px 0 {left}px">
<div class="lps-cursor" style="position: absolute; z-index: 1; pointer-events: none;
left: calc({position:.2%} - 1px); top: {top}px; height: {fits.HEIGHT - top - bottom}px;
border-left: 2px solid {NEUTRAL}"><b style="position: absolute; {side}: 5px; white-space: nowrap;
font-size: 0.8rem; opacity: 0.75">λ now</b></div></div>"""


def _every_term(study: Study, automatic: Study) -> None:
    table, terms = study.result(smoothness.penalty_table), automatic.model.penalised
    shown = {
        "Term": [term.penalty_title for term in terms],
        "Flexibility (edf)": [f"{edf:.2f}" for edf in table.edf],
        "Penalty λ": list(table.text),
        "Chosen": ["by you" if fixed else "automatically" for fixed in table.fixed],
    }
    display.show_table(pd.DataFrame(shown))
    if table.fixed.sum() > 1:
        st.button("Choose every λ automatically", on_click=lambda: state.update_smoothing(fixed={}))
