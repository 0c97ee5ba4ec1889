"""A guess changes data only when the whole column supports it; otherwise it asks."""

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.common.errors import OrderError
from lps_core.common.remedies import GiveOrder, KeepAnswers, SetMissing, TreatAs
from lps_core.explore.shares import shares
from lps_core.survey import (
    as_survey,
    groups,
    identifiers,
    numbers,
    ordered_answers,
    prepare,
)
from lps_core.survey.detection.proposal import order_for, proposed_order, same_answers
from tests.survey.labels import labelled
from tests.survey.tables import AGREEMENT, column

AGES = list(range(18, 80)) * 3
PARTY = (
    "Strong republican|Not str republican|Ind,near rep|Independent|Ind,near dem|"
    "Not str democrat|Strong democrat"
)


def both_ways(scale):
    labels = scale.split("|")
    return column(labels * 10), labelled(labels)


def asked_about(notes):
    """The answers that a warning offers both to set missing and to keep."""
    found = []
    for note in notes:
        kinds = {type(remedy): remedy for remedy in note.remedies}
        if note.warning and KeepAnswers in kinds:
            assert kinds[SetMissing].answers == kinds[KeepAnswers].answers
            found += kinds[SetMissing].answers
    return found


@pytest.mark.parametrize(
    "scale",
    [
        "Improved|Stayed the same|Declined",
        "Test|Ref",
        "Granted|Pending|Refused",
        "Heard of it|Tried it|Never heard of it",
        "Somewhat familiar|Very familiar|Expert|Unfamiliar",
        "Available|Partly available|Not available",
        "Complete response|Partial response|No response",
        "Answered|Busy|Voicemail|No answer",
        "Bekannt|Unbekannt",
        "EMEA|APAC|LATAM|NA",
        "Phrae|Lampang|Nan",
        "Not at all|A little|A lot|Don't know what it is",
        "Never|Sometimes|Often|N/A - no car",
        "Disagree|Agree|Neutral / Don't know",
    ],
)
def test_what_may_be_an_answer_stays_and_one_click_settles_it(scale):
    count, last = scale.count("|") + 1, scale.split("|")[-1]
    for survey in both_ways(scale):
        found = groups(survey, "x")
        assert (found.codes >= 0).all()
        assert asked_about(found.notes) == [last]
        for choice, left in (("keep", count), ("missing", count - 1)):
            settled = groups(survey.recode("x", **{choice: last}), "x")
            assert (len(settled.labels), asked_about(settled.notes)) == (left, [])


@pytest.mark.parametrize(
    "scale",
    [
        "DE-E|DE-W|DK|FR|NL",
        "NC-01|NC-02|SC-01|SC-02",
        "DK01|DK02|SE11|SE12",
        "NS 1|NS 2|ON 1|Que 1",
        "NAT|LAB|GRN|Other",
        "*|**|***|****",
        "--|-|0|+|++",
        "Would move|Might move|Prefer not to move",
    ],
)
def test_plain_answers_raise_no_question(scale):
    for survey in both_ways(scale):
        found = groups(survey, "x")
        assert (found.codes >= 0).all()
        assert not any(note.warning for note in found.notes)


@pytest.mark.parametrize(
    "scale",
    [
        "Yes|No|N/A",
        "Y|N|NA",
        "YES|NO|DK",
        "Sim|Não|NS/NR",
        "Sì|No|Preferisco non rispondere",
        "Not at all|A little|A lot|DK/RF",
        "Never|Sometimes|Often|Declined",
        "Very liberal|Liberal|Conservative|Very conservative|Refused",
        "Very unfavorably|Somewhat favorably|Very favorably|Unfamiliar (N/A)",
        "North|South|Don't know",
        "*|**|***|-",
    ],
)
def test_a_non_answer_that_the_column_supports_goes_by_itself(scale):
    for survey in both_ways(scale):
        found = groups(survey, "x")
        assert np.flatnonzero(found.codes[: scale.count("|") + 1] < 0) == [scale.count("|")]
        assert [note.warning for note in found.notes if note.kind == "missing"] == [False]


def test_a_code_set_apart_supports_a_doubtful_word():
    survey = labelled({1: "Bus", 2: "Train", 3: "Car", 9: "Declined"})
    assert groups(survey, "x").labels == ("Bus", "Train", "Car")
    survey = labelled({1: "Improved", 0: "Stable", -1: "Declined"})
    assert groups(survey, "x").labels == ("Declined", "Stable", "Improved")


def test_a_rare_refusal_among_groups_goes_with_a_question():
    found = groups(column(["Bus", "Car"] * 20 + ["Refused"]), "x")
    assert (found.labels, asked_about(found.notes)) == (("Bus", "Car"), ["Refused"])


