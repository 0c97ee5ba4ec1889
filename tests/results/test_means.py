"""Scores and amounts: their groups, and their means against least squares and R's orm."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx

import lps_core as lps
from lps_core.model.families.grouped import quantile_groups
from lps_core.results.diagnostics.checks import calibration
from lps_core.results.diagnostics.missingness import who_lacks
from lps_core.results.estimates.least_squares import _NormalEquations
from lps_core.results.estimates.observed import binned_shares

REFERENCE = Path(__file__).parents[1] / "reference"


def people(n=1500, seed=0):
    """A normal outcome, and a log-normal one whose groups differ in spread and not in median."""
    rng = np.random.default_rng(seed)
    x, b, noise = rng.random(n), rng.integers(0, 2, n), rng.standard_normal(n)
    outcomes = {"y": 50 + 8 * x + 5 * b + 10 * noise, "pay": np.exp(7 + (0.5 + 0.4 * b) * noise)}
    return pd.DataFrame({"x": x, "b": b, "w": rng.uniform(0.3, 3, n), **outcomes})


def gap_and_error(fit, *pair):
    [(estimate, lower, upper)] = fit.compare_means(*pair).to_numpy()
    return estimate, (upper - lower) / (2 * 1.96)


@pytest.mark.parametrize("preset", ["paper", "recommended"])
@pytest.mark.parametrize("outcome", ["y", "pay"])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_gap_in_means_agrees_with_least_squares(outcome, preset, weighted):
    data, formula = people(), f"{outcome} ~ x + b"
    design = lps.SurveyDesign(weights="w") if weighted else None
    gap, error = gap_and_error(lps.fit(formula, data, preset=preset, design=design), "b", 1, 0)
    squares = smf.wls(formula, data, weights=data.w if weighted else 1).fit(cov_type="HC3")
    assert gap == approx(squares.params["b"], abs=0.15 * error)
    assert error == approx(squares.bse["b"], rel=0.05 if outcome == "y" else 0.15)


@pytest.mark.parametrize("outcome", ["score", "amount"])
def test_coefficients_and_means_agree_with_orm(outcome):
    from_r = json.loads((REFERENCE / "scores.json").read_text(encoding="utf-8"))[outcome]
    fit = lps.fit(f"{outcome} ~ x + b", pd.read_csv(REFERENCE / "scores.csv"))
    table, means = fit.coefficients("laplace").loc[["x", "b"]], fit.means("b", [0, 1])
    assert (abs(table["mode"] - from_r["coefficients"]) < 0.1 * table["sd"]).all()
    assert table["sd"].to_numpy() == approx(from_r["errors"], rel=0.02)
    assert (abs(means.estimate - from_r["means"]) < (means.upper - means.lower) / 6).all()


def test_clusters_widen_a_mean_as_in_least_squares():
    data = people().assign(school=np.arange(1500) // 15)
    data["y"] += np.random.default_rng(1).normal(0, 8, 100)[data.school]
    data["b"] = data.school % 2
    squares = smf.ols("y ~ b", data).fit(cov_type="cluster", cov_kwds={"groups": data.school})
    clustered = lps.fit("y ~ b", data, design=lps.SurveyDesign(clusters="school"))
    for fit in (clustered, lps.fit("y ~ b + (1 | school)", data, preset="recommended")):
        gap, error = gap_and_error(fit, "b", 1, 0)
        assert gap == approx(squares.params["b"], abs=0.3 * error)
        assert error == approx(squares.bse["b"], rel=0.15)


def test_a_panel_agrees_with_a_linear_mixed_model():
    data = people(1800).assign(person=np.arange(1800) // 3)
    data["y"] += np.random.default_rng(1).normal(0, 12, 600)[data.person]
    fit = lps.fit("y ~ b + (1 | person)", data)
    mixed = smf.mixedlm("y ~ b", data, groups="person").fit()
    gap, error = gap_and_error(fit, "b", 1, 0)
    assert fit._solution.model.panel and gap == approx(mixed.params["b"], abs=0.2 * error)
    assert error == approx(mixed.bse["b"], rel=0.1)


def test_frequencies_equal_repeated_rows():
    data = people(200).assign(times=lambda rows: 1 + rows.index % 3)
    counted = lps.fit("pay ~ b", data, design=lps.SurveyDesign(frequencies="times"))
    repeated = lps.fit("pay ~ b", data.loc[data.index.repeat(data.times)])
    assert counted.categories == repeated.categories
    assert counted.means("b").to_numpy() == approx(repeated.means("b").to_numpy(), rel=1e-3)


def test_the_gradient_of_the_means_is_right_with_a_nonproportional_term():
    fit = lps.fit("pay ~ x + b", people(300), family=lps.Ordinal(nonproportional=["x", "b"]))
    point = fit._solution.mode.point
    equations = _NormalEquations(fit._solution, point)
    steps = 1e-6 * np.eye(len(point))
    sums = [equations._expanded(point - h)[2] - equations._expanded(point + h)[2] for h in steps]
    assert equations._expanded(point)[3] == approx(np.array(sums).T / 2e-6, rel=1e-4, abs=0.1)


def test_a_short_scale_leads_with_shares_and_its_mean_follows_from_them():
    data = people().assign(answer=lambda rows: 10 * np.digitize(rows.y, [45, 55, 65]))
    fit = lps.fit("answer ~ s(x) + b", data, preset="recommended")
    chances = fit.probabilities("x", [0.3])
    assert fit.means("x", [0.3]).estimate[0] == approx(chances.estimate @ [0, 10, 20, 30])
    assert fit.findings().answers.notna().all()


def test_answers_in_words_have_no_mean():
    words = np.array(["Disagree", "Neutral", "Agree"])
    fit = lps.fit("answer ~ b", people().assign(answer=lambda d: words[np.digitize(d.y, [50, 60])]))
    with pytest.raises(lps.LpsError, match="not numbers, so they have no mean"):
        fit.means("b")


def test_a_score_of_few_values_is_told_in_means_except_under_the_papers_preset():
    data = people().assign(q1=lambda d: 1 + (d.y > 55), q2=lambda d: 1 + (d.y > 60))
    survey = lps.read_survey(data.to_csv().encode()).compute("score", "mean(q1, q2)")
    [finding] = lps.fit("score ~ b", survey, preset="recommended").findings().itertuples()
    observed = survey.data.groupby("b").score.mean()
    assert finding.answers is None and "the mean is" in finding.sentence
    assert [finding.second_estimate, finding.first_estimate] == approx(list(observed), abs=0.003)
    assert lps.fit("score ~ b", survey).findings().answers[0] == ("2",)


def test_a_thermometer_keeps_every_value_as_a_category():
    data = people().assign(warmth=lambda rows: np.clip(rows.y.round(), 30, 85))
    fit = lps.fit("warmth ~ b", data, preset="recommended")
    assert len(fit.categories) == 56 and fit.findings(method="laplace").answers[0] is None


def test_a_reversed_amount_keeps_its_units():
    survey = lps.read_survey(people(300).to_csv().encode())
    plain, turned = (lps.fit("y ~ b", each) for each in (survey, survey.recode("y", reverse=True)))
    assert turned.means("b").to_numpy() == approx(plain.means("b").to_numpy(), abs=0.2)
    assert "lower values" in turned.direction and turned.coefficients()["mode"]["b"] < 0


def test_one_huge_value_leaves_the_means_finite():
    data = people(300)
    data.loc[0, "pay"] = 1e9
    means = lps.fit("pay ~ b", data).means("b")
    assert np.isfinite(means.to_numpy(float)).all() and (means.lower > 0).all()


def test_a_ceiling_is_a_group_of_its_own_and_no_group_is_tiny():
    sizes = np.r_[3.0, 400, np.ones(900), 700]
    groups = quantile_groups(sizes)
    people = np.bincount(groups, sizes)
    assert people[-1] == 700 and people.min() >= 15 and 28 <= len(people) <= 32
    assert set(np.diff(groups)) == {0, 1}


def test_checks_and_shares_of_an_amount_use_its_own_values():
    data = people().assign(x=lambda rows: rows.x.where(rows.index % 5 > 0))
    solution, used = lps.fit("pay ~ x + b", data)._solution, data.dropna()
    table = calibration(solution, "b", 8, 0.95, means=True)
    groups = used.groupby("b").pay
    assert table.observed.to_numpy() == approx(groups.mean().to_numpy())
    assert table.predicted.to_numpy() == approx(groups.mean().to_numpy(), rel=1e-3)
    assert who_lacks(solution).lacking["x"] == approx(data.pay[data.x.isna()].mean())
    first = binned_shares(solution).iloc[0]
    assert first.share == approx((used.pay < float(first.category[6:].replace(",", ""))).mean())


def test_a_missed_bend_in_the_means_is_reported():
    data = people().assign(y=lambda rows: rows.y + 60 * (rows.x - 0.5) ** 2)
    assert any("it puts the mean at" in str(note) for note in lps.fit("y ~ x", data).notes)
    assert not any("it puts the mean at" in str(note) for note in lps.fit("y ~ s(x)", data).notes)


def test_imputing_a_covariate_recovers_the_complete_samples_gap():
    data = people(600)
    gapped = data.assign(x=data.x.where((data.y < 60) | (data.index % 2 > 0)))
    imputed = lps.fit("y ~ x + b", gapped, missing=lps.Imputation(count=5))
    gap, error = gap_and_error(imputed, "b", 1, 0)
    squares = smf.ols("y ~ x + b", data).fit(cov_type="HC3")
    assert gap == approx(squares.params["b"], abs=0.2 * error)
    assert error == approx(squares.bse["b"], rel=0.1)


def test_a_few_values_between_the_points_of_a_scale_make_it_a_score():
    data = people(400).assign(item=lambda rows: np.clip(rows.y // 8 - 3, 1, 7))
    gappy = data.assign(item=data.item.mask(data.index < 3, 5.524413542244))
    for rows, is_mean in ((data, False), (gappy, True)):
        [sentence] = lps.fit("item ~ x", rows, preset="recommended").findings().sentence
        assert ("the mean is" in sentence) == is_mean and "5.5244" not in sentence
