"""The pooled numbers, against R and against separate fits of each completed data set."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, softmax

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.imputation.regressions import _Scaled
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.model.sample.stack import Stack
from tests.imputation.gappy import survey

REFERENCE = Path(__file__).parents[1] / "reference"
FEW = lps.Imputation(count=8)


def completed_sets(fit, data):
    frame = solution_of(fit).frame
    for number in range(frame.stack.count):
        own = frame.stack.data_set == number
        filled = data.copy()
        filled.loc[frame.rows[own], "x"] = frame.people.numbers["x"][own]
        yield filled


def maximum_likelihood(data):
    """Of the joint model from which the reference data were drawn, with the gaps summed out."""
    y, z, x = data["y"].to_numpy() - 1, data["z"].to_numpy(), data["x"].to_numpy()
    g, lacks = data["g"].map({"a": 0, "b": 1, "c": 2}).to_numpy(), np.isnan(x)
    nodes, masses = np.polynomial.hermite_e.hermegauss(15)

    def deviance(p):
        cuts, total, sd = np.r_[-np.inf, p[4:8], np.inf], 0, np.exp(p[12])
        shares = softmax([0 * z, p[13] + p[14] * z, p[15] + p[16] * z], axis=0)
        for k in range(3):
            mean = p[8] + p[9] * z + [0, *p[10:12]][k]
            values = np.where(lacks, mean + sd * nodes[:, None], x)
            eta = p[0] * values + p[1] * z + [0, *p[2:4]][k]
            answer = masses @ (expit(cuts[y + 1] - eta) - expit(cuts[y] - eta))
            density = np.where(lacks, 1, np.exp(-(((x - mean) / sd) ** 2) / 2) / sd)
            total += answer * density * shares[k] * (np.isnan(g) | (g == k))
        return -2 * np.log(total).sum()

    return minimize(deviance, np.r_[np.zeros(4), -1.5, -0.5, 0.5, 1.5, np.zeros(9)]).x[:8]


def test_a_linear_model_agrees_with_mice_and_polr_and_with_maximum_likelihood():
    """The slope of x is 0.744 by maximum likelihood and 0.720 by mice, whose model is inexact."""
    data = pd.read_csv(REFERENCE / "imputation.csv")
    r = json.loads((REFERENCE / "imputation.json").read_text())
    assert r["term"] == ["x", "z", "gb", "gc", "1|2", "2|3", "3|4", "4|5"]
    for count, others, expected in (
        (20, r["count"], r["estimate"]),
        (100, np.inf, maximum_likelihood(data)),
    ):
        fit = lps.fit("y ~ x + z + g", data, missing=lps.Imputation(count))
        ours = fit.coefficients("laplace").iloc[[4, 5, 6, 7, 0, 1, 2, 3]]
        monte_carlo = np.sqrt(np.array(r["between"]) * (1 / count + 1 / others))
        assert (np.abs(ours["mean"] - expected) < 3 * monte_carlo).all()
    np.testing.assert_allclose(ours["sd"], r["sd"], rtol=0.08)
    missing = fit.imputation()["missing_information"]
    np.testing.assert_allclose(missing, r["missing_information"][:4], atol=0.1)


def test_the_stack_gives_what_rubins_rules_give_for_separate_fits_by_statsmodels():
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    data = survey()[1]
    fit = lps.fit("y ~ x + z", data, missing=FEW)
    fits = [
        OrderedModel(each["y"], each[["x", "z"]], distr="logit").fit(method="bfgs", disp=False)
        for each in completed_sets(fit, data)
    ]
    estimates = np.array([each.params.iloc[:2] for each in fits])
    within = np.mean([each.bse.iloc[:2] ** 2 for each in fits], axis=0)
    between = (1 + 1 / 8) * estimates.var(axis=0, ddof=1)
    ours = fit.coefficients("laplace").loc[["x", "z"]]
    np.testing.assert_allclose(ours["mean"], estimates.mean(axis=0), atol=0.005)
    np.testing.assert_allclose(ours["sd"], np.sqrt(within + between), rtol=0.02)
    missing = fit.imputation()["missing_information"]
    np.testing.assert_allclose(missing, between / (within + between), atol=0.03)
    wald = (ours["mean"] / ours["sd"]) ** 2
    np.testing.assert_allclose(fit.tests()["statistic"], wald, rtol=1e-3)


@pytest.mark.parametrize(
    "design", [{"weights": "w"}, {"weights": "w", "clusters": "town"}, {"strata": "sex"}]
)
def test_under_a_design_each_data_set_brings_its_design_based_variance(design):
    data, design = survey()[1], lps.SurveyDesign(**design)
    fit = lps.fit("y ~ x + z", data, design=design, missing=FEW)
    tables = [
        lps.fit("y ~ x + z", each, design=design).coefficients("laplace")
        for each in completed_sets(fit, data)
    ]
    means, sds = (np.array([table[name] for table in tables]) for name in ("mean", "sd"))
    total = (sds**2).mean(axis=0) + (1 + 1 / 8) * means.var(axis=0, ddof=1)
    ours = fit.coefficients("laplace")
    np.testing.assert_allclose(ours["mean"], means.mean(axis=0), atol=0.01)
    np.testing.assert_allclose(ours["sd"], np.sqrt(total), rtol=0.03)


def test_the_degrees_of_freedom_are_those_of_mice():
    cases = pd.read_json(REFERENCE / "barnard_rubin.json")
    assert len(cases) == 24
    for case in cases.itertuples():
        is_designed = not np.isnan(case.design_df)
        clusters = np.arange(int(case.design_df) + 1 if is_designed else 3)
        stack = Stack(
            0 * clusters,
            clusters,
            np.array([len(clusters)]),
            data_set=0 * clusters,
            count=case.count,
            imputed={},
            missing_information=case.missing_information,
            is_designed=is_designed,
        )
        assert stack.degrees_of_freedom == pytest.approx(case.df, rel=1e-4)


def test_intervals_and_tests_allow_for_few_clusters_and_for_what_is_missing():
    from scipy.stats import t

    fit = lps.fit("y ~ x + z", survey()[1], design=lps.SurveyDesign(clusters="town"), missing=FEW)
    missing = solution_of(fit).frame.stack.missing_information
    df = 1 / (missing**2 / 7 + 14 / (12 * 11 * (1 - missing)))  # 12 towns and 8 imputations
    assert 4 < df < 8
    x = fit.coefficients("laplace").loc["x"]
    assert (x["upper"] - x["mean"]) / x["sd"] == pytest.approx(t.ppf(0.975, df), rel=1e-3)
    test = fit.tests().iloc[0]
    assert test.p_value == pytest.approx(2 * t.sf(np.sqrt(test.statistic), df))


@pytest.mark.parametrize("design", [{}, {"weights": "w", "clusters": "town"}])
def test_a_panel_pools_as_separate_fits_do(design):
    shift = np.random.default_rng(3).normal(0, 2, 250).repeat(2)
    data = survey(500, lambda x, z: x + shift)[1].assign(person=np.arange(500) // 2)
    data[["w", "town"]] = data.groupby("person")[["w", "town"]].transform("first")
    formula, design = "y ~ x + z + (1 | person)", lps.SurveyDesign(**design)
    fit = lps.fit(formula, data, design=design, missing=lps.Imputation(5))
    fits = [lps.fit(formula, each, design=design) for each in completed_sets(fit, data)]
    tables = [each.coefficients("laplace") for each in fits]
    means, sds = (np.array([table[name] for table in tables]) for name in ("mean", "sd"))
    total = (sds**2).mean(axis=0) + (1 + 1 / 5) * means.var(axis=0, ddof=1)
    np.testing.assert_allclose(fit.coefficients("laplace")["mean"], means.mean(axis=0), atol=0.02)
    np.testing.assert_allclose(fit.coefficients("laplace")["sd"], np.sqrt(total), rtol=0.03)
    shifts = np.mean([each.group_effects("person")["estimate"] for each in fits], axis=0)
    np.testing.assert_allclose(fit.group_effects("person")["estimate"], shifts, atol=0.05)


def test_probabilities_average_over_every_completed_data_set():
    data = survey()[1]
    fit = lps.fit("y ~ x + z", data, missing=FEW)
    each = [
        lps.fit("y ~ x + z", filled).probabilities("z", [1.0], "laplace")["estimate"]
        for filled in completed_sets(fit, data)
    ]
    pooled = fit.probabilities("z", [1.0], "laplace")["estimate"]
    np.testing.assert_allclose(pooled, np.mean(each, axis=0), atol=0.002)


def test_bends_and_interactions_survive_imputation():
    whole, gappy = survey(4000, lambda x, z: 0.7 * x**2 + 0.8 * x * z - 0.7)
    formula, at = "y ~ s(x) + z + x:z", [-1.5, 0, 1.5]

    def figures(data, **missing):
        fit = lps.fit(formula, data, preset="recommended", **missing)
        slopes = fit.coefficients()["mean"][["z", "x:z"]]
        return np.array([*slopes, *np.diff(fit.curve("x", at)["estimate"], 2)])

    truth = figures(whole)
    assert abs(figures(gappy) - truth)[0] > 0.12
    assert (abs(figures(gappy, missing=FEW) - truth) < [0.06, 0.08, 0.3]).all()


def test_a_departure_from_proportional_odds_survives_imputation():
    whole, gappy = survey(3000)
    rng = np.random.default_rng(1)
    hidden = rng.logistic(size=3000) * np.exp(0.4 * whole["x"])
    whole["y"] = np.searchsorted([-1.8, -0.6, 0.6, 1.8], hidden) + 1
    gappy = whole.assign(x=whole["x"].mask(rng.random(3000) < 0.4))
    ratios = [
        np.log(lps.fit("y ~ x", data, preset="recommended", missing=FEW).ratios()["ratio"])
        for data in (whole, gappy)
    ]
    assert np.ptp(ratios[0]) > 1 and np.ptp(ratios[1]) > 0.85 * np.ptp(ratios[0])


def test_imputed_values_keep_their_groups_apart():
    whole, gappy = survey(900)
    level = whole["town"].str[1:].astype(int) / 2
    data = gappy.assign(x=gappy["x"] + level)
    fit = lps.fit("y ~ x + z + (1 | town)", data, missing=FEW)
    filled = pd.concat(completed_sets(fit, data)).loc[data.index[data["x"].isna()]]
    truth = (whole["x"] + level)[data["x"].isna()].groupby(whole["town"]).mean()
    assert (filled.groupby("town")["x"].mean() - truth).abs().max() < 0.7 < np.ptp(truth) / 5


def test_the_scaled_likelihood_has_the_derivatives_of_its_value():
    rng = np.random.default_rng(0)
    family = _Scaled(np.sort(rng.integers(4, size=50)), 4, LINK_FUNCTIONS["probit"], None)
    family.inverse_scale = np.exp(rng.normal(0, 0.4, 50))
    likelihood = Likelihood(family, Design(rng.normal(size=(2, 50))))
    point, steps = np.array([-1, 0.1, 0.8, 0.3, -0.4]), 1e-5 * np.eye(5)
    here, slopes = likelihood.expand(point), likelihood.values(point + steps)
    slopes -= likelihood.values(point - steps)
    np.testing.assert_allclose(here.score, slopes / 2e-5, rtol=1e-6)
    bends = likelihood.scores(point - steps)[1] - likelihood.scores(point + steps)[1]
    np.testing.assert_allclose(here.information, bends / 2e-5, atol=1e-5)
