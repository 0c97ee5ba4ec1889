"""Whether the groups of a table differ: all together, and pair by pair."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr

from lps_core.common.arrays import Bools, Floats
from lps_core.explore.counting import Counts

_SPARSE_SHARE, _LEAST_EXPECTED = 0.2, 5  # Cochran's rule


class Association(NamedTuple):
    """Pearson's X² on `df`, or under a design Rao and Scott's F on `df` and `denominator_df`."""

    statistic: float = np.nan
    df: float = np.nan
    denominator_df: float = np.nan
    p_value: float = np.nan
    sparse: bool = False  # too many cells expect too few people for the p-value to be exact


def association(counts: Counts) -> Association:
    """Test that the answers do not depend on the group. Empty groups and answers are left out.

    Pearson's X² is n Σ (p − p_row p_column)² / (p_row p_column) over the cells' shares p of the
    table. Under a design, Rao and Scott's (1984) second-order correction takes the design effects

        Δ = n (Cᵀ D⁻¹ C)⁻¹ Cᵀ D⁻¹ V D⁻¹ C,

    where V is the covariance of p, D = diag(p) with 1 / 0 taken as 0, and C spans the interactions.
    Then X² / tr Δ is referred to F on d = (tr Δ)² / tr Δ² and d ν degrees of freedom, where ν is
    the design's.
    """
    groups, answers = counts.totals.any(axis=1), counts.totals.any(axis=0)
    shares = counts.totals[groups][:, answers] / max(counts.totals.sum(), 1e-300)
    if min(shares.shape) < 2 or counts.table_freedom < 1:
        return Association()
    n, expected = counts.bases.sum(), np.outer(shares.sum(axis=1), shares.sum(axis=0))
    pearson = n * ((shares - expected) ** 2 / expected).sum()
    people = np.outer(counts.bases[groups], shares.sum(axis=0))
    sparse = bool(np.mean(people < _LEAST_EXPECTED) > _SPARSE_SHARE or people.min() < 1)
    contrasts = _interactions(*shares.shape)
    if not counts.has_design:
        df = contrasts.shape[1]
        return Association(pearson, df, np.nan, chdtrc(df, pearson), sparse)
    kept, cells = np.outer(groups, answers).ravel(), shares.reshape(-1, 1)
    scaled = contrasts / np.where(cells > 0, cells, np.inf)
    simple, actual = contrasts.T @ scaled, counts.share_covariance(1)[kept][:, kept]
    inverse = np.linalg.inv(simple) if cells.all() else np.linalg.pinv(simple, 1e-12, True)
    effects = n * inverse @ (scaled.T @ actual @ scaled)
    if not (trace := np.trace(effects)) > 1e-10:
        return Association()
    df, statistic = trace**2 / (effects * effects.T).sum(), pearson / trace
    below = df * counts.table_freedom
    return Association(statistic, df, below, fdtrc(df, below, statistic), sparse)


@lru_cache(maxsize=16)
def _interactions(groups: int, answers: int) -> Floats:
    first, second = (np.vstack([np.eye(k - 1), -np.ones(k - 1)]) for k in (groups, answers))
    return np.kron(first, second).astype(float)


def higher_shares(counts: Counts, members: Floats, level: float) -> Bools:
    """For M sets of answers (M, K), whether group g's share is clearly above h's: (M, G, G).

    The variance of a gap is the larger of the estimated one and that which equal shares would
    have at the same effective sizes. The first alone is too small near 0 and 1, and the second
    alone where a small group has a rare answer.
    """
    shares, covariance = counts.averages(members)
    shares = np.clip(shares, 0, 1)
    variances = np.maximum(np.einsum("mgg->mg", covariance), 0)
    sizes = np.maximum(counts.effective_sizes(shares, variances), 1e-9)
    pooled = _pair_sums(sizes * shares) / _pair_sums(sizes)
    errors = np.sqrt(variances * sizes)
    scale = errors[:, :, None] * errors[:, None, :]
    shared = covariance / np.where(scale > 1e-12, scale, np.inf)  # the correlation / √(n_g n_h)
    if_equal = pooled * (1 - pooled) * (_pair_sums(1 / sizes) - 2 * shared)
    estimated = _pair_sums(variances) - 2 * covariance
    return _clearly_higher(counts, shares, np.maximum(estimated, if_equal), level)


def higher_means(counts: Counts, means: Floats, covariance: Floats, level: float) -> Bools:
    """For M rows of `means` (M, G), whether group g's is clearly above h's: (M, G, G)."""
    variances = _pair_sums(np.einsum("mgg->mg", covariance)) - 2 * covariance
    return _clearly_higher(counts, means, variances, level)


def _pair_sums(values: Floats) -> Floats:
    return values[:, :, None] + values[:, None, :]


def _clearly_higher(counts: Counts, estimates: Floats, variances: Floats, level: float) -> Bools:
    """Two-sided t tests among the groups that are not small, with Bonferroni's correction."""
    tested = ~counts.is_small
    pairs = max(tested.sum() * (tested.sum() - 1) / 2, 1)
    freedom = np.maximum(np.minimum(counts.freedom, counts.bases - 1), 1)
    gaps = estimates[:, :, None] - estimates[:, None, :]
    t = gaps / np.sqrt(np.where(variances > 1e-20, variances, np.inf))
    p_values = 2 * stdtr(np.minimum.outer(freedom, freedom), -t)
    return (p_values * pairs < 1 - level) & np.outer(tested, tested)
