"""Scores and amounts on the pages, and means for a short scale."""

import numpy as np
import pandas as pd
import pytest

from lps_core.figures.subjects import can_draw, draw, showing, subject_of, words
from lps_core.model.families import NegativeBinomial, Ordinal
from tests.ui.results_data import figures, model, survey_rows, table_with


def with_scores():
    rows, rng = survey_rows(), np.random.default_rng(1)
    spread = np.where(rows["sex"] == "Male", 2.5, 1)
    points = np.clip(np.round(20 + rows["age"] / 10 + 5 * spread * rng.normal(size=400)), 0, 50)
    return rows.assign(points=points, wage=np.exp(points / 15 + rng.random(400)))


def y_title(figure):
    return figure["layout"]["yaxis"]["title"]["text"]


def test_an_amount_is_told_in_means_on_every_view(open_app):
    app = open_app("overview", with_scores()).update(model=model("wage ~ s(age) + sex"))
    assert "The mean is" in app.text and y_title(figures(app)[0]) == "Mean of wage"
    app.go("effects").set("effects-view", "Means")
    assert [y_title(figure) for figure in figures(app)] == ["Mean of wage"] * 2
    app.set("effects-view", "Compare").set("effects-along", "sex")
    gap = app.fit.compare_means("sex", app.value("effects-first-level-sex"), "Female")
    shown = table_with(app, "Difference")["Difference"][0].replace("\u2060", "")
    assert float(shown) == pytest.approx(gap["estimate"][0], abs=0.06)
    for page in ("effects", "checks"):
        for view in app.go(page).at.button_group(key=f"{page}-view").options:
            assert not app.set(f"{page}-view", view).at.error, view


def test_a_long_scale_shows_few_thresholds(open_app):
    spec = model("points ~ age + sex", family=Ordinal(nonproportional=["sex"]))
    app = open_app("checks", with_scores()).update(model=spec)
    assert app.set("checks-view", "Proportional odds").fit.categories[40:]
    assert len(figures(app)[0]["layout"]["yaxis"]["ticktext"]) == 5
    app.go("effects").set("effects-view", "Tests and coefficients")
    assert len(table_with(app, "Odds ratio")) == 1 + 5 and "at 5 of the" in app.text


def test_a_short_scale_leads_with_shares_and_offers_its_mean(open_app):
    app = open_app("overview", survey_rows()).update(model=model("answer ~ age + sex"))
    assert y_title(figures(app)[0]).startswith("Chance of")
    assert y_title(figures(app.set("overview-mean", True))[0]) == "Mean of answer"
    assert "mean is" not in app.text


def test_an_amount_chosen_after_counts_is_not_fitted_as_counts(open_app):
    counts = model("visits ~ sex", family=NegativeBinomial())
    app = open_app("overview", with_scores()).update(model=counts)
    assert "The mean is" in app.set("overview-response", "wage").text


def test_the_chart_shows_the_answers_that_the_sentence_quotes(open_app):
    counts = {"Female": [200, 200, 150, 100, 50], "Male": [300, 110, 130, 105, 55]}
    rows = [(sex, y + 1) for sex, each in counts.items() for y in np.arange(5).repeat(each)]
    spec = model("y ~ sex", family=Ordinal(nonproportional=()), preset="recommended")
    app = open_app("overview", pd.DataFrame(rows, columns=["sex", "y"])).update(model=spec)
    [finding] = app.fit.findings().itertuples()
    assert finding.answers == ("1", "2") and y_title(figures(app)[0]) == "Chance of “1” or “2”"

    study = app.call("study")
    low = showing(study, subject_of(study, "predicted", column="sex"), ("1", "2"))
    chances = app.fit.probabilities("sex").query("category in ['1', '2']")
    assert can_draw(study, low) and words(study, low)[0] == "Chance of “1” or “2” by sex"
    assert draw(study, low, public=True).data[0].y == pytest.approx(
        chances.groupby("x")["estimate"].sum().to_numpy()
    )
