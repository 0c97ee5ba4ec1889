"""Pareto smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, JMLR 2024)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, softmax

from lps_core.common.arrays import Floats

_SHORTEST_TAIL = 5
_ROUNDING = 1e-8


@dataclass(frozen=True)
class SmoothedWeights:
    """Weights that sum to 1, the shape k̂ of their tail, and 1 / Σ weights².

    Estimates are unreliable when k̂ > 0.7. It is +inf when too few draws carry weight to fit a
    tail, and -inf when the largest weights are all equal.
    """

    weights: Floats
    k_hat: float
    effective_size: float


def smooth_weights(log_weights: Floats) -> SmoothedWeights:
    """Replace the largest weights by the quantiles of a generalised Pareto fitted to them.

    A log weight of -inf or NaN gives weight 0. At least one must be finite, and none +inf.
    """
    log_weights = np.where(np.isnan(log_weights), -np.inf, log_weights)
    largest = log_weights.max(initial=-np.inf)
    if not np.isfinite(largest):
        raise ValueError("Importance sampling needs a finite largest log weight.")
    weights = np.exp(log_weights - largest)
    count = np.count_nonzero(np.isfinite(log_weights))
    length = int(np.ceil(min(count / 5, 3 * np.sqrt(count))))
    k_hat = np.inf
    if length >= _SHORTEST_TAIL:
        top = np.argpartition(weights, -length - 1)[-length - 1 :]
        top = top[np.argsort(weights[top])]
        cutoff = weights[top[0]]
        tail = top[weights[top] > cutoff + 1e-300]
        if cutoff > 1 - _ROUNDING:
            k_hat = -np.inf
        elif len(tail) >= _SHORTEST_TAIL:
            k_hat, scale = _fit_pareto(weights[tail] - cutoff)
            depth = -np.log1p(-(np.arange(len(tail)) + 0.5) / len(tail))
            with np.errstate(over="ignore"):
                weights[tail] = np.minimum(cutoff + scale * depth * exprel(k_hat * depth), 1)
    weights /= weights.sum()
    return SmoothedWeights(weights, k_hat, float(1 / (weights @ weights)))


def _fit_pareto(excesses: Floats) -> tuple[float, float]:
    """Shape and scale from ascending excesses (Zhang and Stephens, Technometrics 2009)."""
    count = len(excesses)
    points = 30 + int(np.sqrt(count))
    quartile = excesses[int(count / 4 + 0.5) - 1]
    rates = 1 / excesses[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    rates = rates[rates != 0]
    shapes = np.log1p(-rates[:, None] * excesses).mean(axis=1)
    rate = softmax(count * (np.log(-rates / shapes) - shapes - 1)) @ rates
    shape = np.log1p(-rate * excesses).mean()
    # Ten imaginary draws at 0.5 steady the shape of a short tail.
    return float((count * shape + 5) / (count + 10)), float(-shape / rate)
