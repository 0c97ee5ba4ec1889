import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.explore.questions import background, batteries, questions, same_scale
from lps_core.survey import as_survey
from lps_core.survey.detection.ratings import rating_questions

OFTEN = ["Never", "Sometimes", "Often", "Always"]


def survey_of(**answers):
    return as_survey(pd.DataFrame({name: np.resize(a, 240) for name, a in answers.items()}))


def test_questions_that_share_a_scale_make_a_battery_and_background_does_not():
    survey = survey_of(
        id=np.arange(240),
        **{f"A{i}": range(1, 6) for i in (1, 2, 3)},
        **{f"B{i}": range(1, 6) for i in (1, 2)},
        B3=range(2, 6),
        B4=[1, 2, 3, 4, 5, 99],
        long=range(1, 8),
        cook=OFTEN,
        shop=[answer.lower() for answer in OFTEN],
        clean=OFTEN[:3],
        education=range(1, 6),
        gender=[1, 2],
        age=range(18, 80),
        weight=[0.5, 1.5],
        status=["Employed", "Retired", "Student"],
    )
    assert [(" ".join(each.items), each.is_part) for each in batteries(survey)] == [
        ("A1 A2 A3 B1 B2 B3 B4", False),
        ("A1 A2 A3", True),
        ("B1 B2 B3 B4", True),
        ("cook shop clean", False),
        ("long", False),
    ]
    assert background(survey) == ["education", "gender", "age", "status"]
    assert same_scale(survey, "shop") == ["cook", "clean"]


def test_answers_in_no_known_order_are_a_battery_only_when_shared():
    odd = ["Blorp", "Zing", "Quux"]
    survey = survey_of(x=odd, y=odd, pet=["Cat", "Dog", "Eel"])
    assert [(each.items, each.is_ordered) for each in batteries(survey)] == [(("x", "y"), False)]
    assert batteries(survey.recode(["x", "y"], order=odd))[0].scale == tuple(odd)


def test_a_long_battery_comes_in_pieces_that_lose_nothing():
    survey = survey_of(**{f"q{number}": range(1, 6) for number in range(90)})
    assert [len(each.items) for each in batteries(survey)] == [30, 30, 30]
    assert questions(survey) == list(survey.codebook)


def test_a_few_imputed_fractions_leave_a_rating_its_scale():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 8, (600, 3)), columns=["q1", "q2", "q3"], dtype=float)
    frame.loc[:2, "q1"], frame.loc[:24, "q2"] = rng.uniform(1, 7, 3), rng.uniform(1, 7, 25)
    survey = as_survey(frame.assign(score=frame.q3 - frame.index % 2 / 2))
    assert questions(survey) == list(rating_questions(survey)) == ["q1", "q2", "q3"]
    table = lps.tabulate(survey, ["q1", "q2", "q3"])
    assert table.category.tolist() == list("1234567") * 3
    assert table.groupby("item").n.sum().tolist() == [597, 575, 600]
    assert [note.column for note in survey.notes if note.kind == "between-points"] == ["q1", "q2"]
    assert survey.data["q2"].equals(frame["q2"])


@pytest.mark.parametrize("rare", [1.5, 0.1])
def test_a_rare_half_or_a_small_dose_stays_in_its_table(rare):
    frame = pd.DataFrame({"dose": [rare] * 12 + [1, 2, 3] * 96, "q": [1, 2, 3, 4, 5] * 60})
    assert lps.tabulate(frame, ["q"], by="dose").n.sum() == 300
