from dataclasses import replace
from unittest.mock import Mock

import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.survey import Filter, ReadOptions
from lps_ui.session import state
from lps_ui.views.overview.summary import work_ahead


@pytest.fixture
def fits(monkeypatch):
    spy = Mock(wraps=state.solve_model)
    monkeypatch.setattr(state, "solve_model", spy)
    return spy


def test_only_the_model_and_the_rows_cause_a_refit(open_app, fits):
    app = open_app().run().set("level", 0.9).update(method="laplace")
    assert (fits.call_count, app.analysis.level, app.analysis.method) == (1, 0.9, "laplace")
    app.set("link", "probit").set("link", "logit")
    assert fits.call_count == 2
    app.update(filters=(Filter("age", minimum=40),))
    assert fits.call_count == 3
    assert app.fit.n == app.call("survey").n_rows < 944


def test_a_fit_that_was_made_ahead_is_not_repeated_and_goes_to_one_visitor(open_app, fits):
    work_ahead()
    first = open_app("overview")
    assert fits.call_count == 0
    assert open_app("overview").text == first.text and fits.call_count == 1
    first.upload(SAMPLES["attitudes"].path.read_bytes()).run()
    assert first.fit.n == 552 and fits.call_count == 1


def test_other_models_never_push_out_the_current_fit(open_app):
    app = open_app()
    current, spec = app.call("study").solution, app.analysis.model
    for basis in range(4, 10):
        app.call("study", replace(spec, terms=(replace(spec.terms[0], basis=basis),)))
    assert app.call("study").solution is current


def test_a_table_is_recomputed_when_anything_behind_it_changes(open_app):
    app, compute = open_app(), Mock()

    def computations():
        app.call("study").cached("table", compute)
        return compute.call_count

    assert [computations(), computations()] == [1, 1]
    app.set("level", 0.8)
    assert computations() == 2
    app.update(method="laplace")
    assert computations() == 3
    app.set("link", "probit")
    assert computations() == 4


def test_files_with_one_name_and_shape_are_not_confused(open_app):
    content = SAMPLES["attitudes"].path.read_bytes()
    altered = content.replace(b",45,", b",46,")
    assert altered != content
    first, second = open_app(data=content), open_app(data=altered)
    assert first.fit.log_likelihood != second.fit.log_likelihood
    assert first.upload(altered).fit.log_likelihood == second.fit.log_likelihood


def test_widgets_follow_new_data_and_a_reopened_analysis(open_app):
    app = open_app().set("link", "probit").set("curves", ["age"])
    saved, source = app.analysis, app.call("source")
    app.open_sample(SAMPLES["countries"])
    assert [app.value(key) for key in ("link", "weights", "random")] == [
        "logit",
        "weight",
        ["country"],
    ]
    app.call("restore", saved, source)
    assert [app.run().value(key) for key in ("link", "curves", "random")] == ["probit", ["age"], []]
    assert app.analysis == saved


def test_a_failed_change_keeps_the_work(open_app):
    app = open_app().set("link", "probit")
    before = app.analysis
    with pytest.raises(AssertionError, match="No rows are left"):
        app.update(filters=(Filter("age", minimum=200),))
    with pytest.raises(AssertionError, match="empty"):
        app.upload(b"")
    assert app.run().analysis == before


def test_reading_another_way_keeps_the_choices_that_still_apply(open_app):
    app = open_app().set("link", "probit").update(filters=(Filter("age", minimum=40),))
    before = app.analysis
    app.call("reread", ReadOptions(encoding="cp1252"))
    assert app.analysis == replace(before, reading=ReadOptions(encoding="cp1252"))
