"""The line to the browser's own storage, through assets/browser.js."""

import secrets
from pathlib import Path
from typing import Any

import streamlit as st

from lps_ui.session import inbox, recall, visit

_ASKED, _LOCALE = "browser.asked", "browser.locale"
_line = st.components.v2.component(
    "lps_browser",
    js=(Path(__file__).parents[1] / "assets" / "browser.js").read_text(encoding="utf-8"),
)


def greet() -> bool:
    """Ask a tab which visit is its own. False until it has answered, which starts another run."""
    if visit.has_begun() or not is_there():
        return True
    # A tab that reconnects sends its widgets' old values, so each question has a key of its own.
    key = st.session_state.setdefault(_ASKED, f"browser-{secrets.token_hex(8)}")
    if (hello := _ask(key, {"asking": True})) is None:
        return False
    recall.resume(hello)
    del st.session_state[_ASKED]
    return True


def keep_in_touch() -> None:
    """Tell the browser what to keep, and hear of uploads whose drop zone has left the screen."""
    if is_there():
        _ask("browser", recall.to_keep() | {"received": inbox.received()})


def finished_uploads() -> list[tuple[str, str]]:
    """The id of each upload, and the key of its drop zone."""
    said = st.session_state.get("browser", {}).get("said")
    pairs = said if isinstance(said, list) else []
    return [(str(pair[0]), str(pair[-1])) for pair in pairs if isinstance(pair, list) and pair]


def _ask(key: str, data: dict[str, Any]) -> Any:
    line = _line(key=key, data=data, on_said_change=lambda: None, on_woke_change=lambda: None)
    return line.get("said")


def is_there() -> bool:
    """AppTest has no browser, and so no locale. Nor has a later run that the server starts."""
    return bool(st.session_state.setdefault(_LOCALE, st.context.locale))
