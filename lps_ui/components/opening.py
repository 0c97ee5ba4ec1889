"""The drop zone for a file."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from lps_ui.components import reopening
from lps_ui.session import inbox, state


def uploader(
    label: str,
    on_file: Callable[[str, bytes], object] = state.open_file,
    *,
    key: str = "upload",
    prompt: bool = True,
    **more: Any,
) -> None:
    """A drop zone that hands a file's name and bytes to `on_file` once, then is empty again.

    A saved analysis, and the data that it waits for, go to `reopening` instead. Without `prompt`,
    the page must show `reopening.prompt()` itself.
    """
    turn = st.session_state.get(f"{key}.turn", 0)

    def receive() -> None:
        file = st.session_state[f"{key}-{turn}"]
        if file is not None:
            st.session_state[f"{key}.turn"] = turn + 1
            inbox.receive(file.file_id, key, file)

    def deliver(name: str, content: bytes) -> None:
        if not reopening.takes(name, content):
            on_file(name, content)

    inbox.expect(key, deliver)
    st.file_uploader(label, key=f"{key}-{turn}", on_change=receive, **more)
    if prompt:
        reopening.prompt()
