"""Ask the browser whether the page is narrow, since figures are laid out on the server."""

from pathlib import Path

import streamlit as st

from lps_ui.components import browser

_KEY = "page-width"
_gauge = st.components.v2.component(
    "lps_width", js=(Path(__file__).parents[1] / "assets" / "width.js").read_text(encoding="utf-8")
)


def watch() -> None:
    if browser.is_there():
        _gauge(key=_KEY, data={"narrow": is_narrow()}, on_narrow_change=lambda: None)


def is_narrow() -> bool:
    """Whether the page is about as narrow as a phone's."""
    return st.session_state.get(_KEY, {}).get("narrow") is True
