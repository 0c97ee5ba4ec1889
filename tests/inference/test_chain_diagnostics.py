import numpy as np
import pytest
from arviz_stats.base import array_stats as arviz
from numpy.testing import assert_allclose
from scipy import signal, stats

from lps_core.inference.posteriors.chain_diagnostics import effective_size, r_hat

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def noise(iterations=1000, chains=4, parameters=3):
    return np.random.default_rng(0).normal(size=(iterations, chains, parameters))


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.5, 0.9])
def test_effective_size_of_autoregressive_chains(correlation):
    draws = signal.lfilter([1], [1, -correlation], noise(5001, 4, 10), axis=0)
    exact = 20_000 * (1 - correlation) / (1 + correlation)
    assert effective_size(draws).mean() == pytest.approx(exact, rel=0.06)
    assert r_hat(draws).max() < 1.01


def test_repeating_each_draw_adds_no_information():
    draws = np.repeat(noise(parameters=10), 5, axis=0)
    assert effective_size(draws).mean() == pytest.approx(4000, rel=0.06)


def test_r_hat_follows_its_definition_with_ties():
    draws = np.round(noise(40, 2, 1) + np.array([[0], [2]]))
    halves = np.hstack([draws[:20, :, 0], draws[20:, :, 0]])
    scores = stats.norm.ppf((stats.rankdata(halves).reshape(20, 4) - 3 / 8) / (80 + 1 / 4))
    ratio = scores.mean(axis=0).var(ddof=1) / scores.var(axis=0, ddof=1).mean()
    assert_allclose(r_hat(draws), np.sqrt(19 / 20 + ratio))


def test_r_hat_finds_a_shift_a_wider_chain_and_a_common_drift():
    draws = noise(parameters=4)
    draws[:, 0, 0] += 1
    draws[:, 0, 1] *= 3
    draws[:, :, 2] += np.linspace(0, 2, 1000)[:, None]
    assert list(r_hat(draws) > 1.05) == [True, True, True, False]
    assert effective_size(draws)[0] < 100


def test_effective_size_ignores_monotone_transformations():
    assert_allclose(effective_size(np.exp(5 * noise())), effective_size(noise()))


def test_one_chain_is_enough():
    assert r_hat(noise(chains=1)).max() < 1.01
    assert_allclose(effective_size(noise(chains=1)), 1000, rtol=0.25)


@pytest.mark.parametrize(
    "draws", [np.ones((100, 4, 3)), np.repeat(noise(1), 100, axis=0), noise(3)]
)
def test_stuck_or_very_short_chains_never_pass(draws):
    assert np.isinf(r_hat(draws)).all()
    assert not effective_size(draws).any()


def autoregressive(draws, correlation):
    return signal.lfilter([1], [1, -correlation], draws, axis=0)


CHAINS = {
    "independent": lambda draws: draws,
    "correlated": lambda draws: autoregressive(draws, 0.5),
    "slow": lambda draws: autoregressive(draws, 0.95),
    "one shifted": lambda draws: draws + np.array([[1], [0], [0], [0]]),
    "one wider": lambda draws: draws * np.array([[3], [1], [1], [1]]),
    "tied": np.round,
    "heavy-tailed": lambda draws: stats.cauchy.ppf(stats.norm.cdf(draws)),
}


@pytest.mark.parametrize("iterations", [40, 1001])
@pytest.mark.parametrize("kind", CHAINS)
def test_r_hat_agrees_with_arviz(kind, iterations):
    draws = CHAINS[kind](noise(iterations, 4, 20))
    assert_allclose(r_hat(draws), arviz.rhat(draws, chain_axis=1, draw_axis=0), rtol=1e-12)


@pytest.mark.parametrize("iterations", [1000, 1001])
@pytest.mark.parametrize("kind", CHAINS)
def test_effective_size_agrees_with_arviz(kind, iterations):
    """ArviZ ends the sum of autocorrelations otherwise. It adds the next even lag, if that is
    positive, and leaves out the last lags of chains that never mix."""
    draws = CHAINS[kind](noise(iterations, 4, 20))
    ratios = effective_size(draws) / arviz.ess(draws, chain_axis=1, draw_axis=0)
    assert_allclose(ratios, 1, atol=0.03)
    # Where neither applies, the two are equal.
    assert kind == "one shifted" or np.isclose(ratios, 1, rtol=1e-10, atol=0).any()
