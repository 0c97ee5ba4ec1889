"""Scans: every question against one covariate, and every covariate against one question."""

from collections.abc import Callable, Hashable

import streamlit as st

from lps_core.explore.questions import questions
from lps_core.explore.scanning import SCANNING, Scan
from lps_core.model.suggestions.suggest import suggest_term
from lps_core.survey import Survey
from lps_ui.components import display, progress, widgets
from lps_ui.components.navigation import page_link
from lps_ui.components.notes import show_notes
from lps_ui.session import state
from lps_ui.views.explore import common, ranking


def questions_by_covariate() -> None:
    analysis, usable = state.analysis(), common.usable_columns()
    if not usable:
        st.info("No column has two or more different values, so there is nothing to scan.")
        return
    left, right = display.side_by_side("scan")
    with left:
        name = widgets.column("Which questions go with", usable, key="explore-covariate")
    with right:
        held = _adjusting([name])
    design, level = analysis.model.design, analysis.level

    def start(survey: Survey) -> Scan:
        terms = [suggest_term(survey, each) for each in (name, *held)]
        return Scan.of_questions(survey, terms, name, None, design, level)

    _run(("questions", name, *held), start, "item")


def covariates_of_question() -> None:
    analysis = state.analysis()
    asked = state.survey_memo("questions", questions)
    if (
        analysis.model.response in state.survey().codebook
        and not analysis.model.family.needs_numbers
    ):
        asked = list(dict.fromkeys([analysis.model.response, *asked]))
    if not asked:
        st.info("No column looks like a question with a short scale of answers in a known order.")
        page_link("data", "Put a question's answers in order")
        return
    left, right = display.side_by_side("scan")
    with left:
        item = widgets.column("What goes with", asked, key="explore-question")
    with right:
        held = _adjusting([item])
    # A variable goes with what it was made from, which is no finding.
    own = {item, *(n for step in analysis.computed if step.name == item for n in step.inputs)}
    candidates = [name for name in dict.fromkeys([*common.describing(), *held]) if name not in own]
    if widgets.control(st.toggle, "Try the other questions too", not candidates, key="explore-all"):
        candidates = [name for name in dict.fromkeys([*candidates, *asked]) if name not in own]
    if not candidates:
        st.info("No other column could go with this question.")
        return
    design, level = analysis.model.design, analysis.level

    def start(survey: Survey) -> Scan:
        terms = [suggest_term(survey, each) for each in held]
        return Scan.of_covariates(survey, item, candidates, terms, design, level)

    _run(("covariates", item, tuple(candidates), *held), start, "covariate")


def _adjusting(without: list[str]) -> list[str]:
    names = common.usable_columns(without)
    return widgets.columns("Adjusting for", names, key="explore-adjusting", placeholder="Nothing")


def _run(choices: Hashable, start: Callable[[Survey], Scan], ranked: str) -> None:
    """A scan that is stopped keeps its rows, and shows them."""
    key = "scan", choices, state.analysis().model.design, state.analysis().level
    scan = state.survey_memo(key, start)
    common.warnings(scan.notes)
    if not scan.n_done:
        progress.go_on()  # it was another scan that was stopped
    if SCANNING not in progress.stopped():
        scan.run()
    if scan.n_done < len(scan.jobs):
        with st.container(horizontal=True, vertical_alignment="center"):
            done = f"{scan.n_done:,} of {len(scan.jobs):,}"
            st.warning(f"Stopped after {done}, so this list is incomplete.")
            st.button("Go on", icon=":material/play_arrow:", on_click=progress.go_on)
    if scan.n_done:
        ranking.show(scan, ranked)
    show_notes((note for note in scan.notes if not note.warning), "explore-remarks")
