"""The Overview and Effects pages, and every view of those and of Checks for each kind of model."""

import json
import re

import numpy as np
import pytest
from scipy.special import expit

from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.families.chances import AnswerEvent
from lps_core.model.spec import SurveyDesign
from lps_core.survey import Filter, ReadOptions, read_with
from tests.features import shorten_samplers
from tests.simulated import panel
from tests.ui.driver import short_findings
from tests.ui.results_data import figures, model, survey_rows, table_with
from tests.ui.test_links import link_of, packed, unpacked

AGREEING = AnswerEvent("4", True, ("4", "5"), answers=("4", "5"))
MODELS = {
    "grouped, weighted": model(
        "answer ~ s(age, by=sex) + region + (1 | town)", design=SurveyDesign(weights="weight")
    ),
    "interactions, probit, lower": model(
        "answer ~ s(age) + s(income) + region*sex", family=Ordinal("probit", "lower")
    ),
    "two answers, cloglog": model("voted ~ income", family=Ordinal("cloglog")),
    "counts": model("visits ~ s(age) + sex", family=NegativeBinomial()),
    "random intercept only": model("answer ~ (1 | town)"),
    "no terms": model("answer ~ 1"),
    "counts, no terms": model("visits ~ 1", family=NegativeBinomial()),
}


@pytest.fixture
def app(open_app):
    return open_app("effects", survey_rows()).update(model=model("answer ~ age + sex"))


def test_a_panel_from_its_ids_to_every_page(open_app):
    app = open_app("overview", panel(people=2600)).update(model=model("y ~ x"))
    app.set("overview-covariates", ["x", "person"])
    assert "the standard deviation is" in app.text and "averaged over the differences" in app.text
    app.go("effects")
    for view in app.at.button_group(key="effects-view").options:
        app.set("effects-view", view)
        assert not app.at.error, view
    app.set("effects-view", "Random effects")
    assert (
        len(figures(app)[0]["data"][0]["text"]) == 150
        and table_with(app, "ICC")["Groups"][0] == "2,600"
    )
    app.set("effects-view", "Compare").set("effects-population", "typical")
    assert "For a typical case" in app.text
    assert "would take too long" in app.go("posterior").text
    assert not [button for button in app.at.button if "MCMC" in button.label]
    assert "no curve" in app.go("smoothing").text
    assert not app.update(model=model("y ~ (1 | person)")).go("overview").at.error


@pytest.mark.parametrize("spec", MODELS.values(), ids=MODELS)
def test_every_view_works_for_every_kind_of_model(open_app, spec):
    app = open_app("overview", survey_rows()).update(model=spec)
    assert figures(app) and not app.at.error
    for page in ("effects", "checks"):
        app.go(page)
        for view in app.at.button_group(key=f"{page}-view").options:
            app.set(f"{page}-view", view)
            assert not app.at.error, view
            assert figures(app) or app.at.table or app.at.info or app.at.header, view


def test_no_page_shows_a_parameters_name(open_app, monkeypatch):
    shorten_samplers(monkeypatch)
    spec = model(
        "answer ~ s(age, by=sex) + region*income", family=Ordinal(nonproportional=["age", "region"])
    )
    app = open_app("overview", survey_rows()).update(model=spec)

    def names():
        drawn = [figure["layout"] for figure in figures(app)]
        drawn += [trace.get("name") for figure in figures(app) for trace in figure["data"]]
        options = [item.options for item in app.at if hasattr(item, "options")]
        shown = f"{app.text} {[table.value.to_csv() for table in app.at.table]} {drawn} {options}"
        return re.findall(r".{0,60}(?:(?:sex|region)\\*\[|age\\*:sex|:thresholds).{0,20}", shown)

    assert names() == []
    for page in ("effects", "checks", "smoothing", "posterior", "model"):
        app.go(page)
        assert names() == [], page
        for group in app.at.button_group:
            for view in group.options if group.key == f"{page}-view" else ():
                app.set(group.key, view)
                assert names() == [], view


def test_overview_opens_on_an_example_with_each_finding_and_a_chart(open_app):
    app = open_app("overview")
    findings = short_findings(app.fit)
    assert len(findings) == 6 and all(text in app.text for text in findings)
    assert "Example" in app.text and len(figures(app)) == 1


def test_effects_opens_on_chances_on_one_scale_or_on_the_papers_curves(app, monkeypatch):
    app.update(model=model("answer ~ s(age) + sex + town", preset="recommended"))
    age, sex, town = figures(app)
    chances = app.fit.probabilities("sex", cumulative=True).query("category == '4'")
    assert np.allclose(sex["data"][0]["customdata"], chances[["lower", "upper"]])
    low, high = age["layout"]["yaxis"]["range"]
    assert [low, high] == sex["layout"]["yaxis"]["range"] == town["layout"]["xaxis"]["range"]
    assert low == 0 and high > np.max(age["data"][1]["customdata"])
    monkeypatch.setattr("lps_ui.views.effects.chances._MOST_LEVELS", 11)
    assert len(figures(app.run())) == 2 and "town" in app.at.selectbox("effects-along").options
    assert app.update(model=model("answer ~ s(age) + sex")).value("effects-view") == "Curves"


def test_old_links_lead_to_the_picture_that_their_sender_saw(open_app):
    app = open_app("effects")
    new = link_of(app)

    def follow(link, **choices):
        choices = {f"effects-{key}": choice for key, choice in choices.items()}
        app.at.query_params["link"] = link or packed([unpacked(new)[0], choices])
        return app.run().value("effects-view")

    assert follow(new) == "Probabilities" and len(figures(app)) == 3
    assert follow(None) == follow(None, band="Simultaneous") == "Curves"
    assert app.value("effects-band") is True
    assert follow(None, view="Average effects") == "Compare" and table_with(app, "Change").size
    assert (
        follow(None, view="Tests") == follow(None, view="Coefficients") == "Tests and coefficients"
    )
    assert follow(None, view="Probabilities") == "Probabilities"
    assert (app.value("effects-along"), app.value("effects-event")) == ("income", "stacked")
    follow(None, view="Probabilities", style="Or higher", answer="6 - Weak Republican")
    assert app.value("effects-event").name == "Weak Republican or Strong Republican"


