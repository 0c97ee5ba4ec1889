"""SurveyMonkey's export with one column for each answer."""

import pytest

from lps_core.survey import groups, numbers, ordered_answers, read_survey
from tests.survey.tables import as_csv, as_xlsx

ROCKS = ["Pebble", "Cobble", "Boulder", "Mountain"]
CHOICES = [2, 0, 1, None, 2, 0]  # nobody chose the last


def spread(question, headings, choices=CHOICES, ticks=None):
    """The rows of one question's columns."""
    rows = [[t if i == c else "" for i, t in enumerate(ticks or headings)] for c in choices]
    return [[question, *[""] * (len(headings) - 1)], headings, *rows]


def table(*blocks, first="Respondent ID"):
    ids = [[first], [""], *([100 + row] for row in range(len(CHOICES)))]
    return [[cell for part in parts for cell in part] for parts in zip(ids, *blocks, strict=True)]


def read(*blocks, **more):
    return read_survey(as_csv(table(*blocks, **more)).encode())


@pytest.mark.parametrize("first", ["Respondent ID", "ID du répondant"])
@pytest.mark.parametrize("save", [lambda rows: as_csv(rows).encode(), lambda r: as_xlsx(Data=r)])
def test_answers_are_joined_in_the_order_of_their_columns(save, first):
    survey = read_survey(save(table(spread("Size?", ROCKS), first=first)))
    answers = ordered_answers(survey, "Size?")
    assert list(survey.codebook) == [first, "Size?"]
    assert (list(answers.labels), answers.codes.tolist()) == (ROCKS, [2, 0, 1, -1, 2, 0])
    assert any("joined" in note for note in survey.notes)


@pytest.mark.parametrize("ticks", [[1, 2, 3, 4], [1, 1, 1, 1]])
def test_numerical_export(ticks):
    bands = ["18 - 29", "30 - 44", "45 - 59", "60 - 99"]
    answers = groups(read(spread("Age?", bands, ticks=ticks)), "Age?")
    assert (answers.labels[:3], answers.codes.tolist()) == (tuple(bands[:3]), [2, 0, 1, -1, 2, 0])


@pytest.mark.parametrize("ticks", [ROCKS, [1, 2, 3, 4]])
def test_matrix_gives_a_column_for_each_item(ticks):
    north = spread("Size?", [f"North - east - {rock}" for rock in ROCKS], ticks=ticks)
    south = spread("", [f"South - {rock}" for rock in ROCKS], [3, 3, 0, 1, 2, 2], ticks)
    survey = read(north, south)
    assert list(survey.codebook)[1:] == ["North - east", "South"]
    assert survey.codebook["South"].label == "South: Size?"
    assert survey.data["South"].tolist() == [ROCKS[i] for i in (3, 3, 0, 1, 2, 2)]


@pytest.mark.parametrize("headings", [["0 - Never", "1", "2", "3 - Always"], ["0", "1", "2", "10"]])
def test_numbered_answers_keep_their_numbers(headings):
    survey = read(spread("Often?", headings, [2, 0, 1, 3, 2, 0]))
    assert numbers(survey, "Often?").values.tolist() == [2, 0, 1, int(headings[3][:2]), 2, 0]


def test_written_answers_stay_beside_their_question():
    other = [[""], ["Other (please specify)"], [""], [""], [""], ["Sand"], [""], [""]]
    survey = read(spread("Size?", ROCKS), other)
    assert list(survey.codebook)[1:] == ["Size?", "Other (please specify)"]
    assert [note.warning for note in survey.notes if "answered only in" in note] == [True]


def test_a_mistyped_tick_still_counts():
    block = spread("Size?", ROCKS, [0, 0, 0, 1, 2, 3])
    block[2][0] = "Pebbel"
    assert ordered_answers(read(block), "Size?").codes.tolist() == [0, 0, 0, 1, 2, 3]


def test_several_ticks_stay_apart():
    block = spread("Which?", ROCKS)
    block[2][0] = "Pebble"
    assert list(read(block).codebook)[1:] == ROCKS


def test_a_joined_column_can_still_be_named_as_in_an_earlier_analysis():
    survey = read(spread("Size?", ROCKS))
    assert "Boulder" in survey.codebook and "Boulder" not in list(survey.codebook)
    assert survey.label("Size?", "Size").filter("Boulder", keep=["Boulder"]).n_rows == 2
