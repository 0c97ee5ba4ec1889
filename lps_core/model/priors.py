"""Priors that the user can choose: on each penalty λ, and on the unpenalised block γ.

Section 2.1 of the paper gives the Gamma prior on λ, the Gamma mixture and the half-Cauchy. The
engine works with υ = log λ, so each prior on λ has two methods for it:

- `_log_density` gives log p(υ), with the Jacobian of the paper's equation 3, and its first two
  derivatives. All three have the shape of their argument.
- `_as_gamma` gives a Gamma prior on λ that is conjugate for a Gibbs step, or None.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaln, expit

from lps_core.common.arrays import Floats
from lps_core.model.validation import finite, instance, positive


@dataclass(frozen=True)
class GammaPrior:
    """A Gamma prior, with mean `shape` / `rate`. The default is the paper's prior on λ.

    >>> print(lps.GammaPrior(1, 0.01))
    Gamma(1, 0.01)
    """

    shape: float = 1.0
    rate: float = 1e-4

    def __post_init__(self) -> None:
        for name in ("shape", "rate"):
            value = positive(f"A Gamma prior's {name}", getattr(self, name))
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return f"Gamma({self.shape:g}, {self.rate:g})"

    @property
    def short_name(self) -> str:
        return str(self)

    @property
    def described(self) -> str:
        """For the methods paragraph."""
        return f"Gamma(shape {self.shape:g}, rate {self.rate:g})"

    def _log_density(self, log_value: Floats) -> tuple[Floats, Floats, Floats]:
        """log p(υ) = a log b - log Γ(a) + a υ - b exp(υ), for shape a and rate b."""
        decay = self.rate * np.exp(log_value)
        constant = self.shape * math.log(self.rate) - math.lgamma(self.shape)
        return constant + self.shape * log_value - decay, self.shape - decay, -decay

    def _as_gamma(self, value: Floats, rng: np.random.Generator) -> tuple[float, Floats]:
        """Its own shape and rate, the latter once for each λ in `value`."""
        return self.shape, np.full_like(value, self.rate)


@dataclass(frozen=True)
class GammaMixturePrior:
    """λ | δ ~ Gamma(nu / 2, nu δ / 2) with δ ~ Gamma(shape, rate) (Jullion and Lambert, 2007).

    >>> print(lps.GammaMixturePrior(nu=2, shape=1, rate=1))
    Gamma mixture (ν = 2, a = 1, b = 1)
    """

    nu: float = 2.0
    shape: float = 1e-4
    rate: float = 1e-4

    short_name = "Gamma mixture"

    def __post_init__(self) -> None:
        for name in ("nu", "shape", "rate"):
            value = positive(f"A Gamma mixture's {name}", getattr(self, name))
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return f"Gamma mixture (ν = {self.nu:g}, a = {self.shape:g}, b = {self.rate:g})"

    @property
    def described(self) -> str:
        return str(self)

    def _log_density(self, log_value: Floats) -> tuple[Floats, Floats, Floats]:
        """log p(υ) = (ν/2) s - (ν/2 + a) log(1 + exp(s)) - log B(ν/2, a), s = υ + log(ν/(2b))."""
        # With δ integrated out, nu λ / (2 rate) follows a beta prime distribution.
        half, total = self.nu / 2, self.nu / 2 + self.shape
        scaled = log_value + np.log(half / self.rate)
        share = expit(scaled)
        value = half * scaled - total * np.logaddexp(0, scaled) - betaln(half, self.shape)
        return value, half - total * share, -total * share * (1 - share)

    def _as_gamma(self, value: Floats, rng: np.random.Generator) -> tuple[float, Floats]:
        """Draw δ | λ ~ Gamma(a + ν/2, b + νλ/2), and give the shape ν/2 and rate νδ/2 of λ | δ."""
        half = self.nu / 2
        return half, half * rng.gamma(self.shape + half, 1 / (self.rate + half * value))


@dataclass(frozen=True)
class HalfCauchyPrior(GammaMixturePrior):
    """A half-Cauchy prior on √λ: the Gamma mixture with nu = 1 and shape = rate = ½.

    >>> print(lps.Smoothing(lps.HalfCauchyPrior()).prior)
    half-Cauchy on √λ
    """

    nu: float = field(default=1.0, init=False, repr=False)
    shape: float = field(default=0.5, init=False, repr=False)
    rate: float = field(default=0.5, init=False, repr=False)

    short_name, described = "half-Cauchy on √λ", "half-Cauchy (on √λ)"

    def __str__(self) -> str:
        return self.short_name


@dataclass(frozen=True)
class ExponentialPrior:
    """The recommended preset's prior on λ: exponential on the size of what the penalty shrinks.

    The size is a standard deviation on the link's scale: of a curve about its straight line, or of
    random intercepts. So it keeps its meaning when the basis changes (Simpson et al., 2017).

    Args:
        mean: The size's prior mean. A non-proportional term's log gaps get half of it.

    >>> print(lps.ExponentialPrior(mean=0.5))
    Exponential(mean 0.5) on the sd
    """

    mean: float = 1.0

    short_name = "Exponential"

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", positive("An exponential prior's mean", self.mean))

    def __str__(self) -> str:
        return f"Exponential(mean {self.mean:g}) on the sd"

    @property
    def described(self) -> str:
        return (
            f"penalised-complexity (exponential with mean {self.mean:g} on the SD of a term's "
            "penalised part)"
        )

    def _log_density(self, log_value: Floats) -> tuple[Floats, Floats, Floats]:
        """log p(υ) = log(s / (2m)) - s / m, for the size s = exp(-υ/2) and its prior mean m.

        Here υ is the log of λ over the term's `unit_penalty`.
        """
        size = np.exp(-log_value / 2) / self.mean
        return -log_value / 2 - np.log(2 * self.mean) - size, (size - 1) / 2, -size / 4

    def _as_gamma(self, value: Floats, rng: np.random.Generator) -> None:
        return None


@dataclass(frozen=True)
class NormalPrior:
    """Independent Normal priors on the thresholds (or intercept) and linear coefficients.

    `mean` and `sd` are one number for all, or one for each in the order of `Fit.coefficients`.
    With `standardised`, they apply to coefficients per standard deviation of a numeric covariate
    and to the straight-line part of each curve; thresholds, taken at the covariates' means, get
    four times the sd. Units then play no part.

    >>> tight = lps.fit("party ~ age", anes, prior=lps.NormalPrior(0, 2.5, standardised=True))
    >>> print(tight.ratios().ratio["age"].round(2))
    1.0
    """

    mean: float | Sequence[float] = 0.0
    sd: float | Sequence[float] = 10.0
    standardised: bool = False

    def __post_init__(self) -> None:
        instance("A Normal prior's standardised", self.standardised, bool)
        for name, check in (("mean", finite), ("sd", positive)):
            given, what = getattr(self, name), f"A Normal prior's {name}"
            many = isinstance(given, list | tuple | np.ndarray)
            value = tuple(check(what, item) for item in given) if many else check(what, given)
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        scale = " on standardised covariates" if self.standardised else ""
        return f"Normal(mean {self.mean}, sd {self.sd}){scale}"


PenaltyPrior = GammaPrior | GammaMixturePrior | ExponentialPrior
WEAK_PRIOR = NormalPrior(0.0, 2.5, standardised=True)
