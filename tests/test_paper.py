"""The paper's analysis, against the results of ordgam 0.9.1, its first author's R package."""

import json

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.results.diagnostics import smoothness
from lps_core.results.estimates import posterior_views
from tests.simulated import quantile_error

CASES = ("wallonia", "wallonia_evidence", "wallonia_half_cauchy", "flanders", "anes96")
ORDGAM_BOUND = 22026
# From ordgam 0.9.1, so that one case needs no outside file.
ANES96 = {
    "formula": "PID ~ TVnews + s(age) + s(income)",
    "prior": "Gamma(1, 1e-4)",
    "select": "posterior",
    "n": 944,
    "penalty": {"age": 94.48221479, "income": 50.47276227},
    "edf": {"age": 1.93972606, "income": 2.45253541},
    "mode": [-1.378454, -0.417534, 0.069121, 0.233695, 0.668219, 1.527363, 0.047199],
    "sd": [0.139056, 0.131611, 0.131029, 0.131176, 0.132708, 0.141416, 0.023795],
    "log_likelihood": -1721.39745202,
    "aic": 3465.57942698,
    "bic": 3520.83333244,
    "curves": {
        "age": {"x": [19, 55, 91], "estimate": [0.052396, 0.114542, -0.394092]},
        "income": {"x": [1, 12.5, 24], "estimate": [0.400886, 0.198206, -0.965670]},
    },
}


def fitted(request, name):
    if name == "anes96":
        from statsmodels.datasets import anes96

        expected, data = ANES96, anes96.load_pandas().data
    else:
        folder = request.getfixturevalue("reference_dir")
        expected = json.loads((folder / "expected.json").read_text())[name]
        data = pd.read_csv(folder / "ess2018_belgium.csv").query(expected["rows"])
    prior = lps.HalfCauchyPrior() if "Cauchy" in (expected["prior"] or "") else lps.GammaPrior()
    smoothing = lps.Smoothing(prior, expected["select"])
    family = lps.Ordinal(direction="lower")
    return lps.fit(expected["formula"], data, family=family, smoothing=smoothing), expected


@pytest.mark.parametrize("name", CASES)
def test_penalties_and_fit_statistics(request, name):
    fit, expected = fitted(request, name)
    assert fit.n == expected["n"]
    for term, row in fit.smooths().iterrows():
        penalty = expected["penalty"][term]
        assert row["penalty"] == pytest.approx(
            np.inf if penalty > ORDGAM_BOUND else penalty, rel=1e-3
        )
        assert row["edf"] == pytest.approx(expected["edf"][term], abs=0.005)
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=0.005)
    assert fit.aic == pytest.approx(expected["aic"], abs=0.02)
    assert fit.bic == pytest.approx(expected["bic"], abs=0.05)
    assert fit.coefficients("laplace")["mode"].tolist() == pytest.approx(
        expected["mode"], abs=0.006
    )


CENTRING = pytest.mark.xfail(
    strict=True,
    reason="ordgam's grid centring alone moves an sd by 2.4% and a curve by 0.00606 here; "
    "the next test removes that difference",
)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[CENTRING] * ("cauchy" in name)) for name in CASES]
)
def test_standard_deviations_and_curves(request, name):
    fit, expected = fitted(request, name)
    assert fit.coefficients("laplace")["sd"].tolist() == pytest.approx(expected["sd"], rel=0.02)
    for term, curve in expected["curves"].items():
        found = fit.curve(term, curve["x"])["estimate"].tolist()
        assert found == pytest.approx(curve["estimate"], abs=0.006)


@pytest.mark.parametrize("name", [name for name in CASES if "evidence" not in name])
def test_centred_on_ordgams_grid_the_results_are_the_same(request, name):
    fit, expected = fitted(request, name)
    model, mode = solution_of(fit).model, solution_of(fit).mode
    rows = model.coefficients.rows.copy()
    for term in model.curves:
        grid = np.linspace(term.basis.low, term.basis.high, 100)
        level = model.embed(term.at, term.basis.columns(grid).T).mean(axis=0)
        rows[: model.n_ancillary] += level
        curve = expected["curves"][term.name]
        found = fit.curve(term.name, curve["x"])["estimate"] - level @ mode.point
        assert found.tolist() == pytest.approx(curve["estimate"], abs=5e-5)
    assert rows @ mode.point == pytest.approx(expected["mode"], abs=5e-5)
    assert np.linalg.norm(rows @ mode.root, axis=1) == pytest.approx(expected["sd"], rel=1e-4)


@pytest.mark.parametrize(
    ("method", "lowest", "highest"),
    [
        ("laplace", 0.5, 0.6),
        ("skew-normal-uncorrected", 0.2, 0.3),
        ("skew-normal", 0, 0.12),
        ("skew-t", 0, 0.12),
        ("refined", 0, 0.05),
        ("mcmc", 0, 0.05),
    ],
)
def test_threshold_quantiles_against_the_exact_posterior(request, method, lowest, highest):
    fit, expected = fitted(request, "wallonia")
    assert lowest <= quantile_error(fit.coefficients(method), expected["exact_posterior"]) < highest


def test_rotation_removes_the_dependence_and_leaves_the_first_axis_skewed(request):
    solution = solution_of(fitted(request, "wallonia")[0])
    plain, rotated = (
        posterior_views.scatter(solution, "refined", rotated=r, count=30_000) for r in (False, True)
    )
    assert np.abs(np.triu(plain.corr(), 1)).max() > 0.5
    assert np.abs(np.triu(rotated.corr(), 1)).max() < 0.06
    assert rotated.skew().iloc[0] < -0.25


def test_the_conclusion_for_age_depends_on_the_rule(request):
    fit = fitted(request, "wallonia")[0]
    selected = smoothness.selected_penalties(solution_of(fit), "age")
    assert selected["posterior"] == pytest.approx(18.4, abs=0.05)
    assert 5e3 < selected["log-posterior"] < 2e4
    found = smoothness.sensitivities(solution_of(fit), ["age", "eduyrs"], 0.95)
    assert found["age"].remark is not None and found["eduyrs"].remark is None
    assert (fit.smooths()["p_value"] < 0.001).to_dict() == {"eduyrs": False, "age": True}
