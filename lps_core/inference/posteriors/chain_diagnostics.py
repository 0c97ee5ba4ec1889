"""Rank-normalised split R̂ and effective sample size (Vehtari et al., Bayesian Analysis 2021).

Draws have shape (iterations, chains, parameters). A parameter that never moves, or has too few
draws to judge, gets R̂ = inf and an effective size of 0, so that no check passes it.
"""

import numpy as np
from scipy.special import ndtri

from lps_core.common.arrays import Floats

_FEWEST_ITERATIONS = 4


def r_hat(draws: Floats) -> Floats:
    """For each parameter, the larger R̂ of the draws and of their distances from the median."""
    if len(draws) < _FEWEST_ITERATIONS:
        return np.full(draws.shape[2], np.inf)
    halves = _split(draws)
    distances = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    ratios = []
    for values in (halves, distances):
        within, total = _variances(_normal_scores(values))
        ratios.append(np.divide(total, within, out=np.full_like(total, np.inf), where=within > 0))
    return np.sqrt(np.maximum(*ratios))


def effective_size(draws: Floats) -> Floats:
    """For each parameter, the bulk effective sample size of all chains together."""
    if len(draws) < _FEWEST_ITERATIONS:
        return np.zeros(draws.shape[2])
    scores = _normal_scores(_split(draws))
    _, chains, length = scores.shape
    within, total = _variances(scores)
    moves = within > 0
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(scores - scores.mean(axis=2, keepdims=True), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, : length - length % 2] / length
    correlation = 1 - (within[:, None] - covariance) / np.where(moves, total, 1)[:, None]
    correlation[:, 0] = 1
    # Geyer's initial monotone sequence: sums of adjacent lags, up to the first negative one.
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
    time = 2 * np.maximum(pairs, 0).sum(axis=1) - 1
    count = chains * length
    return np.where(moves, count / np.maximum(time, 1 / np.log10(count)), 0)


def _split(draws: Floats) -> Floats:
    """Each chain's two halves, with shape (parameters, 2 chains, iterations // 2)."""
    half = len(draws) // 2
    return np.ascontiguousarray(np.concatenate([draws[:half].T, draws[-half:].T], axis=1))


def _normal_scores(values: Floats) -> Floats:
    """Normal quantiles of each parameter's ranks; rejected proposals tie, and share a rank."""
    count = values[0].size
    by_half_rank = ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty((len(values), count))
    for row, score in zip(values.reshape(-1, count), scores, strict=True):
        order = np.argsort(row)
        edges = np.concatenate([[0], np.flatnonzero(np.diff(row[order])) + 1, [count]])
        score[order] = np.repeat(by_half_rank[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(values.shape)


def _variances(scores: Floats) -> tuple[Floats, Floats]:
    """The mean variance within chains, and the estimate that adds the variance between them."""
    length = scores.shape[2]
    within = (scores - scores[:, :, :1]).var(axis=2, ddof=1).mean(axis=1)
    return within, within * (length - 1) / length + scores.mean(axis=2).var(axis=1, ddof=1)
