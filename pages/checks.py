"""Does the model fit?"""

from lps_core.results.diagnostics import missingness
from lps_ui.components.display import choose_view
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.checks import compare, fit, missing, odds

with page("checks"):
    study = state.study()
    show_caveats(study.notes(), folded=True)
    views = [
        ("Observed and predicted", fit.observed_and_predicted, True),
        ("Proportional odds", odds.proportional_odds, study.response.n_thresholds),
        ("Residuals", fit.residuals, True),
        ("Curves", fit.curves, study.model.curves),
        ("Missing values", missing.missing_values, len(study.result(missingness.who_lacks))),
        ("Compare models", compare.comparison, True),
    ]
    choose_view({name: view for name, view, applies in views if applies}, "checks-view")(study)
