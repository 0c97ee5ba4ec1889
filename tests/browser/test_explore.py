import os
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from tests.explore.simulated import many_questions

BFI = Path(os.environ.get("LPS_REFERENCE_DIR", "absent")).parent / "real_surveys" / "bfi.csv"


@pytest.fixture
def personality(tmp_path):
    """The real file where it is at hand, or a simulated one of its shape."""
    if BFI.exists():
        return BFI
    many_questions(2800, 25, 12).to_csv(tmp_path / "simulated.csv", index=False)
    return tmp_path / "simulated.csv"


def test_one_action_draws_the_battery_and_a_second_ranks_it_by_age(app, personality):
    app.open().upload(personality).go("Explore")
    assert app.widget("chart-likert").locator(".ytick").count() == 25
    app.click("Which questions go with")
    names = app.widget("ranking").get_by_role("button").all_inner_texts()
    table = lps.scan(lps.read_survey(personality), "s(age)")
    assert len(names) == 25 and names[0] == table["item"][table.estimate.abs().idxmax()]
    app.widget("ranking").get_by_role("button").first.click()
    app.page.wait_for_function("document.title.startsWith('Overview')")
    assert f"{names[0]} by age" in app.idle().page.get_by_test_id("stSidebar").inner_text()


def test_six_actions_lead_from_an_upload_to_the_weighted_book(app, tmp_path):
    people = pd.read_csv(SAMPLES["countries"].path)
    people.to_csv(tmp_path / "poll.csv", index=False)
    app.open()
    app.upload(tmp_path / "poll.csv")
    app.go("Explore")
    app.click("One question by group")
    app.pick("explore-weights", "Weights: weight")
    app.pick("explore-banner", "area")
    saved = app.download("Book for Excel")

    with saved.open("rb") as file:
        sheets = CalamineWorkbook.from_filelike(file)
        tables = [sheets.get_sheet_by_name(name).to_python() for name in sheets.sheet_names[2:]]
    [rows] = [{row[0]: row[1:] for row in t} for t in tables if "satisfaction" in t[1][0]]
    design = lps.SurveyDesign("weight", "stratum", "cluster")
    book = lps.crosstabs(people, "life_satisfaction", ["gender", "area"], design)
    expected = book.shares.query("category == '4 - Satisfied'").estimate
    assert rows["4 - Satisfied"][: len(expected)] == pytest.approx(list(expected))
    p_values = [cell for cell in rows["Test of association, p"] if cell != ""]
    assert p_values == pytest.approx(list(book.tests.p_value))
    assert f"{expected.iloc[-1]:.1%}" in app.idle().text


def test_a_new_variable_is_in_the_downloaded_data(app):
    app.open("data").click("New variables").pick("new-form", "Formula")
    app.fill("new-formula", "1996 - age").fill("new-name", "born").click("Add the variable")
    app.click("Download")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="(.sav)").click()
    data = lps.read_survey(download.value.path()).data
    assert (data.born + data.age == 1996).all()
