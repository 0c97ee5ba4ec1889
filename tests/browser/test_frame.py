import re
import struct

import numpy as np
import pandas as pd

from lps_ui.components.navigation import PAGES
from tests.browser.driver import App, serve

AWKWARD = [
    "<img src=x onerror=alert(1)> **a** $b$",
    "1. :red[x] :smile: :material/home: a -> b >= c -- www.example.org a@b.org ~~d~~ `e` &amp; \\",
]


def test_a_deep_link_can_be_the_first_page_of_a_fresh_server(browser):
    with serve() as url:
        app = App(browser, url).open("model")
        assert app.page.title().startswith("Model")
        assert app.page.get_by_role("dialog").count() == 0
        assert app.main.get_by_test_id("stPlotlyChart").count() > 0
        links = app.page.get_by_test_id("stSidebarNavLink").all_inner_texts()
        assert [text.split()[-1] for text in links] == [page.title for page in PAGES.values()]
        assert app.page.get_by_role("button", name="Deploy").count() == 0
        app.close()


def test_choices_survive_page_switches_and_stay_private(new_visitor):
    first = new_visitor().open("model")
    first.fill("formula", "party ~ s(age, basis=5)").pick("level", "90%").go("Data").go("Model")
    assert first.widget("formula").locator("textarea").input_value() == "party ~ s(age, basis=5)"
    assert first.widget("level").locator("input").input_value() == "90%"
    assert "income" in new_visitor().open("model").widget("curves").inner_text()


def test_names_show_as_typed(app, tmp_path):
    rng = np.random.default_rng(0)
    columns = {"y": rng.integers(1, 6, 200), AWKWARD[0]: rng.normal(size=200).round(2)}
    columns[AWKWARD[1]] = np.where(np.arange(200) < 8, 999, rng.integers(18, 90, 200))
    pd.DataFrame(columns).to_csv(tmp_path / "awkward.csv", index=False)
    app.open("data").upload(tmp_path / "awkward.csv").go("Model")
    app.pick("curves", "<img", "1. :red")
    assert AWKWARD[0] in app.main.get_by_test_id("stTable").inner_text()
    assert AWKWARD[0] in app.main.locator(".xtitle").text_content()
    assert AWKWARD[1] in app.widget("caveats").inner_text().replace("\u2060", "")
    assert app.main.locator("img, .katex, a[href*=example]").count() == 0


def test_a_figure_is_saved_for_print_even_from_the_dark_theme(new_visitor):
    app = new_visitor(dark=True).open("model")
    drawing = app.download("SVG").read_text(encoding="utf-8")
    assert set(re.findall(r"<text[^>]* fill: (rgb\(.*?\))", drawing)) == {"rgb(29, 39, 51)"}
    width, _ = struct.unpack(">II", app.download("PNG").read_bytes()[16:24])
    assert width >= 4000
