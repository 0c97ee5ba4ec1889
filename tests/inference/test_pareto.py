import numpy as np
import pytest
from arviz_stats.base import array_stats as arviz
from numpy.testing import assert_allclose
from scipy import stats

from lps_core.inference.posteriors.pareto import smooth_weights

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def evenly(count):
    return (np.arange(count) + 0.5) / count


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.3, 0.7, 1.2])
def test_finds_the_shape_of_a_pareto_tail_and_leaves_a_perfect_one_alone(shape):
    weights = np.random.default_rng(0).permutation(stats.genpareto.ppf(evenly(40_000), shape))
    result = smooth_weights(np.log(weights))
    assert result.k_hat == pytest.approx(shape, abs=0.03)
    assert_allclose(result.weights, weights / weights.sum(), rtol=0.15)


def test_effective_size_of_a_shifted_normal():
    draws = stats.norm.ppf(evenly(20_000))
    result = smooth_weights(0.8 * draws + 5000)
    assert result.weights @ draws == pytest.approx(0.8, abs=0.005)
    assert result.effective_size == pytest.approx(20_000 * np.exp(-0.64), rel=0.02)


def test_smoothing_lowers_the_error_under_heavy_tails():
    rng = np.random.default_rng(1)
    raw, smoothed = [], []
    for draws in rng.exponential(1 / 2.5, (300, 1000)):
        raw.append(np.average(draws, weights=np.exp(1.5 * draws)))
        smoothed.append(smooth_weights(1.5 * draws).weights @ draws)
    assert np.mean((np.array(smoothed) - 1) ** 2) < 0.7 * np.mean((np.array(raw) - 1) ** 2)


@pytest.mark.parametrize("noise", [0, 1e-12])
def test_equal_weights_are_reliable(noise):
    result = smooth_weights(noise * np.random.default_rng(0).normal(size=500) - 700)
    assert_allclose(result.weights, 1 / 500)
    assert result.effective_size == pytest.approx(500)
    assert result.k_hat < 0


def test_impossible_draws_get_no_weight_and_change_nothing():
    log_weights = np.random.default_rng(2).normal(size=1000)
    padded = smooth_weights(np.concatenate([log_weights, [-np.inf] * 5000, [np.nan]]))
    plain = smooth_weights(log_weights)
    assert not padded.weights[1000:].any()
    assert_allclose(padded.weights[:1000], plain.weights)
    assert padded.k_hat == pytest.approx(plain.k_hat)


@pytest.mark.parametrize("spread", [30, 300, 3000, 1e6])
def test_a_few_dominant_draws_are_flagged(spread):
    result = smooth_weights(spread * np.random.default_rng(3).normal(size=4000))
    assert result.k_hat > 0.7
    assert result.weights.sum() == pytest.approx(1)


def test_too_few_draws_are_flagged():
    assert smooth_weights(np.array([0.0, 1.0, -np.inf])).k_hat == np.inf


def test_no_possible_draw_is_an_error():
    with pytest.raises(ValueError, match="finite"):
        smooth_weights(np.full(50, -np.inf))


def smoothed_by_arviz(log_weights):
    # It takes log-likelihoods, whose negatives are the log weights of leaving one out.
    smoothed, k_hat = arviz.psislw(-log_weights)
    return np.exp(smoothed), float(k_hat)


@pytest.mark.parametrize("spread", [0.3, 1, 3, 10])
@pytest.mark.parametrize("count", [30, 100, 900, 10_000])
def test_agrees_with_arviz_when_the_tail_has_a_whole_length(count, spread):
    log_weights = spread * np.random.default_rng(4).normal(size=count)
    result, (weights, k_hat) = smooth_weights(log_weights), smoothed_by_arviz(log_weights)
    assert result.k_hat == pytest.approx(k_hat, abs=1e-10)
    assert_allclose(result.weights, weights, rtol=1e-10)
    assert result.effective_size == pytest.approx(1 / (weights @ weights))


@pytest.mark.parametrize("spread", [0.3, 1, 3])
@pytest.mark.parametrize("count", [4000, 20_000])
def test_is_near_arviz_when_the_tail_is_one_draw_longer(count, spread):
    """The tail's length, 3 √count, is rounded up here and down there."""
    log_weights = spread * np.random.default_rng(4).normal(size=count)
    result, (weights, k_hat) = smooth_weights(log_weights), smoothed_by_arviz(log_weights)
    assert result.k_hat == pytest.approx(k_hat, abs=0.02)
    assert_allclose(result.weights, weights, rtol=0.03)
