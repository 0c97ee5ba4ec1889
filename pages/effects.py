"""What changes, and by how much?"""

from lps_ui.components.display import choose_view
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.session import state
from lps_ui.views.effects import chances, former_views, groups, predict, terms

former_views.note_link()
with page("effects"):
    study = state.study()
    former_views.follow_link(study)
    show_caveats(study.notes(), folded=True)
    leading = [
        (study.response.told.measure.plural, chances.probabilities, study.spec.terms),
        ("Curves", terms.curves, study.model.curves),
    ]
    views = [
        *(reversed(leading) if study.spec.preset == "paper" else leading),
        ("Compare", chances.comparison, study.spec.terms),
        ("Tests and coefficients", terms.tests_and_coefficients, True),
        ("Random effects", groups.random_effects, study.model.intercepts),
        ("Predict", predict.predictions, True),
    ]
    choose_view({name: view for name, view, applies in views if applies}, "effects-view")(study)
