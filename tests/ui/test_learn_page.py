import pytest

from lps_core.lessons import counts, splines, three_answers
from lps_ui.views.learn.lessons import LESSONS

EXTREMES = {
    "hidden-scale": {"learn-age": (20, 80)},
    "unequal-odds": {
        "learn-spread": (3.0, 1.0),
        "learn-odds": ("Proportional", "Non-proportional"),
    },
    "p-splines": {"learn-splines": splines.SPLINE_COUNTS, "learn-penalty": splines.PENALTIES},
    "laplace": {
        "learn-people": three_answers.SAMPLE_SIZES,
        "learn-share": three_answers.TOP_SHARES,
    },
    "rotation": {"learn-middle": three_answers.MIDDLE_COUNTS},
    "counts": {"learn-days": counts.DAYS[::-1]},
}


def figure(app):
    return [chart.proto.spec for chart in app.at.get("plotly_chart")]


@pytest.mark.parametrize("name", LESSONS)
def test_a_link_opens_a_demonstration_whose_controls_move_its_figure(open_app, name):
    app = open_app("learn")
    app.at.query_params["demo"] = name
    assert app.run().at.title[0].value == LESSONS[name].idea
    for key, values in EXTREMES[name].items():
        assert figure(app.set(key, values[-1])) != figure(app.set(key, values[0]))
        assert not app.at.error


def test_an_unknown_link_and_an_unfittable_analysis_do_not_matter(open_app):
    app = open_app("learn", data=b"answer,x\n1,1\n1,2\n1,3\n2,4\n2,5\n2,6\n")
    app.at.query_params["demo"] = "<nonsense>"
    assert figure(app.run()) == figure(open_app("learn")) != []
