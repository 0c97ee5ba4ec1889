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
    pair_slopes: tuple[float, float]  # see `pair_places`

    @abstractmethod
    def subset(self, rows: slice) -> "RowLikelihood": ...

    @abstractmethod
    def log_likelihood(self, alpha: Floats, eta: Floats) -> Floats:
        """The value at each of k points, from arrays of shape (k, m) and (k, n)."""

    @abstractmethod
    def score(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """At each of k points: the value, and its gradients in alpha and in eta."""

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
    def pair_places(self, rows: Ints) -> Ints:
        """A row depends on two predictors, each an entry of (*alpha, ∞, -∞, 0) + a slope · eta.

        These are the entries, along a new first axis.
        """

    @abstractmethod
    def pair_partials(
        self, rows: Ints, first: Floats, second: Floats, order: int
    ) -> tuple[Floats, list[Floats]]:
        """Each row's unweighted value and derivatives in those two, ordered as `Link.partials`."""

    def _weigh(self, values: Floats) -> Floats:
        return values if self.weights is None else values * self.weights

    def _total(self, values: Floats) -> Floats:
        return values.sum(axis=-1) if self.weights is None else values @ self.weights

    def _weights_of(self, rows: slice) -> Floats | None:
        return None if self.weights is None else self.weights[rows]
