"""A label among plain numbers is evidence of a code. Misses and false alarms are both counted."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import lps_core as lps
from lps_core.common.errors import OrderError
from lps_core.common.remedies import GiveOrder, KeepAnswers, SetMissing
from lps_core.survey import as_survey, numbers, ordered_answers
from tests.survey.labels import labelled
from tests.survey.tables import AGREEMENT, column


def run(low, high, times=9):
    return list(range(low, high + 1)) * times


def numbered(low, high):
    return {point: str(point) for point in range(low, high + 1)}


# Each column has its labels, its unlabelled values, and the codes that are no amounts.
CODED = {
    "ideal_age": ({0: "No ideal age"}, [1, 2, 3, *run(16, 40, 30)], [0]),
    "v1": ({0: "No ideal age", 111: "Should never marry"}, run(16, 45), [0, 111]),
    "v2": ({0: "Never too old"}, [2, 5, *run(35, 60, 20)], [0]),
    "left_home": ({0: "Still at home", 1111: "Never lived with one"}, run(1950, 2018), [0, 1111]),
    "polish": ({0: "Nie ma idealnego wieku"}, run(18, 35), [0]),
    "numbered": ({0: "0. Never smoked", 95: "95 Started and stopped"}, run(12, 30), [0, 95]),
    "hours": ({90: "It varies by season"}, run(1, 84), [90]),
    "inside": ({55: "Other arrangement"}, run(1, 80), [55]),
    "children": ({-2: "Filtered out", 20: "As many as come"}, run(0, 6), [-2, 20]),
    "age": ({90: "90 or older", 0: "Not born yet"}, run(18, 89), [0]),
    "wed": ({0: "Never married"}, [3, 8, *run(16, 45)], [0]),
    "best_age": ({0: "No ideal age"}, run(1, 60), [0]),
    "shifts": ({0: "It varies"}, run(1, 60), [0]),
    "ideal_children": ({0: "No ideal number"}, run(1, 3), [0]),
    "liczba": ({0: "Nie ma idealnej liczby"}, run(1, 5), [0]),
    "cap": ({0: "No limit"}, run(1, 2), [0]),
    "visits": ({0: "Housebound"}, run(1, 7), [0]),
    "hoped": ({7: "As many as God gives"}, run(0, 6), [7]),
    "rota": ({4: "Varies"}, run(1, 7), [4]),
    "rooms": ({7: "Lives in a hostel"}, run(1, 6), [7]),
    "wanted": ({7: "Seven or more", 8: "Whatever comes"}, run(0, 6), [8]),
    "position": ({0: "Left", 10: "Right", 11: "Has no politics"}, run(1, 9), [11]),
    "in_full": ({0: "Left", **numbered(1, 9), 10: "Right", 11: "Has no politics"}, [], [11]),
    "thermometer": ({0: "Cold", 100: "Warm", 997: "Who is that"}, run(1, 99), [997]),
}
CLEAN = {
    "age": ({89: "89 OR OLDER"}, run(18, 88)),
    "age_top": ({99: "99 years or older", 17: "Under 18"}, run(18, 70)),
    "age_child": ({0: "Less than 1 year"}, run(1, 17)),
    "wiek": ({90: "90 lat i więcej"}, run(18, 89)),
    "children": ({0: "No children", 8: "Eight or more"}, run(1, 7)),
    "kids": ({0: "None", 4: "4+"}, run(1, 3)),
    "cars": ({0: "No car"}, run(1, 3)),
    "hours_worked": ({0: "No hours worked last week"}, run(1, 50)),
    "household": ({1: "Lives alone"}, run(2, 14)),
    "hours": ({0: "None"}, run(30, 45)),
    "schooling": ({0: "No formal schooling", 12: "High school", 16: "College"}, run(1, 20)),
    "income": ({0: "No earnings", 150000: "$150,000 or more"}, list(range(4000, 140000, 900))),
    "days": ({0: "Never", 7: "Every day"}, run(1, 6)),
    "ends": ({0: "No trust at all", 10: "Complete trust"}, run(1, 9)),
    "skewed": ({1: "Wcale", 7: "Bardzo"}, run(4, 6)),
    "bipolar": ({-5: "Dislike", 0: "Neither", 5: "Like"}, run(-4, 4)),
    "pairs": ({1: "Aa", 2: "Bb", 4: "Cc", 6: "Dd", 7: "Ee"}, run(3, 5)),
    "thermometer": ({0: "Cold", 50: "No feeling", 100: "Warm"}, list(range(40, 100, 5))),
    "faith": ({0: "No confidence at all", **numbered(1, 9), 10: "Full confidence"}, []),
    "side": ({0: "Left", **numbered(1, 9), 10: "Right"}, []),
    "fairness": ({1: "People take advantage", **numbered(2, 9), 10: "People are fair"}, []),
    "applies": ({0: "Does not apply at all", **numbered(1, 9), 10: "Applies completely"}, []),
    "decides": ({1: "Others should decide", **numbered(2, 6), 7: "I should decide"}, []),
    "baby_age": ({0: "Newborn"}, run(1, 11)),
    "liking": ("Horrible|Bad|Okay|Good|Amazing", []),
    "count": ({}, [*run(0, 4, 200), 5, 5, 6, 7, 9]),
    "reads": ("Never or almost never|Once or twice a year|Once a month|Twice a week", []),
    "often": ("Never/hardly ever|Sometimes|Often|Very often|Always or nearly so", []),
    "drinks": ("Do not drink|Once a month|Once a week|Twice a week|Every day", []),
    "pay": ("$50,000 or more|$20,000 to $49,999|Under $20,000|No earnings", []),
}


def saved_as_spss(columns, folder):
    cells, value_labels = {}, {}
    for name, (labels, plain, *_) in columns.items():
        coded = dict(enumerate(labels.split("|"), 1)) if isinstance(labels, str) else labels
        cells[name], value_labels[name] = pd.Series([*plain, *list(coded) * 25], dtype=float), coded
    pyreadstat.write_sav(pd.DataFrame(cells), folder / "a.sav", variable_value_labels=value_labels)
    return lps.read_survey(folder / "a.sav")


def alarms(survey):
    return {note.column: list(note.codes) for note in survey.notes if note.warning}


def test_no_labelled_code_passes_as_an_amount(tmp_path):
    survey = saved_as_spss(CODED, tmp_path)
    assert alarms(survey) == {name: codes for name, (*_, codes) in CODED.items()}
    for name, (*_, codes) in CODED.items():
        survey = survey.recode(name, missing=codes)
    assert alarms(survey) == {}


def test_a_clean_file_raises_no_alarm(tmp_path):
    assert alarms(saved_as_spss(CLEAN, tmp_path)) == {}


def remedies_for(survey):
    (note,) = (note for note in numbers(survey, "x").notes if note.warning)
    return note.remedies


def test_dropping_comes_first_only_on_strong_evidence_and_says_its_cost():
    drop, keep = remedies_for(labelled({0: "No ideal age"}, run(16, 40) + [0] * 1200))
    assert drop.label == "Treat “No ideal age” as missing in x (drops 1,200 people)"
    assert isinstance(keep, KeepAnswers)
    assert remedies_for(column([*run(1, 5), 99]))[0].label.endswith("in x (drops 1 person)")
    for survey in (
        labelled(["Never", "Sometimes", "Often", "I have no car"]),
        labelled({85: "It varies by season"}, [*run(1, 84), 85]),
        column([*run(10, 90), 250_000]),
    ):
        assert [type(remedy) for remedy in remedies_for(survey)] == [KeepAnswers, SetMissing]


def test_a_long_button_still_says_its_cost():
    remedy = SetMissing("How often do you do it " * 9, ("A long answer " * 9, "More"), 12_345)
    assert len(remedy.label) <= 90
    assert remedy.label.endswith("(drops 12,345 people)")


def test_an_unknown_answer_in_text_is_placed_before_it_is_dropped():
    found = ordered_answers(column(["very", "not", "somewhat", "notvery"]), "x")
    assert found.labels == ("not", "notvery", "somewhat", "very")
    for odd, first in (("Meh", GiveOrder), ("Other", SetMissing)):
        with pytest.raises(OrderError, match=r"\(3 rows\)") as refusal:
            ordered_answers(column([*AGREEMENT, odd, odd, odd]), "x")
        assert isinstance(refusal.value.remedies[0], first)
    with pytest.raises(OrderError) as refusal:
        ordered_answers(column(["Left", *"123456789", "Right"]), "x")
    assert not any(isinstance(remedy, SetMissing) for remedy in refusal.value.remedies)


@pytest.mark.parametrize(
    ("ages", "wrong"),
    [
        ([4, 7, 12, *run(18, 80)], [-1500, -30, -1, 340, 88888888888]),
        (run(0, 17), [-1, 200]),
        (run(18, 23, 40), [-20, 221]),
        ([*run(18, 80), 118], [150, 1985]),
        (run(18, 80), [-7.5, 130, *[999] * 200]),
        (run(18, 70), [*[99] * 30, 888888]),
        ([*run(-2, 2, 2), *run(3, 12, 20)], [340]),
        (run(6, 130), []),
    ],
)
def test_all_impossible_ages_are_named_at_once(ages, wrong):
    survey = as_survey(pd.DataFrame({"age": np.array(ages + wrong, dtype=float)}))
    named = [code for code in alarms(survey).get("age", []) if code not in ages]
    assert named == sorted(set(wrong))
