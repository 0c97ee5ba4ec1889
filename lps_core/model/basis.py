"""Centred cubic B-splines on equally spaced knots, with a difference penalty."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lps_core.common.arrays import Floats

# The four splines that cover an interval, as polynomials in the position within it.
_PIECES = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
_CHUNK = 4096


@dataclass(frozen=True)
class SplineBasis:
    """`size` columns on [low, high], rotated so that the penalty is a plain sum of squares.

    The first `order - 1` columns span the polynomials that the penalty leaves free.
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
        """Takes the columns' coefficients to those of the centred B-splines, the paper's θ."""
        return _rotation(self.size, self.order)[0]

    @property
    def unit_penalty(self) -> float:
        """The λ under which a curve's prior sd about its free polynomials is 1."""
        return _unit_penalty(self.size, self.order)

    def columns(self, x: Floats, out: Floats | None = None) -> Floats:
        """The columns at `x`, one in each row."""
        out = np.empty((self.size, len(x))) if out is None else out
        mixing = _rotation(self.size, self.order)[1]
        for start in range(0, len(x), _CHUNK):
            rows = slice(start, start + _CHUNK)
            out[:, rows] = mixing @ b_splines(
                (x[rows] - self.low) / (self.high - self.low), self.size
            )
        return out


def b_splines(position: Floats, size: int) -> Floats:
    """The `size + 1` B-splines (rows) at positions from 0 to 1; the end pieces continue beyond."""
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
    """The map to spline coefficients, and the one from raw B-splines to the rotated columns."""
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
