import numpy as np
import pandas as pd
import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.model.families import NegativeBinomial
from lps_core.model.priors import WEAK_PRIOR, GammaMixturePrior, NormalPrior
from lps_core.model.spec import ModelSpec, Smoothing, SurveyDesign


@pytest.fixture
def answers():
    rng = np.random.default_rng(3)
    return pd.DataFrame(
        {
            "opinion": rng.integers(1, 6, 240),
            "age": rng.integers(18, 90, 240),
            "income": rng.normal(30, 5, 240).round(1),
            "gender": rng.choice(["Man", "Woman"], 240),
            "town": rng.choice(list("ABCDEFGHIJKL"), 240),
            "weight": rng.uniform(0.5, 2, 240),
        }
    )


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_showing_a_model_does_not_change_it(open_app, sample):
    app = open_app().open_sample(sample).run()
    assert app.analysis.model == sample.spec
    assert not app.at.error
    assert f"**{app.fit.n:,}** of" in app.text
    assert app.at.get("plotly_chart")


def test_the_pickers_write_the_formula(open_app, answers):
    app = open_app(data=answers)
    app.set("lines", ["income"]).set("split-age", "gender").set("curve-0-basis", 6)
    app.set("reference-gender", "Woman").set("random", ["town"])
    app.at.multiselect(key="interactions").select("gender × income")
    assert app.run().value("formula") == (
        'opinion ~ s(age, basis=6, by=gender) + C(gender, reference="Woman") + income'
        ' + (1 | town) + C(gender, reference="Woman"):income'
    )
    assert not app.at.error


def test_the_formula_sets_the_pickers(open_app, answers):
    app = open_app(data=answers).set("formula", "opinion ~ s(income, order=1) + age + C(town)")
    shown = [app.value(key) for key in ("curves", "lines", "factors", "curve-0-order")]
    assert shown == [["income"], ["age"], ["town"], 1]


@pytest.mark.parametrize(
    ("formula", "advice"), [("opinion ~ s(agee)", 'mean "age"'), ("opinion ~ s(age", 'needs ")"')]
)
def test_a_faulty_formula_stays_to_be_mended(open_app, answers, formula, advice):
    app = open_app(data=answers)
    before = app.analysis
    assert advice in app.set("formula", formula).text
    assert (app.analysis, app.value("formula")) == (before, formula)
    assert app.set("curves", []).value("formula") == "opinion ~ gender"
    assert not app.at.error


def test_the_folded_settings_reach_the_model(open_app, answers):
    app = open_app(data=answers).set("weights", "weight").set("clusters", "town")
    assert app.analysis.model.design == SurveyDesign("weight", clusters="town")
    app.set("weights", "").set("clusters", "").set("family", "Counts (negative binomial)")
    app.set("select", "evidence").set("penalty-prior", "Gamma mixture").set("mixture-nu", 3.0)
    app.set("coefficient-prior", "Normal").set("normal-sd", 2.0).set("average", True)
    assert app.analysis.model == ModelSpec(
        "opinion",
        app.analysis.model.terms,
        NegativeBinomial(),
        Smoothing(GammaMixturePrior(3), "evidence", average=True),
        prior=NormalPrior(0, 2),
        preset="recommended",
    )


def test_a_scale_is_not_left_to_be_fitted_as_counts(open_app):
    app = open_app().set("response", "tv_news_days").set("family", "Counts (negative binomial)")
    assert app.set("response", "party").value("family") == "Ordered answers"


def test_a_refused_number_springs_back(open_app):
    app = open_app().set("preset", "paper").set("gamma-rate", -1.0)
    assert "must be above 0" in app.text
    assert app.value("gamma-rate") == 1e-4


def test_removing_a_curve_drops_its_fixed_penalty(open_app):
    app = open_app()
    app.call("update_smoothing", fixed={"age": 5.0, "income": 7.0})
    assert app.run().set("curves", ["income"]).analysis.model.smoothing.fixed == {"income": 7}
    assert not app.at.error


def test_separation_is_mended_in_one_click(open_app, answers):
    answers.loc[answers.town == "C", "opinion"] = 5
    app = open_app(data=answers).set("factors", ["town"])
    assert "town" in app.at.error[0].value
    assert app.click("weakly informative").analysis.model.prior == WEAK_PRIOR
    assert not app.at.error


def test_suspect_codes_are_mended_in_one_click(open_app, answers):
    answers.loc[:9, "opinion"] = 99
    app = open_app(data=answers)
    assert "**240** of 240" in app.text
    assert "**230** of 240" in app.click("Treat 99 as missing").text


def test_suspect_codes_can_be_declared_real(open_app, answers):
    answers.loc[:9, "opinion"] = 99
    app = open_app(data=answers).click("Keep as real")
    assert "**240** of 240" in app.text
    assert "look like codes" not in app.text


def test_an_unknown_order_is_asked_for_on_the_spot(open_app, answers):
    proud = ["Not at all proud", "Not very proud", "Quite proud", "Very proud", "Very proud"]
    answers["opinion"] = np.array(proud)[answers.opinion - 1]
    app = open_app(data=answers).set("response", "opinion").click("Use this order")
    assert list(app.fit.categories) == proud[:4]


def test_the_preview_turns_to_the_covariate_just_added(open_app, answers):
    app = open_app(data=answers).set("factors", ["gender", "town"])
    assert app.value("preview") == "town"
    assert "no clear evidence that answers differ by town" in app.text
    assert app.set("preview", "age").run().value("preview") == "age"
