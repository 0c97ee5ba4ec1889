"""The app's pages, and links between them. A page's name is also its file name and URL path."""

from pathlib import Path
from typing import NamedTuple

import streamlit as st

_ASSETS = Path(__file__).parents[1] / "assets"
_DECLARED = "navigation.declared"


class PageInfo(NamedTuple):
    title: str
    icon: str


PAGES = {
    "overview": PageInfo("Overview", "home"),
    "data": PageInfo("Data", "table"),
    "explore": PageInfo("Explore", "travel_explore"),
    "model": PageInfo("Model", "schema"),
    "effects": PageInfo("Effects", "show_chart"),
    "checks": PageInfo("Checks", "fact_check"),
    "export": PageInfo("Export", "download"),
    "smoothing": PageInfo("Smoothing", "tune"),
    "posterior": PageInfo("Posterior", "area_chart"),
    "learn": PageInfo("Learn", "school"),
}
_ON_THE_METHOD = ("smoothing", "posterior", "learn")


def open_requested_page() -> None:
    requested = _declare_pages()
    st.session_state[_DECLARED] = True
    requested.run()


def ensure_navigation() -> None:
    """Declare the pages if app.py has not: a fresh server runs a linked page without it."""
    if not st.session_state.pop(_DECLARED, False):
        _declare_pages()


def page_link(name: str, label: str | None = None) -> None:
    st.page_link(_script(name), label=label, icon=f":material/{PAGES[name].icon}:")


def go_to(name: str) -> None:
    """Leave for another page. Not for use inside a callback."""
    st.switch_page(_script(name))


def _script(name: str) -> str:
    return f"pages/{name}.py"


def _declare_pages() -> st.Page:
    # An icon named by a Material code would be fetched from Google as the browser tab's icon.
    st.set_page_config(
        page_icon=str(_ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=250
    )
    st.logo(str(_ASSETS / "logo.svg"), icon_image=str(_ASSETS / "icon.svg"), size="large")
    first, *others = PAGES
    # Streamlit serves the first page at the root alone, so its own address must lead there.
    forward = st.Page(lambda: go_to(first), title="Home", url_path=first, visibility="hidden")
    analysis = [_page(name, name) for name in others if name not in _ON_THE_METHOD]
    sections = {
        "": [_page(first, "home"), *analysis, forward],
        "The method": [_page(name, name) for name in _ON_THE_METHOD],
    }
    return st.navigation(sections, expanded=True)


def _page(name: str, url_path: str) -> st.Page:
    info = PAGES[name]
    return st.Page(
        _script(name), title=info.title, icon=f":material/{info.icon}:", url_path=url_path
    )
