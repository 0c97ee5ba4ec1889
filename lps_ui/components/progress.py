"""A progress bar for slow computations, which stays hidden during quick ones."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from lps_core.face import reporting
from lps_ui.components.text import md

_HIDDEN_SECONDS = 0.3
_REDRAW_SECONDS = 0.1


@contextmanager
def progress_bar() -> Iterator[None]:
    """Float the progress that lps_core reports over the page, while the block runs."""
    slot = st.container(key="progress").empty()
    next_drawing: float | None = None

    def report(fraction: float, text: str) -> None:
        nonlocal next_drawing
        now = time.monotonic()
        if fraction >= 1:
            slot.empty()
            next_drawing = None
        elif next_drawing is None:
            next_drawing = now + _HIDDEN_SECONDS
        elif now >= next_drawing:
            slot.progress(max(float(fraction), 0.0), md(text))
            next_drawing = now + _REDRAW_SECONDS

    try:
        with reporting(report):
            yield
    finally:
        if next_drawing is not None:
            slot.empty()
