"""The grid in which a column's value labels are typed, for it alone or for its battery."""

import streamlit as st

from lps_core.common.english import value_text
from lps_core.explore.questions import same_scale
from lps_core.survey import Recode, Variable, summary
from lps_core.survey.columns.spelling import Value, counted
from lps_core.survey.limits import MAX_CATEGORIES
from lps_ui.components.problems import callback
from lps_ui.components.text import column_option, md, shorten
from lps_ui.session import state

_MOST_NUMBERS = 30  # more are amounts, until the column is treated as categories
_ROWS_IN_VIEW = 11
_SCROLLED_PIXELS = 480


def battery(name: str) -> list[str]:
    """The other questions that have this column's answers in the file."""
    file = state.source().survey
    return state.survey_memo(("same scale", name), lambda _: same_scale(file, name))


def editor(variable: Variable) -> None:
    most = _MOST_NUMBERS if variable.kind == "numeric" else MAX_CATEGORIES
    if variable.kind == "text" or not 0 < len(variable.levels) <= most:
        return
    name, survey = variable.name, state.survey()
    labels = summary.answer_labels(survey, name)
    if len(labels) > MAX_CATEGORIES:  # merged from many amounts
        return
    # The labels are part of each key, so that an undo refills the grid.
    keys = {answer: f"data-value-{name}-{answer}-{label}" for answer, label in labels.items()}
    others_key = f"data-values-also-{name}"

    def apply() -> None:
        typed = {answer: " ".join(st.session_state[key].split()) for answer, key in keys.items()}
        changed = tuple((answer, text) for answer, text in typed.items() if text != labels[answer])
        given = {answer: text for answer, text in typed.items() if text or labels[answer]}
        file, others = state.source().survey, st.session_state.get(others_key, [])
        recodes = [summary.labels_for(file, name, given, other) for other in others]
        state.recode(*(each for each in (Recode(name, labels=changed), *recodes) if each.labels))

    with (
        st.expander("Value labels", icon=":material/label:", key="data-values"),
        st.form(f"data-values-{name}", border=False),
    ):
        is_long = len(labels) > _ROWS_IN_VIEW
        with st.container(height=_SCROLLED_PIXELS if is_long else "content", gap="xsmall"):
            for answer, label in labels.items():
                _row(answer, label, keys[answer])
        if others := battery(name):
            st.multiselect(
                f"Also for any of the {counted(len(others), 'other question')} with these answers",
                others,
                format_func=lambda other: column_option(survey, other),
                key=others_key,
                placeholder="Choose some, or select all",
            )
        st.form_submit_button("Use these labels", on_click=callback(apply))


def _row(answer: Value, label: str, key: str) -> None:
    shown = md(shorten(value_text(answer), 60))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(shown, width=150 if isinstance(answer, str) else 48)
        st.text_input(f"Label for {shown}", label, key=key, label_visibility="collapsed")
