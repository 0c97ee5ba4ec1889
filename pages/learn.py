"""How does it work?"""

import streamlit as st

from lps_ui.components import widgets
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.learn.lessons import LESSONS, show

KEY, IN_ADDRESS = "demo", "learn-address"

with page("learn", heading=False, about_data=False), st.container(key="lesson", gap="xsmall"):
    view, addressed = state.view(), st.query_params.get(KEY)
    if addressed in LESSONS and addressed != view.get(IN_ADDRESS):
        view[KEY] = addressed
    title = st.empty()
    numbered = {name: f"{n} · {lesson.tab}" for n, (name, lesson) in enumerate(LESSONS.items(), 1)}
    current = widgets.segmented(
        "Demonstration", LESSONS, key=KEY, show=numbered.__getitem__, label_visibility="collapsed"
    )
    # The demonstration stays in the address, so that the address links to it.
    view[IN_ADDRESS] = current
    if addressed != current:
        st.query_params[KEY] = current
    title.title(LESSONS[current].idea, anchor=False)
    show(LESSONS[current])
