"""One column's answers: their chart, labels, order, merges and missing values."""

from typing import Any

import streamlit as st

from lps_core.common.errors import DataError, quoted
from lps_core.figures.charts.answers import answers_figure, histogram_figure
from lps_core.survey import Label, Recode, Survey, Variable, summary
from lps_core.survey.choices import combined
from lps_core.survey.columns.spelling import Value, counted
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.survey import for_battery
from lps_ui.components import order, widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import side_by_side
from lps_ui.components.notes import show_notes
from lps_ui.components.problems import callback, guard
from lps_ui.components.text import md
from lps_ui.session import state
from lps_ui.views.data import value_labels

VIEW, VIEW_KEY = "Answers and missing values", "data-view"
_COLUMN_KEY = "data-column"
_MOST_NUMBERS = 14
_MOST_BARS = 30
_ORDER_SOURCES = {
    "codes": "taken from the codes",
    "numbers": "taken from the numbers in the labels",
    "wording": "taken from the wording",
    "user": "as you set it",
    "": "not known, but needed to model these answers",
}


def open_column(name: str) -> None:
    state.view().update({VIEW_KEY: VIEW, _COLUMN_KEY: name})


def editor() -> None:
    survey = state.survey()
    name = widgets.column(
        "Column", survey.codebook, state.analysis().model.response, key=_COLUMN_KEY
    )
    variable, notes = survey.codebook[name], summary.column_notes(survey, name)
    show_notes(notes, "data-column", warnings_only=True)
    drawing, controls = side_by_side("answers", [6, 5])
    with drawing:
        picture(survey, name)
        show_notes([note for note in notes if not note.warning], "data-column")
    with controls:
        _label(variable)
        if made := [step.name for step in state.analysis().computed if name in step.inputs]:
            st.caption(f"Changes to its answers also change {md(quoted(made))}.")
        if not any(note.kind == "stray-text" for note in notes):
            value_labels.editor(variable)
            if _has_categories(variable):
                st.markdown(f"**Order:** {_ORDER_SOURCES[variable.order_source]}")
                order.editor(name, "data-order", callback)
                _merge(variable)
        _missing(variable)
        _kind(variable)
        if recode := combined(state.analysis().recodes).get(name):
            _share(recode)
            st.button(
                "Undo all changes to this column",
                icon=":material/undo:",
                on_click=callback(_undo, name),
            )


def _has_categories(variable: Variable) -> bool:
    most = _MOST_NUMBERS if variable.kind == "numeric" else MAX_CATEGORIES
    return variable.kind != "text" and 1 < len(variable.levels) <= most


def _recode(name: str, **changes: Any) -> None:
    state.recode(Recode(name, **changes))


def _undo(name: str) -> None:
    state.update(recodes=tuple(r for r in state.analysis().recodes if r.column != name))


def _label(variable: Variable) -> None:
    def change(text: str) -> None:
        state.update(labels=state.analysis().labelled(Label(name, text)).labels)

    name, key = variable.name, f"data-label-{variable.name}"
    widgets.control(
        st.text_input, "Variable label", variable.label, change, key=key, placeholder=name
    )


def _share(recode: Recode) -> None:
    """Offer this column's changes to the questions that had the same answers in the file."""
    file, name = state.source().survey, recode.column
    if not (alike := value_labels.battery(name)):
        return
    current = combined(state.analysis().recodes)
    copies = {each.column: each for each in for_battery(file, recode, [name, *alike])}
    if not (others := [other for other in alike if current.get(other) != copies[other]]):
        return
    heading = f"Do the same to {counted(len(others), 'other question')}"
    with st.expander(heading, icon=":material/stacks:"):
        key = f"data-share-{name}-{len(others)}"
        chosen = widgets.columns("With the same answers", others, others, key=key)
        shared = tuple((current | {each: copies[each] for each in chosen}).values())
        st.button(
            "Apply to these",
            disabled=not chosen,
            on_click=callback(lambda: state.update(recodes=shared)),
            help="This replaces any earlier changes to them.",
        )


def picture(survey: Survey, name: str) -> None:
    with guard():
        _picture(survey, survey.codebook[name])
    st.caption(f"Missing: {summary.missing_rows(survey, name):,} of {counted(survey.n_rows)}.")


def _picture(survey: Survey, variable: Variable) -> None:
    name, title = variable.name, variable.title
    is_amount = variable.kind == "numeric" and not _has_categories(variable)
    if is_amount and len(values := summary.finite_values(survey, name)):
        chart(histogram_figure(values, title), "answers", f"Histogram of {title}")
        return
    counts = summary.answer_counts(survey, name)
    if counts.empty:
        st.info("This column has no answers.")
        return
    st.markdown(f"**{md(title)}**")
    figure = answers_figure(counts, variable.kind in ("ordinal", "numeric"), _MOST_BARS)
    chart(figure, "answers", f"The answers to {title}")
    if len(counts) > _MOST_BARS:
        st.caption(f"The {_MOST_BARS} commonest of {len(counts):,} different answers.")


def _merge(variable: Variable) -> None:
    name = variable.name
    with st.expander("Merge answers", icon=":material/merge:"):
        members = widgets.multiselect("Answers", variable.levels, key=f"data-merge-{name}")
        joined = " / ".join(level for level in variable.levels if level in members)
        label_key = f"data-merge-label-{name}"
        widgets.control(st.text_input, "New label", "", key=label_key, placeholder=joined)

        def merge() -> None:
            label = " ".join(st.session_state[label_key].split()) or joined
            _recode(name, merge={label: members})
            state.view().update({f"data-merge-{name}": [], label_key: ""})

        st.button(
            "Rename" if len(members) == 1 else "Merge",
            key="data-merge",
            disabled=not members,
            on_click=callback(merge),
        )


def _missing(variable: Variable) -> None:
    name = variable.name
    choices, set_aside = summary.missing_choices(state.survey(), name)
    current = [answer.value for answer in set_aside]

    def change(chosen: list[Value]) -> None:
        restored = [answer for answer in set_aside if answer.value not in chosen]
        if stuck := [answer.label for answer in restored if not answer.names]:
            raise DataError(f'"{stuck[0]}" is not a number, so it stays missing in "{name}".')
        added = [value for value in chosen if value not in current]
        _recode(name, missing=added, keep=[alias for answer in restored for alias in answer.names])

    widgets.multiselect(
        "Missing values",
        choices,
        current,
        change,
        key=f"data-missing-{name}",
        show=lambda value: choices.get(value, str(value)),
        accept_new_options=not variable.levels,
        placeholder="Choose answers" if variable.levels else "Type a code, such as 999",
    )


def _kind(variable: Variable) -> None:
    name = variable.name
    can_be_ordered = bool(variable.order_source)
    kinds = [kind for kind in summary.KIND_NAMES if can_be_ordered or kind in ("nominal", "text")]
    widgets.select(
        "Treat this column as",
        kinds,
        variable.kind,
        lambda kind: _recode(name, kind=kind),
        key="data-kind",
        show=summary.KIND_NAMES,
        help="Numbers can have a curve or a slope; ordered answers are then scored 1, 2, 3 and so "
        "on. Categories are compared as groups.",
    )
