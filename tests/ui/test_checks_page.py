import numpy as np
import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import Fit
from lps_core.model.families import Ordinal
from lps_core.model.spec import SurveyDesign
from lps_core.survey import Filter
from tests.ui.results_data import figures, model, survey_rows, table_with


@pytest.fixture
def app(open_app):
    rows = survey_rows()
    rows.loc[:29, "income"] = np.nan
    rows.loc[20:39, "region"] = None
    app = open_app("checks", rows).update(model=model("answer ~ s(age)"))
    return app.set("checks-view", "Compare models")


def compared(app):
    return table_with(app, "AIC").set_index("Model")


def test_all_terms_linear_is_one_click_and_equals_the_linear_model(app):
    table = compared(app.click("all terms linear"))
    linear = Fit(app.call("study", model("answer ~ age")).solution)
    assert table.loc["All linear 1", "AIC"] == f"{linear.aic:,.1f}"
    assert "**Current model** fits best" in app.text
    [overlay] = figures(app)
    assert {"Current model", "All linear 1"} <= {trace.get("name") for trace in overlay["data"]}


def test_models_on_different_rows_are_compared_on_their_common_rows(app):
    app.click("Keep this model").update(model=model("answer ~ s(age) + income + region"))
    assert list(compared(app)["People"]) == ["360", "360"] and "40 from “Model 1”" in app.text
    assert compared(app).loc["Current model", "Adds to"] == "Model 1"
    table = compared(app.set("kept-common", False))
    assert list(table["People"]) == ["400", "360"] and table.loc["Model 1", "AIC"] == "–"
    assert "different rows" in app.text


def test_a_kept_model_follows_the_filters_and_stays_with_its_file(app):
    app.click("all terms linear").update(filters=(Filter("sex", keep=("Male",)),))
    males = str((survey_rows()["sex"] == "Male").sum())
    assert list(compared(app)["People"]) == [males, males]
    app.open_sample(SAMPLES["attitudes"]).set("checks-view", "Compare models")
    assert "All linear 1" not in app.text
    assert list(compared(app.click("Undo")).index) == ["All linear 1", "Current model"]


def test_kept_models_are_renamed_moved_and_removed_in_steps_that_can_be_undone(app):
    def names():
        return [each.name for each in app.analysis.models]

    app.go("model").click("Keep this model").update(model=model("answer ~ s(age) + sex"))
    app.click("Keep this model").set("kept-rename-1", "With *sex*")
    assert names() == ["Model 1", "With *sex*"] and list(compared(app).index) == names()
    assert "already" in app.set("kept-rename-0", "With *sex*").at.error[0].value
    app.at.button("kept-arrow_upward-1").click()
    assert app.run() and names() == ["With *sex*", "Model 1"]
    app.at.button("kept-close-0").click()
    assert app.run() and names() == ["Model 1"]
    assert app.click("Undo") and names() == ["With *sex*", "Model 1"]
    assert "explains “answer”" in app.update(model=model("voted ~ sex")).text


def test_curves_on_another_scale_are_not_overlaid(app):
    app.click("Keep this model").update(model=model("answer ~ s(age)", family=Ordinal("probit")))
    assert len(compared(app)) == 2 and "“Model 1” is not drawn" in app.text
    assert app.click("Make it the current").analysis.model.family.link == "logit"


def test_bic_is_explained_away_under_a_design(app):
    app.update(model=model("answer ~ s(age)", design=SurveyDesign(weights="weight")))
    assert (
        compared(app).loc["Current model", "BIC"] == "not valid" and "BIC is left out" in app.text
    )


def test_a_planted_violation_of_proportional_odds_is_found_and_drawn(open_app):
    rows = survey_rows(1000)
    rows.loc[(rows["region"] == "West") & rows["answer"].isin([2, 4]), "answer"] = 3
    app = open_app("checks", rows).update(model=model("answer ~ s(age) + region"))
    verdicts = table_with(app.set("checks-view", "Proportional odds"), "Verdict")
    assert verdicts.set_index("Term").loc["region", "Verdict"] == "Should be allowed to differ"
    assert app.value("checks-term") == "region" and figures(app) and "large survey" in app.text


def test_a_small_basis_is_mended_in_one_click_and_redundancy_is_named(open_app):
    rows, rng = survey_rows(1000), np.random.default_rng(1)
    rows["answer"] = np.digitize(2 * np.sin(rows["age"] / 3) + rng.logistic(size=1000), [-1, 1])
    rows["born"] = 2020 - rows["age"] + rng.normal(0, 1, 1000)
    app = open_app("checks", rows).update(model=model("answer ~ s(age, basis=4)"))
    assert "looks too small" in app.set("checks-view", "Curves").text
    [button for button in app.at.button if "Use a basis of 20" in button.label][-1].click()
    assert "looks too small" not in app.run().text and app.at.success
    rows["answer"] = survey_rows(1000)["answer"]
    app.upload(rows).update(model=model("answer ~ s(age) + s(born)"))
    assert "nearly redundant. Keep one" in app.set("checks-view", "Curves").text


def test_imputing_sets_the_complete_rows_beside_the_result(app):
    app.update(model=model("answer ~ s(income) + region")).set("checks-view", "Missing values")
    assert list(table_with(app, "Missing for")["Missing for"]) == ["30 (7.5%)", "20 (5.0%)"]
    assert not figures(app)
    table = table_with(app.set("missing-covariates", True), "Complete rows alone")
    assert app.fit.n == 400 and len(table) > 1
    [overlay] = figures(app)
    assert {"Imputed", "Complete rows alone"} <= {trace.get("name") for trace in overlay["data"]}
    assert "cannot be pooled" in app.set("checks-view", "Compare models").text
