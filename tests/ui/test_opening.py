import numpy as np
import pandas as pd
import pytest

from lps_core.face.exports import SavedAnalysis, read_saved
from lps_ui.components.navigation import PAGES
from tests.ui.driver import HeadlessApp


@pytest.fixture
def facts():
    rng = np.random.default_rng(0)
    regions = rng.choice(["1 - North", "2 - East", "3 - South"], 200)
    calls = rng.geometric(0.1, 200)
    return pd.DataFrame({"region": regions, "calls": calls, "age": rng.integers(18, 80, 200)})


def test_without_a_rating_every_page_asks_and_none_shows_an_error(facts):
    app = HeadlessApp("overview", facts)
    assert "Which question do you want to explain?" in app.text
    assert "association" not in app.text
    for name in PAGES:
        assert not app.go(name).at.error, name
    app.go("overview").set("overview-response", "calls")
    assert app.call("results").fit.formula == "calls ~ s(age) + region"
    assert app.analysis.model.family.needs_numbers


def test_work_saved_before_a_question_is_chosen_reopens(facts):
    app = HeadlessApp("overview", facts)
    survey = app.call("source").survey
    saved = read_saved(SavedAnalysis.of(app.analysis, survey, None).as_json(), "a.json")
    saved.require_columns(survey)
    assert saved.analysis == app.analysis


def test_categories_are_fitted_with_a_warning_until_confirmed(facts):
    app = HeadlessApp("overview", facts).set("overview-response", "region")
    assert "look like categories without an order" in app.text
    assert not app.click("Treat region as a scale").at.warning


def test_the_first_model_is_called_a_guess_until_it_is_changed(facts):
    app = HeadlessApp("overview", facts.assign(trust=facts.calls % 5 + 1))
    assert (app.analysis.model.response, "is a guess" in app.text) == ("trust", True)
    assert "is a guess" not in app.set("overview-covariates", ["age"]).text
