"""Move one λ, and see its curve, its flexibility and its plausibility move with it."""

import math
from collections.abc import Callable
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.smoothing import PROFILE_MARGIN, profile_figure, profile_position
from lps_core.figures.layout.theme import NEUTRAL
from lps_core.figures.penalised_term import HEIGHT, Stop, has_picture, stops_along, term_drawing
from lps_core.model.terms import Block, VaryingEffect
from lps_core.results.diagnostics import smoothness
from lps_core.results.diagnostics.penalty_path import path_through
from lps_core.results.diagnostics.smoothness import penalty_number
from lps_ui.components import display, live, widgets
from lps_ui.components.charts import chart
from lps_ui.session import state
from lps_ui.views.smoothing import fits

_LEADS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_NUDGE, _NUDGED = 3, "smoothing.nudged"  # a move of so few stops is taken for key presses
_STOPS = [float(f"{lead}e{power}") for power in range(-2, 6) for lead in _LEADS] + [1e6]


def adjust(automatic: Study, term: Block) -> Callable[[], None]:
    """Draw the view. Returns the step that makes it follow the slider, which can be slow."""
    # This fit stays the same while the slider moves, so its profile and path are traced only once.
    released = fits.selecting(fits.fixed_apart_from(automatic, term))
    fixed = fits.fixed_penalty(term)
    selected = released.result(smoothness.penalty_table).loc[term.name]
    stops = _stops(selected, fixed, term.limit)
    stop = list(stops.values()).index(fixed)
    slider, figures = display.side_by_side("slider")
    with slider:
        widgets.control(
            st.select_slider,
            "Smoothing penalty λ, from {} to {}".format(*term.extremes),
            list(stops)[stop],
            partial(_move, automatic, term, stops, stop),
            key=_slider_key(term),
            options=list(stops),
        )
    with figures, st.container(horizontal=True, vertical_alignment="center"):
        numbers = st.container(horizontal=True, gap="medium", wrap=False, key=live.NUMBERS)
        if fixed is not None:
            fits.release_button(automatic, term)
    study = fits.fit_with()
    now = study.result(smoothness.penalty_table).loc[term.name]
    numbers.metric("Flexibility (degrees of freedom)", f"{now.edf:.2f}", width="content")
    if _has_spread(term):
        numbers.metric("SD between groups", f"{now.penalty**-0.5:.2f}", width="content")
    curve, plausibility = display.side_by_side("penalty")
    with curve:
        if has_picture(term):
            alt = "The curve and its band" if term in released.model.curves else term.penalty_title
            chart(term_drawing(study, released, term), "curve", alt)
            st.caption(f"Approximate {display.level_words()} intervals.")
        else:
            st.caption("An interaction that varies between groups has no picture.")
    with plausibility:
        profile = _plausibility(released, term, now.penalty)
    _every_term(study, automatic)
    penalties = [selected.penalty if value is None else value for value in stops.values()]
    return partial(_send_path, released, term, penalties, stop, profile)


def _move(
    automatic: Study, term: Block, stops: dict[str, float | None], stop: int, to: str
) -> None:
    """Fix λ at a stop. Small moves in a row, as the arrow keys make, are one step to undo."""
    if to not in stops:
        return
    is_nudge, before = abs(list(stops).index(to) - stop) <= _NUDGE, state.analysis()
    name, outcome = state.view().pop(_NUDGED, ("", None))
    if is_nudge and name == term.name and outcome is before:
        state.undo()
        before = state.analysis()
    fits.set_penalty(automatic, term, stops[to])
    if is_nudge and state.analysis() is not before:
        state.view()[_NUDGED] = term.name, state.analysis()


def _slider_key(term: Block) -> str:
    return f"penalty-{term.name}"


def _send_path(
    released: Study, term: Block, penalties: list[float], stop: int, profile: pd.DataFrame
) -> None:
    nodes, places = path_through(penalties)
    # Each fit is kept as it is made, so that a click which interrupts the walk loses none.
    found: dict[float, Stop | None] = released.cached(("path", term.name), dict)
    found.update(stops_along(released, term, [node for node in nodes if node not in found]))
    fitted = {number: each for number, node in enumerate(nodes) if (each := found[node])}
    if not fitted:
        return
    # Where there is no fit, the picture stays at the nearest λ that has one.
    path = [fitted[min(fitted, key=lambda other: abs(other - at))] for at in range(len(nodes))]
    numbers = [live.Number([each.edf for each in path], 2)]
    if _has_spread(term):
        numbers.append(live.Number([node**-0.5 for node in nodes], 2))
    cursor = [profile_position(profile, node) for node in nodes]
    frames = {"curve": [each.frame for each in path]}
    live.follow(_slider_key(term), stop, places, frames, numbers, cursor)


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


def _has_spread(term: Block) -> bool:
    """Whether 1/√λ is an sd in the user's units. For a varying effect it is a standardised one."""
    return term.is_random and not VaryingEffect.among([term])


def _plausibility(released: Study, term: Block, penalty: float) -> pd.DataFrame:
    def draw() -> tuple[pd.DataFrame, go.Figure]:
        profile = smoothness.penalty_profile(released.solution, term.name)
        marks = smoothness.selection_marks(released.solution, term.name, profile)
        return profile, profile_figure(profile, marks, released.spec.smoothing.select, HEIGHT)

    profile, figure = released.cached(("penalty profile", term.name), draw)
    with st.container(gap=None):
        st.html(_cursor(profile_position(profile, penalty)))
        chart(
            figure, "penalty", f"How plausible each λ is for {term.penalty_title}, by three rules"
        )
    st.caption("Three rules for choosing λ, each at its peak. The shaded one is used.")
    return profile


def _cursor(position: float) -> str:
    """A line at the current λ, laid over the figure: any change to a figure redraws all of it."""
    left, right, top, bottom = (PROFILE_MARGIN[side] for side in "lrtb")
    at = f"var(--live, {position:.4f})"  # assets/live.js sets this while the slider is held
    return f"""<div style="position: relative; margin: 0 {right}px 0 {left}px">
<div class="lps-cursor" style="position: absolute; z-index: 1; pointer-events: none;
left: calc({at} * 100% - 1px); top: {top}px; height: {HEIGHT - top - bottom}px;
border-left: 2px solid {NEUTRAL}"><b style="position: absolute; white-space: nowrap;
translate: calc(clamp(0, ({at} - 0.8) * 1000, 1) * -100%);
padding-inline: 5px; font-size: 0.8rem; opacity: 0.75">λ now</b>
</div></div>"""


def _every_term(study: Study, automatic: Study) -> None:
    table, terms = study.result(smoothness.penalty_table), automatic.model.penalised
    if len(terms) == 1:
        return
    shown = {
        "Term": [term.penalty_title for term in terms],
        "Flexibility": [f"{edf:.2f}" for edf in table.edf],
        "λ": [f"{row.text} (yours)" if row.fixed else row.text for row in table.itertuples()],
    }
    display.show_table(pd.DataFrame(shown))
    if table.fixed.sum() > 1:
        st.button("Choose every λ automatically", on_click=lambda: state.update_smoothing(fixed={}))
