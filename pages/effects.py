"""What changes, and by how much?"""

from lps_core.model.spec import RandomIntercept, Smooth
from lps_ui import effects_chances, effects_predict, effects_terms, state
from lps_ui.notes import show_fit_notes
from lps_ui.page import page
from lps_ui.results import choose_view

with page("effects"):
    fit = state.fit()
    show_fit_notes(fit, warnings_only=True)
    kinds = {type(term) for term in fit.spec.terms}
    chances = "Probabilities" if fit.categories else "Expected counts"
    views = [
        ("Curves", effects_terms.curves, Smooth in kinds),
        (chances, effects_chances.probabilities, bool(kinds)),
        ("Compare", effects_chances.comparison, bool(kinds)),
        ("Average effects", effects_chances.average_effects, bool(kinds - {RandomIntercept})),
        ("Coefficients", effects_terms.coefficients, True),
        ("Random intercepts", effects_terms.random_intercepts, RandomIntercept in kinds),
        ("Predict", effects_predict.predictions, True),
    ]
    choose_view({name: view for name, view, applies in views if applies}, "effects-view")(fit)
