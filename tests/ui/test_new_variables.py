import pytest

from lps_core.survey import Computed, ReadOptions
from tests.explore.simulated import many_questions
from tests.ui.driver import HeadlessApp

ANSWERS = "Answers and missing values"


@pytest.fixture
def app():
    rows = many_questions(400, 4, 2).eval("born = 2020 - age").drop(columns="age")
    return HeadlessApp("data", rows.rename(columns={"q4": "q 4"})).set("data-view", "New variables")


@pytest.mark.parametrize(
    ("form", "choices", "name", "expression"),
    [
        (
            "Mean or sum of items",
            {"new-items": ["q1", "q2", "q 4"], "new-reversed": ["q 4"], "new-fewest": 2},
            "score",
            "mean(q1, q2, reverse(`q 4`), at_least=2)",
        ),
        (
            "Bands of a number",
            {"new-banded": "born", "new-cuts-born": "1950; 1980"},
            "born_band",
            "bands(born, 1950, 1980)",
        ),
        ("Age from year of birth", {"new-born": "born", "new-year": 2020}, "age", "2020 - born"),
        ("Log or square root", {"new-transformed": "born", "new-name": "l"}, "l", "log(born)"),
        (
            "Yes or no",
            {"new-tested": "q1", "new-yes-q1": ["4", "5"]},
            "q1_yes",
            'q1 in ("4", "5")',
        ),
    ],
)
def test_each_form_previews_and_adds_a_variable(app, form, choices, name, expression):
    app.set("new-form", form)
    for key, value in choices.items():
        app.set(key, value)
    assert f"{name} = {expression}" in app.text and app.at.get("plotly_chart")
    assert ("Cronbach's α" in app.text) == (name == "score") and not app.analysis.computed
    assert app.click("Add the variable").analysis.computed == (Computed(name, expression),)


def test_a_variable_is_mended_modelled_edited_and_removed(app):
    app.set("new-form", "Formula").set("new-formula", "2020 - bron").set("new-name", "age")
    assert 'Did you mean "born"' in app.text and app.value("new-formula") == "2020 - bron"
    app.set("new-formula", "2020 - born").click("Add the variable")
    app.go("overview").set("overview-covariates", ["age"]).go("data").click("Remove")
    assert "is in use" in app.text and app.analysis.computed
    app.click("Edit").set("new-formula", "2030 - born").click("Replace the variable")
    app.call("reread", ReadOptions(separator=","))
    assert app.call("study").spans["age"] == (28, 100)
    app.go("overview").set("overview-covariates", []).go("data").set("data-view", "New variables")
    assert not app.click("Remove").analysis.computed


def test_a_label_reaches_the_results_and_a_recode_the_whole_battery(app):
    app.set("data-view", ANSWERS).set("data-label-q1", "Trust in *the* police")
    app.click("Reverse").click("Apply to these")
    assert {each.column for each in app.analysis.recodes if each.reverse} == {
        "q1",
        "q2",
        "q3",
        "q 4",
    }
    assert "Trust in *the* police" in app.go("overview").text
