"""A visitor's work outlives a refresh, a wrong file and a restart, and reaches nobody else."""

import copy
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import lps_core as lps
from tests.browser.driver import APP, PATIENCE_MS, App, serve
from tests.ui.results_data import survey_rows

FORMULA = "answer ~ s(age) + sex"


@pytest.fixture
def file(tmp_path):
    rows = survey_rows()[["answer", "age", "sex", "region"]]
    rows.loc[:7, "age"] = 999
    rows.to_csv(tmp_path / "town.csv", index=False)
    return tmp_path / "town.csv"


def work(app, file):
    """Upload, recode and model. Returns the page's results."""
    app.open("data").upload(file).click("Treat 999 as missing").go("Model").fill("formula", FORMULA)
    return numbers(app.go("Effects").click("Coefficients"))


def numbers(app):
    tables = app.main.get_by_test_id("stTable").all_inner_texts()
    assert re.search(r"\d\.\d\d", "".join(tables)), everything(app)
    return tables


def everything(app):
    return app.page.locator("body").inner_text()


def stored(app):
    return app.page.evaluate("JSON.stringify([{...localStorage}, {...sessionStorage}])")


def sees(app, text):
    expect(app.page.locator("body")).to_contain_text(text, timeout=PATIENCE_MS)
    return app.idle()


def test_work_outlives_a_refresh_and_a_wrong_file_and_stays_private(new_visitor, file, tmp_path):
    app = new_visitor()
    before = work(app, file)
    assert "Undo: removed region" in app.text

    app.page.reload()
    assert numbers(app.idle()) == before and app.page.url == f"{app.url}/effects"
    assert "Copy link" not in app.text

    stranger = new_visitor()
    stranger.page.goto(app.page.url)
    assert "US election study" in everything(stranger.idle())
    assert not re.search(r"town\.csv|Undo", everything(stranger) + stored(stranger))

    (tmp_path / "wrong.csv").write_text("q,x\n" + "1,5\n2,3\n3,4\n4,1\n5,2\n2,2\n" * 9)
    app.go("Data").upload(tmp_path / "wrong.csv").go("Effects")
    assert "town.csv" not in everything(app)
    assert numbers(app.press("Undo: opened wrong.csv")) == before

    # A duplicated tab starts with the first one's token, and must then go its own way.
    with app.page.expect_popup() as popup:
        app.page.evaluate("window.open(location.href) && null")
    twin = new_visitor()
    twin.page, twin.main = popup.value, popup.value.get_by_test_id("stMain")
    assert numbers(twin.idle()) == before
    changed = numbers(twin.pick("level", "80%"))
    assert numbers(app.open("effects")) == before != changed == numbers(twin.open("effects"))


def test_after_a_restart_the_same_file_brings_the_analysis_back(browser, file):
    with serve() as url:
        app = App(browser, url)
        before = work(app, file)
    assert "town.csv" in stored(app) and "Female" not in stored(app)
    with serve(port=urlsplit(url).port):
        sees(app, '"town.csv" is no longer open, because the app was restarted')
        app.go("Data").upload(file).click("Restore my last analysis")
        assert numbers(app.go("Effects").click("Coefficients")) == before

        app.press("Close this file").press("Close and forget")
        assert not re.search(r"town\.csv|Undo", everything(app) + stored(app))
        assert "Restore" not in app.open("data").upload(file).text
    app.close()


def test_forgetting_reaches_this_browsers_other_tabs_and_kept_analyses_expire(app, file):
    def another_tab(session="{}"):
        """With the sessionStorage of a closed tab, it is that tab reopened."""
        tab = copy.copy(app)
        tab.page = app.context.new_page()
        tab.main = tab.page.get_by_test_id("stMain")
        tab.page.add_init_script(
            f"sessionStorage.length || Object.assign(sessionStorage, {session})"
        )
        return tab.open("data")

    sees(app.open("data").upload(file), "town.csv: 400 rows").click("Treat 999 as missing")
    app.page.wait_for_function("localStorage['lps.kept'].includes('town.csv')")
    session = app.page.evaluate("JSON.stringify(sessionStorage)")
    app.page.close()

    second = sees(another_tab().upload(file), "Restore my last analysis")
    second.press("Close this file").press("Close and forget")
    reopened = sees(another_tab(session), "closed and forgotten in another tab")
    assert "town.csv" not in everything(reopened) + stored(reopened) + stored(second)

    second.page.close()
    reopened.page.evaluate("""() => {
        const aged = (days) => ({ checksum: `${days} days`, used: Date.now() - days * 864e5 });
        localStorage["lps.kept"] = JSON.stringify([aged(29), aged(31), { checksum: "undated" }]);
    }""")
    reopened.click("Dismiss").page.reload()
    left = reopened.idle().page.evaluate("JSON.parse(localStorage['lps.kept'])")
    assert [entry["checksum"] for entry in left if entry["used"]] == ["29 days", "undated"]


