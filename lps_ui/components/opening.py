"""Controls that open data: the visitor's own file, or an example."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from lps_core.face import SAMPLES
from lps_ui.components import reopening, widgets
from lps_ui.components.problems import callback
from lps_ui.session import state
from lps_ui.session.visit import discard_upload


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
            discard_upload(file.file_id)
            with st.spinner("Reading the file…"):
                content = file.getvalue()
                if not reopening.takes(file.name, content):
                    on_file(file.name, content)

    st.file_uploader(label, key=f"{key}-{turn}", on_change=callback(receive), **more)
    if prompt:
        reopening.prompt()


def sample_picker(label: str = "Or try an example", *, key: str = "sample") -> None:
    by_title = {sample.title: sample for sample in SAMPLES.values()}
    current = state.source().sample

    def choose(title: str | None) -> None:
        if title is not None:
            state.open_sample(by_title[title])

    widgets.select(
        label,
        by_title,
        current.title if current else None,
        choose,
        key=key,
        none=None if current else "Choose an example",
    )
