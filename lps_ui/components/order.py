"""Putting a question's answers in order, by dragging or with arrows."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from lps_core.survey import Recode
from lps_core.survey.columns.spelling import counted
from lps_core.survey.detection.proposal import order_for, proposed_order, same_answers
from lps_core.survey.limits import MAX_CATEGORIES
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_ASSETS = Path(__file__).parents[1] / "assets"
_SCRIPT = (_ASSETS / "order.js").read_text(encoding="utf-8")
_STYLE = (_ASSETS / "order.css").read_text(encoding="utf-8")
_MOST_NAMED = 12


def can_be_given(name: str) -> bool:
    variable = state.survey().codebook.get(name)
    return variable is not None and 1 < len(variable.levels) <= MAX_CATEGORIES


def editor(
    name: str, key: str, callback: Callable[..., Callable[[], None]], *, can_leave_out: bool = False
) -> None:
    """The answers as a list to rearrange. If their order is unknown, it starts from a proposal.

    `callback` is `problems.callback`, which is passed in because that module imports this one.
    """
    variable = state.survey().codebook[name]
    levels, is_known = variable.levels, bool(variable.order_source)
    draft_key = f"order of {name}: {is_known} {levels}"  # a recode changes it, which ends a draft
    start = list(levels) if is_known else proposed_order(levels)
    rows, left_out = state.view().get(draft_key, (start, []))
    order = [label for label in rows if label not in left_out]
    others = state.survey_memo(("same answers", name), lambda survey: same_answers(survey, name))

    def moved() -> None:
        change = st.session_state[key].get("change")
        if change and sorted(change["rows"]) == sorted(levels):
            state.view()[draft_key] = change["rows"], change["leftOut"]

    def chosen() -> list[str]:
        return others if st.session_state.get(f"{key}-others") else []

    def use() -> None:
        # Read again: a drag and this click may reach the server together.
        last_rows, last_left_out = state.view().pop(draft_key, (start, []))
        last = [label for label in last_rows if label not in last_left_out]
        state.recode(*order_for(state.survey(), name, last, chosen()))

    def reverse() -> None:
        if is_known and rows == start and not left_out and not chosen():
            state.recode(Recode(name, reverse=True))
        else:
            state.view()[draft_key] = rows[::-1], left_out

    proposal = "" if is_known else "This order is a proposal. "
    st.caption(f"{proposal}The lowest answer comes first. Drag an answer, or use its arrows.")
    st.components.v2.component("answer_order", js=_SCRIPT, css=_STYLE)(
        data={"rows": rows, "leftOut": left_out, "canLeaveOut": can_leave_out},
        key=key,
        on_change_change=moved,
    )
    if others:
        named = ", ".join(md(shorten(other, 40)) for other in others[:_MOST_NAMED])
        st.checkbox(
            f"Also for {counted(len(others), 'other question')} with these answers",
            value=not is_known,
            key=f"{key}-others",
            help=named + ", …" * (len(others) > _MOST_NAMED),
        )
    with st.container(horizontal=True):
        st.button(
            "Use this order",
            key=f"{key}-use",
            type="secondary" if is_known and order == start else "primary",
            disabled=len(order) < 2,
            on_click=callback(use),
        )
        st.button(
            "Reverse", key=f"{key}-reverse", icon=":material/swap_vert:", on_click=callback(reverse)
        )
