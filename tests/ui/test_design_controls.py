import re

import numpy as np
import pytest

from lps_core.model.spec import SurveyDesign
from tests.explore.simulated import many_questions
from tests.reference.designs import PEOPLE, designed


def test_the_app_asks_for_the_kind_of_replicates_and_fills_in_the_scale(open_app):
    data, design = designed("differences")
    app = open_app(data=data).set("formula", "y ~ x + female").set("replicates", design.replicates)
    assert app.analysis.model.design == design
    assert app.value("replicate-kind") == "successive-differences"
    assert app.set("replicate-kind", "fay").value("replicate-kind") == "fay"  # the same scale
    assert app.set("replicate-kind", "bootstrap").value("replicate-scale") == pytest.approx(1 / 31)
    assert "times too narrow" in app.text
    assert app.set("replicate-scale", 0.1).value("replicate-kind") == "other"


def test_a_stratum_with_one_cluster_has_a_way_on(open_app):
    app = open_app(data=PEOPLE).set("formula", "y ~ x + female")
    app.set("weights", "weight").set("clusters", "cluster").set("strata", "split")
    app.click("“adjust”")
    assert app.fit.n and not app.at.error
    app.set("single-cluster", "certainty")
    expected = SurveyDesign("weight", "split", "cluster", single_cluster="certainty")
    assert app.analysis.model.design == expected


def test_a_scan_shows_a_thermometer_in_its_own_units_beside_the_questions(open_app):
    data = many_questions(600, 4, 2).copy()
    noise = np.random.default_rng(0).normal(0, 10, 600)
    data["therm_army"] = (20 + 0.5 * data.age + noise).clip(0, 100).round()
    app = open_app("explore", data).set("explore-view", "Which questions go with…")
    app.set("explore-covariate", "age")
    [row] = [each.proto.body for each in app.at.get("html") if "· Mean" in each.proto.body]
    assert 25 < float(re.search(r"<span>\+([\d.]+) ", row)[1]) < 33  # half of the 58 years
    assert len(app.at.get("plotly_chart")) == 2