def test_curves_follow_the_level_and_the_kind_of_band(app):
    app.update(model=model("answer ~ s(age)"), level=0.8, method="laplace")
    fit = app.fit
    for whole in (False, True):
        [figure] = figures(app.set("effects-band", whole))
        expected = fit.curve("age", level=0.8, simultaneous=whole)[["lower", "upper"]]
        assert np.allclose(figure["data"][1]["customdata"], expected)


def test_odds_ratios_are_the_exponentials_of_the_coefficients(app):
    table = table_with(app.set("effects-view", "Tests and coefficients"), "Odds ratio")
    estimates = table["Estimate"].str.replace("−", "-").astype(float)
    assert np.allclose(table["Odds ratio"].astype(float), np.exp(estimates), atol=2e-3)


def test_a_comparison_for_a_profile_matches_the_logistic_formula(app):
    app.set("effects-view", "Compare").set("effects-event", AGREEING)
    app.set("effects-first-number-age", 70.0).set("effects-second-number-age", 30.0)
    app.set("effects-profile-level-sex", "Male")
    mean = app.fit.coefficients()["mean"]
    old, young = expit(np.array([70, 30]) * mean["age"] + mean["sex[Male]"] - mean["3|4"])
    row = table_with(app, "Percentage points").set_index("Answer").loc["4 or 5"]
    assert float(row["Percentage points"]) == pytest.approx(100 * (old - young), abs=0.3)
    assert "answer 4 or 5" in app.text
    assert 'assume that sex is "Male"' in app.text
    assert "where sex" not in app.click("Average over everything").text


def test_a_profile_survives_a_page_switch_and_can_be_emptied(app):
    app.set("effects-view", "Probabilities").set("effects-along", "sex")
    averaged = figures(app)
    app.set("effects-profile-number-age", 20.0).go("checks").go("effects")
    assert app.value("effects-profile-number-age") == 20 and figures(app) != averaged
    assert figures(app.set("effects-profile-number-age", None)) == averaged


@pytest.mark.parametrize("along", ["age", "sex"])
def test_every_style_of_probabilities_can_be_split_and_listed(app, along):
    app.update(model=model("answer ~ age + sex + region")).set("effects-view", "Probabilities")
    app.set("effects-along", along).set("effects-numbers", True)
    for by, groups in (("", 1), ("region", 3)):
        app.set(f"effects-split-{along}", by)
        for style, lines in () if by else (("each", 5), ("cumulative", 4)):
            [figure] = figures(app.set("effects-event", style))
            assert sum("customdata" in trace for trace in figure["data"]) == lines
        [figure] = figures(app.set("effects-event", AGREEING))
        assert sum("customdata" in trace for trace in figure["data"]) == groups
        [figure] = figures(app.set("effects-event", "stacked"))
        assert len(figure["data"]) == 5 * (groups if along == "age" else 1)


def test_uploaded_rows_are_predicted_and_a_bad_one_is_named(app):
    app.set("effects-view", "Predict").set("effects-predict-for", "Many cases, from a file")

    def upload(text):
        app.call("view")["effects-new-rows"] = read_with(text.encode(), ReadOptions(), "new.csv")
        return app.run()

    shown = upload("age,sex\n30,Male\n,Female\n").at.dataframe[0].value
    expected = app.fit.predict({"age": 30, "sex": "Male"})["estimate"]
    assert np.allclose(
        shown.loc[1, [f"P({k})" for k in "12345"]].astype(float), expected, atol=1e-4
    )
    assert np.isnan(shown.loc[2, "P(1)"]) and "no prediction: 1 here" in app.text
    assert figures(app.set("effects-simulate", True))
    assert "outside the fitted range" in upload("age,sex\n130,Male\n").text
    assert 'need one column "sex"' in upload("age,town\n30,T1\n").text


def test_a_large_survey_sends_no_raw_rows(open_app):
    counts = model("visits ~ s(income)", family=NegativeBinomial())
    app = open_app("overview", survey_rows(30_000)).update(model=counts)
    drawn = figures(app) + figures(app.go("effects")) + figures(app.go("checks"))
    drawn += figures(app.set("checks-view", "Residuals"))
    assert len(drawn) == 5 and max(len(json.dumps(figure)) for figure in drawn) < 80_000


def test_the_question_and_its_covariates_are_chosen_on_the_overview(open_app):
    rows = survey_rows().assign(ticked=lambda rows: rows["sex"].where(rows["sex"] == "Male"))
    app = open_app("overview", rows).update(model=model("answer ~ s(age, by=sex) + region*sex"))
    app.set("overview-covariates", ["age", "region", "income"])
    assert app.analysis.model == model("answer ~ s(age) + region + s(income)")
    app.set("overview-response", "voted").set("overview-covariates", ["sex"])
    assert app.fit.formula == "voted ~ sex"
    assert "ticked" not in app.at.selectbox(key="overview-response").options


@pytest.mark.parametrize("page", ["overview", "data", "effects"])
def test_a_covariate_that_a_filter_made_constant_leaves_in_one_click(app, page):
    app.go(page).update(filters=(Filter("sex", keep=("Male",)),))
    if page == "data":
        app.set("data-view", "Filter rows")
    assert '"sex" is constant' in app.text
    assert app.click("Take sex out of the model").fit.formula == "answer ~ age"
