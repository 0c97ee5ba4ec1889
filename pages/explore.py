"""What is in this survey, and which questions go with what?"""

import streamlit as st

from lps_ui.components import widgets
from lps_ui.components.page import page
from lps_ui.components.question import CROSSTAB
from lps_ui.views.explore import batteries, common, crosstab, scans

VIEWS = {
    "All the questions": batteries.likert_chart,
    CROSSTAB: crosstab.crosstab,
    scans.VIEW: scans.scan,
}

with page("explore"):
    scans.follow_old_link()
    views, weights = st.columns([3, 1], vertical_alignment="center")
    with views:
        view = widgets.segmented(
            "View", VIEWS, key="explore-view", label_visibility="collapsed", wrap=True
        )
    with weights:
        common.weights()
    VIEWS[view]()
