"""The frame around every page."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st

from lps_ui.components.navigation import PAGES, ensure_navigation
from lps_ui.components.problems import begin_page, guard
from lps_ui.components.progress import progress_bar
from lps_ui.components.sidebar import sidebar

_ASSETS = Path(__file__).parents[1] / "assets"
_STYLE = (_ASSETS / "style.css").read_text(encoding="utf-8")
_SCRIPT = (_ASSETS / "downloads.js").read_text(encoding="utf-8")


@contextmanager
def page(name: str, *, heading: bool = True) -> Iterator[None]:
    """Draw the sidebar and the title, then run the block with progress and errors shown."""
    ensure_navigation()
    info = PAGES[name]
    st.set_page_config(page_title=f"{info.title} · LPS Explorer")
    with st.container(key="page-assets"):
        st.html(f"<div></div><style>{_STYLE}</style>")
        st.html(f"<div></div><script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    sidebar()
    if heading:
        with st.container(horizontal=True, key="page-title"):
            st.title(info.title, anchor=False, width="content")
            st.caption(info.question, width="content")
    begin_page(name)
    with progress_bar(), guard():
        yield
