"""How well the items of a scale score hang together."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats

_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Reliability:
    """Cronbach's α over the `n` rows with every item, and the items that oppose the rest."""

    alpha: float
    n: int
    opposed: tuple[str, ...]


def reliability(items: Mapping[str, Floats]) -> Reliability | None:
    """Unweighted. None where there is too little to tell."""
    if len(items) < 2:
        return None
    table = np.array(list(items.values()))
    table = table[:, ~np.isnan(table).any(axis=0)]
    count, rows = table.shape
    if rows < _FEWEST_ROWS or not (covariance := np.cov(table)).sum() > 0:
        return None
    alpha = count / (count - 1) * (1 - covariance.trace() / covariance.sum())
    # The first principal component finds a reversed half, which item-total correlations miss.
    spread = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    loadings = np.linalg.eigh(covariance / spread / spread[:, None])[1][:, -1]
    loadings *= np.sign(np.sign(loadings).sum()) or np.sign(loadings[0])
    opposed = tuple(name for name, loading in zip(items, loadings, strict=True) if loading < -0.05)
    return Reliability(float(alpha), rows, opposed)
