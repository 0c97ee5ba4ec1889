"""Can I trust the intervals?"""

import streamlit as st

from lps_ui.components.display import choose_method, choose_view, side_by_side
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.components.problems import guard
from lps_ui.session import state
from lps_ui.views.posterior import pictures, verdict

with page("posterior"):
    study = state.study()
    views = {
        "Distributions": pictures.marginals,
        "Counts": pictures.counts,
        "Correlations": pictures.correlations,
        "Diagnostics": verdict.diagnostics,
    }
    if study.response.scale_prior is None:
        del views["Counts"]
    view, body = choose_view(views, "posterior-view"), st.container()
    with st.container(border=True, key="verdict"):
        headline, method = side_by_side("verdict", [9, 5])
    with method:  # drawn before anything slow, so that a method that fails can be switched off
        choose_method()
    with body, guard():
        pictures.follow_link(study)
        view(study)
    with (
        headline.container(horizontal=True, vertical_alignment="center", height="stretch"),
        guard(),
    ):
        verdict.verdict(study)
    show_caveats(study.notes(), folded=True)
