"""Can I trust the intervals?"""

import streamlit as st

from lps_ui import posterior_views, state
from lps_ui.notes import show_fit_notes
from lps_ui.page import page
from lps_ui.posterior_verdict import verdict
from lps_ui.problems import guard
from lps_ui.results import choose_view

VIEWS = {
    "Distributions": posterior_views.marginals,
    "Correlations": posterior_views.correlations,
    "Diagnostics": posterior_views.diagnostics,
}

with page("posterior"):
    fit = state.fit()
    show_fit_notes(fit, warnings_only=True)
    # Filled last, so that the figure need not wait for the refined posterior.
    headline = st.container(border=True, key="verdict")
    views = VIEWS if fit.categories else {"Counts": posterior_views.counts} | VIEWS
    view = choose_view(views, "posterior-view")
    with st.container(), guard():
        view(fit)
    with headline, guard():
        verdict(fit)
