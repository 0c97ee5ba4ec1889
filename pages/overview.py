"""What did I find?"""

from lps_ui.components import display, file_choice, question
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.overview.summary import summary

with page("overview"):
    file_choice.opening()
    answer, covariates = display.side_by_side("question")
    with answer:
        question.response("Question", "overview-response")
    with covariates:
        question.any_covariates("overview-covariates")
    summary(state.study())
