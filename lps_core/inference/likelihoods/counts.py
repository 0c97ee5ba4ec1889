"""The negative-binomial likelihood with log mean eta and log overdispersion alpha = log γ.

With u = eta - alpha and s = log(1 + exp(u)), a row's log-likelihood is G(alpha) + y u - (y + γ) s,
where G holds the gamma functions and is summed once for each distinct count.
"""

import numpy as np
from scipy.special import betaln, digamma, zeta

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.row_likelihood import RowDerivatives, RowLikelihood

_LARGEST_LOG_SIZE = 100.0


class NegativeBinomialLikelihood(RowLikelihood):
    """Counts with mean μ = exp(eta) and variance μ + μ²/γ, the example of the paper's §1.

    Here γ is the overdispersion, which the code calls `size`, as R does. The gamma functions are
    G = log Γ(y + γ) - log Γ(γ) - log y!.

    Args:
        counts: (n,) the responses y.
        weights: (n,) or None.
    """

    size = 1
    ordered = False
    eta_coefficients = (0.0, 1.0)

    def __init__(self, counts: Floats, weights: Floats | None) -> None:
        self.counts, self.weights = counts, weights
        self._distinct, self._which = np.unique(counts, return_inverse=True)
        self._frequencies = np.bincount(self._which, weights).astype(float)

    def subset(self, rows: slice | Ints) -> "NegativeBinomialLikelihood":
        return NegativeBinomialLikelihood(self.counts[rows], self._weights_of(rows))

    def log_likelihood(self, alpha: Floats, eta: Floats) -> Floats:
        return self._value(*self._pieces(alpha, eta))

    def score(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        size, u, s = self._pieces(alpha, eta)
        by_eta = self._weigh(self.counts - (self.counts + size) * np.exp(u - s))
        by_alpha = (
            self._first_derivatives(size) @ self._frequencies
            - self._total(size * s)
            - by_eta.sum(-1)
        )
        return self._value(size, u, s), by_alpha[..., None], by_eta

    def derivatives(self, alpha: Floats, eta: Floats) -> RowDerivatives:
        value, by_alpha, by_eta = self.score(alpha, eta)
        size, u, s = self._pieces(alpha, eta)
        share = np.exp(u - s)
        by_eta_twice = self._weigh((self.counts + size) * share * np.exp(-s))
        mixed = self._weigh(size * share)
        curvature = (self._first_derivatives(size) + self._trigamma_terms(size)) @ self._frequencies
        information = self._total(size * s) - curvature - 2 * mixed.sum() + by_eta_twice.sum()
        return RowDerivatives(
            float(value),
            by_alpha,
            by_eta,
            np.array([[information]]),
            (mixed - by_eta_twice)[None],
            by_eta_twice,
        )

    def row_scores(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        size, _, s = self._pieces(alpha, eta)
        by_eta = self.score(alpha, eta)[2]
        return (self._weigh(self._first_derivatives(size)[self._which] - size * s) - by_eta)[
            None
        ], by_eta

    def information_gradient(
        self, alpha: Floats, eta: Floats, cov_alpha: Floats, cov_cross: Floats, var_eta: Floats
    ) -> tuple[Floats, Floats]:
        size, u, s = self._pieces(alpha, eta)
        share = np.exp(u - s)
        spread = share * np.exp(-s)
        var_alpha = cov_alpha[0, 0]
        var_u, cov_u = var_eta - 2 * cov_cross[0] + var_alpha, cov_cross[0] - var_alpha
        by_u = self._weigh(
            (self.counts + size) * spread * (1 - 2 * share) * var_u
            + size * (2 * spread * cov_u + share * var_alpha)
        )
        third = self._third_derivatives(size) @ self._frequencies
        by_alpha = self._total(size * (spread * var_u + 2 * share * cov_u + s * var_alpha))
        return np.array([by_alpha - third * var_alpha - by_u.sum()]), by_u

    def pair_entries(self, rows: Ints) -> Ints:
        return np.array([np.zeros_like(rows), np.full_like(rows, 3)])

    def pair_partials(
        self, rows: Ints, first: Floats, second: Floats, order: int
    ) -> tuple[Floats, list[Floats]]:
        size, u, s = self._pieces(first[..., :1, :1], second)
        counts, which, sizes = self.counts[rows], self._which[rows], size[..., 0]
        value = self._log_choose(sizes)[..., which] + counts * (u - s) - size * s
        if not order:
            return value, []
        share, gradient = np.exp(u - s), self._first_derivatives(sizes)
        by_u = counts - (counts + size) * share
        partials = [gradient[..., which] - size * s - by_u, by_u]
        if order > 1:
            spread, mixed = share * np.exp(-s), -size * share
            twice = -(counts + size) * spread
            own = (gradient + self._trigamma_terms(sizes))[..., which] - size * s
            partials += [own - 2 * mixed + twice, mixed - twice, twice]
            if order > 2:
                mixed_twice, thrice = -size * spread, twice * (1 - 2 * share)
                own = self._third_derivatives(sizes)[..., which] - size * s
                aaa = own - 3 * mixed + 3 * mixed_twice - thrice
                partials += [aaa, mixed - 2 * mixed_twice + thrice, mixed_twice - thrice, thrice]
        return value, partials

    def _pieces(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """γ, u and s, as the module's docstring defines them."""
        alpha = np.clip(alpha, -_LARGEST_LOG_SIZE, _LARGEST_LOG_SIZE)
        u = eta - alpha
        return np.exp(alpha), u, np.maximum(u, 0) + np.log1p(np.exp(-np.abs(u)))

    def _value(self, size: Floats, u: Floats, s: Floats) -> Floats:
        choose = self._log_choose(size) @ self._frequencies
        return choose + self._total(self.counts * (u - s) - size * s)

    def _log_choose(self, size: Floats) -> Floats:
        # The beta function keeps its digits at a large size, where two log gammas would cancel.
        return -betaln(self._distinct + 1, size) - np.log(self._distinct + size)

    def _first_derivatives(self, size: Floats) -> Floats:
        """dG/d alpha, for each distinct count."""
        return size * (digamma(self._distinct + size) - digamma(size))

    def _trigamma_terms(self, size: Floats) -> Floats:
        """d²G/d alpha² less dG/d alpha, for each distinct count."""
        return size**2 * (zeta(2, self._distinct + size) - zeta(2, size))

    def _third_derivatives(self, size: Floats) -> Floats:
        """d³G/d alpha³, for each distinct count."""
        third_order = 2 * size**3 * (zeta(3, size) - zeta(3, self._distinct + size))
        return self._first_derivatives(size) + 3 * self._trigamma_terms(size) + third_order
