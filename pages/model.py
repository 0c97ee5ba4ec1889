"""What explains the answer?"""

import streamlit as st

from lps_ui.components import kept_models, question
from lps_ui.components.display import side_by_side
from lps_ui.components.missing import missing_choice
from lps_ui.components.page import page
from lps_ui.components.problems import guard
from lps_ui.session import state
from lps_ui.views.model import design, formula, preview, settings, terms

with page("model"):
    choices, result = side_by_side("model", [6, 5])
    with choices:
        question.response("**Question to explain**", "response")
        terms.whole_question()
        terms.covariates()
        formula.formula()
        with st.expander("Interactions, reference groups, random effects"):
            terms.group_options()
        with st.expander("Weights and missing values"):
            design.survey_design()
            missing_choice()
        with st.expander("Model type, smoothing, priors"):
            settings.preset()
            kind, smoothing, priors = st.tabs(["Type", "Smoothing", "Priors"])
            with kind:
                settings.family()
            with smoothing:
                terms.curve_options()
                settings.smoothness()
            with priors:
                settings.priors()
        kept_models.keep_control()
    with result, st.container(border=True, key="first-look"), guard():
        preview.preview()
    if state.analysis().models:
        preview.kept()
