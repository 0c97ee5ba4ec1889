import json
from dataclasses import asdict

import pandas as pd
import pytest

from lps_core.common.errors import DataError, OrderError
from lps_core.survey import Filter, Recode, as_survey, level_label, numbers, ordered_answers
from tests.survey.tables import AGREEMENT, column


@pytest.fixture
def survey():
    frame = {
        "opinion": [*AGREEMENT, "Don't know"],
        "age": [20, 30, None, 50, 60, 70],
        "region": ["N", "S", "N", None, "W", "S"],
    }
    return as_survey(pd.DataFrame(frame))


def test_merge_then_order_then_reverse(survey):
    merged = survey.recode("opinion", merge={"Pro": AGREEMENT[3:], "Anti": AGREEMENT[:2]})
    answers = ordered_answers(merged, "opinion")
    assert answers.labels == ("Anti", AGREEMENT[2], "Pro")
    assert answers.codes.tolist() == [0, 0, 1, 2, 2, -1]
    assert level_label(merged, "opinion", "strongly agree") == "Pro"
    turned = merged.recode("opinion", order=[AGREEMENT[2], "Anti", "Pro"], reverse=True)
    assert ordered_answers(turned, "opinion").codes.tolist() == [1, 1, 2, 0, 0, -1]
    assert ordered_answers(survey, "opinion").labels == tuple(AGREEMENT)


def test_a_non_answer_named_in_the_order_is_an_answer(survey):
    order = [*AGREEMENT[:2], "Don't know", *AGREEMENT[2:]]
    assert ordered_answers(survey, "opinion", order).codes.tolist() == [0, 1, 3, 4, 5, 2]


def test_numbers_follow_a_reversal_or_a_scoring(survey):
    assert numbers(column([1, 2, 3, 3]).recode("x", reverse=True), "x").values.tolist() == [
        3,
        2,
        1,
        1,
    ]
    scored = numbers(survey.recode("opinion", kind="numeric"), "opinion")
    assert scored.values[:5].tolist() == [1, 2, 3, 4, 5]
    assert 'from 1 ("Strongly disagree") to 5' in scored.notes[-1]


def test_calling_a_column_ordinal_does_not_make_it_alphabetical(survey):
    with pytest.raises(OrderError):
        ordered_answers(survey.recode("region", kind="ordinal"), "region")


def test_filters_count_the_rows_that_each_removes(survey):
    kept = survey.filter("region", drop="w").filter("age", minimum=30, maximum=60)
    assert kept.filtered == (('region is not "W"', 1), ("age is at least 30 and is at most 60", 3))
    assert kept.data["age"].tolist() == [30, 50]
    assert kept.data.index.tolist() == [1, 3]
    assert ordered_answers(kept, "opinion").labels == tuple(AGREEMENT)
    assert survey.filter("region", ["N", "S"]).n_rows == 4


def test_data_has_missing_answers_blank_and_scales_ordered(survey):
    opinion = survey.data["opinion"]
    assert opinion.cat.ordered
    assert opinion.cat.codes.tolist() == [0, 1, 2, 3, 4, -1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.filter("regoin", "N"), 'Did you mean "region"'),
        (lambda s: s.filter("opinion", "Agre"), 'Did you mean "Agree"'),
        (lambda s: s.filter("opinion", "Don't know"), "treated as missing"),
        (lambda s: s.filter("age", minimum=200), "No rows are left"),
        (lambda s: s.filter("region", minimum=1), "holds text"),
        (lambda s: s.filter("age"), "no condition"),
        (lambda s: s.recode("opinion", merge={"Agree": AGREEMENT[:2]}), "already has"),
        (lambda s: s.recode("opinion", merge={"Pro": ["Agreed"]}), "no answer"),
        (lambda s: s.recode("opinion", missing=["Agreed"]), 'Did you mean "Agree"'),
        (lambda s: s.recode("opinion", kind="scale"), "Choose from"),
        (lambda s: s.recode("opinion", missing=[None]), "by label or by code"),
    ],
)
def test_faulty_choices_name_the_remedy(survey, change, message):
    with pytest.raises(DataError, match=message):
        change(survey)


@pytest.mark.parametrize(
    "choice",
    [
        Recode("x", [9], ["a"], [1, "b"], {"c": [1, 2]}, "ordinal", True),
        Filter("x", [1], "a", 0, 2),
    ],
)
def test_choices_survive_json(choice):
    again = type(choice)(**json.loads(json.dumps(asdict(choice))))
    assert again == choice
    assert hash(again) == hash(choice)
