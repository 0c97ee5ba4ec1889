import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.model.families import NegativeBinomial
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec, Smoothing
from tests.ui.test_links import following, link_of


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(
        "lps_core.inference.posteriors.langevin.run_length", lambda *_, **__: (8, 250)
    )


@pytest.fixture
def app(open_app):
    return open_app("learn").open_sample(SAMPLES["attitudes"]).go("posterior")


def figures(app):
    return [json.loads(chart.proto.spec)["data"] for chart in app.at.get("plotly_chart")]


def legend(app):
    return [trace["name"] for trace in figures(app)[-1] if trace.get("showlegend", True)]


def buttons(app):
    return [button.label for button in app.at.button]


def model(formula, **settings):
    return ModelSpec(*parse_formula(formula), **settings)


def test_one_click_adopts_the_method_that_the_verdict_names(app):
    assert "skew-normal intervals are fine to report" in app.text
    assert "Laplace intervals may be off" in app.set("method", "laplace").text
    assert app.click("Use skew-normal everywhere").analysis.method == "skew-normal"
    assert "refined intervals are fine" in app.update(method="refined").text


def test_the_page_leads_with_the_parameter_on_which_the_methods_differ_most(app):
    ends = ["lower", "median", "upper"]
    laplace, skewed = (app.fit.coefficients(method) for method in ("laplace", "skew-normal"))
    name = ((laplace[ends] - skewed[ends]).abs().max(axis=1) / skewed["sd"]).idxmax()
    assert app.value("posterior-parameter-False") == name != laplace.index[0]
    [traces] = figures(app.update(level=0.8))
    drawn = [trace["customdata"][0] for trace in traces if "error_x" in trace]
    tables = (app.fit.coefficients(method, level=0.8) for method in ("laplace", "skew-normal"))
    assert np.allclose(drawn, [table.loc[name, ["lower", "upper"]] for table in tables])


def test_a_link_carries_the_methods_drawn(app, open_app):
    app.set("posterior-methods", ["skew-t", "refined"]).click("Run MCMC")
    assert legend(following(open_app, link_of(app), "posterior")) == ["MCMC", "Skew-t", "Refined"]


def test_where_the_lines_coincide_the_page_offers_an_example_where_they_part(app):
    assert "all but coincide" not in app.text
    assert "all but coincide" in app.open_sample(SAMPLES["anes96"]).text
    app.click("Open such an example")
    assert app.analysis.model.response == "avoids_internet" and "all but coincide" not in app.text


def test_every_method_can_be_drawn_for_both_sets_of_parameters(app):
    assert legend(app) == ["Laplace", "Skew-normal"]
    app.set("posterior-methods", ["skew-t", "refined", "skew-normal-uncorrected"]).click("Run MCMC")
    assert sum("error_x" in trace for trace in figures(app)[0]) == 4
    app.set("posterior-parameter-False", "")
    expected, plain = ["MCMC", "Skew-t", "Refined", "Skew-normal, uncorrected"], figures(app)
    assert legend(app) == expected and len(plain[0]) == 4 * 4
    assert legend(app.set("posterior-scale", True)) == expected and figures(app) != plain


def test_mcmc_waits_to_be_asked_again_for_another_fit_only(app):
    app.click("Run MCMC").update(level=0.9, method="laplace")
    assert "MCMC" in legend(app)
    app.update(model=model("avoids_internet ~ age"))
    assert "MCMC" not in legend(app) and "Run MCMC" in buttons(app)


def test_the_matrices_show_that_rotation_decorrelates(app):
    app.set("posterior-view", "Correlations")
    [figure] = [json.loads(chart.proto.spec) for chart in app.at.get("plotly_chart")]
    assert [trace["type"] for trace in figure["data"]] == ["scattergl"] * 2
    lines = [
        note["text"] for note in figure["layout"]["annotations"] if "Strongest" in note["text"]
    ]
    plain, rotated = (abs(float(line.split()[-1].replace("−", "-"))) for line in lines)
    assert plain > 0.5 and rotated < 0.15
    assert f"r = {plain:.2f}" in [note["text"] for note in figure["layout"]["annotations"]]
    assert len(figures(app.set("posterior-pairs", list(app.fit.coefficients().index)))[0]) == 12


def test_with_averaging_the_sampler_moves_the_penalty_too(app):
    app.update(model=model("avoids_internet ~ s(age)")).set("posterior-view", "Diagnostics")
    assert "Pareto k̂" in app.text and "λ held fixed" in app.click("Run MCMC").text
    app.set("posterior-average", True).click("Run MCMC")
    assert "the worst are 1." in app.text and len(figures(app)[0]) == 5 * 4
    assert list(app.at.table[-1].value["Parameter"])[-1] == "log λ (age)"
    assert "to report" in app.click("Check now").text


def test_a_large_design_waits_for_a_click_and_many_parameters_can_be_chosen(open_app, monkeypatch):
    monkeypatch.setattr("lps_core.fitting.method_choice._MOMENTARY", 0)
    sample = SAMPLES["countries"]
    app = open_app("learn").open_sample(sample)
    app.update(model=model("life_satisfaction ~ country", design=sample.spec.design)).go(
        "posterior"
    )
    assert "Check now" in buttons(app) and "Adjusted for the survey design" in app.text
    assert len(figures(app.set("posterior-parameter-False", ""))[0]) == 9 * 2
    two = ["country[Country B]", "country[Country C]"]
    assert len(figures(app.set("posterior-panels-False", two))[0]) == 2 * 2
    app.set("posterior-view", "Correlations").set("posterior-pairs", ["country[Country B]"])
    assert [len(data) for data in figures(app)] == [2]
    assert "intervals are fine" in app.click("Check now").text


def test_counts_have_the_papers_figure(open_app):
    sample = SAMPLES["counts"]
    app = open_app("learn").open_sample(sample).go("posterior").click("Run MCMC")
    assert app.value("posterior-parameter-False") == "log_overdispersion"
    app.set("posterior-view", "Counts")
    assert len(figures(app)) == 2 and {"MCMC", "Laplace", "Skew-t"} <= set(legend(app))
    app.update(model=replace(sample.spec, terms=(), smoothing=Smoothing(average=True)))
    assert len(figures(app)) == 1 and not app.at.error


@pytest.mark.parametrize("family", [{}, {"family": NegativeBinomial()}])
def test_the_smallest_models_have_every_view(open_app, family):
    data = pd.DataFrame({"y": np.arange(40) % 2, "x": np.arange(40)})
    app = open_app("learn", data=data).update(model=model("y ~ 1", **family)).go("posterior")
    assert figures(app.click("Run MCMC"))
    app.set("posterior-view", "Correlations")
    assert len(figures(app)[0]) == 2 if family else "no pair to show" in app.text
    assert figures(app.set("posterior-view", "Diagnostics")) and not app.at.error
