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
    assert "**Current** fits best" in app.text
    [overlay] = figures(app)
    assert {"Current", "All linear 1"} <= {trace.get("name") for trace in overlay["data"]}


def test_models_on_different_rows_are_compared_only_on_their_common_rows(app):
    app.click("Pin this model").update(model=model("answer ~ s(age) + income + region"))
    assert list(compared(app).index) == ["Current"] and "different rows" in app.text
    assert list(compared(app.click("complete for both"))["People"]) == ["360", "360"]


def test_a_pin_does_not_outlive_its_rows_or_its_file(app):
    app.click("all terms linear").update(filters=(Filter("sex", keep=("Male",)),))
    assert list(compared(app).index) == ["Current"] and not figures(app)
    assert "before the filters or recodes changed" in app.text
    males = str((survey_rows()["sex"] == "Male").sum())
    assert list(compared(app.click("Refit it"))["People"]) == [males, males]
    app.open_sample(SAMPLES["attitudes"]).set("checks-view", "Compare models")
    assert "All linear 1" not in app.text


def test_curves_on_another_scale_are_not_overlaid(app):
    app.click("Pin this model").update(model=model("answer ~ s(age)", family=Ordinal("probit")))
    assert len(compared(app)) == 2 and "“Pinned 1” is not drawn" in app.text
    assert app.click("Make it the current").analysis.model.family.link == "logit"


def test_bic_is_explained_away_under_a_design(app):
    app.update(model=model("answer ~ s(age)", design=SurveyDesign(weights="weight")))
    assert compared(app).loc["Current", "BIC"] == "not valid" and "BIC is left out" in app.text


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
