"""The inverse links F of a cumulative model, in forms that stay accurate far in the tails."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from lps_core.common.arrays import Floats, Shifted

_LARGEST_EXPONENT = 200.0


def log_one_minus_exp(x: Floats) -> Floats:
    """log(1 - exp(x)) for x ≤ 0, and -inf from 0 upwards."""
    with np.errstate(divide="ignore"):
        return np.log(-np.expm1(np.minimum(x, 0.0)))


class Link(ABC):
    """The distribution of the latent variable's error, with cdf F and density f."""

    variance: float

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    def cdf_totals(self, cuts: Floats, eta: Floats, weights: Floats) -> Shifted:
        """A function of `shift` that gives Σ_i weights_i F(cut - eta_i - shift) for each cut."""
        return lambda shift: np.array([weights @ self.cdf(cut - shift - eta) for cut in cuts])

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def log_mass(self, lower: Floats, upper: Floats) -> Floats:
        """log(F(upper) - F(lower)); either end may be infinite."""

    @abstractmethod
    def log_density(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """log f(x) and its first two derivatives."""

    def partials(self, lower: Floats, upper: Floats, order: int) -> tuple[Floats, list[Floats]]:
        """l = log(F(a) - F(b)) and its partial derivatives in a = `upper` and b = `lower`.

        Returns:
            l, and a list of arrays of the same shape. For `order` 1 the list holds l_a and l_b.
            Order 2 adds l_aa, l_ab and l_bb, and order 3 adds l_aaa, l_aab, l_abb and l_bbb. The
            code names each by its subscripts alone.
        """
        log_mass = self.log_mass(lower, upper)
        if not order:
            return log_mass, []
        a, gradient_a, curvature_a = self._density_ratio(upper, log_mass)
        b, gradient_b, curvature_b = self._density_ratio(lower, log_mass)
        b = -b
        partials = [a, b]
        if order > 1:
            rest_a, rest_b, ab = gradient_a - a, gradient_b - b, -a * b
            aa, bb = a * rest_a, b * rest_b
            partials += [aa, ab, bb]
            if order > 2:
                aaa = aa * (rest_a - a) + a * curvature_a
                bbb = bb * (rest_b - b) + b * curvature_b
                partials += [aaa, ab * (rest_a - a), ab * (rest_b - b), bbb]
        return log_mass, partials

    def cut_information(self, bounds: Floats) -> tuple[Floats, Floats]:
        """One person's expected information on their cuts, which is a tridiagonal matrix.

        With f_r the density at cut r and π_r the probability of the answer just below it,

            I[r, r] = f_r² (1 / π_r + 1 / π_(r+1))        I[r, r + 1] = -f_r f_(r+1) / π_(r+1)

        Args:
            bounds: (m, n) each cut less eta.

        Returns:
            The diagonal (m, n) and the off-diagonal (m - 1, n).
        """
        edge = np.full_like(bounds[:1], np.inf)
        log_mass = self.log_mass(np.vstack([-edge, bounds]), np.vstack([bounds, edge]))
        log_density = self.log_density(bounds)[0]
        diagonal = np.exp(2 * log_density - log_mass[:-1]) + np.exp(2 * log_density - log_mass[1:])
        return diagonal, -np.exp(log_density[:-1] + log_density[1:] - log_mass[1:-1])

    def _density_ratio(self, bound: Floats, log_mass: Floats) -> tuple[Floats, Floats, Floats]:
        """f(bound) / mass, and the first two derivatives of log f there."""
        finite = np.isfinite(bound)
        log_density, gradient, curvature = self.log_density(np.where(finite, bound, 0.0))
        return np.exp(np.where(finite, log_density - log_mass, -np.inf)), gradient, curvature


class Logit(Link):
    variance = np.pi**2 / 3

    def cdf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):  # infinite odds against give exactly 0
            return 1 / (1 + np.exp(-x))

    def cdf_totals(self, cuts: Floats, eta: Floats, weights: Floats) -> Shifted:
        """A shift multiplies everyone's odds, so exp(eta) is computed once for all shifts."""
        plain = super().cdf_totals(cuts, eta, weights)
        if max(np.abs(cuts).max(), np.abs(eta).max()) > _LARGEST_EXPONENT:
            return plain
        odds, work = np.exp(eta), np.empty(eta.shape)

        def totals(shift: Floats) -> Floats:
            if np.abs(shift).max() > _LARGEST_EXPONENT:
                return plain(shift)
            # F(cut - shift - eta) = own / (own + odds), which takes the fewest passes over people.
            own = np.exp(cuts - shift)
            sums = [weights @ np.divide(1, np.add(odds, each, work), work) for each in own]
            return own * np.array(sums)

        return totals

    def quantile(self, probability: Floats) -> Floats:
        return special.logit(probability)

    def log_mass(self, lower: Floats, upper: Floats) -> Floats:
        ends = special.log_expit(upper) + special.log_expit(-lower)
        return ends + log_one_minus_exp(lower - upper)

    def log_density(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        value = special.log_expit(x) + special.log_expit(-x)
        return value, -np.tanh(x / 2), -2 * np.exp(value)

    def partials(self, lower: Floats, upper: Floats, order: int) -> tuple[Floats, list[Floats]]:
        if max(lower.max(), -upper.min()) > _LARGEST_EXPONENT:
            return super().partials(lower, upper, order)
        # The mass is F(a) (1 - F(b)) (1 - exp(b - a)).
        above, below, inside = np.exp(-upper), np.exp(lower), -np.expm1(lower - upper)
        not_above, not_below = 1 / (1 + above), 1 / (1 + below)
        with np.errstate(divide="ignore"):
            value = np.log(not_above * not_below * inside)
        if not order:
            return value, []
        by_gap = above * below / inside  # 1 / (exp(a - b) - 1)
        above, below = above * not_above, below * not_below  # from odds to probabilities
        partials = [above + by_gap, -by_gap - below]
        if order > 1:
            second, f_a, f_b = by_gap * (1 + by_gap), above * not_above, below * not_below
            partials += [-second - f_a, second, -second - f_b]
            if order > 2:
                third = second * (1 + 2 * by_gap)
                aaa, bbb = f_a * (not_above - above), f_b * (below - not_below)
                partials += [aaa + third, -third, third, bbb - third]
        return value, partials

    def cut_information(self, bounds: Floats) -> tuple[Floats, Floats]:
        odds = np.exp(np.clip(bounds, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        above = 1 / (1 + odds)
        below = odds * above
        # A density over the mass beside it, in a form with no difference of probabilities.
        inside = -np.expm1(bounds[:-1] - bounds[1:])
        down = np.vstack([above[:1], above[1:] / (above[:-1] * inside)])
        up = np.vstack([below[:-1] / (below[1:] * inside), below[-1:]])
        density = above * below
        return density * (down + up), -density[1:] * up[:-1]


class Probit(Link):
    variance = 1.0

    def cdf(self, x: Floats) -> Floats:
        return special.ndtr(x)

    def quantile(self, probability: Floats) -> Floats:
        return special.ndtri(probability)

    def log_mass(self, lower: Floats, upper: Floats) -> Floats:
        # By symmetry, work in the left tail, where the cdf keeps its digits.
        near = special.log_ndtr(np.minimum(upper, -lower))
        return near + log_one_minus_exp(special.log_ndtr(np.minimum(lower, -upper)) - near)

    def log_density(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        return -0.5 * (x * x + np.log(2 * np.pi)), -x, np.full_like(x, -1.0)


class ComplementaryLogLog(Link):
    variance = np.pi**2 / 6

    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-_capped_exp(x))

    def quantile(self, probability: Floats) -> Floats:
        return np.log(-np.log1p(-probability))

    def log_mass(self, lower: Floats, upper: Floats) -> Floats:
        log_hazard = upper + log_one_minus_exp(lower - upper)
        leaving = log_one_minus_exp(-_capped_exp(log_hazard))
        return np.where(log_hazard < -36, log_hazard, leaving) - _capped_exp(lower)

    def log_density(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        hazard = _capped_exp(x)
        return x - hazard, 1 - hazard, -hazard


def _capped_exp(x: Floats) -> Floats:
    return np.exp(np.minimum(x, _LARGEST_EXPONENT))


LINK_FUNCTIONS: dict[str, Link] = {
    "logit": Logit(),
    "probit": Probit(),
    "cloglog": ComplementaryLogLog(),
}
