"""The distributions of the hidden scale, in forms that stay accurate far in the tails."""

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
    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    def cdf_totals(self, cuts: Floats, eta: Floats, weights: Floats) -> Shifted:
        """For each of the `cuts`, the weighted sum of F(cut - eta - shift)."""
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
        """`log_mass`, and up to `order` its derivatives in a = upper and b = lower.

        They come as a, b, then aa, ab, bb, then aaa, aab, abb, bbb.
        """
        log_mass = self.log_mass(lower, upper)
        if not order:
            return log_mass, []
        a, slope_a, curvature_a = self._density_ratio(upper, log_mass)
        b, slope_b, curvature_b = self._density_ratio(lower, log_mass)
        b = -b
        partials = [a, b]
        if order > 1:
            rest_a, rest_b, ab = slope_a - a, slope_b - b, -a * b
            aa, bb = a * rest_a, b * rest_b
            partials += [aa, ab, bb]
            if order > 2:
                aaa = aa * (rest_a - a) + a * curvature_a
                bbb = bb * (rest_b - b) + b * curvature_b
                partials += [aaa, ab * (rest_a - a), ab * (rest_b - b), bbb]
        return log_mass, partials

    def cut_information(self, bounds: Floats) -> tuple[Floats, Floats]:
        """The expected information on each cut (first axis), and that between neighbours."""
        edge = np.full_like(bounds[:1], np.inf)
        log_mass = self.log_mass(np.vstack([-edge, bounds]), np.vstack([bounds, edge]))
        log_density = self.log_density(bounds)[0]
        diagonal = np.exp(2 * log_density - log_mass[:-1]) + np.exp(2 * log_density - log_mass[1:])
        return diagonal, -np.exp(log_density[:-1] + log_density[1:] - log_mass[1:-1])

    def _density_ratio(self, bound: Floats, log_mass: Floats) -> tuple[Floats, Floats, Floats]:
        finite = np.isfinite(bound)
        log_density, slope, curvature = self.log_density(np.where(finite, bound, 0.0))
        return np.exp(np.where(finite, log_density - log_mass, -np.inf)), slope, curvature


class Logit(Link):
    def cdf(self, x: Floats) -> Floats:
        return 1 / (1 + np.exp(np.minimum(-x, 700.0)))

    def cdf_totals(self, cuts: Floats, eta: Floats, weights: Floats) -> Shifted:
        """Odds multiply, so each further shift costs no exponential of a large array."""
        plain = super().cdf_totals(cuts, eta, weights)
        if max(np.abs(cuts).max(), np.abs(eta).max()) > _LARGEST_EXPONENT:
            return plain
        against, odds = np.exp(-cuts), np.exp(eta)

        def totals(shift: Floats) -> Floats:
            if np.abs(shift).max() > _LARGEST_EXPONENT:
                return plain(shift)
            shifted, sums = odds * np.exp(shift), []
            for each in against:
                chances = each * shifted
                chances += 1
                sums.append(weights @ np.reciprocal(chances, out=chances))
            return np.array(sums)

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
        slope = above * below / inside
        above, below = above * not_above, below * not_below
        return value, _logistic_partials(above, not_above, below, not_below, slope, order)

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


def _logistic_partials(
    above: Floats, not_above: Floats, below: Floats, not_below: Floats, slope: Floats, order: int
) -> list[Floats]:
    """From the chances beyond each bound, their complements, and 1 / (exp(a - b) - 1)."""
    partials = [above + slope, -slope - below]
    if order > 1:
        curvature, spread_a, spread_b = slope * (1 + slope), above * not_above, below * not_below
        partials += [-curvature - spread_a, curvature, -curvature - spread_b]
        if order > 2:
            third = curvature * (1 + 2 * slope)
            aaa, bbb = spread_a * (not_above - above), spread_b * (below - not_below)
            partials += [aaa + third, -third, third, bbb - third]
    return partials


def _capped_exp(x: Floats) -> Floats:
    return np.exp(np.minimum(x, _LARGEST_EXPONENT))


LINK_FUNCTIONS: dict[str, Link] = {
    "logit": Logit(),
    "probit": Probit(),
    "cloglog": ComplementaryLogLog(),
}
