"""Partial pooling of several groups' estimates, so that their widest gap is not inflated.

The highest and the lowest of many noisy estimates owe part of their place to chance. Under a
hierarchical prior, the posterior of a gap is right on average however the pair was picked.
"""

import numpy as np
from scipy.linalg import helmert
from scipy.special import softmax

from lps_core.common.arrays import Floats

# The groups' sd has a half-t prior with 3 degrees of freedom and this scale, in logits. It expects
# the small differences that chance can inflate, and its heavy tail leaves large ones nearly alone.
_SCALE = 0.1
_SPREADS = np.geomspace(0.005, 8.0, 48)
# Limited translation (Efron and Morris, 1972) protects a group that really stands apart.
# The limit, in sd, falls to 0 for a gap too large to have arisen by chance.
_GAP_IN_SD, _FURTHEST_SHRUNK = (4.0, 6.0), (1.9, 0.0)


def furthest_shrunk(gaps: Floats) -> float:
    """How far shrinking may move the mean of these draws of a picked gap.

    The limit is 1.9 of their sd, and falls linearly to 0 as the gap grows from 4 to 6 sd.
    """
    sd = max(float(gaps.std()), 1e-300)
    return sd * float(np.interp(abs(gaps.mean()) / sd, _GAP_IN_SD, _FURTHEST_SHRUNK))


def shrunk(draws: Floats, rng: np.random.Generator) -> Floats:
    """Turn draws under a flat prior into draws under θ ~ Normal(μ, τ²), with τ integrated out.

    With H the orthonormal contrasts, C the draws' covariance and V = H C Hᵀ, each draw θ becomes
    θ - C Hᵀ (V + τ² I)⁻¹ (H θ - τ ε), for a standard normal ε and a τ from its own posterior.

    Args:
        draws: (groups, draws) on the logit or log scale, where they are about Gaussian.
    """
    contrasts, covariance = helmert(len(draws)), np.cov(draws)
    variances, axes = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
    contrasts, variances = axes.T @ contrasts, np.maximum(variances, 0)[:, None]
    totals = variances + _SPREADS**2
    squares = (contrasts @ draws.mean(axis=1))[:, None] ** 2
    log_mass = -(np.log(totals) + squares / totals).sum(axis=0) / 2
    log_mass += np.log(_SPREADS) - 2 * np.log1p((_SPREADS / _SCALE) ** 2 / 3)
    spreads = rng.choice(_SPREADS, draws.shape[1], p=softmax(log_mass))
    misses = contrasts @ draws - spreads * rng.standard_normal((len(contrasts), draws.shape[1]))
    return draws - covariance @ contrasts.T @ (misses / (variances + spreads**2))