def test_an_order_settles_the_doubt():
    survey = column(["Pebble", "Cobble", "Refused"] * 5)
    assert ordered_answers(survey, "x", ["Pebble", "Cobble"]).codes[:3].tolist() == [0, 1, -1]
    kept = ordered_answers(survey, "x", ["Refused", "Pebble", "Cobble"])
    assert (kept.codes[:3].tolist(), kept.notes) == ([1, 2, 0], ())


def test_ids_are_not_read_for_non_answers():
    survey = column(["1", "2", "NS", "3"])
    assert groups(survey, "x").codes[2] == -1
    found = identifiers(survey, "x")
    assert sorted(found.codes) == [0, 1, 2, 3]
    assert asked_about(found.notes) == ["NS"]
    assert (identifiers(column([*map(str, range(20)), "NS", "7b"]), "x").codes >= 0).all()
    assert identifiers(survey.recode("x", missing="NS"), "x").codes[2] == -1


@pytest.mark.parametrize(
    ("scale", "code"),
    [
        (f"Other party|{PARTY}", 1),
        (f"{PARTY}|Green", 8),
        ("Yes|No|Did not vote", 3),
        ("Never|Sometimes|Often|I have no car", 4),
        ("Mycket bra|Ganska bra|Ganska dåligt|Mycket dåligt|Har ingen bil", 5),
        ("非常不同意|不同意|同意|非常同意|没有车", 5),
    ],
)
def test_a_foreign_answer_at_the_end_of_a_scale_is_asked_about(scale, code):
    survey, label = labelled(scale.split("|")), scale.split("|")[code - 1]
    assert asked_about(ordered_answers(survey, "x").notes) == [label]
    assert asked_about(groups(survey, "x").notes) == []
    assert asked_about(shares(survey, ["x"], None, None, 0.95).notes) == [label]
    mended = ordered_answers(survey.recode("x", missing=label), "x")
    assert not any(note.warning for note in mended.notes)


def test_a_foreign_answer_in_text_may_be_placed_or_set_missing():
    with pytest.raises(OrderError) as refusal:
        ordered_answers(column([*AGREEMENT, "I have no car"]), "x")
    assert refusal.value.remedies == (GiveOrder("x"), SetMissing("x", ("I have no car",)))


@pytest.mark.parametrize("strays", [[0], [1.5], [33], [0, 1.5, 33]])
@pytest.mark.parametrize("points", [(1, 2, 3, 4, 5), (1, 5)])
def test_values_off_a_labelled_scale_are_named(points, strays):
    labels = {point: AGREEMENT[point - 1] for point in points}
    survey = labelled(labels, [1, 2, 3, 4, 5] * 20 + strays)
    assert asked_about(ordered_answers(survey, "x").notes) == strays


def test_a_labelled_amount_has_no_impossible_values():
    survey = labelled({0: "None", 1: "One"}, [0, 1, 2, 3, 4, 5, 6] * 9)
    assert asked_about(numbers(survey, "x").notes) == []


@pytest.mark.parametrize("wild", [[-40], [888888, 988888], [-40, 99999999999], [1985]])
def test_wild_values_are_named_in_any_column(wild):
    assert asked_about(numbers(column(AGES + wild), "x").notes) == wild


def test_an_age_has_bounds_and_an_income_a_tail():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"Idade": [*AGES, 150], "pulse": [*AGES, 150]})
    frame["income"] = rng.lognormal(10, 1, len(frame)).round()
    frame["change"] = rng.standard_t(3, len(frame))
    found = {name: asked_about(numbers(as_survey(frame), name).notes) for name in frame}
    assert found == {"Idade": [150], "pulse": [], "income": [], "change": []}


def test_a_signalling_nan_hides_no_code():
    values = np.array([1.0, 2, 3, 4, 5, 99] * 40 + [0])
    values.view(np.uint64)[-1] = 0x7FF00000000007A2  # R's NA
    assert asked_about(numbers(column(values), "x").notes) == [99]


@pytest.mark.parametrize(
    "scale",
    [
        "Never|Once every 6 months|Once a month|Once every 2 weeks|Once a week",
        "Strongly disagree|Moderately disagree|Disagree|Agree|Moderately agree|Strongly agree",
        "Never|Sometimes|Occasionally|Always",
        PARTY,
        "None|Mild|Moderate|Severe",
        "Täysin eri mieltä|Jokseenkin eri mieltä|Jokseenkin samaa mieltä|Täysin samaa mieltä",
    ],
)
def test_tidy_codes_of_a_scale_are_kept_without_a_question(scale):
    survey = labelled(scale.split("|"))
    answers = ordered_answers(survey, "x")
    assert ("|".join(answers.labels), survey.codebook["x"].kind) == (scale, "ordinal")
    assert not any(note.warning for note in answers.notes)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (sorted(AGREEMENT), AGREEMENT),
        (["Never", "Sometimes", "Usually", "Often", "Always"], None),
    ],
)
def test_a_contradiction_asks_and_only_a_plain_one_overrules_the_codes(labels, expected):
    answers = ordered_answers(labelled(labels), "x")
    assert list(answers.labels) == (expected or labels)
    assert [note.remedies for note in answers.notes if note.warning] == [(GiveOrder("x"),)]


