import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lps_core as lps
from lps_core.survey import as_survey
from lps_core.survey.summary import column_notes
from lps_core.survey.survey import scale_reliability

NAN = np.nan
AGREE = ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"]
ROWS = pd.DataFrame(
    {
        "x": [0, 1, 4, -9, NAN],
        "my y": [2, 0, NAN, 3, 1],
        "q1": [1, 2, 3, 4, 5],
        "q2": [2, 2, NAN, 4, 5],
        "q3": [1, NAN, NAN, 3, 5],
        "worded": AGREE,
        "fewer": [*AGREE[1:], None],
        "sex": ["Male", "Female", "Male", None, "Female"],
    }
)
SURVEY = as_survey(ROWS).recode("x", keep=[-9])


def warnings(survey, name="new"):
    return [n for n in column_notes(survey, name) if n.warning]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("2018 - x * 2 + 1", [2019, 2017, 2011, 2037, NAN]),
        ("-x^2 / 2^-1", [0, -2, -32, -162, NAN]),
        ("2 ** 3 ^ 0 + x^0", [3, 3, 3, 3, NAN]),
        ("x − `my y`", [-2, 1, NAN, -12, NAN]),
        ("round(x / 2) + abs(x)", [0, 2, 6, 4, NAN]),
        ("max(x, `my y`, 1)", [2, 1, NAN, 3, NAN]),
        ("if(x > 0, log(x), 0)", [0, 0, np.log(4), 0, NAN]),
        ("if(x > 0, x)", [NAN, 1, 4, NAN, NAN]),
        ("mean(q1, q2, q3)", [4 / 3, NAN, NAN, 11 / 3, 5]),
        ("MEAN(q1, q2, q3, at_least=2)", [4 / 3, 2, NAN, 11 / 3, 5]),
        ("sum(q1, q2, q3, at_least=1)", [4, 6, 9, 11, 15]),
        ("sum(q1, reverse(q2))", [5, 6, NAN, 6, 6]),  # nobody gave q2 a 1
        ("reverse(q1, 1, 7)", [7, 6, 5, 4, 3]),
        ("fewer - worded", [1, 1, 1, 1, NAN]),
        ("sum(worded, reverse(fewer))", [5, 5, 5, 5, NAN]),
        ("(x > 0) + (q1 > 2)", [0, 1, 2, 1, NAN]),
        ("x > 0 and `my y` > 1", ["No", "No", None, "No", "No"]),
        ("x > 0 | `my y` > 1", ["Yes", "Yes", "Yes", "Yes", None]),
        ("not x = 1 AND q1 <> 1", ["No", "No", "Yes", "Yes", None]),
        ("sex == 'female'", ["No", "Yes", "No", None, "Yes"]),
        ('"Agree" <= worded', ["No", "No", "No", "Yes", "Yes"]),
        ("x in (1, -9)", ["No", "Yes", "No", "Yes", None]),
        ("missing(sex)", ["No", "No", "No", "Yes", "No"]),
        ("bands(x, 1, 2, 4)", ["Under 1", "1", "4 or more", "Under 1", None]),
        ("bands(x / 2, 0, 2)", [*["0 to under 2"] * 2, "2 or more", "Under 0", None]),
        ('if(x < 1, "Low", if(x < 2, "Mid", sex))', ["Low", "Mid", "Male", "Low", None]),
    ],
)
def test_an_expression_gives_what_it_says_and_missing_stays_missing(expression, expected):
    survey = SURVEY.compute("new", expression)
    found = survey.data["new"]
    if found.dtype == float:
        np.testing.assert_allclose(found, expected)
    else:
        assert [None if pd.isna(cell) else cell for cell in found] == expected
    assert warnings(survey) == []


@pytest.mark.parametrize(
    ("expression", "warning", "missing"),
    [
        ("log(x)", "log of zero or of a negative number in 2 rows", 3),
        ("sqrt(x)", "square root of a negative number in 1 row ", 2),
        ("q1 / `my y`", "division by zero in 1 row ", 2),
        ("x / x", "division by zero in 1 row ", 2),
        ("exp(200 * q1)", "too large to hold in 2 rows", 2),
        ("reverse(q1, 1, 4)", "outside a scale from 1 to 4 in 1 row ", 1),
        ("if(x > 9, 1)", "missing in every row", 5),
    ],
)
def test_rows_that_cannot_be_computed_are_counted(expression, warning, missing):
    survey = SURVEY.compute("new", expression)
    assert [warning in note for note in warnings(survey)] == [True]
    assert survey.data["new"].isna().sum() == missing
    assert warnings(survey.compute("next", "new + 1"), "next")[0] == warnings(survey)[0]


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("q11 + 1", 'Did you mean "q1"'),
        ("sqr(x)", 'Did you mean "sqrt"'),
        ("(x + 1", r'needs "\)" at its end'),
        ("my y", "backticks"),
        ('"my y" + 1', "backticks"),
        ("1 < x < 3", '"and" between two comparisons'),
        ("sex + 1", "no known order"),
        ('sex == "Mael"', 'Did you mean "Male"'),
        ('sex > "Male"', "have no order"),
        ("if(x, 1, 0)", "not a condition"),
        ('if(x > 0, 1, "no")', "two numbers or two texts"),
        ("log(x, 2)", r"like log\(x\)"),
        ("mean(q1, q2, at_least=3)", "from 1 to 2"),
        ("bands(x, 5, 2)", "must rise"),
        ("bands(x, q1)", "plain number"),
        ("__import__('os').getcwd()", "needs an operator"),
        ("x.__class__", "no column"),
        ("(" * 5000, "too many steps"),
        ("x" + "+1" * 5000, "too many steps"),
        ("", "needs a column"),
        (None, "line of text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_expression_is_explained(expression, message):
    with pytest.raises(lps.LpsError, match=message):
        SURVEY.compute("new", expression)


PIECES = "x q1 sex worded 0 1e308 'Male' '' + - / ^ == < and not in ( ) , at_least= `"
PIECES += " log( mean( if( bands( reverse( missing( min("


@settings(max_examples=600, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=7), st.integers(0, 2))
def test_any_text_gives_a_variable_or_a_message(pieces, closing):
    try:
        survey = SURVEY.compute("new", " ".join(pieces) + ")" * closing)
    except lps.LpsError as error:
        assert "new" in str(error)
    else:
        assert not survey.data["new"].isin([np.inf, -np.inf]).any()


