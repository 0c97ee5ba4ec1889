import io

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.api.book import crosstabs
from lps_core.explore.items import tick_questions
from lps_core.model.spec import ModelSpec
from lps_core.survey import as_survey
from lps_core.survey.ticks.options import TICKS

WAYS = ["Bus", "Car", "Bike", "Walk"]
RNG = np.random.default_rng(0)
TICKED = RNG.random((300, 4)) < [0.3, 0.6, 0.45, 0.15]
ANSWERED = TICKED.any(axis=1)
SHARES = TICKED[ANSWERED].mean(axis=0)
AGE = RNG.integers(18, 80, 300)


def read(columns):
    return lps.read_survey(pd.DataFrame({"age": AGE, **columns}).to_csv(index=False).encode())


def joined(options, separator):
    return [separator.join(np.array(options)[row]) for row in TICKED]


def boxes(names, ticks, unticked=""):
    return {
        n: np.where(t, tick, unticked) for n, tick, t in zip(names, ticks, TICKED.T, strict=True)
    }


def doubts(survey):
    return [note for note in survey.notes if note.kind == TICKS and note.warning]


@pytest.mark.parametrize(
    ("options", "separator"),
    [
        (WAYS, ";"),
        (WAYS, ","),
        (WAYS, ", "),
        (WAYS, " "),
        (WAYS, "|"),
        (["by_bus", "by_car", "by_bike", "on_foot"], " "),
        (["City bus", "Car", "Electric bike", "Walk"], " "),
        (["1", "2", "3", "4"], ","),
        (["1", "2", "3", "4"], " "),
        (["Bus, tram or train", "Car", "Bike (own, hired)", "Walk"], ", "),
        (["Yes, at home", "Yes, at work", "Yes, abroad", "Elsewhere"], ", "),
        (["Car", "Car, as a passenger", "Bus, Tram", "Walk"], ", "),
        (["Bus, tram", "Car", "Bike, scooter", "Walk"], ","),
        (["Bus, tram", "Car", "Bike, scooter", "Walk"], ";"),
    ],
)
def test_options_in_one_cell_are_counted_one_by_one(options, separator):
    survey = read({"travel": joined(options, separator)})
    found = lps.tabulate(survey, "travel").set_index("category").estimate
    assert found.to_dict() == pytest.approx(dict(zip(options, SHARES, strict=True)))
    assert list(survey.data) == ["age", "travel"] and not doubts(survey)


@pytest.mark.parametrize(
    ("names", "ticks"),
    [
        ([f"Travel - {way}" for way in WAYS], WAYS),
        (WAYS, WAYS),
        (["Q5_1", "Q5_2", "Q5_3", "Q5_4"], WAYS),
        (["Q5_1", "Q5_2", "Q5_3", "Q5_4"], "1111"),
        (["Q5_1", "Q5_2", "Q5_3", "Q5_4"], "1234"),
        ([f"How do you travel? [{way}]" for way in WAYS], ["Yes"] * 4),
    ],
)
def test_a_blank_is_unticked_among_those_who_answered(names, ticks):
    survey = read(boxes(names, ticks))
    [question] = tick_questions(survey)
    np.testing.assert_allclose(lps.tabulate(survey, question).estimate, SHARES)
    np.testing.assert_allclose(lps.tabulate(survey, names[2]).estimate, [1 - SHARES[2], SHARES[2]])
    # Programs that looked for the blanks still find them.
    made = survey.compute("ticked", f"not missing(`{names[2]}`)").data
    assert list(made[names[2]].notna()) == list(made.ticked == "Yes") == list(TICKED[:, 2])
    assert survey.filter(names[2], keep=[ticks[2]]).n_rows == TICKED[:, 2].sum()


