import numpy as np
import pandas as pd
from playwright.sync_api import expect

AWKWARD = [
    "<img src=x onerror=alert(1)> **a** $b$",
    "1. :red[x] :smile: :material/home: a -> b >= c -- www.example.org a@b.org ~~d~~ `e` &amp; \\",
]


def test_choices_survive_page_switches_and_stay_private(new_visitor):
    first = new_visitor().open("model")
    first.fill("formula", "party ~ s(age, basis=5)").pick("level", "90%").go("Data").go("Model")
    assert first.widget("formula").locator("textarea").input_value() == "party ~ s(age, basis=5)"
    assert first.widget("level").locator("input").input_value() == "90%"
    assert "income" in new_visitor().open("model").widget("curves").inner_text()


def test_a_finding_and_its_chart_are_on_the_first_screen_of_a_phone_and_a_laptop(new_visitor):
    app = new_visitor(width=390, height=844).open()
    for width, height in ((390, 844), (1366, 768)):
        app.page.set_viewport_size({"width": width, "height": height})
        expect(app.main.get_by_text("Answers lean more")).to_have_count(2 if width == 390 else 1)
        app.idle()
        for part in (app.main.get_by_text("Answers lean more"), app.main.locator(".xtitle")):
            expect(part.first).to_be_in_viewport(ratio=1)


def test_names_show_as_typed(app, tmp_path):
    rng = np.random.default_rng(0)
    columns = {"y": rng.integers(1, 6, 200), AWKWARD[0]: rng.normal(size=200).round(2)}
    columns[AWKWARD[1]] = np.where(np.arange(200) < 8, 999, rng.integers(18, 90, 200))
    pd.DataFrame(columns).to_csv(tmp_path / "awkward.csv", index=False)
    app.open("data").upload(tmp_path / "awkward.csv").go("Model")
    app.pick("curves", "<img", "1. :red")
    assert AWKWARD[1] in app.widget("caveats").inner_text().replace("\u2060", "")
    assert app.main.locator("img, .katex, a[href*=example]").count() == 0
    app.go("Overview").pick("overview-along", "<img")
    assert AWKWARD[0] in app.widget("findings").inner_text()
    assert AWKWARD[0] in app.main.locator(".xtitle").text_content()
    assert app.main.locator("img, .katex, a[href*=example]").count() == 0
    assert AWKWARD[0] in app.go("Smoothing").main.get_by_test_id("stTable").inner_text()
