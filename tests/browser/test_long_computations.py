import sys

import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, serve
from tests.explore.simulated import many_questions


@pytest.fixture(scope="module")
def visitor(browser, tmp_path_factory):
    file = tmp_path_factory.mktemp("long") / "long.csv"
    many_questions(300, 12).fillna(3).to_csv(file, index=False)
    with serve([sys.executable, "-m", "tests.browser.endless", "app"]) as url:
        app = App(browser, url).open("data").upload(file)
        yield app
        app.close()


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
