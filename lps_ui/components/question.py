"""Choosing the question, and what explains it."""

from collections.abc import Callable

import streamlit as st

from lps_core.face import ModelSpec, Ordinal, editing, suggest_added_term, suggest_model
from lps_core.face.data import Survey
from lps_ui.components import widgets
from lps_ui.session import state


def response(label: str, key: str) -> None:
    current = state.analysis().model.response
    widgets.column(
        label,
        state.survey_memo("responses", _responses),
        current or None,
        set_response,
        key=key,
        none=None if current else "Choose a question",
        help="A question with ordered answers, such as a scale of agreement. Type to search.",
    )
    slot = st.empty()
    if state.analysis().model == state.source().guess:
        slot.caption("This first model is a guess. Choose your own question and what explains it.")


def set_response(name: str) -> None:
    spec = state.analysis().model
    if not spec.response and not spec.terms:
        guess = suggest_model(state.survey(), name)
        state.update_model(response=name, terms=guess.terms, family=guess.family)
        edit(editing.with_preset, guess.preset)
        return
    if name != spec.response and kind_of(name) != "numeric" and spec.family.needs_numbers:
        state.update_model(family=Ordinal())  # or a scale's codes would pass for counts
    edit(editing.with_response, name)


def any_covariates(key: str) -> None:
    """One list for every kind of term, for those who would rather not choose the kind."""
    usable = set(columns_of_kind("numeric", "ordinal", "nominal"))
    widgets.columns(
        "Explained by",
        [name for name in state.survey().codebook if name in usable],
        state.analysis().model.covariates,
        _set_covariates,
        key=key,
        placeholder="Age, gender, education…",
        help="A number gets a curve, and categories are compared as groups. "
        "The Model page has the other choices.",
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
    """Scales and numbers, then unordered answers. A tick box has one answer, so it is left out."""
    variables = survey.codebook.values()
    scales = [v.name for v in variables if v.kind in ("ordinal", "numeric")]
    return scales + [v.name for v in variables if v.kind == "nominal" and len(v.levels) > 1]


def _by_kind(survey: Survey) -> dict[str, list[str]]:
    by_kind: dict[str, list[str]] = {}
    for name, variable in survey.codebook.items():
        by_kind.setdefault(variable.kind, []).append(name)
        if variable.kind == "ordinal" and variable.value_labels:
            by_kind.setdefault("coded", []).append(name)
    return by_kind
