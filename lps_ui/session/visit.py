"""One visitor's private storage, emptied soon after they leave.

Streamlit forgets a closed tab only when another one closes later, so after a class the last
uploads would stay in memory for good. A background thread sweeps them away.
"""

import ctypes
import gc
import sys
import threading
import time
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

import pyarrow as pa
import streamlit as st
from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx

_SWEEP_SECONDS = 5


@dataclass(eq=False)
class _Visit:
    session_id: str
    last_seen: float = field(default_factory=time.monotonic)
    storage: dict[str, Any] = field(default_factory=dict)


_visits: WeakSet[_Visit] = WeakSet()
_lock = threading.Lock()


def storage() -> dict[str, Any]:
    """The place for anything that holds the visitor's data."""
    if "visit" not in st.session_state:
        context = get_script_run_ctx()
        st.session_state["visit"] = visit = _Visit(context.session_id if context else "")
        with _lock:
            _visits.add(visit)
        _start_sweeping()
    return st.session_state["visit"].storage


def discard_upload(file_id: str) -> None:
    """Drop Streamlit's own copy of an uploaded file, which it would keep for the whole visit."""
    context = get_script_run_ctx()
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


@st.cache_resource(show_spinner=False)
def _start_sweeping() -> None:
    threading.Thread(target=_sweep_for_ever, name="lps-sweeper", daemon=True).start()


def _sweep_for_ever() -> None:
    while True:
        time.sleep(_SWEEP_SECONDS)
        if runtime.exists() and _sweep(runtime.get_instance()):
            gc.collect()
            pa.default_memory_pool().release_unused()
            if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
                libc.malloc_trim(0)  # glibc otherwise keeps freed memory for itself


def _sweep(server: runtime.Runtime) -> bool:
    """Empty the storage of visitors who can no longer reconnect. Were there any?"""
    grace, now, swept = st.get_option("server.disconnectedSessionTTL"), time.monotonic(), False
    with _lock:
        for visit in list(_visits):
            if server.is_active_session(visit.session_id):
                visit.last_seen = now
            elif now - visit.last_seen > grace + _SWEEP_SECONDS:
                visit.storage.clear()
                server.uploaded_file_mgr.remove_session_files(visit.session_id)
                server.media_file_mgr.clear_session_refs(visit.session_id)
                server.media_file_mgr.remove_orphaned_files()
                _visits.discard(visit)
                swept = True
    return swept