def test_an_option_is_a_response_or_a_covariate_in_either_layout():
    by_hand = pd.DataFrame({"age": AGE, "bike": TICKED[:, 2] * 1, "bus": TICKED[:, 0] * 1})
    expected = lps.fit("bike ~ age + bus", by_hand[ANSWERED]).coefficients()["mean"]
    survey = read({"t": joined(WAYS, ";"), **boxes([f"T - {way}" for way in WAYS], WAYS)})
    for formula in ("`t: Bike` ~ age + `t: Bus`", "`T - Bike` ~ age + `T - Bus`"):
        fit = lps.fit(formula, survey)
        assert [note.kind for note in fit.notes if note.warning] == ["dropped-rows"]
        found = fit.coefficients()["mean"]
        np.testing.assert_allclose(found[-2:], expected[-2:], atol=1e-6)
    assert any(
        "each combination counts" in note
        for note in lps.fit("`t: Bus` ~ t", survey, prior=lps.NormalPrior(0, 2)).notes
    )


def test_the_book_tests_each_option_and_takes_one_as_a_banner():
    survey = read({"travel": joined(WAYS, ";"), "side": AGE % 2})
    book = crosstabs(survey, ["travel", "side"], by=["side", "travel: Bus"])
    alone = crosstabs(survey, "travel: Bike", "side").tests.p_value[0]
    assert book.tests.set_index(["item", "by"]).p_value["travel: Bike", "side"] == alone
    assert set(book.shares.query("item == 'side'").group) == {"All", "Not ticked", "Ticked"}


def test_zeros_for_everything_are_asked_about():
    survey = read(boxes([f"travel_{way}" for way in WAYS], "1111", "0"))
    book = crosstabs(survey, "travel")
    np.testing.assert_allclose(book.shares.estimate, TICKED.mean(axis=0))
    [doubt] = (note for note in book.notes if note.warning)
    for remedy, shares in zip(doubt.remedies, (SHARES, TICKED.mean(axis=0)), strict=True):
        book = crosstabs(Analysis(ModelSpec("")).mended(remedy).prepared(survey), "travel")
        np.testing.assert_allclose(book.shares.estimate, shares)
        assert not any(note.warning for note in book.notes)


@pytest.mark.parametrize(
    ("columns", "name", "share"),
    [
        (boxes(["bus", "car", "bike", "walk"], "xxxx"), "car", SHARES[1]),
        ({"pets": ["Cat", "Dog", "Cat, Dog"] * 100}, "pets", 2 / 3),
    ],
)
def test_a_doubtful_question_is_asked_about(columns, name, share):
    survey = read(columns)
    [doubt] = doubts(survey)
    yes, no = (Analysis(ModelSpec("")).mended(each).prepared(survey) for each in doubt.remedies)
    assert lps.tabulate(yes, name).estimate.iloc[-1] == pytest.approx(share)
    assert lps.tabulate(no, name).estimate.equals(lps.tabulate(survey, name).estimate)
    assert not doubts(yes) and not doubts(no)


def test_written_in_answers_count_towards_the_base_and_are_not_listed():
    cells = [cell or f"Something odd {i}" for i, cell in enumerate(joined(WAYS, ";"))]
    found = lps.tabulate(read({"travel": cells}), "travel").set_index("category").estimate
    assert list(found.index) == [*sorted(WAYS), "Other answers"]
    other = {"Q_5_TEXT": [f"Odd {i}" * (not answered) for i, answered in enumerate(ANSWERED)]}
    survey = read(boxes(["Q_1", "Q_2", "Q_3", "Q_4"], WAYS) | other)
    assert found["Car"] == lps.tabulate(survey, "Q_2").estimate[1] == TICKED[:, 1].mean()


def test_decimals_are_not_split_on_request():
    with pytest.raises(lps.LpsError, match="semicolons"):
        read({"q": ["1,25", "2", "2,75"] * 100}).recode("q", kind="multiple")


PAIRS = ["1,3", "2", "2,3", "3", "1,2", "Don't know"] * 50


def as_workbook(cells):
    typed = [float(cell.replace(",", ".")) if cell[0].isdigit() else cell for cell in cells]
    pd.DataFrame({"age": AGE, "q": typed}).to_excel(book := io.BytesIO(), index=False)
    return lps.read_survey(book)


