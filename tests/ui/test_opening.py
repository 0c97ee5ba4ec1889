import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.saved.file import SavedAnalysis, read_saved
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
    assert app.fit.formula == "calls ~ s(age) + region"
    assert app.analysis.model.family.needs_numbers


def test_work_saved_before_a_question_is_chosen_reopens(facts):
    app = HeadlessApp("overview", facts)
    survey = app.call("source").survey
    saved = read_saved(SavedAnalysis.of(app.analysis, survey, None).as_json(), "a.json")
    saved.require_columns(survey)
    assert saved.analysis == app.analysis


@pytest.mark.parametrize(
    "answers",
    [["1 - North", "2 - East", "3 - South"], ["Ontario", 'P. "E." I.', "Quebec"], [1, 2, 3]],
)
def test_of_categories_one_answer_is_explained_and_none_is_ranked(facts, answers):
    facts["region"] = np.resize([*answers, answers[1]], len(facts))
    app = HeadlessApp("overview", facts).set("overview-response", "region")
    assert not app.at.error and "order of" not in app.text
    assert app.value("overview-response") == "region"
    assert app.analysis.explained_answer == ("region", str(answers[1]))
    app.set("overview-response-answer", str(answers[2]))
    expected = lps.fit(
        "y ~ s(age)", facts.assign(y=facts.region == answers[2]), preset="recommended"
    )
    assert app.fit.log_likelihood == pytest.approx(expected.log_likelihood)
    assert len(app.analysis.computed) == 1
    assert app.click("See all its answers").value("explore-item") == "region"
    assert not app.go("model").set("response", "calls").analysis.computed


def test_the_visitor_has_the_last_word_on_whether_answers_have_an_order(facts):
    rocks = np.resize(["Pebble", "Cobble", "Boulder"], len(facts))
    app = HeadlessApp("overview", facts.assign(rock=rocks)).set("overview-response", "region")
    assert app.click("They do have an order").call("study").spec.response == "region"
    assert not app.at.warning
    assert app.set("overview-response", "rock").at.error
    assert not app.click("have no order").at.error
    assert app.click("They do have an order").click("Use this order").fit.n == 200


def test_categories_are_scanned_only_if_named(facts):
    parties = np.resize(["1 - Blue Party", "2 - Red Party", "3 - Green Party", "4 - Other"], 200)
    data = facts.assign(q1=parties, q2=parties[::-1], trust=facts.calls % 5 + 1)
    assert lps.scan(data, "s(age)")["item"].tolist() == ["trust"]
    assert "without an order" in lps.scan(data, "s(age)", "q1").note[0]


def test_the_first_model_is_called_a_guess_until_it_is_changed(facts):
    app = HeadlessApp("overview", facts.assign(trust=facts.calls % 5 + 1))
    assert app.analysis.model.response == "trust"
    assert "is a guess" in app.at.selectbox("overview-response").label
    app.set("overview-covariates", ["age"])
    assert "is a guess" not in app.at.selectbox("overview-response").label


def test_a_tiny_group_does_not_spoil_the_first_model_of_a_chosen_question(facts):
    facts["gender"] = ["X", "X", *["Man", "Woman"] * 99]
    facts.loc[:1, "region"] = "2 - East"
    app = HeadlessApp("overview", facts).set("overview-response", "region")
    assert not app.at.error and "gender" in app.analysis.model.covariates


def test_a_factor_that_is_added_is_not_compared_with_a_tiny_group(facts):
    data = facts.assign(trust=facts.calls % 5 + 1, pet=["Ant"] * 8 + ["Cat", "Dog", "Dog"] * 64)
    app = HeadlessApp("model", data).set("factors", ["pet"])
    assert app.value("reference-pet") == "Dog"
    assert app.set("reference-pet", "Ant").value("reference-pet") == "Ant"
