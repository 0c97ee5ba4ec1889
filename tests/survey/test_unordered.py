"""Votes, parties, religions and regions are not scales; scales that mention them still are."""

import pandas as pd
import pytest

from lps_core.survey import as_survey, lacks_order, ordered_answers
from tests.survey.labels import labelled


def both_ways(answers, title):
    labels = answers.split("|")
    return labelled(labels, title=title), as_survey(pd.DataFrame({"x": labels * 9})).label(
        "x", title
    )


@pytest.mark.parametrize(
    ("answers", "title"),
    [
        ("Candidate 1 (list 1)|Candidate 2 (list 2)|Candidate 3 (list 3)|Other|Blank vote", ""),
        ("Region 1|Region 2|Region 3", ""),
        ("Left Party|Centre Party|Liberal Party|Conservative Party", ""),
        ("Left|Centre|Liberal|Conservative|Other", "Party voted for in the last election"),
        ("Conservative|Labour|Liberal Democrat", "vote"),
        ("Liberal|Conservative|NDP", "Party"),
        ("Ash|Birch|Cedar", "For whom does the respondent intend to vote?"),
        ("No, I did not go|Yes, to the Blue one|Yes, to the Red one|Yes, to another one", ""),
        ("Christian|Jewish|Muslim|None", ""),
        ("Alberta|Manitoba|Ontario|Quebec", "Province"),
        ("Bayern|Berlin|Hessen", "Bundesland"),
        ("AL|AK|AZ|AR|CA|CO|CT|DE|FL|GA|HI|ID", ""),
    ],
)
def test_categories_are_known_by_their_labels_or_their_title(answers, title):
    coded, worded = both_ways(answers, title)
    for survey in (coded, worded):
        assert (survey.codebook["x"].kind, lacks_order(survey, "x")) == ("nominal", True)
        assert not lacks_order(survey.recode("x", order=answers.split("|")), "x")
    assert [note.kind for note in ordered_answers(coded, "x").notes if note.warning] == [
        "unordered"
    ]


@pytest.mark.parametrize(
    ("answers", "title"),
    [
        ("Liberal|Moderate|Conservative", "Party leaning"),
        ("Liberal|Middle of the road|Conservative", "Views"),
        ("Left|Centre left|Centre|Centre right|Right", "Views"),
        ("Strong Democrat|Weak Democrat|Independent|Weak Republican|Strong Republican", "Party"),
        ("Strong party supporter|Weak party supporter|Not a supporter|Other", "Party"),
        ("Left|Centre left|Centre|Centre right|Right", "Party placement"),
        ("Getting worse|Staying the same|Getting better", "Race relations"),
        ("Not at all|A little|A lot|Other", "Religion"),
        ("Mycket bra|Ganska bra|Ganska dåligt|Mycket dåligt", "Party rating"),
        ("Under 5,000|5,000 to 19,999|20,000 or more", "County population"),
    ],
)
def test_a_scale_about_such_a_topic_is_a_scale(answers, title):
    coded, worded = both_ways(answers, title)
    assert coded.codebook["x"].kind == "ordinal"
    assert not lacks_order(coded, "x")
    assert not lacks_order(worded, "x")


def test_an_unknown_order_is_not_the_lack_of_one():
    coded, worded = both_ways("Pebble|Cobble|Boulder", "")
    assert not lacks_order(coded, "x")
    assert not lacks_order(worded, "x")
    assert lacks_order(worded.recode("x", kind="nominal"), "x")
    assert lacks_order(labelled(["Pebble", "Cobble", "Boulder"], measure="nominal"), "x")


def test_bare_codes_are_known_by_their_name_alone():
    survey = as_survey(pd.DataFrame({"region": [1, 2, 3, 4], "region_trust": [1, 2, 3, 4]}))
    assert [note.kind for note in ordered_answers(survey, "region").notes] == ["unordered"]
    assert ordered_answers(survey, "region_trust").notes == ()
    assert survey.codebook["region"].kind == "numeric"
