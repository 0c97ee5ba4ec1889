import json

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec
from tests.ui.driver import HeadlessApp

COUNTRIES = [f"Land {letter}" for letter in "ABCDEFGH"]


@pytest.fixture(scope="module")
def people():
    """Answers rise with age in two countries and fall in one; the last country is the highest."""
    rng = np.random.default_rng(0)
    country, age = rng.integers(0, 8, 2400), rng.integers(18, 80, 2400)
    hidden = np.array([1, 1, -1, 0, 0, 0, 0, 0])[country] * (age - 49) / 15 + (country == 7) * 1.5
    answer = np.digitize(hidden + rng.logistic(size=2400), [-1, 0, 1]) + 1
    return pd.DataFrame({"trust": answer, "age": age, "country": np.array(COUNTRIES)[country]})


def figure(app):
    return json.loads(app.at.get("plotly_chart")[0].proto.spec)["layout"]


def panels(app):
    return [note["text"][3:-4] for note in figure(app)["annotations"] if "<b>" in note["text"]]


def test_many_curves_get_a_panel_each_and_one_summary(people):
    app = HeadlessApp("data", people)
    app.update(model=ModelSpec(*parse_formula("trust ~ s(age, by=country)"))).go("overview")
    assert panels(app) == COUNTRIES and app.text.count(":small[") == 2
    assert "The pattern differs among the 8 groups by country" in app.text
    assert "clearly rises in 2 of the 8 groups and clearly falls in 1" in app.text
    assert panels(app.set("overview-every-False", True)) == COUNTRIES
    app.set("overview-every-False", False).set("overview-along", "country")
    assert figure(app)["yaxis"]["ticktext"][0] == "Land H"
    assert panels(app.go("effects")) == COUNTRIES


def test_the_report_has_the_summary_and_the_api_a_row_for_each_curve(people, tmp_path):
    fit = lps.fit("trust ~ s(age, by=country)", people)
    lps.Report(fit).write(tmp_path / "report.html")
    assert "clearly rises in 2 of the 8" in (tmp_path / "report.html").read_text("utf-8")
    assert len(fit.findings()) == 9
