"""How do I publish and repeat it?"""

import streamlit as st

from lps_ui import export_views, reopening, state, widgets
from lps_ui.notes import show_fit_notes
from lps_ui.page import page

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
    show_fit_notes(state.fit(), warnings_only=True)
    st.subheader("Pieces for your paper", anchor=False)
    view = widgets.segmented("View", VIEWS, key="export-view", label_visibility="collapsed")
    VIEWS[view](export_views.current_study())
