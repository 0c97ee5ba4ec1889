"""A fresh server, on which an MCMC run and a scan go on until they are stopped."""

import sys

import pytest
from playwright.sync_api import expect

from lps_ui.components.navigation import PAGES
from tests.browser.driver import App, serve
from tests.explore.simulated import many_questions


@pytest.fixture(scope="module")
def first_visitor(browser):
    """One page load serves all these tests, so the test of its first screen stands first."""
    with serve([sys.executable, "-m", "tests.browser.endless", "app"]) as url:
        app = App(browser, url).open("model")
        yield app
        app.close()


@pytest.fixture(scope="module")
def visitor(first_visitor, tmp_path_factory):
    file = tmp_path_factory.mktemp("long") / "long.csv"
    many_questions(300, 12).fillna(3).to_csv(file, index=False)
    return first_visitor.go("Data").upload(file)


def test_a_deep_link_can_be_the_first_page_of_a_fresh_server(first_visitor):
    page = first_visitor.page
    assert page.title().startswith("Model")
    assert page.get_by_role("dialog").count() == 0
    assert first_visitor.main.get_by_test_id("stPlotlyChart").count() > 0
    links = page.get_by_test_id("stSidebarNavLink").all_inner_texts()
    assert [text.split()[-1] for text in links] == [each.title for each in PAGES.values()]
    assert page.get_by_role("button", name="Deploy").count() == 0


def test_a_long_computation_says_so_and_can_be_stopped(visitor):
    app = visitor.go("Posterior")
    app.main.get_by_role("button", name="Run MCMC (about 5 minutes)").first.click()
    expect(app.widget("progress")).to_contain_text("to go")
    app.widget("progress-stop").get_by_role("button").click()
    expect(app.main).to_contain_text("You stopped this step: Running MCMC")
    assert "300 of 300 rows used" in app.idle().go("Model").text


def test_a_long_scan_shows_progress_and_stops(visitor):
    app = visitor.go("Explore")
    app.main.get_by_role("radio", name="Which questions go with").click()
    app.page.get_by_text("Scanning the survey").wait_for()
    app.main.get_by_role("button", name="Stop").click()
    assert "of 12, so this list is incomplete" in app.idle().text
