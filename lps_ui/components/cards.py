"""One entry of a list that the visitor has made, such as a filter, with what can be done to it."""

from collections.abc import Callable, Mapping

import streamlit as st

from lps_ui.components.problems import callback

_ICONS = {"Remove": "close", "Move up": "arrow_upward"}


def card(
    key: str,
    place: int,
    text: str,
    actions: Mapping[str, Callable[[], object]],
    before: Callable[[], object] = lambda: None,
) -> None:
    """A row of anything drawn `before`, the Markdown `text`, and a button for each action."""
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        before()
        st.markdown(text, width="stretch")
        for label, action in actions.items():
            icon = _ICONS.get(label, "edit")
            st.button(
                label,
                key=f"{key}-{icon}-{place}",
                type="tertiary",
                icon=f":material/{icon}:",
                on_click=callback(action),
            )
