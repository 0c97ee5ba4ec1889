"""Choosing the question, and what explains it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.opening import first_model
from lps_core.common.errors import DataError
from lps_core.explore.questions import is_unordered
from lps_core.model import editing
from lps_core.model.families import Ordinal
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.suggest import suggest_added_term
from lps_core.survey import Recode, Survey, groups, numbers
from lps_core.survey.access import is_score
from lps_core.survey.survey import names_with_options
from lps_ui.components import widgets
from lps_ui.components.navigation import go_to
from lps_ui.components.problems import callback
from lps_ui.session import state

CROSSTAB = "One question by group"  # the Explore page's view


def response(label: str, key: str) -> None:
    analysis = state.analysis()
    current, answer = analysis.explained_answer or (analysis.model.response, None)
    is_guess = analysis.model == state.source().guess
    widgets.column(
        label + " (this first model is a guess)" * is_guess,
        state.survey_memo("responses", _responses),
        current or None,
        set_response,
        key=key,
        none=None if current else "Choose a question",
    )
    slot = st.empty()
    if answer is not None:
        with slot.container():
            _one_answer(current, answer, key)
    elif kind_of(current) == "nominal" and len(state.survey().codebook[current].levels) > 2:
        slot.button(
            "If these answers have no order, compare one with the rest",
            key=f"{key}-unordered",
            on_click=callback(_set_unordered, current),
        )


def set_response(name: str) -> None:
    if name != state.analysis().model.response and is_unordered(state.survey(), name):
        _set_answer(name)
    else:
        _explain(state.analysis().with_question(name), name)


def _one_answer(column: str, answer: str, key: str) -> None:
    widgets.select(
        "The answers have no order. Which one should be compared with the rest?",
        _answers(column),
        answer,
        partial(_set_answer, column),
        key=f"{key}-answer",
    )
    with st.container(horizontal=True):
        if st.button("See all its answers by group", icon=":material/table:", type="tertiary"):
            state.view().update({"explore-view": CROSSTAB, "explore-item": column})
            go_to("explore")
        st.button(
            "They do have an order",
            icon=":material/swap_vert:",
            type="tertiary",
            on_click=callback(_set_ordered, column),
        )


def _answers(column: str) -> list[str]:
    """Those that somebody gave, the commonest first."""

    def by_count(survey: Survey) -> list[str]:
        found = groups(survey, column)
        counts = np.bincount(found.codes[found.codes >= 0])
        return [found.labels[code] for code in np.argsort(-counts, kind="stable") if counts[code]]

    return state.survey_memo(("answers by count", column), by_count)


def _set_answer(column: str, answer: str | None = None, start: Analysis | None = None) -> None:
    if not (answers := _answers(column)):
        raise DataError(f'Nobody answered "{column}". Loosen the filters, or choose another.')
    new = (start or state.analysis()).with_one_answer(state.survey(), column, answer or answers[0])
    _explain(new, column)


def _set_unordered(column: str) -> None:
    _set_answer(column, start=state.analysis().recoded(Recode(column, kind="nominal")))


def _set_ordered(column: str) -> None:
    """Codes give the order. Without any, the fit asks for it."""
    _explain(state.analysis().recoded(Recode(column, kind="ordinal")).with_question(column), column)


def _explain(new: Analysis, column: str) -> None:
    """Store an analysis whose response was made from `column`. An empty model gets a guess."""
    old, spec = state.analysis().model, new.model
    is_count = spec.response == column and _could_be_counts(column)
    if not old.response and not old.terms:
        survey = new.prepared(state.source().survey)
        guess = first_model(survey, spec.response, without=[column])
        spec = replace(
            spec, terms=guess.terms, family=guess.family, prior=spec.prior or guess.prior
        )
        spec = editing.with_preset(spec, guess.preset)
    elif spec.response != old.response and not is_count and spec.family.needs_numbers:
        spec = replace(spec, family=Ordinal())  # or a scale's codes would pass for counts
    state.update(**vars(replace(new, model=spec)))


def _could_be_counts(column: str) -> bool:
    if kind_of(column) != "numeric" or is_score(state.survey(), column):
        return False
    try:
        values = numbers(state.survey(), column, screen=False).values
    except DataError:  # the fit will say what is wrong with the column
        return True
    return not ((values < 0) | (values % 1 > 0)).any()


def any_covariates(key: str) -> None:
    """One list for every kind of term, for those who would rather not choose the kind."""
    usable = set(columns_of_kind("numeric", "ordinal", "nominal"))
    widgets.columns(
        "Explained by",
        [name for name in state.survey_memo("names", names_with_options) if name in usable],
        state.analysis().model.covariates,
        _set_covariates,
        key=key,
        placeholder="Age, gender, education…",
    )


def edit(change: Callable[..., ModelSpec], *arguments: object) -> None:
    state.update(model=change(state.analysis().model, *arguments))


def _set_covariates(names: list[str]) -> None:
    spec = state.analysis().model
    added = [
        suggest_added_term(state.survey(), name) for name in names if name not in spec.covariates
    ]
    for name in set(spec.covariates) - set(names):
        spec = editing.without_column(spec, name)
    state.update(model=editing.with_terms(spec, [*spec.terms, *added]))


def kind_of(name: str) -> str | None:
    variable = state.survey().codebook.get(name)
    return variable.kind if variable else None


def columns_of_kind(*kinds: str) -> list[str]:
    """The columns of these kinds, kind by kind. "coded" are scales that have numbers as well."""
    by_kind = state.survey_memo("columns by kind", _by_kind)
    explained = state.analysis().model.response
    return [name for kind in kinds for name in by_kind.get(kind, ()) if name != explained]


def _responses(survey: Survey) -> list[str]:
    """Scales, numbers and ticked options, then unordered answers if there are two or more."""
    variables = [survey.codebook[name] for name in names_with_options(survey)]
    scales = [v.name for v in variables if v.kind in ("ordinal", "numeric")]
    return scales + [v.name for v in variables if v.kind == "nominal" and len(v.levels) > 1]


def _by_kind(survey: Survey) -> dict[str, list[str]]:
    by_kind: dict[str, list[str]] = {}
    for name in names_with_options(survey):
        variable = survey.codebook[name]
        by_kind.setdefault(variable.kind, []).append(name)
        if variable.kind == "ordinal" and variable.value_labels:
            by_kind.setdefault("coded", []).append(name)
    return by_kind
