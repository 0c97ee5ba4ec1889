"""What explains the answer?"""

import streamlit as st

from lps_ui.components import kept_models, question
from lps_ui.components.display import side_by_side
from lps_ui.components.missing import missing_choice
from lps_ui.components.page import page
from lps_ui.components.problems import guard
from lps_ui.session import state
from lps_ui.views.model import formula as model_formula
from lps_ui.views.model import preview as model_preview
from lps_ui.views.model import settings as model_settings
from lps_ui.views.model import terms as model_terms

with page("model"):
    choices, result = side_by_side("model", [6, 5])
    with choices:
        question.response("**Which answer do you want to explain?**", "response")
        model_terms.whole_question()
        model_terms.covariates()
        model_formula.formula()
        kept_models.keep_control()
        if state.analysis().models:
            st.markdown("[See the kept models side by side](#kept-models)")
        model_settings.preset()
        with st.expander("Differences between groups, interactions and random intercepts"):
            model_terms.group_options()
        with st.expander("Curve options: scale and flexibility"):
            model_terms.curve_options()
        with st.expander("Weights, survey design and missing values"):
            model_settings.survey_design()
            missing_choice()
        with st.expander("Kind of answer, proportional odds, link and direction"):
            model_settings.family()
        with st.expander("Priors, and how smoothness is chosen"):
            model_settings.priors()
    with result, st.container(border=True, key="first-look"), guard():
        model_preview.preview()
    if state.analysis().models:
        model_preview.kept()
