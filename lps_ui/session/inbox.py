"""Uploads wait here until they are read, so that a change of page cannot lose one."""

from collections.abc import Callable

import streamlit as st

from lps_core.face import LpsError
from lps_ui.session import server, visit

OnFile = Callable[[str, bytes], object]
_WAITING, _REFUSED = "inbox.waiting", "inbox.refused"
_ZONES, _RECEIVED = "inbox.zones", "inbox.received"
_MOST_RECEIVED = 20


def expect(zone: str, on_file: OnFile) -> None:
    st.session_state.setdefault(_ZONES, {})[zone] = on_file


def received() -> list[str]:
    """The ids of the last uploads."""
    return st.session_state.setdefault(_RECEIVED, [])


def receive(file_id: str, zone: str) -> None:
    on_file, ids = st.session_state.get(_ZONES, {}).get(zone), received()
    storage = visit.storage()
    if (file := server.take_upload(file_id)) and on_file:
        storage.setdefault(_WAITING, []).append((on_file, *file))
    if file_id not in ids:
        ids[:] = [*ids, file_id][-_MOST_RECEIVED:]


def deliver() -> None:
    """Hand each waiting file to its zone's function. Raises an LpsError for one that is refused."""
    storage = visit.storage()
    if waiting := storage.get(_WAITING):
        with st.spinner("Reading the file…"), visit.uninterrupted():
            while waiting:
                on_file, name, content = waiting[0]
                try:
                    visit.make_room(name, content, reserve=False)
                    on_file(name, content)
                except LpsError as error:
                    storage[_REFUSED] = error.message
                except Exception:
                    del waiting[0]
                    raise
                del waiting[0]
    if message := visit.storage().pop(_REFUSED, None):
        raise LpsError(message)
