"""Tests keep their level where few people inform them, and say when a verdict hangs on a tail."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.common.remedies import UseCurve, UseScale
from lps_core.inference.testing.scoring import _row_information
from lps_core.results.diagnostics.extremes import extreme_notes
from lps_core.results.estimates import hypotheses

CUTS = np.linspace(-3, 3, 9)
PROPORTIONAL = lps.Ordinal(nonproportional=())


def answers(effect, rng):
    return np.searchsorted(CUTS, effect + rng.logistic(size=len(effect)))


def fitted(formula, data, family=PROPORTIONAL, preset="recommended", **settings):
    return solution_of(lps.fit(formula, data, family=family, preset=preset, **settings))


def p_values(solution, scoring=None):
    return [each.test(scoring).p_value for each in hypotheses.hypotheses_of(solution)]


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
@pytest.mark.parametrize("relaxed", [(), ("x",)])
def test_each_rows_information_is_that_of_finite_differences(link, relaxed):
    rng = np.random.default_rng(0)
    x = rng.standard_normal(300)
    data = pd.DataFrame({"x": x, "y": answers(x, rng) // 3})
    solution = fitted("y ~ x", data, lps.Ordinal(link=link, nonproportional=relaxed))
    model, point, step = solution.model, solution.mode.point, 1e-4
    cuts, eta = model.fitted(point)
    down, here, up = (model.response.outcomes(cuts, eta + shift) for shift in (-step, 0, step))
    curvatures = -np.log(down * up / here**2) / step**2
    observed, expected = _row_information(model.problem.likelihood, point)
    assert observed == pytest.approx(curvatures[model.response.values, np.arange(300)], abs=1e-4)
    assert expected == pytest.approx((here * curvatures).sum(axis=0), abs=1e-4)


def test_a_counts_expected_information_is_the_variance_of_its_score():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.random(200), "y": rng.negative_binomial(2, 0.4, 200)})
    solution = fitted("y ~ x", data, lps.NegativeBinomial())
    alpha, eta = solution.model.fitted(solution.mode.point)
    size, counts = np.exp(alpha[0]), np.arange(200)[:, None]
    down, here, up = (
        stats.nbinom.logpmf(counts, size, size / (size + np.exp(eta + shift)))
        for shift in (-1e-5, 0, 1e-5)
    )
    expected = _row_information(solution.model.problem.likelihood, solution.mode.point)[1]
    assert expected == pytest.approx((np.exp(here) * ((up - down) / 2e-5) ** 2).sum(axis=0))


def test_unusual_answers_of_two_isolated_people_do_not_make_shapes_differ():
    """The paper's preset has the observed information, by which each is 4 standard errors out."""
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.uniform(20, 50, 2000), "g": rng.choice(["a", "b"], 2000)})
    data["y"] = answers(data.x / 30 - 1, rng)
    data.loc[:1] = pd.DataFrame({"x": [70.0, 70.0], "g": ["a", "b"], "y": [0, 9]})
    fixed = lps.Smoothing(fixed={"x": 1e4})
    paper, recommended = (
        fitted("y ~ s(x, by=g)", data, preset=preset, smoothing=fixed)
        for preset in ("paper", "recommended")
    )
    assert p_values(paper)[1] < 0.01 and p_values(recommended)[1] > 0.1


def test_a_small_group_under_weights_is_seldom_found_to_differ():
    rejected = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        data = pd.DataFrame({"g": np.arange(200) < 6, "w": rng.lognormal(0, 0.8, 200)})
        data["y"] = answers(np.zeros(200), rng)
        solution = fitted("y ~ g", data, design=lps.SurveyDesign(weights="w"))
        plain = hypotheses.Scoring(solution.mode, solution.sandwich.score_variance)
        rejected.append([p_values(solution, each)[0] < 0.05 for each in (plain, None)])
    unmended, mended = np.mean(rejected, axis=0)
    assert unmended > 0.12 and mended < 0.075


