"""The app's released addresses, which people have bookmarked and put on slides."""

import json

import pytest

from tests.released import links
from tests.released.cases import FILES
from tests.released.command_cases import start_app
from tests.released.links import visit

LESSONS = ["hidden-scale", "unequal-odds", "p-splines", "laplace", "rotation", "counts"]
COPIED = json.loads(links.COPIED.read_text("utf-8"))


def test_each_lesson_link_opens_a_lesson_of_its_own(open_app):
    app, titles = open_app("learn"), set()
    for lesson in LESSONS:
        app.at.query_params["demo"] = lesson
        assert visit(app, "learn") == "learn"
        assert app.at.query_params["demo"] in (lesson, [lesson])
        assert app.at.get("plotly_chart")
        titles.add(app.at.title[0].value)
    assert len(titles) == len(LESSONS)


def test_each_address_opens_its_page_and_a_copied_link_its_analysis_and_view(open_app):
    app = open_app("learn")
    for page, choices in links.VIEWS.items():
        assert links.follow(app, COPIED[page]) == page
        assert {key: app.value(key) for key in choices} == choices
        # A link names its view in words, so a view that is renamed loses its links.
        # tests/ui/test_explore_page.py and test_results_pages.py follow links to the merged views.
        merged = {"What goes with a question", "Average effects", "Tests", "Coefficients"}
        offered = {*links.views_offered(app, page), *merged}
        assert set(COPIED["views"][page]) <= offered
    assert visit(app, "model") == "model"
    assert {key: app.value(key) for key in links.MODEL} == links.MODEL
    visit(app, "overview")  # which forwards to the root
    forwarded = app.at.title[0].value
    assert visit(app, "") == "overview"
    assert app.at.title[0].value == forwarded


def test_copied_links_find_each_example(open_app):
    app = open_app("learn")
    for example, address in reversed(COPIED["examples"].items()):
        links.follow(app, address)
        assert app.value("sample") == example


@pytest.fixture
def handed_out(monkeypatch):
    monkeypatch.chdir(FILES)
    status, *_ = start_app("waves.csv --analysis prepared.json")
    assert status == 0
    yield
    start_app()  # so that later tests' visitors start on no file


def test_visitors_start_on_the_file_and_analysis_handed_out(handed_out, open_app):
    app = open_app("model")
    assert "waves.csv" in app.text
    assert [app.value(key) for key in ("response", "lines")] == ["trust", ["score"]]
