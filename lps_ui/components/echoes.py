"""Tell a visitor's real choice from an echo: a stale value that the browser sends back.

With each click the browser sends the value of every widget. If a second click on Undo is sent
before the page from the first has arrived, those are the old values, and Streamlit takes each for a
change. So every page ends with a hidden widget that holds the number of its run. The browser sends
that back too, which shows the last run that it has seen.
"""

from typing import Any, NamedTuple

import streamlit as st

_RUN, _SEEN, _REPLACED = "echoes.run", "echoes-seen", "echoes.replaced"


class _Replaced(NamedTuple):
    run: int
    values: list[Any]  # any of which the browser may show until it has seen that run


def note_replaced(key: str, old: Any, new: Any) -> None:
    """Record that this run changes a widget's value from `old` to `new`."""
    replaced = st.session_state.setdefault(_REPLACED, {})
    earlier = replaced[key].values if is_unseen(key) else []
    replaced[key] = _Replaced(st.session_state.get(_RUN, 0) + 1, [*earlier, old, new][-20:])


def is_echo(key: str, value: Any) -> bool:
    return is_unseen(key) and value in st.session_state[_REPLACED][key].values


def end_page() -> None:
    st.session_state[_RUN] = st.session_state[_SEEN] = st.session_state.get(_RUN, 0) + 1
    st.number_input("Page number", min_value=0, key=_SEEN)


def is_unseen(key: str) -> bool:
    """Whether the browser has yet to show the run that last replaced this widget's value."""
    replaced = st.session_state.get(_REPLACED, {}).get(key)
    return replaced is not None and st.session_state.get(_SEEN, replaced.run) < replaced.run
