"""How do I publish and repeat it?"""

import streamlit as st

from lps_ui.components import reopening, widgets
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.export import pieces as export_views

VIEWS = {
    "Tables": export_views.show_tables,
    "Figures": export_views.show_figures,
    "Findings": export_views.show_findings,
    "Methods paragraph": export_views.show_methods,
    "Python script": export_views.show_script,
    "Posterior draws": export_views.show_draws,
}

with page("export"):
    report, analysis, reopen = export_views.columns("cards", 3, border=True)
    with report:
        export_views.report_card()
    with analysis:
        export_views.analysis_card()
    with reopen:
        export_views.reopen_card()
    reopening.prompt()
    show_caveats(state.study().notes(), folded=True)
    st.header("Pieces for your paper", anchor=False)
    view = widgets.segmented("View", VIEWS, key="export-view", label_visibility="collapsed")
    VIEWS[view](state.study())
