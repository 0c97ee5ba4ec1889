"""One column's answers: their chart, order, merges and missing values."""

from typing import Any

import streamlit as st

from lps_core.face import DataError
from lps_core.face.data import (
    MAX_CATEGORIES,
    Recode,
    Value,
    Variable,
    combined,
    counted,
    file_notes,
    summary,
)
from lps_core.face.plots import answers_figure, histogram_figure
from lps_ui.components import widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import side_by_side
from lps_ui.components.notes import show_notes
from lps_ui.components.problems import callback, guard
from lps_ui.components.text import md, shorten
from lps_ui.session import state

VIEW, VIEW_KEY = "Answers and missing values", "data-view"
_COLUMN_KEY = "data-column"
_MOST_ARROWS = 14
_MOST_BARS = 30
_ORDER_SOURCES = {
    "codes": "From the codes.",
    "numbers": "From the numbers in the labels.",
    "wording": "From the wording.",
    "user": "As you set it.",
    "": "Not known. To explain these answers, put them in order first.",
}


def open_column(name: str) -> None:
    state.view().update({VIEW_KEY: VIEW, _COLUMN_KEY: name})


def model_warnings() -> None:
    """What needs a decision before the current model can be trusted."""
    survey, model = state.survey(), state.analysis().model
    names = [name for name in (model.response, *model.covariates) if name in survey.codebook]
    notes = [note for name in names for note in summary.column_notes(survey, name)]
    show_notes([*file_notes(survey), *notes], "data-warnings", warnings_only=True)
    with st.container(), guard():
        model.family.read(survey, model.response)


def editor() -> None:
    survey = state.survey()
    name = widgets.column(
        "Column", survey.codebook, state.analysis().model.response, key=_COLUMN_KEY
    )
    variable, notes = survey.codebook[name], summary.column_notes(survey, name)
    show_notes(notes, "data-column", warnings_only=True)
    picture, controls = side_by_side("answers", [6, 5])
    with picture:
        with guard():
            _picture(variable)
        missing = summary.missing_rows(survey, name)
        st.caption(f"Missing: {missing:,} of {counted(survey.n_rows)}.")
        show_notes([note for note in notes if not note.warning], "data-column")
    with controls:
        if _has_categories(variable) and not any(note.kind == "stray-text" for note in notes):
            _order(variable)
            _merge(variable)
        _missing(variable)
        _kind(variable)
        if name in combined(state.analysis().recodes):
            st.button(
                "Undo all changes to this column",
                icon=":material/undo:",
                on_click=callback(_undo, name),
            )


def _has_categories(variable: Variable) -> bool:
    most = _MOST_ARROWS if variable.kind == "numeric" else MAX_CATEGORIES
    return variable.kind != "text" and 1 < len(variable.levels) <= most


def _recode(name: str, **changes: Any) -> None:
    state.recode(Recode(name, **changes))


def _undo(name: str) -> None:
    state.update(recodes=tuple(r for r in state.analysis().recodes if r.column != name))


def _button(label: str, name: str, changes: dict[str, Any], **more: Any) -> None:
    st.button(label, on_click=callback(lambda: _recode(name, **changes)), **more)


def _picture(variable: Variable) -> None:
    survey, name = state.survey(), variable.name
    if variable.kind == "numeric" and not _has_categories(variable):
        values = summary.finite_values(survey, name)
        if len(values):
            chart(histogram_figure(values, variable.title), "answers", "Histogram of the values")
            return
    counts = state.survey_memo(("counts", name), lambda s: summary.answer_counts(s, name))
    if counts.empty:
        st.info("This column has no answers.")
        return
    st.markdown(f"**{md(variable.title)}**")
    figure = answers_figure(counts, bool(variable.order_source), _MOST_BARS)
    chart(figure, "answers", "Bar chart of the answers")
    if len(counts) > _MOST_BARS:
        st.caption(f"The {_MOST_BARS} commonest of {len(counts):,} different answers.")


def _order(variable: Variable) -> None:
    name, levels = variable.name, variable.levels
    with st.container(gap=None):
        st.markdown("**Order, from low to high**")
        st.caption(_ORDER_SOURCES[variable.order_source])
    if len(levels) <= _MOST_ARROWS:
        with st.container(gap=None, border=True, key="data-order"):
            for place in range(len(levels)):
                _movable(name, levels, place)
    else:
        order = widgets.multiselect("Pick all, the lowest first", levels, key=f"data-order-{name}")
        _button("Use the order picked", name, {"order": order}, disabled=len(order) < len(levels))
    with st.container(horizontal=True):
        if variable.order_source:
            _button("Reverse", name, {"reverse": True}, icon=":material/swap_vert:")
        elif len(levels) <= _MOST_ARROWS:
            _button("This order is right", name, {"order": levels}, type="primary")


def _movable(name: str, levels: tuple[str, ...], place: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.text(shorten(levels[place], 70), width="stretch")
        for step, way in ((-1, "up"), (1, "down")):
            order = list(levels)
            order.insert(place + step, order.pop(place))
            _button(
                f":material/arrow_{way}ward:",
                name,
                {"order": order},
                key=f"data-{way}-{place}",
                type="tertiary",
                disabled=not 0 <= place + step < len(levels),
            )


def _merge(variable: Variable) -> None:
    name = variable.name
    with st.expander("Merge or rename answers", icon=":material/merge:"):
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
        "Answers that count as missing",
        choices,
        current,
        change,
        key=f"data-missing-{name}",
        show=lambda value: choices.get(value, str(value)),
        wrap=True,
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
        show=summary.KIND_NAMES.__getitem__,
        help="Numbers can have a curve or a slope; ordered answers are then scored 1, 2, 3 and so "
        "on. Categories are compared as groups.",
    )
