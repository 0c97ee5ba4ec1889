"""Fit statistics with random effects, against ordinal::clmm and lme4::glmer (make_groups.R)."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.model.terms import random_intercept

REFERENCE = Path(__file__).parents[1] / "reference"
DATA = pd.read_csv(REFERENCE / "groups.csv")
R = json.loads((REFERENCE / "groups.json").read_text("utf-8"))
BY_EVIDENCE = lps.Smoothing(select="evidence")


@cache
def fitted(formula):
    return lps.fit(formula, DATA, smoothing=BY_EVIDENCE)


def figures(fit):
    return lps.compare_models({"a": fit, "b": fit}).loc["a"]


def assert_like_r(fit, expected):
    assert fit.edf == pytest.approx(expected["edf"], abs=1e-6)
    # Ours are at the joint mode and at a restricted estimate of each sd, so a little lower.
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=0.25)
    assert (fit.aic, fit.bic) == pytest.approx((expected["aic"], expected["bic"]), abs=0.5)


@pytest.mark.parametrize("formula", R["fits"])
def test_the_figures_are_marginal(formula):
    assert_like_r(figures(fitted(formula)), R["fits"][formula])


def test_the_regression_table_has_the_same_figures_and_says_so():
    fit = fitted("y ~ x + (1 | school)")
    text, expected = " ".join(fit.summary().split()), figures(fit)
    assert "are marginal" in text and fit.bic == expected.bic
    assert f"{-expected.log_likelihood:,.1f}" in text and f"AIC {expected.aic:,.1f}" in text


def test_the_pseudo_r2_is_what_covariates_add_to_the_groups():
    empty, full = "y ~ (1 | school)", "y ~ x + between(x) + (1 | school)"
    expected = 1 - R["fits"][full]["log_likelihood"] / R["fits"][empty]["log_likelihood"]
    assert fitted(empty).pseudo_r2 == 0
    assert fitted(full).pseudo_r2 == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("design", [None, lps.SurveyDesign(clusters="school")])
def test_few_groups_and_many_are_measured_alike(monkeypatch, design):
    formula = "y ~ s(x) + (1 | school)"
    few = lps.fit(formula, DATA, design=design)
    monkeypatch.setattr(random_intercept, "_MANY_FOR_THEIR_SIZE", 0)
    many = lps.fit(formula, DATA, design=design)
    assert many._solution.model.panel and not few._solution.model.panel
    few, many = figures(few), figures(many)
    assert few.log_likelihood == pytest.approx(many.log_likelihood, abs=0.5)
    assert few.aic == pytest.approx(many.aic, abs=3 if design else 1)
    assert few.pseudo_r2 == pytest.approx(many.pseudo_r2, abs=5e-4)


def test_unequal_weights_do_not_make_idle_groups_look_worthwhile():
    rng, gains = np.random.default_rng(0), []
    for _ in range(6):
        data = DATA.assign(g=rng.integers(30, size=len(DATA)), w=rng.lognormal(0, 1, len(DATA)))
        options = {"design": lps.SurveyDesign(weights="w"), "smoothing": BY_EVIDENCE}
        plain, grouped = (lps.fit(f"y ~ x{more}", data, **options) for more in ("", " + (1 | g)"))
        gains.append(figures(plain).aic - figures(grouped).aic)
    assert np.median(gains) < 0


def test_a_random_slope_is_integrated_out_too():
    assert_like_r(figures(fitted("high ~ x + (1 + x || school)")), R["varying"])
