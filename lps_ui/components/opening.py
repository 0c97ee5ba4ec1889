"""Controls that open data: the visitor's own file, or an example."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_ui.components import reopening, widgets
from lps_ui.session import files, inbox, state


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


def sample_picker() -> None:
    """The examples, after any file that the app was started on."""
    samples = {sample.title: sample for sample in SAMPLES.values()}
    given, source = files.handed_out(), state.source()
    current = source.sample.title if source.sample else source.name if source.is_public else None

    def choose(title: str | None) -> None:
        if title in samples:
            state.open_sample(samples[title])
        elif title is not None and given:
            state.restore(given.start, given, f"opened {given.name}")

    titles = [given.name, *samples] if given else samples
    none = None if current else "Choose an example"
    widgets.select("Or try an example", titles, current, choose, key="sample", none=none)
