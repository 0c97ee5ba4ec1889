"""The drop zone for a file."""

from collections.abc import Callable

import streamlit as st

from lps_ui.session import inbox


def uploader(label: str, on_file: Callable[[str, bytes], object], *, key: str = "upload") -> None:
    """A drop zone that hands a file's name and bytes to `on_file` once, then is empty again."""
    turn = st.session_state.get(f"{key}.turn", 0)

    def receive() -> None:
        if (file := st.session_state[f"{key}-{turn}"]) is not None:
            st.session_state[f"{key}.turn"] = turn + 1
            inbox.receive(file.file_id, key, file)

    inbox.expect(key, on_file)
    st.file_uploader(label, key=f"{key}-{turn}", on_change=receive)
