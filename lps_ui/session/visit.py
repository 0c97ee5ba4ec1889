"""One tab's private storage, which outlives a refresh.

A refresh gives the tab a new Streamlit session. The tab then shows the token that it holds in
its sessionStorage, and gets its visit back.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from lps_ui.session import server
from lps_ui.session.keeper import Visit, keeper, shared
from lps_ui.session.sizes import size_of

_KEY = "visit"
_held: ContextVar[Visit | None] = ContextVar("held", default=None)


def current() -> Visit:
    if held := _held.get():
        return held
    if _KEY not in st.session_state:
        begin(None)
    return st.session_state[_KEY]


def storage() -> dict[str, Any]:
    """The place for anything that holds the visitor's data."""
    return current().storage


def has_begun() -> bool:
    return _KEY in st.session_state and not st.session_state[_KEY].ending


def begin(token: str | None, browser: str | None = None) -> Visit:
    """Give this session the visit that has the token, or else an empty one."""
    session_id = server.session_id()
    visit = keeper().arrive(session_id, token, browser) if server.exists() else Visit(session_id)
    st.session_state[_KEY] = visit
    return visit


def note_activity() -> None:
    current().last_used = time.monotonic()


def make_room(name: str, file: object, *, reserve: bool) -> None:
    """Raises a LimitError if the server cannot hold a file."""
    if server.exists() and (needed := size_of(file, apart_from=shared)):
        keeper().make_room(current(), name, needed, reserve=reserve)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Finish the block even if the visitor clicks again, and make their next run wait for it.

    Streamlit abandons a run at its next use of the session state. So the visit is held outside that
    state for the length of the block, and the block must not draw anything.
    """
    visit = current()
    with visit.busy:
        before = _held.set(visit)
        try:
            yield
        finally:
            _held.reset(before)
