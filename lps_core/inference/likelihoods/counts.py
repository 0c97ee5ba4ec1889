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
        by_alpha = self._first_derivatives(size) @ self._frequencies - self._total(size * s)
        by_alpha -= by_eta.sum(axis=-1)
        return self._value(size, u, s), by_alpha[..., None], by_eta

    def derivatives(self, alpha: Floats, eta: Floats) -> RowDerivatives:
        value, (a, b, aa, ab, bb) = self._partials(alpha, eta, 2)
        return RowDerivatives(value, a.sum(keepdims=True), b, -aa.sum()[None, None], -ab[None], -bb)

    def row_scores(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        by_alpha, by_eta = self._partials(alpha, eta, 1)[1]
        return by_alpha[None], by_eta

    def information_gradient(
        self, alpha: Floats, eta: Floats, cov_alpha: Floats, cov_cross: Floats, var_eta: Floats
    ) -> tuple[Floats, Floats]:
        aaa, aab, abb, bbb = self._partials(alpha, eta, 3)[1][-4:]
        by_alpha = aaa * cov_alpha[0] + 2 * aab * cov_cross[0] + abb * var_eta
        by_eta = aab * cov_alpha[0] + 2 * abb * cov_cross[0] + bbb * var_eta
        return -by_alpha.sum(keepdims=True), -by_eta

    def pair_entries(self, rows: Ints) -> Ints:
        return np.array([np.zeros_like(rows), np.full_like(rows, 3)])

    def pair_partials(
        self, rows: slice | Ints, first: Floats, second: Floats, order: int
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

    def _partials(self, alpha: Floats, eta: Floats, order: int) -> tuple[float, list[Floats]]:
        """The total, and by row the weighted derivatives in a = alpha and b = eta."""
        values, partials = self.pair_partials(slice(None), alpha[None], eta, order)
        return float(self._total(values[0])), [self._weigh(each[0]) for each in partials]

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
