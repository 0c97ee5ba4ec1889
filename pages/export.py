"""How do I publish and repeat it?"""

import streamlit as st

from lps_ui.components.display import choose_view, side_by_side
from lps_ui.components.downloads import EXPORT_STYLE
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.export import pieces

VIEWS = {
    "Tables": pieces.show_tables,
    "Figures": pieces.show_figures,
    "Findings": pieces.show_findings,
    "Methods paragraph": pieces.show_methods,
    "Python script": pieces.show_script,
    "Posterior draws": pieces.show_draws,
}

with page("export"):
    st.html(EXPORT_STYLE)
    report, analysis = side_by_side("export", [3, 2])
    with report, st.container(border=True, height="stretch"):
        pieces.report_card()
    with analysis, st.container(border=True, height="stretch"):
        pieces.analysis_card()
    study = state.study()
    show_caveats(study.notes(), folded=True)
    choose_view(VIEWS, "export-view")(study)
