import numpy as np
import pandas as pd
import pytest

from lps_core.survey import Filter, Recode
from lps_ui.session import files
from tests.survey.tables import AGREEMENT, as_xlsx

ANSWERS = "Answers and missing values"
VIEWS = ["Preview", "Codebook", ANSWERS, "Filter rows", "Reading options"]


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    columns = {
        "opinion": rng.choice([*AGREEMENT, "Don't know"], 200),
        "age": rng.integers(18, 80, 200),
        "rock": rng.choice(["Pebble", "Cobble", "Boulder"], 200),
    }
    return pd.DataFrame(columns)


def levels(app, name):
    return list(app.call("survey").codebook[name].levels)


def test_reorder_reverse_merge_and_undo(open_app, frame):
    app = open_app("data", frame).set("data-view", ANSWERS).set("data-column", "rock")
    assert levels(app.click("Use this order"), "rock") == ["Boulder", "Cobble", "Pebble"]
    assert levels(app.click("Reverse"), "rock") == ["Pebble", "Cobble", "Boulder"]
    app.set("data-merge-rock", ["Cobble", "Boulder"]).set("data-merge-label-rock", "Big")
    assert levels(app.click("Merge"), "rock") == ["Pebble", "Big"]
    assert app.click("Undo all").analysis.recodes == ()


def test_missing_answers_can_be_added_and_restored(open_app, frame):
    app = open_app("data", frame).set("data-view", ANSWERS)
    assert app.value("data-missing-opinion") == ["Don't know"]
    app.set("data-missing-opinion", ["Agree"])
    assert "Agree" not in levels(app, "opinion")
    assert levels(app, "opinion")[-2:] == ["Strongly agree", "Don't know"]


def test_filters_account_for_rows_and_a_refused_one_changes_nothing(open_app, frame):
    app = open_app("data", frame).set("data-view", "Filter rows")
    app.set("filter-column", "rock").set("filter-keep", ["Pebble"])
    pebbles = frame[frame.rock == "Pebble"]
    unanswered = (pebbles.opinion == "Don't know").sum()
    expected = [200, 200 - len(pebbles), unanswered, len(pebbles) - unanswered]
    assert [int(rows.lstrip("−")) for rows in app.at.table[0].value["Rows"]] == expected
    app.set("filter-column", "age").set("filter-minimum-age", 500.0)
    assert "No rows are left" in app.text
    assert app.analysis.filters == (Filter("rock", ["Pebble"]),)
    assert app.click("Remove").analysis.filters == ()


def test_guesses_are_shown_and_overridden(open_app):
    app = open_app("data", b"id;pay\n1;1.250\n2;950\n3;2.300\n4;800\n")
    app.set("data-view", "Reading options")
    assert app.at.selectbox(key="reading-separator").options[0] == "Automatic: Semicolon"
    assert app.set("reading-decimal", ".").call("survey").data["pay"].iloc[0] == 1.25


def test_choice_of_sheet(open_app):
    content = as_xlsx(One=[["a"], [1], [2]], Two=[["Title"], ["b", "c"], [1, 2]])
    app = open_app("data", content, "book.xlsx")
    for sheet, names in (("One", ["a"]), ("Two", ["b", "c"])):
        assert list(app.set("reading-sheet", sheet).call("survey").codebook) == names


def test_every_view_of_awkward_columns_without_reading_again(open_app, frame, monkeypatch):
    awkward = frame.assign(
        blank=None,
        words=[f"remark by {name}" for name in map(chr, range(0x4E00, 0x4EC8))],
        typo=[*range(199), "forty"],
        huge=[1e308, -1e308, np.inf, 0] * 50,
        places=[f"{a}{b}ton" for a in "ABCDE" for b in "aeiouyrl"] * 5,
    )
    app = open_app("data", awkward)
    monkeypatch.setattr(files, "read_with", None)
    for view in VIEWS:
        app.set("data-view", view)
    for view, key in (("Filter rows", "filter-column"), (ANSWERS, "data-column")):
        app.set("data-view", view)
        for name in awkward.columns[3:]:
            assert not app.set(key, name).at.error
    app.set("data-column", "typo").click("Treat typo as numbers")
    assert app.call("survey").data["typo"].isna().sum() == 1


def test_a_battery_is_labelled_in_one_step_which_undo_calls_labelling(open_app):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: rng.integers(1, 6, 200) for name in ("q1", "q2", "q3")})
    app = open_app("data", frame).set("data-view", ANSWERS).set("data-column", "q1")
    app.update(recodes=(Recode("q2", reverse=True),))
    for code, label in enumerate(AGREEMENT, 1):
        app.at.text_input(key=f"data-value-q1-{code}.0-").set_value(label)
    app.at.multiselect(key="data-values-also-q1").set_value(["q2"])
    app.click("Use these labels")
    assert [levels(app, name) for name in frame] == [AGREEMENT, AGREEMENT[::-1], list("12345")]
    assert not any(recode.merge for recode in app.analysis.recodes)
    [undo] = (b for b in app.at.button if b.label.startswith("Undo: labelled the answers of q"))
    undo.click()
    app.run()
    assert levels(app, "q1") == list("12345")
    assert app.at.text_input(key="data-value-q1-1.0-").value == ""
