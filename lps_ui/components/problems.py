"""Turn an LpsError into a message with its remedy, and keep the visitor's work."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from lps_core.common.errors import FileError, LpsError
from lps_core.common.remedies import GiveOrder, Remedy
from lps_ui.components import order
from lps_ui.components.navigation import page_link
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_REFUSED = "problems.refused"
_SHOWN = "problems.shown"
_PAGE = "problems.page"


def begin_page(name: str) -> None:
    """Say why the last change was refused, if it was.

    The slot for the message is always drawn, so that later elements keep their place in the page.
    """
    st.session_state[_SHOWN] = 0
    st.session_state[_PAGE] = name
    slot = st.empty()
    if message := st.session_state.pop(_REFUSED, None):
        slot.error(md(message), icon=":material/error:")
        st.toast("Nothing was changed. The top of the page says why.", icon=":material/error:")


def callback(action: Callable[..., object], *arguments: object) -> Callable[[], None]:
    """`action` as an `on_click` or `on_change`, with any LpsError shown at the top of the page."""

    def guarded() -> None:
        try:
            action(*arguments)
        except LpsError as error:
            st.session_state[_REFUSED] = error.message

    return guarded


@contextmanager
def guard() -> Iterator[None]:
    """End the block at an LpsError, show it, and carry on with the rest of the page."""
    try:
        yield
    except LpsError as error:
        _show(error)


def _show(error: LpsError) -> None:
    st.session_state[_SHOWN] = number = st.session_state.get(_SHOWN, 0) + 1
    key = f"remedy-{number}"
    if isinstance(error, state.NoQuestionError):
        st.info(md(error.message), icon=":material/help:")
        if st.session_state.get(_PAGE) not in ("overview", "model"):
            page_link("overview", "Choose a question")
        return
    st.error(md(error.message), icon=":material/error:")
    if isinstance(error, FileError):
        return
    for remedy in error.remedies:
        if isinstance(remedy, GiveOrder) and order.can_be_given(remedy.column):
            with st.container(width=520):
                order.editor(remedy.column, f"{key}-order", callback, can_leave_out=True)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        buttons = [remedy for remedy in error.remedies if not isinstance(remedy, GiveOrder)]
        offer_remedies(buttons, key, urgent=buttons[:1] == list(error.remedies[:1]))
        for name, label in (("model", "Change the model"), ("data", "Check the data")):
            if name != st.session_state.get(_PAGE):
                page_link(name, label)


def offer_remedies(remedies: Sequence[Remedy], key: str, *, urgent: bool = True) -> None:
    """A button for each remedy that one click can apply, the likeliest first."""
    for number, remedy in enumerate(remedies):
        if isinstance(remedy, GiveOrder):
            if order.can_be_given(remedy.column):
                with (
                    st.popover("Put the answers in order", key=f"{key}-{number}"),
                    st.container(width=420),
                ):
                    order.editor(remedy.column, f"{key}-order", callback, can_leave_out=True)
        elif remedy.label:
            st.button(
                md(shorten(remedy.label, 90)),
                key=f"{key}-{number}",
                type="primary" if urgent and not number else "secondary",
                on_click=callback(state.mend, remedy),
                wrap=True,
            )
