import numpy as np
import pytest

from lps_core.common.errors import DataError
from lps_core.survey import groups, numbers, ordered_answers
from tests.survey.tables import column

AGES = list(range(18, 86)) * 3
SCALE = [1, 2, 3, 4, 5] * 5


def suspects(values):
    notes = numbers(column(values), "x").notes
    return [code for note in notes if note.kind == "suspect-codes" for code in note.codes]


@pytest.mark.parametrize(
    "label",
    [
        *("Don’t know", "DON'T KNOW/Refused", "I prefer not to say", "N/A", "Not applicable"),
        *(
            "Unfamiliar (N/A)",
            "No opinion",
            "99 - Refused",
            "8 Refused",
            "#N/A",
            "-",
            "Ne sait pas",
            "NSP",
        ),
        *("Weiß nicht / keine Angabe", "k.A.", "Weet ik niet", "n.v.t.", "NS/NC", "No sabe"),
    ],
)
def test_non_answers_are_missing_with_a_note(label):
    answers = ordered_answers(column(["Agree", label, "Disagree", "Neutral"]), "x")
    assert answers.codes.tolist() == [2, -1, 0, 1]
    assert any(note.kind == "missing" and label in note for note in answers.notes)


@pytest.mark.parametrize(
    "labels",
    [["None", "Some", "A lot"], ["BE", "DK", "NL"], ["Other", "No", "Not at all", "Nan Province"]],
)
def test_answers_that_resemble_non_answers_stay(labels):
    assert (groups(column(labels), "x").codes >= 0).all()


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        (SCALE, [7, 8, 9]),
        (SCALE, [9]),
        (SCALE, [98, 99]),
        (SCALE, [-9, -1, 8]),
        ([1, 2] * 9, [9]),
        ([0, 1] * 9, [-99]),
        (list(range(1, 8)), [9]),
        (list(range(11)), [77, 88, 99]),
        (list(range(11)), [-1]),
        (list(range(-3, 4)), [-9, 9]),
        (AGES, [999]),
        (AGES, [99]),
        (AGES, [-2, -1, 998, 999]),
        (list(range(26)), [77, 88]),
        (list(np.linspace(-2.5, 2.5, 40)), [-99]),
        (list(np.linspace(500, 90000, 200)), [999999]),
    ],
)
def test_suspect_codes_are_named_and_left_in(real, codes):
    assert suspects(real + codes) == codes
    fixed = column(real + codes).recode("x", missing=codes)
    result = numbers(fixed, "x")
    assert result.values[~np.isnan(result.values)].tolist() == real
    assert not any(note.warning for note in result.notes)


@pytest.mark.parametrize(
    "values",
    [
        [*AGES, 88],
        [*range(18, 71), 77],
        list(range(18, 100)),
        list(range(101)),
        list(range(11)),
        list(range(1, 10)),
        list(range(-3, 4)),
        [-5, -3, -2, -1, 0, 1, 2, 3, 4, 5],
        [-2, -1, 1, 2],
        [-1, 0, 1],
        [-1, 1],
        [-4, -3, -2, -1, 0],
        [1, 3, 5, 7, 9],
        [1, 2, 3, 4, 6],
        list(range(-9, 30)),
    ],
)
def test_ordinary_values_raise_no_alarm(values):
    assert suspects(values) == []


def test_heap_of_nines_inside_a_range():
    assert suspects([*range(300, 90000, 250), *[9999] * 12]) == [9999]


def test_suspects_can_be_confirmed_or_filtered_away():
    survey = column([*SCALE, 9])
    assert numbers(survey.recode("x", keep=9), "x").notes == ()
    assert numbers(survey.filter("x", maximum=5), "x").notes == ()
    assert numbers(survey, "x", screen=False).notes == ()


def test_code_among_worded_answers():
    survey = column(["Disagree", "Neutral", "Agree", "-99"])
    with pytest.raises(DataError, match=r'no place for "-99" \(1 row\)\. Set that missing'):
        ordered_answers(survey, "x")
    assert ordered_answers(survey.recode("x", missing=-99), "x").codes.tolist() == [0, 1, 2, -1]
    assert groups(column(["18-29", "30-44", "-99"]), "x").notes[-1].codes == (-99,)


def test_words_among_numbers():
    cells = [*map(str, range(20, 60)), "Refused", "90+"]
    result = numbers(column(cells), "x")
    np.testing.assert_array_equal(result.values[-3:], [59, np.nan, 90])
    assert any('"90+" counts as 90' in note for note in result.notes)
    for stray in ("forty", "ca. 50.5", "about 59"):
        survey = column([*cells, stray])
        assert survey.codebook["x"].kind == "numeric"
        with pytest.raises(DataError, match=stray):
            numbers(survey, "x")
        assert np.isnan(numbers(survey.recode("x", kind="numeric"), "x").values[-1])
