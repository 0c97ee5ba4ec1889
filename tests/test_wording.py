"""Sentences, and the tables that only figures need."""

import re

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.common.english import Who
from lps_core.model.families.chances import AnswerEvent
from lps_core.results.estimates.observed import answer_shares, count_points, simulated_shares
from lps_core.results.findings.sentences import Contrast, Gap, interval_figures
from lps_core.survey import as_survey
from tests.ui.results_data import survey_rows


def contrast(*gap, **more):
    event = AnswerEvent("Agree", True, ("Agree", "Fully"), answers=("Agree", "Fully"))
    return Contrast(event, Who("women", ""), Who("men", ""), Gap(*gap), 0.95, **more)


def test_a_gap_is_put_in_words_with_both_its_figures():
    assert contrast(0.42, 0.3, 0.12, 0.05, 0.19).words() == (
        "42% of women answer “Agree” or “Fully”, against 30% of men "
        "(a gap of 12 points; 95% interval 5 to 19)"
    )
    unsure = contrast(0.3, 0.31, -0.01, -0.06, 0.04, widening=1.3).words()
    assert unsure.endswith("(a gap of −1 point; simultaneous 95% interval −6 to 4)")
    assert contrast(0.4, 0.3, 0.1, 0.0003, 0.2).words().endswith(" 0.03 to 20.0)")
    assert contrast(0.4, 0.3, 0.1, -0.002, 0.2).words().endswith(" 0 to 20)")
    assert (
        contrast(0.4, 0.3, 0.1, -0.002, 0.2, beside_clear=True).words().endswith(" −0.2 to 20.0)")
    )
    assert "(a gap of 0.4 points;" in contrast(0.887, 0.883, 0.004, -0.02, 0.04).words()
    assert interval_figures([8, 0.004, 16]) == ["8.000", "0.004", "16.000"]
    assert interval_figures([7.6, 0.3, 15.1]) == ["7.6", "0.3", "15.1"]
    assert interval_figures([1e40, 0, np.inf]) == ["1e+40", "0", "∞"]


def test_the_sign_convention_turns_the_axis_but_not_the_findings():
    higher, lower = (
        lps.fit("answer ~ age + sex", survey_rows(), family=lps.Ordinal(direction=direction))
        for direction in ("higher", "lower")
    )
    assert [solution_of(fit).frame.response.words.scale.up for fit in (higher, lower)] == [
        "“5”",
        "“1”",
    ]
    assert higher.findings().equals(lower.findings())
    assert higher.findings()["sentence"].str.contains("answer (?:3, )?4 or 5").all()


def test_a_factor_in_an_interaction_is_judged_where_the_people_are():
    rng = np.random.default_rng(0)
    year, group = rng.uniform(2000, 2020, 900), rng.integers(0, 3, 900)
    answer = np.digitize(group + rng.logistic(size=900), [0, 1, 2])
    rows = pd.DataFrame({"answer": answer, "year": year, "group": np.array(list("abc"))[group]})
    finding = lps.fit("answer ~ group * year", rows).findings().set_index("term").loc["group"]
    assert finding["clear"] and finding["sentence"].startswith("Averaged over year")
    assert "people whose group is “c”" in finding["sentence"]


