"""What changes, and by how much?"""

from lps_ui.components.display import choose_view
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.effects import chances as effects_chances
from lps_ui.views.effects import predict as effects_predict
from lps_ui.views.effects import terms as effects_terms
from lps_ui.views.effects import varying as effects_varying

with page("effects"):
    study = state.study()
    show_caveats(study.notes(), folded=True)
    any_terms = bool(study.spec.terms)
    means = ("Means", effects_chances.means, any_terms and study.response.has_means)
    views = [
        ("Curves", effects_terms.curves, study.model.curves),
        (study.response.measure.plural, effects_chances.probabilities, any_terms),
        ("Compare", effects_chances.comparison, any_terms),
        (
            "Average effects",
            effects_chances.average_effects,
            study.model.curves or study.model.slopes,
        ),
        (
            "Tests",
            effects_terms.tests,
            study.model.curves or study.model.slopes or study.model.intercepts,
        ),
        ("Coefficients", effects_terms.coefficients, True),
        ("Random intercepts", effects_terms.random_intercepts, study.model.intercepts),
        ("Varying effects", effects_varying.varying_effects, study.model.varying),
        ("Predict", effects_predict.predictions, True),
    ]
    views.insert(0 if study.response.in_means else 2, means)
    choose_view({name: view for name, view, applies in views if applies}, "effects-view")(study)
