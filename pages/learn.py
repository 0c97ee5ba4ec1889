"""How does it work?"""

import streamlit as st

from lps_ui.components import widgets
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.learn.lessons import LESSONS


def show(name: str) -> None:
    """Keep the demonstration in the address, so that copying the address links to it."""
    state.view()["learn-demo"] = name
    if st.query_params.get("demo") != name:
        st.query_params["demo"] = name


with page("learn", heading=False):
    wanted = (st.query_params.get("demo"), state.view().get("learn-demo"), *LESSONS)
    current = next(name for name in wanted if name in LESSONS)
    show(current)
    st.title(LESSONS[current].idea, anchor=False)
    numbered = {name: f"{n} · {lesson.tab}" for n, (name, lesson) in enumerate(LESSONS.items(), 1)}
    widgets.segmented(
        "Demonstration",
        LESSONS,
        current,
        show,
        key="demo",
        show=numbered.__getitem__,
        label_visibility="collapsed",
    )
    LESSONS[current].draw()
