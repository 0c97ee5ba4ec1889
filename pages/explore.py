"""What is in this survey, and which questions go with what?"""

from lps_ui.components import widgets
from lps_ui.components.page import page
from lps_ui.components.question import CROSSTAB
from lps_ui.views.explore import batteries, crosstab, scans

VIEWS = {
    "All the questions": batteries.likert_chart,
    CROSSTAB: crosstab.crosstab,
    "Which questions go with…": scans.questions_by_covariate,
    "What goes with a question": scans.covariates_of_question,
}

with page("explore"):
    VIEWS[widgets.segmented("View", VIEWS, key="explore-view", label_visibility="collapsed")]()