def test_a_doubt_about_an_input_follows_it_and_its_remedy_mends_the_result():
    born = np.append(np.arange(1930, 2000), [9999] * 3)
    survey = as_survey(pd.DataFrame({"born": born})).compute("age", "2018 - born")
    [doubt] = [note for note in warnings(survey, "age") if note.column == "born"]
    mended = survey.recode("born", missing=doubt.codes)
    assert mended.data["age"].min() == 19 and warnings(mended, "age") == []
    assert mended.filter("age", maximum=20).n_rows == 2


def test_a_recode_that_spoils_a_score_is_noticed():
    merged = SURVEY.compute("new", "mean(q1, q2)").recode("q1", merge={"Low": [1, 2, 3]})
    assert '"q1" from 1 to 3 and "q2" from 2 to 5' in warnings(merged)[0]
    assert "again" in warnings(SURVEY.compute("new", "reverse(q1)").recode("q1", reverse=True))[0]


def test_a_new_variable_can_be_recoded_and_labelled_and_the_old_survey_is_untouched():
    survey = SURVEY.compute("band", "bands(q1, 2, 4)").label("band", " A  band ")
    survey = survey.recode("band", merge={"Low": ["Under 2", "2 to 3"]}).label("x", "Ex")
    assert survey.codebook["band"].levels == ("Low", "4 or more")
    assert [survey.codebook[name].title for name in ("band", "x", "q1")] == ["A band", "Ex", "q1"]
    assert "band" not in SURVEY.codebook and "band" not in ROWS and not SURVEY.codebook["x"].label
    for change, message in (
        (lambda: survey.compute("x", "1"), "already a column"),
        (lambda: survey.compute(" ", "1"), "needs a name"),
        (lambda: survey.label("bnad", "B"), 'Did you mean "band"'),
        (lambda: survey.label("x", 3), "are text"),
    ):
        with pytest.raises(lps.LpsError, match=message):
            change()


def test_one_recode_serves_a_battery_whose_items_lack_some_answers():
    both = ["worded", "fewer"]
    survey = SURVEY.recode(both, missing=AGREE[2], merge={"No": AGREE[:2], "Yes": AGREE[3:]})
    assert [survey.codebook[name].levels for name in both] == [("No", "Yes")] * 2
    with pytest.raises(lps.LpsError, match='no answer "Agre"'):
        SURVEY.recode(both, missing=["Agre"])


def test_alpha_is_the_reliability_that_an_analysis_of_variance_gives():
    rng = np.random.default_rng(0)
    items = rng.normal(size=(200, 1)) + rng.normal(size=(200, 4))
    residual = items - items.mean(axis=0) - items.mean(axis=1, keepdims=True) + items.mean()
    hoyt = 1 - (residual**2).sum() / (199 * 3) / (4 * items.mean(axis=1).var(ddof=1))
    survey = as_survey(pd.DataFrame(items, columns=list("abcd")))
    found = scale_reliability(survey.compute("s", "mean(a, b, c, d)"), "s")
    assert (found.alpha, found.n, found.opposed) == (pytest.approx(hoyt), 200, ())
    assert scale_reliability(survey.compute("s", "sum(a, b, -c, d)"), "s").opposed == ("-c",)


def test_the_agreeableness_scale_of_real_data():
    path = Path(os.environ.get("LPS_REFERENCE_DIR", "absent")).parent / "real_surveys" / "bfi.csv"
    if not path.exists():
        pytest.skip("bfi.csv is not beside LPS_REFERENCE_DIR")
    survey = lps.read_survey(path).compute("s", "mean(reverse(A1), A2, A3, A4, A5, at_least=3)")
    items = pd.read_csv(path).filter(regex=r"A\d").eval("A1 = 7 - A1")
    np.testing.assert_allclose(survey.data["s"], items.mean(axis=1).mask(items.count(axis=1) < 3))


def test_choose_gives_each_code_its_number_and_warns_of_the_rest():
    survey = lps.read_survey(b"band,x\n1,0\n3,0\n,0\n4,0\n2.5,0\n2,0\n").recode(
        "band", kind="numeric"
    )
    made = survey.compute("pay", "choose(band, 500, 1500, -1)")
    assert made.data["pay"].fillna(0).tolist() == [500, -1, 0, 0, 0, 1500]
    assert any("not one of 1 to 3 in 2 " in note and note.warning for note in made.notes)