@pytest.mark.parametrize(
    "scale",
    [
        "Never married|Separated|Divorced|Widowed|Married",
        "North East|North West|South West|South East",
        "Bus|Train|Car",
        "Liberal|Conservative|Labour|Green|Other",
    ],
)
def test_categories_used_as_a_scale_or_as_numbers_get_a_warning(scale):
    survey = labelled(scale.split("|"))
    assert survey.codebook["x"].kind == "nominal"
    assert groups(survey, "x").notes == ()
    for use, kind in ((ordered_answers, "ordinal"), (numbers, "numeric")):
        (note,) = (note for note in use(survey, "x").notes if note.warning)
        assert note.remedies[0] == TreatAs("x", kind)
        assert use(survey.recode("x", kind=kind), "x").notes == ()


def test_amounts_in_an_unknown_language_do_not_pass_for_numbered_answers():
    notes = ordered_answers(column(["1 dzień", "3 dni", "2 tygodnie"]), "x").notes
    assert [note.kind for note in notes if note.warning] == ["unordered"]


@pytest.mark.parametrize(
    ("labels", "kinds"),
    [
        (["Pebble", "Cobble", "Boulder"], ["nominal", "nominal", "ordinal"]),
        (["Small check", "Large check", "Stripes"], ["nominal", "ordinal", "ordinal"]),
        (AGREEMENT, ["ordinal"] * 3),
    ],
)
def test_the_measurement_level_counts_where_the_wording_is_unknown(labels, kinds):
    surveys = [labelled(labels, measure=measure) for measure in ("nominal", "", "ordinal")]
    assert [survey.codebook["x"].kind for survey in surveys] == kinds


@pytest.mark.parametrize(
    "scale",
    [
        "Not at all proud|Not very proud|Quite proud|Very proud",
        "No pain|Mild pain|Moderate pain|Severe pain|Very severe pain",
        "Very unfair|Somewhat unfair|Neither|Somewhat fair|Very fair|Other",
        "Strong Democrat|Lean Democrat|Independent|Lean Republican|Strong Republican",
        "No trust at all|Little trust|Some trust|A great deal of trust",
        "No, never|Yes, sometimes|Yes, always",
        "No children|1 child|2 children|3 or more children",
        "Strongly disagree|2|3|4|Strongly agree",
        "1/2 hour|1 hour|2 hours",
        "6m|12m|2y|5y",
    ],
)
def test_an_order_is_proposed(scale):
    assert proposed_order(sorted(scale.split("|"))) == scale.split("|")


def test_clusters_that_read_like_non_answers_fit_as_any_others():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"q": rng.integers(1, 5, 240), "x": rng.normal(size=240)})
    cluster, stratum = np.arange(240) % 12, np.arange(240) % 3

    def fitted(strata):
        ids = [f"{strata[s]} {c}" for s, c in zip(stratum, cluster, strict=True)]
        data = frame.assign(stratum=np.array(strata)[stratum], cluster=ids)
        design = lps.SurveyDesign(strata="stratum", clusters="cluster")
        return lps.fit("q ~ x", data, design=design).coefficients()

    pd.testing.assert_frame_equal(fitted(["NS", "Unknown", "N/A"]), fitted(["a", "b", "c"]))


def test_one_order_serves_every_question_with_the_same_answers():
    rocks = ["Pebble", "Cobble", "Boulder"]
    frame = pd.DataFrame(
        {
            "a": [*rocks, "Other"],
            "b": ["boulder", "Other", "Pebble", "Cobble"],
            "c": [*rocks, "Pebble"],
            "more": [*rocks, "Massif"],
            "numbers": [1, 2, 3, 4],
        }
    )
    survey = as_survey(frame).recode("a", missing="Other")
    others = same_answers(survey, "a")
    assert others == ["b", "c"]
    survey = prepare(survey, order_for(survey, "a", rocks, others))
    assert ordered_answers(survey, "b").codes.tolist() == [2, -1, 0, 1]
    assert ordered_answers(survey, "c").codes.tolist() == [0, 1, 2, 0]
