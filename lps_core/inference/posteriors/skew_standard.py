"""Skew-normal and skew-t distributions with location 0 and scale 1; `df=None` is skew-normal."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, owens_t, poch, stdtr, stdtrit

from lps_core.common.arrays import Floats

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
_TINY = np.finfo(float).tiny
_CANCELLATION = 1e-3
_MOST_STEPS = 100

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2

# The exp-sinh rule for integrals over (0, ∞).
_GRID = np.arange(-35, 36) / 10
_TAIL_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_TAIL_WEIGHTS = _TAIL_NODES * np.pi / 2 * np.cosh(_GRID) / 10


def log_density(z: Floats, slant: Floats, df: Floats | None) -> Floats:
    """The log of 2 φ(z) Φ(slant z), or of 2 t_df(z) T_(df+1)(slant z √((df + 1) / (df + z²)))."""
    if df is None:
        return np.log(2) - _LOG_ROOT_TWO_PI - z * z / 2 + log_ndtr(slant * z)
    constant = np.log(2 * poch(df / 2, 0.5) / np.sqrt(np.pi * df))
    argument = slant * z * np.sqrt((df + 1) / (df + z * z))
    skewing = stdtr(df + 1, argument)
    # Only a nearly normal tail underflows, and then the normal's logarithm stands in.
    log_skewing = np.where(skewing > _TINY, np.log(np.maximum(skewing, _TINY)), log_ndtr(argument))
    return constant - (df + 1) / 2 * np.log1p(z * z / df) + log_skewing


def cdf(z: Floats, slant: Floats, df: Floats | None) -> Floats:
    """P(Z ≤ z), with small relative error far into the lower tail."""
    if df is None:
        symmetric = ndtr(z)
        result = symmetric - 2 * owens_t(z, slant)
    else:
        symmetric = stdtr(df, z)
        result = symmetric - 2 * _owens_t_for_student(z, slant, df)
    cancelled = result < _CANCELLATION * symmetric
    if cancelled.any():
        at, slants = z[cancelled], np.broadcast_to(slant, z.shape)[cancelled]
        dfs = None if df is None else np.broadcast_to(df, z.shape)[cancelled]
        half = 2 * symmetric[cancelled] - 1
        result[cancelled] = _short_tail(at, slants, dfs) + np.maximum(half, 0)
    return np.minimum(result, 1)


def quantiles(
    probabilities: Floats, slant: Floats, df: Floats | None, mean: Floats, sd: Floats, skew: Floats
) -> Floats:
    """Quantiles of shape (m, k), from a Cornish-Fisher start that uses the given moments."""
    wanted = np.asarray(probabilities, dtype=float).reshape(-1, 1)
    # An upper quantile is a lower one of the mirror image, where log cdf loses no digits.
    side = np.where(wanted > 0.5, -1.0, 1.0)
    tail = np.minimum(wanted, 1 - wanted)
    inside = tail > 0
    tail = np.where(inside, tail, 0.5)
    normal = ndtri(tail)
    start = side * (mean + sd * skew * (normal * normal - 1) / 6) + sd * normal
    lower = _lower_quantiles(tail, side * slant, df, start)
    return side * np.where(inside, lower, np.where((wanted == 0) | (wanted == 1), -np.inf, np.nan))


def _lower_quantiles(tail: Floats, slant: Floats, df: Floats | None, start: Floats) -> Floats:
    """Newton's method on log cdf, inside bounds set by the symmetric and the half distribution."""
    levels = np.array([tail / 2, tail, (1 + tail) / 2])
    left_half, symmetric, right_half = ndtri(levels) if df is None else stdtrit(df, levels)
    low = np.where(slant > 0, symmetric / np.maximum(slant, 1), left_half) * (1 + 1e-6) - 1e-6
    high = np.where(slant > 0, right_half, symmetric) * (1 - 1e-6) + 1e-5
    z, target = np.minimum(np.maximum(start, low), high), np.log(tail)
    for _ in range(_MOST_STEPS):
        log_cdf = np.log(np.maximum(cdf(z, slant, df), _TINY))
        excess = log_cdf - target
        newton = z - excess * np.exp(np.minimum(log_cdf - log_density(z, slant, df), 600))
        if not (np.abs(excess) > 1e-5).any():
            return newton
        above = excess > 0
        low, high = np.where(above, low, z), np.where(above, z, high)
        z = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return z


def _radial_tail(square: Floats, df: Floats | None) -> Floats:
    """P(X² + Y² > square) for a spherical normal or t pair."""
    return np.exp(-square / 2 if df is None else -df / 2 * np.log1p(square / df))


def _owens_t_for_student(z: Floats, slant: Floats, df: Floats) -> Floats:
    """∫ radial_tail(z² (1 + x²)) / (2π (1 + x²)) dx from 0 to slant, with x = sinh u."""
    square = z * z
    negligible_beyond = np.sqrt((df / np.maximum(square, 1e-60) + 1) * np.expm1(70 / df))
    end = np.arcsinh(np.minimum(np.abs(slant), negligible_beyond))
    cosh = np.cosh(end[..., None] * _NODES)
    integrand = _radial_tail(square[..., None] * cosh * cosh, df[..., None]) / cosh
    return np.sign(slant) * end * (integrand @ _WEIGHTS) / (2 * np.pi)


def _short_tail(z: Floats, slant: Floats, df: Floats | None) -> Floats:
    """P(Z ≤ -|z|) for slant > 0: twice Owen's integral from slant to ∞, so nothing cancels."""
    square, spread = z * z, 1 + slant * slant
    decay = slant * (2 / spread + (square if df is None else square / (1 + square * spread / df)))
    radius = 1 + (slant[:, None] + _TAIL_NODES / decay[:, None]) ** 2
    integrand = _radial_tail(square[:, None] * radius, None if df is None else df[:, None]) / radius
    return integrand @ _TAIL_WEIGHTS / (np.pi * decay)
