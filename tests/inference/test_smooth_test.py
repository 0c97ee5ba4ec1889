import numpy as np
import pytest
from scipy import integrate, special, stats

from lps_core.inference.testing.wood_test import smooth_test
from tests.reference.values import FROM_R

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

VARIANCES = np.array([9.0, 5.0, 2.0, 1.0, 0.5, 0.1])


def on_axes(scores, rank, variances=VARIANCES):
    return smooth_test(np.eye(6), scores * np.sqrt(VARIANCES), np.diag(variances), rank)


@pytest.mark.parametrize("case", FROM_R["mgcv"], ids=lambda case: f"rank {case['rank']:.2f}")
def test_p_value_matches_mgcv(case):
    arrays = (np.array(case[name]) for name in ("root", "coefficients", "covariance"))
    # mgcv computes this tail to an absolute accuracy of 2e-5.
    assert smooth_test(*arrays, case["rank"])[1] == pytest.approx(case["p_value"], abs=2e-5)


@pytest.mark.parametrize(("rank", "used"), [(0.01, 1), (1, 1), (3, 3), (3 - 1e-9, 3), (8.5, 6)])
def test_a_whole_rank_gives_the_chi_squared_test(rank, used):
    scores = np.array([1.0, -2, 0.5, 3, 1, -1])
    statistic = scores[:used] @ scores[:used]
    assert on_axes(scores, rank) == pytest.approx((statistic, stats.chi2.sf(statistic, used)))


@pytest.mark.parametrize("rank", [1.02, 1.5, 2.3, 3.97, 5.5])
@pytest.mark.parametrize("size", [1.5, 5, 20])
def test_small_p_values_match_quadrature(rank, size):
    statistic, p_value = on_axes(size * np.eye(6)[0], rank)
    fraction = rank % 1
    off_diagonal = np.sqrt(fraction * (1 - fraction) / 2)
    small, large = np.linalg.eigvalsh([[1, off_diagonal], [off_diagonal, fraction]])

    def pair_density(x):
        bessel = special.i0e(x * (1 / small - 1 / large) / 4)
        return np.exp(-x / (2 * large)) * bessel / (2 * np.sqrt(small * large))

    def rest_exceeds(x):
        return special.chdtrc(int(rank) - 1, statistic - x) if rank > 2 else 0

    below, _ = integrate.quad(lambda x: pair_density(x) * rest_exceeds(x), 0, statistic, epsabs=0)
    above, _ = integrate.quad(pair_density, statistic, np.inf, epsabs=0)
    assert p_value == pytest.approx(below + above, rel=1e-5, abs=0)


@pytest.mark.parametrize("rank", [1.4, 3.6])
def test_rejects_a_true_null_at_about_the_stated_level(rank):
    scores = np.random.default_rng(0).normal(size=(3000, 6))
    statistics, p_values = np.transpose([on_axes(row, rank) for row in scores])
    assert statistics.mean() == pytest.approx(rank, rel=0.05)
    assert 0.03 < np.mean(p_values < 0.05) < 0.06


def test_signs_and_the_choice_of_basis_change_nothing():
    rng = np.random.default_rng(1)
    scores, change = rng.normal(size=6), rng.normal(size=(6, 6))
    expected = pytest.approx(on_axes(scores, 2.5))
    assert on_axes(scores * [1, 1, -1, 1, 1, 1], 2.5) == expected
    root = np.linalg.qr(np.linalg.inv(change), mode="r")
    coefficients = change @ (scores * np.sqrt(VARIANCES))
    assert smooth_test(root, coefficients, change * VARIANCES @ change.T, 2.5) == expected


def test_directions_without_variance_are_left_out():
    assert on_axes(np.ones(6), 3.5, VARIANCES * [1, 1, 0, 0, 0, 0]) == pytest.approx((2, 1 / np.e))
    assert on_axes(np.zeros(6), 2, np.zeros(6)) == (0, 1)


@pytest.mark.parametrize("rank", [1.5, 2.00001, 4.5])
def test_p_value_falls_from_one_to_zero(rank):
    p_values = [on_axes(np.full(6, size), rank)[1] for size in (0, 1e-4, 1, 10, 30, 1e6)]
    assert p_values[0] == pytest.approx(1)
    assert p_values[-1] == 0
    assert p_values == sorted(p_values, reverse=True)
