"""Centred cubic B-splines on equally spaced knots, with a difference penalty.

This is the P-spline of Eilers and Marx (1996), centred as in section 3.1 of the paper.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lps_core.common.arrays import Floats

# The four splines that cover an interval, as polynomials in the position within it.
_PIECES = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
_CHUNK = 4096


@dataclass(frozen=True)
class SplineBasis:
    """The columns of one curve on [low, high], in a form whose penalty is a plain sum of squares.

    Take L + 1 cubic B-splines, subtract from each its mean over the range, and drop the last. With
    those L centred splines s(x), and D the order-r differences of L + 1 coefficients without the
    last column, the paper's curve and its prior (equation 1) are

        f(x) = s(x)ᵀθ,    p(θ | λ) ∝ exp(-λ θᵀPθ / 2),    P = DᵀD.

    The engine works with b, where θ = T b and the singular value decomposition of D gives T, so
    that

        TᵀPT = diag(0, ..., 0, 1, ..., 1).

    The r - 1 zeros belong to the polynomials that the penalty leaves free (for r = 2, the straight
    line). The L + 1 - r penalised columns follow, from the roughest to the smoothest.

    Attributes:
        size: L, the number of columns.
        order: r, the order of the differences.
    """

    low: float
    high: float
    size: int
    order: int

    @property
    def unpenalised(self) -> int:
        return self.order - 1

    @property
    def to_splines(self) -> Floats:
        """T, of shape (L, L): it takes the columns' coefficients b to the paper's θ."""
        return _rotation(self.size, self.order)[0]

    @property
    def unit_penalty(self) -> float:
        """The λ under which the curve's prior sd about its unpenalised polynomials is 1.

        Under a penalty λ the prior variance about them, averaged over the range, is this over λ.
        """
        return _unit_penalty(self.size, self.order)

    def columns(self, x: Floats, out: Floats | None = None) -> Floats:
        """Tᵀs(x) at each of n values, with shape (L, n). It is written into `out` if given."""
        out = np.empty((self.size, len(x))) if out is None else out
        mixing = _rotation(self.size, self.order)[1]
        for start in range(0, len(x), _CHUNK):
            rows = slice(start, start + _CHUNK)
            position = (x[rows] - self.low) / (self.high - self.low)
            out[:, rows] = mixing @ b_splines(position, self.size)
        return out


def b_splines(position: Floats, size: int) -> Floats:
    """The `size + 1` cubic B-splines at n positions from 0 to 1, with shape (size + 1, n).

    The range has `size - 2` equal intervals. Beyond it, the end intervals' polynomials continue.
    """
    scaled, count = position * (size - 2), len(position)
    interval = np.minimum(np.maximum(scaled, 0), size - 3).astype(np.intp)
    powers = np.empty((4, count))
    powers[0], powers[1] = 1.0, scaled - interval
    np.multiply(powers[1], powers[1], out=powers[2])
    np.multiply(powers[2], powers[1], out=powers[3])
    splines, first = np.zeros((size + 1) * count), interval * count + np.arange(count)
    for offset, values in enumerate(_PIECES @ powers):
        splines[offset * count :][first] = values
    return splines.reshape(size + 1, count)


@lru_cache(maxsize=32)
def _unit_penalty(size: int, order: int) -> float:
    columns = SplineBasis(0, 1, size, order).columns((np.arange(400) + 0.5) / 400).T
    free, penalised = np.linalg.qr(columns[:, : order - 1]).Q, columns[:, order - 1 :]
    return float(((penalised - free @ (free.T @ penalised)) ** 2).sum() / len(columns))


@lru_cache(maxsize=32)
def _rotation(size: int, order: int) -> tuple[Floats, Floats]:
    """T (L, L), and the matrix (L, L + 1) that takes raw B-splines to the engine's columns."""
    means = np.convolve(np.ones(size - 2), _PIECES @ (1 / np.arange(1, 5))) / (size - 2)
    # The splines sum to 1, so subtracting a mean is itself a linear combination of them.
    centring = np.eye(size + 1)[:, :size] - means[:size]
    differences = np.diff(np.eye(size + 1), order, axis=0)[:, :size]
    _, singular, directions = np.linalg.svd(differences)
    rank = size + 1 - order
    free = directions[rank:].T
    if order > 1:
        # Give the free polynomials unit spread, like any standardised covariate.
        values = b_splines(np.linspace(0, 1, 201), size).T @ centring @ free
        free = free @ np.linalg.inv(np.linalg.qr(values / np.sqrt(201), "r"))
    to_splines = np.hstack([free, directions[:rank].T / singular])
    return to_splines, (centring @ to_splines).T
