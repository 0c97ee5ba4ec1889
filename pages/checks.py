"""Does the model fit?"""

from lps_core.model.spec import Smooth
from lps_ui import checks_compare, checks_fit, checks_odds, state
from lps_ui.notes import show_notes
from lps_ui.page import page
from lps_ui.results import choose_view

with page("checks"):
    fit = state.fit()
    show_notes(fit.notes, warnings_only=True)
    has_curves = any(isinstance(term, Smooth) for term in fit.spec.terms)
    views = [
        ("Observed and predicted", checks_fit.observed_and_predicted, True),
        ("Proportional odds", checks_odds.proportional_odds, bool(fit.categories)),
        ("Residuals", checks_fit.residuals, True),
        ("Curves", checks_fit.curves, has_curves),
        ("Compare models", checks_compare.comparison, True),
    ]
    choose_view({name: view for name, view, applies in views if applies}, "checks-view")(fit)
