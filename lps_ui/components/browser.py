"""Exchange messages with assets/browser.js, which reads and writes the browser's own storage."""

import secrets
from pathlib import Path
from typing import Any

import streamlit as st

from lps_ui.session import inbox, recall, visit

_ASKED, _LOCALE, _NARROW = "browser.asked", "browser.locale", "browser.narrow"
_REPLIES = ("said", "woke", "narrow")
_component = st.components.v2.component(
    "lps_browser",
    js=(Path(__file__).parents[1] / "assets" / "browser.js").read_text(encoding="utf-8"),
)


def greet() -> bool:
    """Ask the tab which visit it belongs to, and return whether that is known yet.

    The tab's answer starts another run of the page.
    """
    if visit.has_begun() or not is_there():
        return True
    # A tab that reconnects sends its widgets' old values, so each question has a key of its own.
    key = st.session_state.setdefault(_ASKED, f"browser-{secrets.token_hex(8)}")
    if (hello := _ask(key, {"asking": True}).get("said")) is None:
        return False
    hello = hello if isinstance(hello, dict) else {}
    st.session_state[_NARROW] = hello.get("narrow")
    recall.resume(hello)
    del st.session_state[_ASKED]
    return True


def keep_in_touch() -> None:
    """Tell the browser what to store, and let it report uploads whose drop zone is gone."""
    if is_there():
        _ask("browser", recall.to_keep() | {"received": inbox.received(), "narrow": is_narrow()})


def is_narrow() -> bool:
    """Whether the page is about as narrow as a phone's. Figures are laid out on the server."""
    resized = st.session_state.get("browser", {}).get("narrow")
    return (st.session_state.get(_NARROW) if resized is None else resized) is True


def finished_uploads() -> list[tuple[str, str]]:
    """The id of each upload that the browser has reported, and the key of its drop zone."""
    said = st.session_state.get("browser", {}).get("said")
    pairs = said if isinstance(said, list) else []
    return [(str(pair[0]), str(pair[-1])) for pair in pairs if isinstance(pair, list) and pair]


def _ask(key: str, data: dict[str, Any]) -> Any:
    listeners: dict[str, Any] = {f"on_{name}_change": lambda: None for name in _REPLIES}
    return _component(key=key, data=data, **listeners)


def is_there() -> bool:
    """Whether a real browser is attached, judged by whether it sent a locale.

    AppTest sends none. The first run's answer is kept, because a run that the server starts has no
    locale either.
    """
    return bool(st.session_state.setdefault(_LOCALE, st.context.locale))
