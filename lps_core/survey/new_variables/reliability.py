"""The internal consistency of the items of a scale score."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats

_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Reliability:
    """Cronbach's α over `n` complete rows, and the items that run opposite to the rest."""

    alpha: float
    n: int
    opposed: tuple[str, ...]


def reliability(items: Mapping[str, Floats]) -> Reliability | None:
    """Cronbach's α = k / (k - 1) · (1 - Σ var(item) / var(total)) for k items, unweighted.

    It uses the rows that have every item, and is None if there are too few or the total is
    constant.
    """
    if len(items) < 2:
        return None
    table = np.array(list(items.values()))
    table = table[:, ~np.isnan(table).any(axis=0)]
    count, rows = table.shape
    if rows < _FEWEST_ROWS or not (covariance := np.cov(table)).sum() > 0:
        return None
    alpha = count / (count - 1) * (1 - covariance.trace() / covariance.sum())
    # Item-total correlations fail if half the items are reversed, so the signs of the loadings on
    # the first principal component are used.
    spread = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    loadings = np.linalg.eigh(covariance / spread / spread[:, None])[1][:, -1]
    loadings *= np.sign(np.sign(loadings).sum()) or np.sign(loadings[0])
    opposed = tuple(name for name, loading in zip(items, loadings, strict=True) if loading < -0.05)
    return Reliability(float(alpha), rows, opposed)
