"""The design matrix X: dense columns first, then the indicators of factors with many levels."""

from functools import cached_property
from typing import Any

import numpy as np

from lps_core.common.arrays import Floats, Ints


class Design:
    """The n × p design matrix X, with the products that fitting needs.

    Args:
        dense: (dense columns, n). It is transposed, so that sums over people run along memory.
        codes: (factors, n). Each entry says which of the indicator columns is 1 for that person.
            The code `levels` itself picks none, and stands for a reference level.
        levels: The number of indicator columns, which follow the dense ones.
        offset: (n,) a known part of eta, or None.
        values: (factors, n) what each picked column holds in place of 1, as for a random slope.
    """

    def __init__(
        self,
        dense: Floats,
        codes: Ints | None = None,
        levels: int = 0,
        offset: Floats | None = None,
        values: Floats | None = None,
    ) -> None:
        self.dense, self.levels, self.offset, self.values = dense, levels, offset, values
        self.split, self.rows = dense.shape
        self.codes = np.empty((0, self.rows), np.intp) if codes is None else codes
        self.width = self.split + levels

    def subset(self, rows: slice | Ints) -> "Design":
        offset = None if self.offset is None else self.offset[rows]
        values = None if self.values is None else self.values[:, rows]
        return Design(self.dense[:, rows], self.codes[:, rows], self.levels, offset, values)

    def with_indicators(self, codes: Ints, values: Floats, levels: int) -> "Design":
        """This design with `levels` further indicator columns, which `codes` number from 0."""
        total = self.levels + levels
        own = np.where(self.codes == self.levels, total, self.codes)
        entries = np.ones(own.shape) if self.values is None else self.values
        codes, values = np.vstack([own, codes + self.levels]), np.vstack([entries, values])
        return Design(self.dense, codes, total, self.offset, values)

    def predictor(self, coefficients: Floats) -> Floats:
        """eta = X β + offset, from (..., p) to (..., n)."""
        product = self.times(coefficients)
        return product if self.offset is None else product + self.offset

    def times(self, coefficients: Floats) -> Floats:
        """X β, from (..., p) to (..., n)."""
        product = coefficients[..., : self.split] @ self.dense
        if self.values is not None and coefficients.ndim <= 2:
            product += (self._members.T @ coefficients[..., self.split :].T).T
        elif self.levels:
            padded = np.zeros((*coefficients.shape[:-1], self.levels + 1))
            padded[..., :-1] = coefficients[..., self.split :]
            for number, codes in enumerate(self.codes):
                picked = padded.take(codes, axis=-1)
                product += picked if self.values is None else picked * self.values[number]
        return product

    def totals(self, values: Floats) -> Floats:
        """Xᵀ v, from (..., n) to (..., p)."""
        dense = values @ self.dense.T
        if not self.levels:
            return dense
        return np.concatenate([dense, (self._members @ values.T).T], axis=-1)

    def gram(self, weights: Floats) -> Floats:
        """Xᵀ diag(weights) X, from (n,) to (p, p)."""
        if not self.levels and weights.min(initial=0) == 0:
            # BLAS works out only half of a product with its own transpose.
            rooted = self.dense * np.sqrt(weights)
            return rooted @ rooted.T
        top = self.totals(self.dense * weights)
        if not self.levels:
            return top
        corner = (self._members.multiply(weights) @ self._members.T).toarray()
        return np.vstack([top, np.hstack([top[:, self.split :].T, corner])])

    def moments(self, weights: Floats) -> Floats:
        """`gram` with a first column of ones put before X: (p + 1, p + 1)."""
        moments = np.empty((self.width + 1, self.width + 1))
        moments[0, 0], moments[1:, 1:] = weights.sum(), self.gram(weights)
        moments[0, 1:] = moments[1:, 0] = self.totals(weights)
        return moments

    def variances(self, covariance: Floats) -> Floats:
        """The diagonal (n,) of X Σ Xᵀ, for a symmetric Σ of shape (p, p)."""
        top = covariance[: self.split].copy()
        top[:, self.split :] *= 2
        products = self.times(top)
        products *= self.dense
        variances = products.sum(axis=0)
        if self.levels:
            corner = np.pad(covariance[self.split :, self.split :], (0, 1))
            for number, first in enumerate(self.codes):
                pairs = corner[first, self.codes]
                if self.values is not None:
                    pairs *= self.values * self.values[number]
                variances += pairs.sum(axis=0)
        return variances

    def columns(self) -> Floats:
        """Xᵀ as one dense array."""
        return np.vstack([self.dense, self._members.toarray()]) if self.levels else self.dense

    @cached_property
    def _members(self) -> Any:
        from scipy.sparse import csc_array

        blocks = len(self.codes)
        values = np.ones(self.codes.size) if self.values is None else self.values.T.ravel()
        entries = (values, self.codes.T.ravel(), blocks * np.arange(self.rows + 1))
        return csc_array(entries, shape=(self.levels + 1, self.rows)).tocsr()[:-1]
