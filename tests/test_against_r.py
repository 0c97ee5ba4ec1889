"""Linear, survey and mixed models against R's ordinal and survey packages."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from tests.reference.values import FROM_R

LINEAR = "life_satisfaction ~ age + gender + education_years"
CURVED = "life_satisfaction ~ s(age) + gender + (1 | country)"


@pytest.fixture(scope="module")
def anes96():
    return lps.read_survey(SAMPLES["anes96"].path)


@pytest.fixture(scope="module")
def countries():
    return pd.read_csv(SAMPLES["countries"].path)


def laplace(fit):
    return fit.coefficients(method="laplace")[["mode", "sd"]]


def in_order_of(case, fit):
    """Our coefficients, once their names are seen to be R's (`genderMale` for `gender[Male]`)."""
    table = laplace(fit)
    names = table.index.str.replace(r"[][]", "", regex=True)
    assert [name for name in names if "|" not in name] == [
        name for name in case["names"] if "|" not in name
    ]
    return table


@pytest.mark.parametrize("link", FROM_R["clm"])
def test_linear_model_matches_clm(anes96, link):
    case = FROM_R["clm"][link]
    fit = lps.fit(case["formula"], anes96, family=lps.Ordinal(link=link))
    table = in_order_of(case, fit)
    assert_allclose(table["mode"], case["estimate"], rtol=0, atol=1e-3)
    assert_allclose(table["sd"], case["sd"], rtol=1e-3)
    for name in ("log_likelihood", "aic", "bic"):
        assert getattr(fit, name) == pytest.approx(case[name], abs=1e-3)


@pytest.mark.parametrize("name", FROM_R["svyolr"])
def test_survey_design_matches_svyolr(countries, name):
    case = FROM_R["svyolr"][name]
    fit = lps.fit(case["formula"], countries, design=lps.SurveyDesign(**case["design"]))
    table = in_order_of(case, fit)
    assert_allclose(table["mode"], case["estimate"], rtol=0, atol=1e-3)
    assert_allclose(table["sd"], case["sd"], rtol=0.02)


def test_random_intercepts_match_clmm(countries):
    case = FROM_R["clmm"]
    fit = lps.fit(case["formula"], countries)
    table = in_order_of(case, fit)
    assert_allclose(table["mode"], case["estimate"], rtol=0.1)
    assert_allclose(table["sd"], case["sd"], rtol=0.1)
    assert fit.random_intercepts().loc["country", "sd"] == pytest.approx(case["group_sd"], rel=0.1)
    effects = fit.group_effects("country").set_index("group").loc[case["groups"], "estimate"]
    assert_allclose(effects, case["group_effects"], rtol=0.1, atol=0.005)


@pytest.mark.parametrize("formula", [LINEAR, CURVED])
def test_frequency_weights_equal_repeated_rows(countries, formula):
    rows = countries.iloc[::4]
    times = np.random.default_rng(0).integers(0, 4, len(rows))
    weighted = lps.fit(
        formula, rows.assign(times=times), design=lps.SurveyDesign(frequencies="times")
    )
    repeated = lps.fit(formula, rows.loc[rows.index.repeat(times)])
    assert weighted.n == repeated.n == times.sum()
    assert weighted.bic == pytest.approx(repeated.bic, abs=1e-3)
    assert_allclose(weighted.coefficients(), repeated.coefficients(), atol=1e-5)
    assert_allclose(weighted.smooths().astype(float), repeated.smooths().astype(float), rtol=1e-3)


@pytest.mark.parametrize("formula", [LINEAR, CURVED])
@pytest.mark.parametrize("scale", [1e-6, 12_345])
def test_the_scale_of_sampling_weights_changes_nothing(countries, formula, scale):
    design = SAMPLES["countries"].spec.design
    plain = lps.fit(formula, countries, design=design)
    scaled = lps.fit(formula, countries.assign(weight=countries["weight"] * scale), design=design)
    assert scaled.edf == pytest.approx(plain.edf, abs=1e-5)
    assert_allclose(laplace(scaled), laplace(plain), atol=1e-6)