@pytest.mark.parametrize("design", [{}, {"weights": "w"}])
def test_frequencies_are_tested_as_repeated_rows(design):
    rng = np.random.default_rng(2)
    data = pd.DataFrame({"x": rng.exponential(size=150), "g": rng.random(150) < 0.1})
    data = data.assign(y=answers(data.x / 4, rng), f=rng.integers(1, 4, 150), w=rng.random(150) + 1)
    formula = "y ~ s(x, scale='linear') + g"
    counted = fitted(formula, data, design=lps.SurveyDesign(frequencies="f", **design))
    repeated = fitted(
        formula, data.loc[data.index.repeat(data.f)], design=lps.SurveyDesign(**design)
    )
    assert p_values(counted) == pytest.approx(p_values(repeated), rel=1e-3)


@pytest.mark.parametrize(
    ("design", "relaxed"),
    [({}, ()), ({}, ("g",)), ({"weights": "w"}, ()), ({"clusters": "place"}, ())],
)
def test_leaving_people_out_is_close_to_a_fit_without_them(design, relaxed):
    rng = np.random.default_rng(3)
    data = pd.DataFrame({"x": rng.standard_normal(900), "g": rng.choice(["a", "b"], 900)})
    data = data.assign(
        y=answers(data.x / 10, rng), w=rng.random(900) + 1, place=np.arange(900) % 60
    )
    data.loc[:5, ["x", "y"]] = 12.0, 0
    settings = {
        "family": lps.Ordinal(nonproportional=relaxed),
        "design": lps.SurveyDesign(**design),
    }
    whole, rest = (fitted("y ~ x + g", rows, **settings) for rows in (data, data[6:]))
    reduced = hypotheses.scoring_of(whole).without(np.flatnonzero(whole.frame.rows < 6))
    everyone, stepped, refitted = stats.norm.isf(
        np.array([p_values(whole), p_values(whole, reduced), p_values(rest)]) / 2
    )
    assert abs(everyone[0] - refitted[0]) > 0.5
    assert stepped == pytest.approx(refitted, abs=0.1)


def with_tail(slope, tail, answer):
    rng = np.random.default_rng(5)
    data = pd.DataFrame({"x": rng.uniform(20, 50, 2000)})
    data["y"] = answers(slope * (data.x - 35), rng)
    data.loc[: len(tail) - 1, "x"], data.loc[: len(tail) - 1, "y"] = tail, answer
    return data


@pytest.mark.parametrize(
    ("term", "remedy"), [("x", UseCurve("x")), ("s(x, scale='linear')", UseScale("x", "rank"))]
)
def test_a_finding_that_a_tail_makes_is_warned_of(term, remedy):
    data = with_tail(0, np.linspace(70, 90, 15), [8, 9, 9] * 5)
    fit = lps.fit(f"y ~ {term}", data, preset="recommended")
    [note] = extreme_notes(solution_of(fit))
    assert fit.findings("laplace").clear[0] and note.warning and note.remedies == (remedy,)
    assert 'the 20 people whose "x" is above' in note
    assert p_values(fitted(f"y ~ {term}", data[15:]))[0] > 0.05


def test_a_slope_that_one_person_hides_is_warned_of():
    solution = fitted("y ~ x", with_tail(0.03, [99_999.0], 4))
    [note] = extreme_notes(solution)
    assert p_values(solution)[0] > 0.05 and "p < 0.001 without them" in note


@pytest.mark.parametrize("slope", [0, 0.03])
def test_a_tail_that_changes_no_verdict_is_not_mentioned(slope):
    data = with_tail(slope, np.linspace(70, 90, 15), [2, 5, 7] * 5)
    assert not list(extreme_notes(fitted("y ~ s(x)", data)))


def test_a_tiny_chance_is_not_lost_to_rounding():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"x": rng.uniform(-1, 1, 600), "group": rng.choice(["a", "b"], 600)})
    rows["y"] = np.digitize(4 * rows.x + rng.normal(size=600), [-2, 0, 2])
    fit = lps.fit("y ~ x + group", rows, family=lps.Ordinal("probit", nonproportional=["group"]))
    rarest = fit.probabilities("x", [-0.95]).iloc[-1]
    assert 0 < rarest.lower < rarest.estimate < rarest.upper < 1e-6
