"""Sentences, and the tables that only figures need."""

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.model.families.ordinal import AnswerEvent
from lps_core.results.estimates.observed import answer_shares, count_points, simulated_shares
from lps_core.results.fit import solution_of
from lps_core.results.wording.sentences import Gap, Wording, interval_figures
from lps_core.survey import as_survey
from tests.ui.results_data import survey_rows


def test_a_gap_is_put_in_words_with_both_its_figures():
    words = Wording(AnswerEvent("Agree", True, ("Agree", "Fully")), 0.95)
    assert words.contrast("at 70", "at 30", Gap(0.3, 0.42, -0.12, -0.19, -0.05)) == (
        '42% of people at 30 answer "Agree" or "Fully", against 30% of those at 70 '
        "(a gap of 12 points; 95% interval 5 to 19)"
    )
    unsure = words.contrast(
        "here", "there", Gap(0.3, 0.31, -0.01, -0.06, 0.04), picked=True, in_order=True
    )
    assert unsure.endswith("(a gap of −1 point; simultaneous 95% interval −6 to 4)")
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
    assert higher.findings()["sentence"].str.contains('answer "4" or "5"|"3" to "5"').all()


def test_a_factor_in_an_interaction_is_judged_where_the_people_are():
    rng = np.random.default_rng(0)
    year, group = rng.uniform(2000, 2020, 900), rng.integers(0, 3, 900)
    answer = np.digitize(group + rng.logistic(size=900), [0, 1, 2])
    rows = pd.DataFrame({"answer": answer, "year": year, "group": np.array(list("abc"))[group]})
    finding = lps.fit("answer ~ group * year", rows).findings().set_index("term").loc["group"]
    assert finding["clear"] and finding["sentence"].startswith('Averaged over "year"')
    assert 'people in the group "c"' in finding["sentence"]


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
