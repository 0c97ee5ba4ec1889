"""The test that a smooth term is zero (Wood, Biometrika 2013, 100, 221-228)."""

import numpy as np
from scipy.special import gammaincc, gammaln, hyp1f1, xlogy

from lps_core.common.arrays import Floats

_NEGLIGIBLE_VARIANCE = 1e-13
_NEGLIGIBLE_FRACTION = 1e-6
_UNDERFLOW = 2000.0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_SQUARED_SINES = np.sin(np.pi / 4 * (_NODES + 1)) ** 2


def smooth_test(
    root: Floats, coefficients: Floats, covariance: Floats, rank: float
) -> tuple[float, float]:
    """Wood's statistic T = fᵀ V⁻ f for a term's fitted values f = X β, and its p-value.

    V⁻ is a pseudo-inverse of their covariance, of fractional rank. Wood's statistic has a cross
    term whose sign follows the arbitrary signs of two eigenvectors, so the statistic and the
    p-value are each the mean over both signs.

    Args:
        root: A matrix of q columns with root.T @ root = XᵀX, for the term's columns X.
        coefficients: (q,) β.
        covariance: (q, q) the posterior covariance of β.
        rank: The rank of the pseudo-inverse. It is kept between 1 and the rank of V.
    """
    variances, axes = np.linalg.eigh(root @ covariance @ root.T)
    kept = np.flatnonzero(variances > _NEGLIGIBLE_VARIANCE * max(variances[-1], 0))[::-1]
    if len(kept) == 0:
        return 0.0, 1.0
    scores = (root @ coefficients) @ axes[:, kept] / np.sqrt(variances[kept])
    rank = min(max(rank, 1), len(kept))
    whole = int(rank + _NEGLIGIBLE_FRACTION)
    fraction = rank - whole
    statistic = float(scores[:whole] @ scores[:whole])
    if fraction < _NEGLIGIBLE_FRACTION:
        return statistic, float(gammaincc(whole / 2, statistic / 2))
    statistic += float(fraction * scores[whole] ** 2)
    cross = np.sqrt(2 * fraction * (1 - fraction)) * scores[whole - 1] * scores[whole]
    tails = [_null_tail(statistic + sign * cross, whole, fraction) for sign in (-1, 1)]
    return statistic, sum(tails) / 2


def _null_tail(statistic: float, whole: int, fraction: float) -> float:
    """P(χ²(whole - 1) + a χ²(1) + b χ²(1) > statistic), for Wood's weights a and b.

    In polar coordinates the last two terms are an exponential variable whose mean depends on the
    angle. Given the angle, the tail is a sum of two positive terms, so small p-values stay exact.
    """
    larger = (1 + fraction + np.sqrt(1 - fraction**2)) / 2
    smaller = 1 + fraction - larger
    means = smaller + (larger - smaller) * _SQUARED_SINES
    half, shape = max(statistic, 0) / 2, (whole - 1) / 2
    if half > _UNDERFLOW + shape:
        return 0.0
    if whole == 1:
        return float(np.exp(-half / means) @ _WEIGHTS / 2)
    log_factor = xlogy(shape, half) - half - gammaln(shape + 1)
    series = hyp1f1(1, shape + 1, half * (1 - 1 / means)) @ _WEIGHTS / 2
    return min(float(gammaincc(shape, half) + np.exp(log_factor + np.log(series))), 1.0)
