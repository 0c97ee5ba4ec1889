"""The frame around every page."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_ui.components import browser, continuity, echoes, toolbar, widgets
from lps_ui.components.navigation import PAGES, ensure_navigation
from lps_ui.components.problems import begin_page, callback, guard
from lps_ui.components.progress import progress_bar
from lps_ui.components.sidebar import sidebar
from lps_ui.session import files, inbox, links, visit

_ASSETS = Path(__file__).parents[1] / "assets"
_STYLE = (_ASSETS / "style.css").read_text(encoding="utf-8")
_SCRIPT = (_ASSETS / "downloads.js").read_text(encoding="utf-8")


@contextmanager
def page(name: str, *, heading: bool = True, about_data: bool = True) -> Iterator[None]:
    """Draw the sidebar and the title, then run the block with progress and errors shown.

    A page that is not `about_data` says nothing of the visitor's file and analysis.
    """
    ensure_navigation()
    title = PAGES[name].title
    st.set_page_config(page_title=f"{title} · LPS Explorer")
    hidden = st.container(key="page-assets")
    hidden.html(f"<div></div><style>{_STYLE}</style>")
    hidden.html(f"<div></div><script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    _arrive(hidden)
    tools = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    if about_data:
        sidebar()
        with tools:
            toolbar.history()
    if heading:
        st.container(key="page-title").title(title, anchor=False)
    begin_page(name)
    notices = st.container()
    if about_data:
        with notices:
            continuity.notices(name)
    widgets.begin_page()
    with progress_bar(), guard():
        yield
    visit.note_activity()
    with notices:
        continuity.link_doubts()
    with tools:
        toolbar.copy_link(name, about_data)
    if browser.is_there():
        with hidden:
            echoes.end_page()


def _arrive(hidden: DeltaGenerator) -> None:
    """Find the tab's visit, and open any link or upload that it has brought."""
    with hidden:
        is_known = browser.greet()
    if not is_known:
        # Plotly takes the browser seconds to load, which it can spend while the page is worked out.
        if not (files.fitting_ahead.locked() or files.first_file().ahead):
            hidden.plotly_chart({"data": [{"type": "scatter"}]})
        st.skeleton(height=200)
        st.stop()
    visit.note_activity()
    if link := st.query_params.get(links.PARAMETER):
        callback(links.follow, link)()
        del st.query_params[links.PARAMETER]  # or a refresh would undo all later work
    for file_id, zone in browser.finished_uploads():
        inbox.receive(file_id, zone)
    with st.container():
        callback(inbox.deliver)()
    with hidden:
        browser.keep_in_touch()
