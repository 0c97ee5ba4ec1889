"""Scans: every question against one covariate, and every covariate against one question."""

from collections.abc import Callable, Hashable

import streamlit as st

from lps_core.explore.questions import measures, questions
from lps_core.explore.scanning import SCANNING, Scan
from lps_core.model.suggestions.suggest import suggest_term
from lps_core.survey import Survey
from lps_ui.components import display, progress, widgets
from lps_ui.components.text import column_option
from lps_ui.session import links, state
from lps_ui.views.explore import common, ranking

VIEW = "Which questions go with…"
_QUESTIONS, _BACKGROUND, _BOTH = "The questions", "Background columns", "Both"


def follow_old_link() -> None:
    """A link to the former view "What goes with a question" opens the same scan in this one."""
    wanted = state.view().get(links.WANTED, {})
    if wanted.get("explore-view") == "What goes with a question" and (asked := _responses()):
        first = column_option(state.survey(), asked[0])
        wanted["explore-covariate"] = wanted.pop("explore-question", first)
        wanted["explore-among"] = _BOTH if wanted.pop("explore-all", None) else _BACKGROUND
        wanted["explore-view"] = VIEW


def scan() -> None:
    analysis, asked = state.analysis(), _responses()
    if not (usable := list(dict.fromkeys([*common.usable_columns(), *asked]))):
        st.info("No column has two or more different values, so there is nothing to scan.")
        return
    left, right = display.side_by_side("scan")
    with left:
        name = widgets.column("What goes with", usable, key="explore-covariate")
    with right:
        others = common.usable_columns([name])
        held = widgets.columns(
            "Controlling for", others, key="explore-adjusting", placeholder="Nothing"
        )
    # Only a question can be explained by the other columns. Any column can explain the questions.
    among = _QUESTIONS
    if name in asked:
        options = _QUESTIONS, _BACKGROUND, _BOTH
        among = widgets.radio("Look among", options, key="explore-among", horizontal=True)
    if among != _QUESTIONS:
        _covariates_of(name, held, asked if among == _BOTH else [])
        return

    def start(survey: Survey) -> Scan:
        terms = [suggest_term(survey, each) for each in (name, *held)]
        design = analysis.model.design
        taken = {*_with_inputs(name), *held, *design.all_columns}
        items = [each for each in _scannable() if each not in taken]
        return Scan.of_questions(survey, terms, name, items or None, design, analysis.level)

    _run(("questions", name, *held), start, "item")


def _scannable() -> list[str]:
    found = state.survey_memo("questions", questions) + state.survey_memo("measures", measures)
    return list(dict.fromkeys(found))


def _with_inputs(name: str) -> set[str]:
    """A variable goes with what it was made from, which is no finding."""
    steps = state.analysis().computed
    return {name, *(each for step in steps if step.name == name for each in step.inputs)}


def _responses() -> list[str]:
    """The questions, with the model's own first."""
    model, asked = state.analysis().model, _scannable()
    is_scale = model.response in state.survey().codebook and not model.family.needs_numbers
    return list(dict.fromkeys([model.response] * is_scale + asked))


def _covariates_of(item: str, held: list[str], others: list[str]) -> None:
    analysis = state.analysis()
    own = _with_inputs(item)
    tried = dict.fromkeys([*common.describing(), *held, *others])
    if not (candidates := [name for name in tried if name not in own]):
        st.info("No background column could go with this question.")
        return
    design, level = analysis.model.design, analysis.level

    def start(survey: Survey) -> Scan:
        terms = [suggest_term(survey, each) for each in held]
        return Scan.of_covariates(survey, item, candidates, terms, design, level)

    _run(("covariates", item, tuple(candidates), *held), start, "covariate")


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
