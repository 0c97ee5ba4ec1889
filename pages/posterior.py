"""Can I trust the intervals?"""

import streamlit as st

from lps_ui.components.display import choose_view
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.components.problems import guard
from lps_ui.session import state
from lps_ui.views.posterior import pictures as posterior_views
from lps_ui.views.posterior.verdict import verdict

VIEWS = {
    "Distributions": posterior_views.marginals,
    "Correlations": posterior_views.correlations,
    "Diagnostics": posterior_views.diagnostics,
}

with page("posterior"):
    study = state.study()
    # Filled last, so that the figure need not wait for the refined posterior.
    caveats = st.container()
    headline = st.container(border=True, key="verdict")
    views = (
        VIEWS if study.response.scale_prior is None else {"Counts": posterior_views.counts} | VIEWS
    )
    view = choose_view(views, "posterior-view")
    with st.container(), guard():
        view(study)
    with headline, guard():
        verdict(study)
    with caveats:
        show_caveats(study.notes(), folded=True)
