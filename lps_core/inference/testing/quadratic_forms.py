"""Tests whose statistic is a weighted sum of squares of normal variables."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc, log_ndtr, stdtr

from lps_core.common.arrays import Floats

_NEGLIGIBLE = 1e-9
_SPARE_DF, _MANY_DF = 2, 100


class Test(NamedTuple):
    """The statistic is on the scale of a χ² with `df` degrees of freedom, perhaps fractional."""

    statistic: float
    df: float
    p_value: float

    def together_with(self, other: "Test") -> "Test":
        """The joint test of two independent hypotheses."""
        parts = [test for test in (self, other) if test.df > 0]
        if len(parts) < 2:
            return parts[0] if parts else self
        # Each as the χ² that has its p-value, which allows for a design's few degrees of freedom.
        sizes = (chdtri(t.df, t.p_value) if t.p_value > 1e-300 else t.statistic for t in parts)
        statistic, df = float(sum(sizes)), self.df + other.df
        return Test(statistic, df, float(chdtrc(df, statistic)))


NO_TEST = Test(0.0, 0.0, 1.0)


def sum_of_squares_test(values: Floats, covariance: Floats, design_df: float = np.inf) -> Test:
    """Test that normal `values` (q,) with this `covariance` (q, q) have mean zero, by Σ values².

    Under the hypothesis, the sum is distributed as Σ e_i χ²(1), for the covariance's eigenvalues e.
    It is reported on the scale of Satterthwaite's χ², with df = (Σ e)² / Σ e². A covariance that
    was estimated from a design has `design_df` degrees of freedom. This is then Rao and Scott's
    second-order test.
    """
    weights = np.linalg.eigvalsh(covariance)
    if not (len(weights) and weights[-1] > 0):
        return NO_TEST
    weights = weights[weights > _NEGLIGIBLE * weights[-1]]
    total, scale = float(values @ values), float(weights @ weights / weights.sum())
    return Test(total / scale, float(weights.sum()) / scale, _tail(total, weights, design_df))


def wald_test(values: Floats, covariance: Floats, design_df: float = np.inf) -> Test:
    """Wald's test, W = valuesᵀ covariance⁻ values, on df = the rank of the covariance.

    Under a design with d degrees of freedom, W (d - df + 1) / (d · df) is referred to the F
    distribution on df and d - df + 1 (Korn and Graubard, 1990).
    """
    whitened = values @ _whitening(covariance)
    statistic, df = float(whitened @ whitened), len(whitened)
    if np.isinf(design_df):
        return Test(statistic, df, float(chdtrc(df, statistic)))
    left = design_df - df + 1
    return Test(statistic, df, float(fdtrc(df, left, statistic * left / (design_df * df))))


def boundary_test(ratio: float, design_df: float = np.inf) -> Test:
    """The likelihood ratio test that a variance is zero; `ratio` is twice the log ratio.

    Zero is on the boundary, so the null distribution is an equal mixture of 0 and χ²(1) (Self and
    Liang, 1987). Under a design, F(1, design_df) takes the place of χ²(1).
    """
    ratio = max(float(ratio), 0.0)
    return Test(ratio, 1.0, float(stdtr(design_df, -np.sqrt(ratio))) if ratio else 1.0)


def score_test(score: Floats, information: Floats, variance: Floats, design_df: float) -> Test:
    """Test a `score` (q,) by its `variance` or, under some designs, its `information` (q, q).

    The usual test is `wald_test`, but its adjusted F needs design degrees of freedom to spare.
    Where they are many it adjusts next to nothing, although unequal weights can leave the variance
    as noisy as few clusters would. In both cases scoreᵀ information⁻ score goes to Rao and Scott's
    test instead, which inverts no estimated variance.
    """
    if len(score) == 1 or np.isinf(design_df) or len(score) + _SPARE_DF <= design_df < _MANY_DF:
        return wald_test(score, variance, design_df)
    whitening = _whitening(information)
    return sum_of_squares_test(score @ whitening, whitening.T @ variance @ whitening, design_df)


def _whitening(covariance: Floats) -> Floats:
    """W (q, rank) with Wᵀ · covariance · W = I. The rank does not depend on the units."""
    spread = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    variances, axes = np.linalg.eigh(covariance / spread / spread[:, None])
    kept = variances > _NEGLIGIBLE * variances[-1]
    return axes[:, kept] / np.sqrt(variances[kept]) / spread[:, None]


def _tail(total: float, weights: Floats, design_df: float) -> float:
    """P(Σ weights · χ²(1) > total · χ²(d) / d), by a saddlepoint (Kuonen, Biometrika 1999)."""
    scale = weights @ weights / weights.sum()
    df, finite = weights.sum() / scale, np.isfinite(design_df)
    matched = fdtrc(df, design_df, total / scale / df) if finite else chdtrc(df, total / scale)
    # Two matched moments are exact for equal weights, and the saddlepoint fails at the mean.
    if weights[0] > 0.999 * weights[-1] or total < 1.1 * weights.sum():
        return float(matched)
    counts, target = np.ones(len(weights)), total / weights[-1]
    weights = weights / weights[-1]
    if finite:
        weights, counts = np.append(weights, -target / design_df), np.append(counts, design_df)
        target = 0.0
    low, high = 0.0, 0.5
    for _ in range(50):
        point = (low + high) / 2
        ratios = weights / (1 - 2 * point * weights)
        low, high = (point, high) if counts @ ratios < target else (low, point)
    root = np.sqrt(2 * point * target + counts @ np.log1p(-2 * point * weights))
    standardised = point * np.sqrt(2 * counts @ ratios**2)
    return float(np.exp(log_ndtr(-root - np.log(standardised / root) / root)))
