import io
import json

import pandas as pd
import pytest
import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_core.explore import scanning
from lps_core.survey import Filter
from lps_ui.session import links
from tests.explore.simulated import many_questions
from tests.ui.driver import HeadlessApp

SCAN, CROSSTAB = "Which questions go with…", "One question by group"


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


def crosstab(app):
    [markup] = [each.proto.body for each in app.at.get("html") if "<table>" in each.proto.body]
    first, *rest = pd.read_html(io.StringIO(markup[markup.index("<table>") :]), index_col=0)
    return pd.concat([first, *(piece.iloc[:, 1:] for piece in rest)], axis=1)


def follow(app, choices):
    app.at.query_params = {links.PARAMETER: links.encode(None, choices)}
    return app.run()


def test_a_crosstab_follows_the_design_and_saves_its_banner():
    app = HeadlessApp("explore").open_sample(SAMPLES["countries"])
    app.set("explore-view", CROSSTAB).set("explore-banner", ["country", "gender"])
    table, design = crosstab(app), app.analysis.model.design
    assert table.shape[1] == 1 + 24 + 2 and "weights “weight”, strata “stratum”" in app.text
    assert app.analysis.banner == ("country", "gender")
    high = table.loc["Top two"].iloc[1:25].str.extract(r"([\d.]+)")[0].astype(float).to_numpy()
    countries = list(app.call("survey").codebook["country"].levels)
    drawn = [high[countries.index(name)] for name in figure(app)["layout"]["yaxis"]["ticktext"]]
    assert drawn[0] > drawn[-1] + 20
    unweighted = crosstab(app.set("explore-weights", ""))
    assert "Unweighted" in app.text and not unweighted.equals(table)
    assert app.set("explore-weights", "weight").analysis.model.design == design
    assert crosstab(app.set("explore-banner", [])).shape[1] == 1


def test_unordered_and_ticked_questions_appear():
    travel = ["Bus", "Car", "Bike", "Bus;Car", "Car;Bike"]
    data = many_questions(60, 2).assign(party=["Green", "Labour", "<i>"] * 20, travel=travel * 12)
    app = HeadlessApp("explore", data).set("explore-battery", ("travel",))
    assert figure(app)["layout"]["yaxis"]["ticktext"] == ["Car", "Bike", "Bus"]
    assert len(figure(app.set("explore-battery", ("party",)))["layout"]["yaxis"]["ticktext"]) == 3
    app.set("explore-view", CROSSTAB).set("explore-item", "travel")
    assert crosstab(app).loc["Car"].iloc[0] == "60.0%"
    assert "<i>" in crosstab(app.set("explore-item", "party")).index


def test_a_scan_ranks_lists_failures_and_opens_a_question():
    app = HeadlessApp("explore", many_questions(900, 6, 2).assign(q7=3))
    app.set("explore-view", SCAN).set("explore-adjusting", ["gender"])
    assert "2 of 6 questions go clearly with “age”" in app.text
    assert set(listed(app)[:2]) == {"q1", "q2"} and '"q7" has one category only' in app.text
    app.click("q2")
    assert (app.analysis.model.response, app.analysis.model.covariates) == ("q2", ("age", "gender"))


def test_the_other_way_round(app):
    app.set("explore-view", SCAN).set("explore-covariate", "q3")
    assert len(listed(app)) == 5
    assert sorted(listed(app.set("explore-among", "Background columns"))) == ["age", "gender"]
    assert len(listed(app.set("explore-among", "Both"))) == 7


def test_links_to_the_former_views_show_what_they_showed(app):
    old = {"explore-view": "What goes with a question"}
    assert sorted(listed(follow(app, old))) == ["age", "gender"]
    follow(app, old | {"explore-question": "q2", "explore-all": True})
    assert len(listed(app)) == 7 and "clearly with “q2”" in app.text
    follow(app, {"explore-view": SCAN, "explore-covariate": "gender"})
    assert "of 6 questions" in app.text and "clearly with “gender”" in app.text
    follow(app, {"explore-view": CROSSTAB, "explore-item": "q4", "explore-by": "q1"})
    assert crosstab(app).columns[-1][0] == "q1"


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
    for view in (CROSSTAB, SCAN):
        assert app.set("explore-view", view).text.count("\n") > 4