@pytest.mark.parametrize(
    "source", [lambda q: read({"q": q}), lambda q: as_survey(pd.DataFrame({"q": q})), as_workbook]
)
def test_codes_that_are_at_most_two_to_a_cell_are_asked_about(source):
    survey = source(PAIRS)
    [doubt] = doubts(survey)
    yes, no = (Analysis(ModelSpec("")).mended(each).prepared(survey) for each in doubt.remedies)
    assert lps.tabulate(yes, "q").estimate.tolist() == pytest.approx([0.4, 0.6, 0.6])
    assert yes.codebook["q"].kind != "numeric"
    assert len(lps.tabulate(no, "q")) == 5 and not doubts(yes) and not doubts(no)


def test_pairs_of_codes_keep_a_ten_and_do_not_set_the_decimal_mark():
    survey = read({"q": ["1,10", "10", "2,3"] * 100, "w": ["1.234", "1.500", "2.125"] * 100})
    assert survey.data["w"][0] == 1.234
    assert lps.tabulate(survey, "q: 10").estimate[1] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "cells",
    [
        "1 1,5 2 2,5 3 5",
        "1,2 1,4 2 2,2",
        "0,2 1,2 2",
        "1,6 1,7 1,8 2",
        "1,3 3 45",
        "1,03 3",
        "2,1 1",
    ],
)
def test_decimals_are_not_taken_for_codes(cells):
    survey = read({"q": np.resize(cells.split(), 300)})
    assert survey.codebook["q"].kind == "numeric" and not doubts(survey)


def test_other_columns_are_left_alone():
    rng = np.random.default_rng(1)

    def some(*choices):
        return rng.choice(choices, 300).astype(object)

    words = [
        "the",
        "bus",
        "is",
        "late",
        "and",
        "I",
        "would",
        "like",
        "more",
        "of",
        "it",
        "good",
        "very",
        "not",
        "service",
    ]
    first, last = some("Ann", "Bo", "Lee", "James", "Kim"), some("Lee", "James", "Kim", "Ito")
    columns = {
        "text": [" ".join(rng.choice(words, rng.integers(1, 9))) for _ in range(300)],
        "remark": some("good", "very good", "not good", "good, but late", "late", "no"),
        "name": first + " " + last,
        "listed": last + ", " + first,
        "date": some("Mon, ", "Tue, ") + some("1 ", "2 ", "13 ") + some("Jan 2020", "May 2021"),
        "day": some("1 ", "2 ", "3 ") + some("1 ", "2 ", "3 ") + some("20", "21"),
        "decimal": some("1", "2", "3", "1,5", "2,5", "1,2", "3,1", "n/k"),
        "hours": some("1", "2", "3", "1,5 h", "2,5 h", "1,2", "3,1", "2,3"),
        "amount": some("1,000", "2,500", "500", "1,000,000", "lots"),
        "compass": some("North", "South", "East", "West", "North East", "North West", "South East"),
        "place": some("Paris, France", "Lyon, France", "Austin, Texas", "Paris, Texas", "France"),
        "status": some("Married", "Married, spouse absent", "Yes, often", "Yes, once", "No"),
        "ranking": [";".join(rng.permutation(WAYS)) + ";" for _ in range(300)],
        "consent": np.where(ANSWERED, "I agree", ""),
        "language": np.where(ANSWERED, "EN", ""),
        **{f"region_{i}": (i == AGE % 3) * 1 for i in range(3)},
    }
    survey = as_survey(pd.DataFrame(columns))
    assert not tick_questions(survey)
    assert not [note for note in survey.notes if note.kind == TICKS]


def test_a_saved_analysis_reopens_with_options_that_only_a_recode_made(tmp_path):
    cells = ["Bike", "Bus", "Car"] * 60 + ["Bike Bus"]
    pd.DataFrame({"q": cells, "x": np.arange(len(cells)) % 7}).to_csv(tmp_path / "d.csv")
    plain = lps.read_survey(tmp_path / "d.csv")
    assert "q: Bike" not in plain.codebook
    fit = lps.fit("`q: Bike` ~ x", plain.recode("q", kind="multiple"))
    lps.Report(fit).write(tmp_path / "a.json")
    assert lps.run_analysis(tmp_path / "a.json", tmp_path / "d.csv").fit.formula == fit.formula
