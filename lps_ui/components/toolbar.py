"""Undo, redo and the page's link, which stay in sight in the header."""

import html
from collections.abc import Callable
from urllib.parse import urlsplit

import streamlit as st

from lps_core.saved.file import SavedAnalysis
from lps_ui.components import widgets
from lps_ui.components.navigation import PAGES
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import links, state
from lps_ui.session.workspace import Step


def history() -> None:
    now = state.workspace()
    if now.past or now.future:
        _step_button("Undo", now.past, state.undo)
        _step_button("Redo", now.future, state.redo)


def _step_button(verb: str, steps: tuple[Step, ...], action: Callable[[], None]) -> None:
    st.button(
        f"{verb}: {md(shorten(steps[-1].name, 60))}" if steps else verb,
        key=f"toolbar-{verb.lower()}",
        type="tertiary",
        icon=f":material/{verb.lower()}:",
        disabled=not steps,
        on_click=callback(action),
    )


def copy_link(page: str, about_data: bool) -> None:
    """The "Copy link" button. Call it after the page's widgets have recorded their choices."""
    source, saved = state.source(), None
    if about_data:
        if not source.is_public:
            return
        saved = SavedAnalysis.of(state.analysis(), source.survey, state.finished_fit())
    address = f"{_address_of(page)}?{links.PARAMETER}={links.encode(saved, widgets.shown())}"
    what, link = "analysis and view" if about_data else "demonstration", html.escape(address)
    with st.popover("Copy link", key="toolbar-link", type="tertiary", icon=":material/link:"):
        if len(address) > links.LONGEST:
            st.write("This analysis is too long for a link. Save it on the Export page instead.")
            return
        st.html(
            f'<div class="lps-link"><p><b>Copied. </b>This link opens the same {what} for anyone '
            f"who can reach the app.</p><div>{link}</div></div>"
        )
    st.html(f'<span data-lps-link="{link}"></span>', width="content")


def _address_of(page: str) -> str:
    """The URL of a page of this app.

    Only the root is taken from the browser's URL, which just after a click still names the page
    that the visitor came from.
    """
    here = urlsplit(st.context.url or "")
    folder, _, last = here.path.rstrip("/").rpartition("/")
    root = folder if last in PAGES else here.path.rstrip("/")
    path = f"{root}/{'' if page == next(iter(PAGES)) else page}"
    return here._replace(path=path, query="", fragment="").geturl()
