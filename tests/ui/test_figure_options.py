import pandas as pd
import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.figures import exhibits as report
from tests.ui.results_data import figures


@pytest.fixture
def app(open_app):
    return open_app("learn").open_sample(SAMPLES["attitudes"])


def options(app, key):
    app.at.button(f"options-{key}").click()
    return app.run()


def reported(app):
    return {each.name: each for each in report.in_report(app.call("study"))}


def test_a_styled_figure_joins_the_report_without_a_refit_and_can_be_undone(app):
    fit = app.go("overview").call("study").solution
    assert options(app, "probabilities").value("figure-in-report") is False
    app.set("figure-title", "Mine").set("figure-black-and-white", True)
    [shown], exhibit = figures(app), reported(app)["chance-age"]
    assert shown["layout"]["title"]["text"] == "<b>Mine</b>" and exhibit.title == "Mine"
    assert exhibit.draw().to_dict()["data"][1]["y"] == shown["data"][1]["y"]
    assert app.call("study").solution is fit
    assert "chance-age" not in reported(app.set("figure-in-report", False))
    assert app.click("Undo").value("figure-in-report") is True


def test_a_title_stays_with_its_own_question(open_app):
    answers = {"first": [1, 2, 3, 4, 5, 3] * 10, "second": [5, 4, 3, 2, 1, 1] * 10}
    app = open_app("learn", data=pd.DataFrame(answers)).go("explore")
    app.set("explore-view", "One question by group")
    options(app.set("explore-item", "first"), "crosstab").set("figure-title", "Mine")
    assert app.set("explore-item", "second").value("figure-title") == ""
    assert app.set("explore-item", "first").value("figure-title") == "Mine"


def test_any_other_figure_is_reported_as_shown_and_never_for_another_fit(app):
    options(app.go("checks").set("checks-view", "Residuals"), "residual-quantiles")
    app.set("figure-in-report", True)
    assert reported(app)["residual-quantiles"].draw().layout.yaxis.title.text == "Residual"
    app.go("export").set("export-view", "Figures").call("update_smoothing", fixed={"age": 5.0})
    assert "residual-quantiles" not in reported(app)
    assert "“residual quantiles” joins the report again" in app.run().text
    assert "residual-quantiles" in reported(app.go("checks"))
