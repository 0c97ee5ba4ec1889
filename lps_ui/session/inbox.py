"""Uploads wait here until they are read, so that a change of page cannot lose one."""

from collections.abc import Callable
from io import BytesIO

import streamlit as st

from lps_core.common.errors import LpsError
from lps_core.survey.checksums import checksum_of
from lps_ui.session import server, visit

OnFile = Callable[[str, bytes], object]
# The storage key of the uploads' checksums. A visit also holds files that were refused or are
# waiting, and `recall.forget_everything` finds those by this list.
SEEN = "inbox.seen"
_WAITING, _REFUSED = "inbox.waiting", "inbox.refused"
_ZONES, _RECEIVED = "inbox.zones", "inbox.received"
_MOST_RECEIVED = 20


def expect(zone: str, on_file: OnFile) -> None:
    """Register the function that takes the files dropped on the drop zone with this key."""
    st.session_state.setdefault(_ZONES, {})[zone] = on_file


def received() -> list[str]:
    """The ids of the last uploads."""
    return list(st.session_state.get(_RECEIVED, {}))


def receive(file_id: str, zone: str, in_widget: BytesIO | None = None) -> None:
    """Queue an upload once, although its drop zone and the browser may both report it."""
    on_file, storage = st.session_state.get(_ZONES, {}).get(zone), visit.storage()
    taken: dict[str, bool] = st.session_state.setdefault(_RECEIVED, {})
    if taken.get(file_id):
        return
    file = server.take_upload(file_id)
    if file is None and in_widget is not None:
        file = in_widget.name, in_widget.getvalue()
    if file and on_file:
        storage.setdefault(_WAITING, []).append((on_file, *file))
        storage[SEEN] = (*storage.get(SEEN, ()), checksum_of(file[1]))[-_MOST_RECEIVED:]
    taken[file_id] = file is not None
    for old in list(taken)[:-_MOST_RECEIVED]:
        del taken[old]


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
