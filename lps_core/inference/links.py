"""The distributions of the hidden scale, in forms that stay accurate far in the tails."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from lps_core.arrays import Floats

_LARGEST_EXPONENT = 200.0


def log_one_minus_exp(x: Floats) -> Floats:
    """log(1 - exp(x)) for x ≤ 0, and -inf from 0 upwards."""
    with np.errstate(divide="ignore"):
        return np.log(-np.expm1(np.minimum(x, 0.0)))


class Link(ABC):
    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def log_mass(self, lower: Floats, upper: Floats) -> Floats:
        """log(F(upper) - F(lower)); either end may be infinite."""

    @abstractmethod
    def log_density(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """log f(x) and its first two derivatives."""


class Logit(Link):
    def cdf(self, x: Floats) -> Floats:
        return 1 / (1 + np.exp(np.minimum(-x, 700.0)))

    def quantile(self, probability: Floats) -> Floats:
        return special.logit(probability)

    def log_mass(self, lower: Floats, upper: Floats) -> Floats:
        ends = special.log_expit(upper) + special.log_expit(-lower)
        return ends + log_one_minus_exp(lower - upper)

    def log_density(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        value = special.log_expit(x) + special.log_expit(-x)
        return value, -np.tanh(x / 2), -2 * np.exp(value)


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


def _capped_exp(x: Floats) -> Floats:
    return np.exp(np.minimum(x, _LARGEST_EXPONENT))


LINK_FUNCTIONS: dict[str, Link] = {
    "logit": Logit(),
    "probit": Probit(),
    "cloglog": ComplementaryLogLog(),
}
