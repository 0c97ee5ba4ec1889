import json

import pytest
import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_core.explore import scanning
from lps_core.survey import Filter
from tests.explore.simulated import many_questions
from tests.ui.driver import HeadlessApp

SCAN, REVERSE = "Which questions go with…", "What goes with a question"


@pytest.fixture
def app():
    return HeadlessApp("explore", many_questions(900, 6, 2))


def figure(app):
    return json.loads(app.at.get("plotly_chart")[0].proto.spec)


def listed(app):
    return [button.label for button in app.at.button if "explore-open" in (button.key or "")]


def test_the_chart_follows_the_split_and_the_filters(app):
    assert sorted(figure(app)["layout"]["yaxis"]["ticktext"]) == [f"q{i}" for i in range(1, 7)]
    app.set("explore-split", "gender")
    assert figure(app)["layout"]["yaxis"]["ticktext"] == ["Female", "Male"] * 6
    app.update(filters=(Filter("age", maximum=19),))
    assert "age is at most 19" in app.text and "too small to rely on" in app.text


def test_a_crosstab_follows_the_design_and_sorts_many_groups():
    app = HeadlessApp("explore").open_sample(SAMPLES["countries"])
    app.set("explore-view", "One question by group").set("explore-by", "country")
    table = app.at.table[0].value
    assert len(table) == 24 and "weights “weight”, strata “stratum”" in app.text
    high = sum(table.iloc[:, at].str.extract(r"([\d.]+)")[0].astype(float) for at in (-2, -3))
    assert high.iloc[0] > high.iloc[-1] + 20 and "†" in table.to_string()


def test_a_scan_ranks_lists_failures_and_opens_a_question():
    app = HeadlessApp("explore", many_questions(900, 6, 2).assign(q7=3))
    app.set("explore-view", SCAN).set("explore-adjusting", ["gender"])
    assert "2 of 6 questions go clearly with “age”" in app.text
    assert set(listed(app)[:2]) == {"q1", "q2"} and '"q7" has one category only' in app.text
    app.click("q2")
    assert (app.analysis.model.response, app.analysis.model.covariates) == ("q2", ("age", "gender"))


def test_the_other_way_round(app):
    app.set("explore-view", REVERSE)
    assert sorted(listed(app)) == ["age", "gender"]
    assert len(listed(app.set("explore-all", True))) == 7


def test_a_stopped_scan_shows_what_it_has_and_goes_on(app, clock, monkeypatch):
    report = scanning.report

    def slowly(fraction, text):
        """The bar appears, and a click on its Stop button ends the run."""
        report(fraction, text)
        if fraction > 0.3:
            clock.now += 1
            report(fraction, text)
            st.stop()

    with monkeypatch.context() as patched:
        patched.setattr(scanning, "report", slowly)
        app.set("explore-view", SCAN).click("Stop")
    assert "Stopped after 2 of 6" in app.text and len(listed(app)) == 2
    assert len(listed(app.click("Go on"))) == 6


@pytest.mark.parametrize("content", [b"name\nAda\nBo\n", b"a,b\n1,\n1,\n", b"q,g\n1,a\n2,b\n3,a\n"])
def test_every_view_survives_a_file_with_next_to_nothing(content):
    app = HeadlessApp("explore", content)
    for view in ("One question by group", SCAN, REVERSE):
        assert app.set("explore-view", view).text.count("\n") > 4
