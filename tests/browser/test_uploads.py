import numpy as np
import pandas as pd
import pyreadstat

from tests.survey.tables import AGREEMENT, as_csv

HOSTILE = "<img src=x onerror=alert(1)> **a** $b$"


def simulated(count=200):
    rng = np.random.default_rng(0)
    age = rng.integers(18, 80, count)
    opinion = np.digitize((age - 50) / 20 + rng.logistic(size=count), [-2, -0.7, 0.7, 2]) + 1
    return pd.DataFrame({"opinion": opinion, "age": age})


def test_spss_file_to_a_first_curve_after_one_click_fix(app, tmp_path):
    frame = simulated()
    frame.loc[:4, "opinion"], frame.loc[5:7, "age"] = 8, 999
    labels = {"opinion": {**dict(enumerate(AGREEMENT, 1)), 8: "Don't know"}}
    pyreadstat.write_sav(frame, tmp_path / "town.sav", variable_value_labels=labels)
    app.open("data").upload(tmp_path / "town.sav").click("Treat 999 as missing")
    app.go("Model")
    assert "192 of 200 rows used" in app.text
    assert app.main.get_by_test_id("stPlotlyChart").count() == 1


def test_refused_file_keeps_the_data_and_can_be_read_another_way(app, tmp_path):
    head = [["RespondentID", "Rate them", "Age"], ["", "Han Solo", "Response"]]
    rows = [[i, AGREEMENT[row.opinion - 1], row.age] for i, row in simulated().iterrows()]
    (tmp_path / "export.sav").write_text(as_csv(head + rows), encoding="cp1252")
    app.open("data").upload(tmp_path / "export.sav")
    assert "looks like delimited text" in app.text
    assert "944 rows" in app.text
    app.click("Try reading it another way").pick("unread-format", "CSV")
    assert "export.sav: 200 rows and 3 columns" in app.text
    assert "Han Solo by Age" in app.page.get_by_test_id("stSidebar").inner_text()


def test_markup_in_names_and_answers_shows_as_typed(app, tmp_path):
    frame = simulated()
    frame[HOSTILE] = [
        [HOSTILE, "<b>b</b>", "$c$", "N/A"][code % 4] for code in frame.pop("opinion")
    ]
    frame.to_csv(tmp_path / "markup.csv", index=False)
    app.open("data").upload(tmp_path / "markup.csv")
    app.go("Overview").pick("overview-response", "<img").go("Data")
    assert f'The order of the answers of "{HOSTILE}" is unknown' in app.text
    app.click("Filter rows").pick("filter-column", "<img").pick("filter-drop", "<img")
    assert f'{HOSTILE} is not "{HOSTILE}"' in app.text
    assert app.main.locator("img, .katex").count() == 0
    app.click("Answers and missing").click("Use this order")
    ticks = app.main.locator(".ytick text").all_text_contents()
    assert HOSTILE.replace(" ", "") in [tick.replace(" ", "") for tick in ticks]
    assert {"<b>b</b>", "$c$"} < set(ticks)
    assert app.main.locator("img, .katex").count() == 0
