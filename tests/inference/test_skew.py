import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from lps_core.inference.posteriors import skew_standard
from lps_core.inference.posteriors.skew_distributions import MAX_SKEWNESS, SkewNormal, SkewT
from tests.reference.values import FROM_R

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def distribution(slant, df=None, location=0.0, scale=1.0):
    values = (location, scale, slant) if df is None else (location, scale, slant, df)
    arrays = [np.atleast_1d(value).astype(float) for value in np.broadcast_arrays(*values)]
    return (SkewNormal if df is None else SkewT)(*arrays)


def cdf(ours, x):
    z = np.clip((np.asarray(x, dtype=float) - ours.location) / ours.scale, -1e100, 1e100)
    return skew_standard.cdf(z, ours.slant, ours._df)


@pytest.mark.parametrize("case", FROM_R["sn"], ids=lambda case: f"{case['slant']}-{case['df']}")
def test_matches_r(case):
    x = np.array(case["x"])[:, None]
    for df in [case["df"]] if case["df"] else [None, np.inf]:
        ours = distribution(case["slant"], df, case["location"], case["scale"])
        assert_allclose(ours.log_density(x)[:, 0], case["log_density"], rtol=1e-7)
        assert_allclose(cdf(ours, x)[:, 0], case["cdf"], atol=1e-7)
        assert_allclose(ours.quantiles(case["p"])[:, 0], case["quantiles"], atol=1e-5)
        assert_allclose(np.ravel(ours.moments()), case["moments"], atol=1e-9)


@pytest.mark.parametrize("df", [None, 4.5, 60])
@pytest.mark.parametrize("slant", [-30, -1, 0.5, 4, 100])
@pytest.mark.parametrize("probability", [1e-12, 1e-4, 0.3])
def test_quadrature_of_the_density_gives_even_tiny_probabilities(df, slant, probability):
    ours = distribution(slant, df)
    end = ours.quantiles([probability]).item()
    width = probability / np.exp(ours.log_density(end).item())
    mass, _ = integrate.quad(
        lambda t: np.exp(ours.log_density(end - width * t).item()) * width / probability, 0, np.inf
    )
    assert mass == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("df", [None, 1, 4.001, 30, np.inf])
def test_quantiles_invert_the_cdf_at_extreme_slants(df):
    ours = distribution([-1e4, -123, -3, 0, 1e-9, 3, 123, 1e4], df)
    wanted = np.array([1e-100, 1e-15, 1e-3, 0.5, 0.500001, 0.9, 1 - 1e-9])
    found = cdf(ours, ours.quantiles(wanted))
    assert_allclose(found / wanted[:, None], 1, rtol=1e-7)
    assert_allclose((1 - found) / (1 - wanted[:, None]), 1, rtol=1e-3)


@pytest.mark.parametrize("df", [None, 6])
def test_ends_of_the_line(df):
    ours = distribution([-5, 0, 5], df)
    ends = np.array([[-np.inf] * 3, [np.inf] * 3])
    assert_allclose(ours.quantiles([0, 1]), ends)
    assert_allclose(cdf(ours, ends), [[0] * 3, [1] * 3], atol=1e-12)
    assert np.isnan(ours.quantiles([-0.1, 1.1])).all()


@pytest.mark.parametrize("df", [None, 5, np.inf])
def test_draws_follow_the_cdf(df):
    ours = distribution([-6, 0, 2], df, location=3, scale=0.5)
    uniform = cdf(ours, ours.draws(4000, np.random.default_rng(0)))
    assert stats.kstest(uniform, "uniform").pvalue.min() > 0.01


def test_skew_normal_matches_three_moments_and_clips_the_skewness():
    skewness = np.array([-3, -0.9, 0, 1e-8, 0.4, 2])
    ours = SkewNormal.from_moments(np.full(6, 7.0), np.full(6, 0.01), skewness, np.zeros(6))
    found = stats.skewnorm.stats(ours.slant, ours.location, ours.scale, moments="mvs")
    wanted = [[7] * 6, [0.01] * 6, np.clip(skewness, -MAX_SKEWNESS, MAX_SKEWNESS)]
    assert_allclose(found, wanted, atol=1e-12)


def test_skew_t_recovers_its_parameters_from_its_moments():
    slant, df = np.meshgrid([-20, -1, 0, 0.3, 5], [4.1, 6, 25, 400])
    truth = distribution(slant.ravel(), df.ravel(), location=-2, scale=3)
    found = SkewT.from_moments(*truth.moments())
    for name, value in vars(truth).items():
        assert_allclose(getattr(found, name), value, rtol=1e-6, atol=1e-9)


def test_tails_too_light_for_a_skew_t_give_the_skew_normal():
    moments = np.array([[1.0, 1.0], [2.0, 2.0], [0.0, -0.6], [-1.0, 0.1]])
    found = SkewT.from_moments(*moments)
    assert np.isinf(found.df).all()
    assert_allclose(found.slant, SkewNormal.from_moments(*moments).slant)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-3.9, 3.9), st.floats(-2, 1e6), st.floats(1e-12, 1e12))
def test_skew_t_keeps_three_moments_whatever_the_kurtosis(skewness, kurtosis, variance):
    wanted = np.array([[np.sqrt(variance)], [variance], [skewness], [kurtosis]])
    found = SkewT.from_moments(*wanted)
    assert found.df > 4
    assert_allclose(found.moments()[:2], wanted[:2], rtol=1e-8)
    assert_allclose(found.moments()[2], skewness, atol=1e-7)
    assert (np.diff(found.quantiles([0.025, 0.5, 0.975]), axis=0) > 0).all()


def test_skew_t_clips_a_skewness_out_of_reach():
    mean, variance, skewness, _ = SkewT.from_moments(*np.array([[1.0], [2], [-9], [3]])).moments()
    assert_allclose([mean, variance], [[1], [2]])
    assert -4 < skewness < -3.9
