"""All that inference knows of a family: its log-likelihood and the derivatives.

It is bound to some rows' responses and weights, and depends on a few ancillary parameters
`alpha` (thresholds, or the log overdispersion) and on one linear predictor `eta` for each row.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

from lps_core.common.arrays import Floats, Ints


class RowDerivatives(NamedTuple):
    """Weighted derivatives; "information" is minus the second derivative."""

    value: float
    score_alpha: Floats  # (m,)
    score_eta: Floats  # (n,)
    information_alpha: Floats  # (m, m)
    information_cross: Floats  # (m, n)
    information_eta: Floats  # (n,)


class RowLikelihood(ABC):
    size: int  # the length m of alpha
    ordered: bool  # whether alpha must increase
    weights: Floats | None
    eta_coefficients: tuple[float, float]  # of the two predictors; see `pair_entries`
    batch_cells = 16_000  # points × rows whose temporary arrays stay in the processor's cache

    @abstractmethod
    def subset(self, rows: slice | Ints) -> "RowLikelihood": ...

    @abstractmethod
    def log_likelihood(self, alpha: Floats, eta: Floats) -> Floats:
        """The value at each point, from alpha (points, m) and eta (points, n)."""

    @abstractmethod
    def score(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """The value (points,), and its gradients in alpha (points, m) and in eta (points, n)."""

    @abstractmethod
    def derivatives(self, alpha: Floats, eta: Floats) -> RowDerivatives: ...

    @abstractmethod
    def row_scores(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """Each row's own gradient in alpha (m, n) and in eta (n,)."""

    @abstractmethod
    def information_gradient(
        self, alpha: Floats, eta: Floats, cov_alpha: Floats, cov_cross: Floats, var_eta: Floats
    ) -> tuple[Floats, Floats]:
        """The gradients in alpha and eta of trace(Σ · information), with Σ held constant.

        Σ comes as the covariance of alpha (m, m), of alpha with eta (m, n) and eta's variances.
        """

    @abstractmethod
    def pair_entries(self, rows: Ints) -> Ints:
        """Say which two predictors each of these rows depends on, for a panel's integrals.

        Predictor i is an entry of (*alpha, ∞, -∞, 0) plus eta_coefficients[i] · eta. An ordered
        answer depends on its upper and lower threshold less eta, and a count on alpha and on eta.

        Returns:
            The positions of the two entries, as (2, *rows.shape).
        """

    @abstractmethod
    def pair_partials(
        self, rows: Ints, first: Floats, second: Floats, order: int
    ) -> tuple[Floats, list[Floats]]:
        """Each row's unweighted value and derivatives in its two predictors, as `Link.partials`."""

    def _weigh(self, values: Floats) -> Floats:
        return values if self.weights is None else values * self.weights

    def _total(self, values: Floats) -> Floats:
        return values.sum(axis=-1) if self.weights is None else values @ self.weights

    def _weights_of(self, rows: slice | Ints) -> Floats | None:
        return None if self.weights is None else self.weights[rows]
