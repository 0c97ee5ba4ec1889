import json
import math
from dataclasses import replace

import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec, Smoothing

VIEWS = ("Adjust", "Uncertainty about λ", "Sensitivity")


@pytest.fixture
def app(open_app):
    app = open_app("model").open_sample(SAMPLES["attitudes"]).run()
    return app.set("preset", "paper").go("smoothing")


def charts(app):
    return [chart.proto.spec for chart in app.at.get("plotly_chart")]


def cursor(app):
    return next(item.proto.body for item in app.at.get("html") if "lps-cursor" in item.proto.body)


def test_the_slider_fixes_one_penalty_until_one_click_frees_it(app):
    automatic, (curve, profile), place = app.fit.smooths(), charts(app), cursor(app)
    assert app.value("penalty-age") == f"{automatic.penalty['age']:.1f} (automatic)"
    app.set("penalty-age", "0.1")
    assert app.analysis.model.smoothing.fixed == {"age": 0.1}
    edf = app.fit.smooths().edf["age"]
    assert (
        f"Flexibility (degrees of freedom) {edf:.2f}" in app.text and edf > automatic.edf["age"] + 2
    )
    assert charts(app)[0] != curve and charts(app)[1] == profile and cursor(app) != place
    app.click("Back to automatic")
    assert app.analysis.model.smoothing.fixed == {} and charts(app) == [curve, profile]


def test_a_run_of_key_presses_is_one_undo_step_and_a_drag_is_its_own(app):
    for stop in ("0.1", "0.12", "0.15", "0.2", "0.15", "100"):
        app.set("penalty-age", stop)
    fixed = [app.click("Undo").analysis.model.smoothing.fixed for _ in range(3)]
    assert fixed == [{"age": 0.15}, {"age": 0.1}, {}]


def test_the_axes_hold_still_over_a_ghost_of_the_automatic_curve(app):
    automatic = json.loads(charts(app)[0])
    for stop in ("0.01", "linear"):
        moved = json.loads(charts(app.set("penalty-age", stop))[0])
        assert moved["layout"] == automatic["layout"]
        assert moved["data"][-1]["y"] == automatic["data"][1]["y"] != moved["data"][1]["y"]


def test_the_limit_reads_as_effectively_linear(app):
    assert "effectively linear" in charts(app)[1]  # the peak of log λ
    app.set("penalty-age", "linear")
    assert app.analysis.model.smoothing.fixed == {"age": math.inf}
    assert list(app.at.table[0].value.iloc[0]) == ["Age", r"1\.00", "effectively linear (yours)"]


def test_a_penalty_from_a_saved_analysis_shows_as_it_is(app):
    for value, shown in ((12.345, "12.345 (yours)"), (1e-5, "1e-05 (yours)"), (20, "20")):
        app.update(model=replace(app.analysis.model, smoothing=Smoothing(fixed={"age": value})))
        assert app.value("penalty-age") == shown and len(charts(app)) == 2


def test_a_fragile_conclusion_is_named_whichever_term_is_on_show(app):
    app.set("smoothing-term", "education_years")
    assert "“Age” the association is clear, but its shape depends on how λ" in app.text
    app.click("Compare the choices")
    assert (app.value("smoothing-view"), app.value("smoothing-term")) == ("Sensitivity", "age")
    assert "some give a straight line" in app.text and len(app.at.table[0].value) == 9
    assert "some give a straight" not in app.set("smoothing-term", "education_years").text


def test_the_recommended_settings_are_one_click_from_the_papers_fault(app):
    app.go("overview").update(model=replace(app.analysis.model, smoothing=Smoothing(average=True)))
    assert "favours straight lines" in app.text
    assert "favours straight lines" not in app.click("Use the recommended settings").text
    assert app.analysis.model.preset == "recommended"


def test_a_large_model_tries_other_rules_only_in_that_view(app, monkeypatch):
    monkeypatch.setattr("lps_core.results.diagnostics.smoothness._QUICK_CELLS", 0)
    assert "depends on" not in app.run().text
    assert "depends on the prior and the rule" in app.set("smoothing-view", "Sensitivity").text


def test_a_bend_that_only_another_prior_straightens_raises_no_alarm(open_app):
    app = open_app("smoothing")
    assert not app.at.info
    assert "depends on the prior and the rule" in app.set("smoothing-view", "Sensitivity").text


def test_averaging_is_shown_before_it_is_adopted(app):
    app.set("smoothing-view", "Uncertainty about λ")
    assert len(charts(app)) == 2 and "use one λ" in app.text
    assert "are averaged over λ" in app.set("smoothing-average", True).text
    assert app.analysis.model.smoothing.average
    app.set("smoothing-view", "Adjust").set("penalty-age", "1")
    assert "nothing to average" in app.set("smoothing-view", "Uncertainty about λ").text


def test_freeing_one_groups_penalty_keeps_the_others(app):
    model = ModelSpec(
        *parse_formula("avoids_internet ~ s(age, by=gender)"), smoothing=Smoothing(fixed={"age": 5})
    )
    app.update(model=model).click("Back to automatic")
    assert app.analysis.model.smoothing.fixed == {"age:gender[Male]": 5}


@pytest.mark.parametrize(
    ("sample", "term", "drawn"), [("counts", "day", [2, 2, 1]), ("countries", "country", [2, 2, 0])]
)
def test_every_view_serves_counts_and_random_intercepts(open_app, sample, term, drawn):
    app = open_app("learn").open_sample(SAMPLES[sample]).go("smoothing").set("smoothing-term", term)
    assert [len(charts(app.set("smoothing-view", view))) for view in VIEWS] == drawn
    app.set("smoothing-view", "Adjust")
    [slider] = app.at.select_slider
    for end in (slider.options[0], slider.options[-1]):
        assert len(charts(app.set(f"penalty-{term}", end))) == 2 and not app.at.error


def test_a_non_proportional_curve_is_drawn_at_any_penalty(open_app):
    app = open_app("model").run()
    part = app.call("study").model.nonproportional[0].name
    automatic, _ = charts(app.go("smoothing").set("smoothing-term", part))
    moved, _ = charts(app.set(f"penalty-{part}", "0.1"))
    assert moved != automatic and json.loads(moved)["layout"] == json.loads(automatic)["layout"]


def test_a_model_with_no_curve_says_so(app):
    app.update(model=ModelSpec(*parse_formula("avoids_internet ~ age")))
    assert "nothing to smooth" in app.text and not charts(app)