def test_a_tab_that_slept_for_longer_than_streamlit_waits_keeps_its_work(app, file):
    # A tab names its Streamlit session in a third protocol, which a lunch later is forgotten.
    app.page.add_init_script("""
        window.WebSocket = class extends WebSocket {
          constructor(url, protocols) { super(url, protocols.slice(0, 2)); window.line = this; }
        };""")
    before = work(app, file)
    with app.page.expect_websocket():
        app.page.evaluate("line.close()")
    changed = numbers(app.idle(1000).pick("level", "80%"))
    assert changed != before == numbers(app.press("Undo: set the intervals to 80%"))


def test_changing_page_during_an_upload_does_not_lose_it(app, file):
    held = []
    app.open("data").page.route("**/upload_file/**", lambda route: held.append(route))
    with app.page.expect_request("**/upload_file/**"):
        app.main.locator("input[type=file]").set_input_files(file)
    assert "town.csv" not in everything(app.go("Effects"))
    held[0].continue_()
    sees(app, "Your data: town.csv")
    assert app.page.title().startswith("Effects")


def test_a_copied_link_opens_the_same_analysis_and_view_of_a_shared_file(browser, file, tmp_path):
    fit = lps.fit("answer ~ age + region", lps.read_survey(file).recode("age", missing=999))
    lps.Report(fit).write(tmp_path / "start.json")
    with serve([*APP, file, "--analysis", tmp_path / "start.json"]) as url:
        file.unlink()  # it has been read
        lecturer, student = App(browser, url).open("model"), App(browser, url).open("model")
        assert "392 of 400 rows used" in lecturer.text
        lecturer.fill("formula", FORMULA).pick("level", "90%").go("Effects").click("Coefficients")
        assert "answer by age, region" in everything(student.open("model"))

        lecturer.context.grant_permissions(["clipboard-read", "clipboard-write"])
        link = lecturer.press("Copy link").page.evaluate("navigator.clipboard.readText()")
        assert link.startswith(f"{url}/effects?link=")
        fresh = App(browser, url)
        fresh.page.goto(link)
        assert numbers(fresh.idle()) == numbers(lecturer)
        assert fresh.page.url == f"{url}/effects"
        for app in (lecturer, student, fresh):
            app.close()


def test_a_second_undo_before_the_first_has_been_drawn_goes_back_two_steps(app):
    # While `held` is a list, the server's messages wait in it, as on a slow line.
    app.page.add_init_script("""
        window.WebSocket = class extends WebSocket {
          constructor(...details) {
            super(...details);
            window.line = this;
            this.addEventListener("message", (event) => {
              if (window.held) event.stopImmediatePropagation(), held.push(event.data);
            });
          }
        };""")
    app.open("posterior").pick("method", "Laplace").pick("level", "90%").page.evaluate("held = []")
    for _ in range(2):
        count = app.page.evaluate("held.length")
        app.page.get_by_role("button", name="Undo:").click()
        app.page.wait_for_function(f"held.length > {count}", polling=25)
        app.answered()
    app.page.evaluate("""() => {
        const waiting = held;
        held = null;
        for (const data of waiting) line.dispatchEvent(new MessageEvent("message", { data }));
    }""")
    sees(app, "Redo: set the method to Laplace")
    assert app.widget("level").locator("input").input_value() == "95%"
    assert "Undo: set the method to Laplace" in app.pick("method", "Laplace").text
