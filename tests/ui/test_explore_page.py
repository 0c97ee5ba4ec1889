import json

import pytest

from lps_core.face import SAMPLES
from lps_core.face.data import Filter
from tests.explore.simulated import many_questions
from tests.ui.driver import HeadlessApp


@pytest.fixture
def app():
    return HeadlessApp("explore", many_questions(900, 6, 2))


def figure(app):
    return json.loads(app.at.get("plotly_chart")[0].proto.spec)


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
