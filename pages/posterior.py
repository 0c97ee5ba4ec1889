"""Can I trust the intervals?"""

import streamlit as st

from lps_ui import posterior_views, state, widgets
from lps_ui.notes import show_fit_notes
from lps_ui.page import page
from lps_ui.posterior_verdict import verdict
from lps_ui.problems import guard

VIEWS = {
    "Counts": posterior_views.counts,
    "Distributions": posterior_views.marginals,
    "Correlations": posterior_views.correlations,
    "Diagnostics": posterior_views.diagnostics,
}

with page("posterior"):
    fit = state.fit()
    show_fit_notes(fit, warnings_only=True)
    # Filled last, so that the figure need not wait for the refined posterior.
    headline = st.container(border=True, key="verdict")
    views = [name for name in VIEWS if name != "Counts" or not fit.categories]
    view = widgets.segmented("View", views, key="posterior-view", label_visibility="collapsed")
    with st.container(), guard():
        VIEWS[view](fit)
    with headline, guard():
        verdict(fit)