@pytest.mark.parametrize(
    ("column", "label", "values", "words"),
    [
        ("agea", "Age of respondent, calculated", (18, 90), "with age: .* of people aged \\d\\d "),
        ("q2", "How old are you?", (18, 90), "with age: .* of people aged \\d\\d "),
        ("q3", "Age of youngest child", (1, 30), "whose age of youngest child is \\d+ "),
        ("age", "", (1, 8), "whose age is \\d "),
        ("yrbrn", "", (1930, 2004), "with year of birth: .* born in 199\\d .* those born in 193"),
        ("q4", "Household income ($)", (5000, 90_000), r"income: .* on \$8\d,000 "),
        ("rent_in_euros", "", (300, 2000), r"whose rent is €1,\d00 "),
        ("education_years", "", (6, 20), r"with 1\d years of education .* those with \d years \("),
        ("q5", "Commute (minutes)", (5, 90), r"where “Commute” is \d+ minutes"),
        ("q6", "Dutch friends", (0, 40), r"with “Dutch friends”: "),
        ("q7", "Country", ("Norway", "USA"), "people in the USA .* those in Norway"),
        ("gndr", "", ("Male", "Female"), "by gender: .* of women .* of men"),
        ("sex", "", ("H", "M"), "whose sex is “M”"),
        ("q8", "Sex of partner", ("Male", "Female"), "whose sex of partner is “Female”"),
        ("q9", "Do you work?", ("No", "Yes"), "reply to “Do you work\\?”: .* who say “Yes”"),
        ("area", "", ("1 - Town", "2 - Farm"), "whose area is “Farm”"),
        ("band", "", ("18 - 24", "25 - 34"), "whose band is “25 - 34”"),
    ],
)
def test_people_are_described_by_what_the_label_makes_certain(column, label, values, words):
    rng = np.random.default_rng(0)
    place, (low, high) = rng.random(600), values
    x = (
        np.where(place < 0.5, low, high)
        if isinstance(low, str)
        else low + place * (high - low) // 1
    )
    answers = np.array(["1 - Never", "2 - At times", "3 - Often"])
    rows = pd.DataFrame({"y": answers[np.digitize(3 * place + rng.logistic(size=600), [1, 2])]})
    survey = as_survey(rows.assign(**{column: x})).label(column, label)
    survey = survey if isinstance(low, str) else survey.recode(column, kind="numeric")
    [sentence] = lps.fit(f"y ~ {column}", survey).findings("laplace").sentence
    assert re.search(words, sentence) and "answer “Often”" in sentence, sentence


def test_a_fits_figures_look_alike_and_columns_with_one_label_are_told_apart():
    survey = as_survey(survey_rows()).label("age", "Score").label("income", "Score")
    text = " ".join(lps.fit("answer ~ age + income + sex", survey).findings().sentence)
    assert "“Score (age)”" in text and "“Score (income)”" in text
    assert len({len(decimals) for decimals in re.findall(r"\d(\.\d+)?(?:% of| point)", text)}) == 1


def test_parallel_curves_are_quoted_on_the_same_answers_and_ages():
    rows, family = survey_rows(1500), lps.Ordinal(nonproportional=["age:sex[Male]"])
    found = lps.fit("answer ~ s(age, by=sex)", rows, family=family).findings("laplace")
    women, men = found.sentence[:2]
    assert "no clear evidence that answers change with age differently" in men
    quoted = (re.search(r"(aged \d+ answer .*), against .* (aged \d+)", s) for s in (women, men))
    assert len({each.groups() for each in quoted}) == 1 and found.clear[:2].all()


def test_new_rows_get_the_fitted_missing_codes_and_reversal():
    rows = survey_rows().assign(trust=np.resize([1, 2, 3, 4, 9], 400))
    survey = as_survey(rows).recode("trust", missing=[9], reverse=True, kind="numeric")
    fit = lps.fit("answer ~ trust", survey)
    predicted = (
        fit.predict(pd.DataFrame({"trust": [1, 4, 9]}))["estimate"].to_numpy().reshape(3, -1)
    )
    by_place = fit.probabilities("trust", [4, 1])["estimate"].to_numpy().reshape(2, -1)
    assert np.allclose(predicted[:2], by_place)
    assert np.isnan(predicted[2]).all()


def test_pooled_counts_keep_everyone_and_their_mean():
    rows = survey_rows(5000)
    fit = lps.fit("visits ~ income", rows, family=lps.NegativeBinomial())
    points = count_points(solution_of(fit), "income")
    assert len(points) < 1600 and points["people"].sum() == 5000
    assert np.average(points["count"], weights=points["people"]) == pytest.approx(
        rows.visits.mean()
    )
    shares = answer_shares(solution_of(fit))["share"]
    assert shares.sum() == pytest.approx(1) and shares[0] == pytest.approx(
        (rows.visits == 0).mean()
    )


def test_simulated_shares_centre_on_the_predicted_chances():
    fit, person = lps.fit("answer ~ age", survey_rows()), {"age": [40] * 100}
    shares = simulated_shares(solution_of(fit), fit.simulate(person, 400), 0.95)
    predicted = fit.predict({"age": 40})
    assert np.allclose(shares["share"], predicted["estimate"], atol=0.01)
    assert (shares["upper"] > predicted["upper"]).all()
