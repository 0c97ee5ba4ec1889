import os
from pathlib import Path

import pytest

import lps_core as lps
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


def test_a_new_variable_is_in_the_downloaded_data(app):
    app.open("data").click("New variables").pick("new-form", "Formula")
    app.fill("new-formula", "1996 - age").fill("new-name", "born").click("Add the variable")
    app.click("Download")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="(.sav)").click()
    data = lps.read_survey(download.value.path()).data
    assert (data.born + data.age == 1996).all()
