"""Azzalini's skew-normal and skew-t distributions, k at a time: each parameter has shape (k,).

The location, scale and slant are the ψ, ω and α of the paper's §2.3. For their properties, see
Azzalini and Capitanio, The Skew-Normal and Related Families (2014).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import poch

from lps_core.common.arrays import Floats
from lps_core.inference.linalg import clipped
from lps_core.inference.posteriors import skew_standard as standard

MAX_SKEWNESS = 0.995
Moments = tuple[Floats, Floats, Floats, Floats]

_NORMAL_MEAN_SIZE = np.sqrt(2 / np.pi)
_NORMAL_CUBIC = 2 - np.pi / 2
_LARGEST_RATIO = np.cbrt(MAX_SKEWNESS / _NORMAL_CUBIC)
_LARGEST_DELTA = _LARGEST_RATIO / np.hypot(1, _LARGEST_RATIO) / _NORMAL_MEAN_SIZE
_FEWEST_DF = 4.001
_FAR = 1e100  # a standardised value is kept small enough to square
_MOST_DF = 1e12  # stands in for infinity, so that one set of formulas serves


@dataclass(frozen=True)
class _Skewed:
    location: Floats
    scale: Floats
    slant: Floats

    @property
    def _df(self) -> Floats | None:
        return None

    def moments(self) -> Moments:
        """Mean, variance, skewness and excess kurtosis."""
        mean, variance, skewness, kurtosis = self._standard_moments()
        return self.location + self.scale * mean, self.scale**2 * variance, skewness, kurtosis

    def log_density(self, x: Floats) -> Floats:
        """The log density at `x`, which broadcasts against (k,)."""
        z = np.clip((np.asarray(x, dtype=float) - self.location) / self.scale, -_FAR, _FAR)
        return standard.log_density(z, self.slant, self._df) - np.log(self.scale)

    def quantiles(self, probabilities: Floats | Sequence[float]) -> Floats:
        """One row for each probability, one column for each distribution."""
        mean, variance, skewness, _ = self._standard_moments()
        known = np.isfinite(skewness)
        guide = [np.where(known, value, 0) for value in (mean, np.sqrt(variance), skewness)]
        z = standard.quantiles(np.asarray(probabilities), self.slant, self._df, *guide)
        return self.location + self.scale * z

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent draws of shape (count, k)."""
        folded, free = rng.standard_normal((2, count, len(self.slant)))
        z = (self.slant * np.abs(folded) + free) / np.hypot(1, self.slant)
        if (df := self._df) is not None:
            z /= np.sqrt(rng.chisquare(df, z.shape) / df)
        return self.location + self.scale * z

    def _standard_moments(self) -> Moments:
        delta = self.slant / np.hypot(1, self.slant)
        if (df := self._df) is not None:
            # A moment of order df or more does not exist, and comes out as NaN.
            with np.errstate(invalid="ignore", divide="ignore"):
                moments = _student_moments(delta, df)
            first, second, third, fourth = (
                np.where(df > order, moment, np.nan) for order, moment in enumerate(moments, 1)
            )
            return first, second, third, fourth
        mean = _NORMAL_MEAN_SIZE * delta
        variance = 1 - mean * mean
        ratio = mean / np.sqrt(variance)
        return mean, variance, _NORMAL_CUBIC * ratio**3, 2 * (np.pi - 3) * ratio**4


@dataclass(frozen=True)
class SkewNormal(_Skewed):
    """Density 2 φ(z) Φ(slant z) / scale, where z = (x - location) / scale."""

    @classmethod
    def from_moments(
        cls, mean: Floats, variance: Floats, skewness: Floats, excess_kurtosis: Floats | None = None
    ) -> "SkewNormal":
        """Match the first three moments, with the skewness clipped at ±MAX_SKEWNESS."""
        ratio = np.cbrt(clipped(skewness, -MAX_SKEWNESS, MAX_SKEWNESS) / _NORMAL_CUBIC)
        return cls(*_parameters(mean, variance, ratio, _NORMAL_MEAN_SIZE, 1.0))


@dataclass(frozen=True)
class SkewT(_Skewed):
    """A skew-normal over an independent √(χ²/df); infinite `df` gives the skew-normal."""

    df: Floats

    @property
    def _df(self) -> Floats:
        return np.minimum(self.df, _MOST_DF)

    @classmethod
    def from_moments(
        cls, mean: Floats, variance: Floats, skewness: Floats, excess_kurtosis: Floats
    ) -> "SkewT":
        """Match four moments, or else the first three and the nearest kurtosis with df > 4.

        No such distribution has a skewness beyond about ±4, which is clipped.
        """
        size = np.abs(np.asarray(skewness, dtype=float))
        # At a fixed skewness the kurtosis rises with 1 / df, so bisect on that.
        low, high = np.full_like(size, 1 / _MOST_DF), np.full_like(size, 1 / _FEWEST_DF)
        for _ in range(40):
            middle = (low + high) / 2
            delta = _student_delta(size, 1 / middle)
            kurtosis = _student_moments(delta, 1 / middle)[3]
            too_light = (delta > _LARGEST_DELTA) | (kurtosis < excess_kurtosis)
            low, high = np.where(too_light, middle, low), np.where(too_light, high, middle)
        normal = high < 2 / _MOST_DF
        df = np.where(normal, _MOST_DF, 1 / high)
        delta = np.sign(skewness) * np.minimum(_student_delta(size, df), _LARGEST_DELTA)
        mean_size, second = _student_mean_size(df), df / (df - 2)
        ratio = mean_size * delta / np.sqrt(second - (mean_size * delta) ** 2)
        location, scale, slant = _parameters(mean, variance, ratio, mean_size, second)
        return cls(location, scale, slant, np.where(normal, np.inf, df))


def _parameters(
    mean: Floats, variance: Floats, ratio: Floats, mean_size: Floats | float, second: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """Location, scale and slant, from the standard form's mean / sd, E|Z| and E Z²."""
    sd, standard_sd = np.sqrt(variance), np.sqrt(second / (1 + ratio * ratio))
    delta = ratio * standard_sd / mean_size
    return mean - sd * ratio, sd / standard_sd, delta / np.sqrt(1 - delta * delta)


def _student_mean_size(df: Floats) -> Floats:
    """E|T| for Student's t."""
    return np.sqrt(df / np.pi) / poch((df - 1) / 2, 0.5)


def _student_moments(delta: Floats, df: Floats) -> Moments:
    mean, second = _student_mean_size(df) * delta, df / (df - 2)
    third, fourth = mean * (3 - delta * delta) * df / (df - 3), 3 * second * df / (df - 4)
    square = mean * mean
    variance = second - square
    skewness = (third - mean * (3 * second - 2 * square)) / variance**1.5
    kurtosis = (fourth - 4 * mean * third + square * (6 * second - 3 * square)) / variance**2
    return mean, variance, skewness, kurtosis - 3


def _student_delta(skewness: Floats, df: Floats) -> Floats:
    """slant / √(1 + slant²) for this skewness; above 1 when the skewness is out of reach."""
    # With r = mean / sd of the standard form, skewness = linear r + cubic r³: one real root.
    mean_size, linear = _student_mean_size(df), 3 / (df - 3)
    cubic = linear + 2 - df / (df - 3) / mean_size**2
    unit = 2 * np.sqrt(linear / (3 * cubic))
    ratio = unit * np.sinh(np.arcsinh(3 * skewness / (linear * unit)) / 3)
    return ratio * np.sqrt(df / (df - 2) / (1 + ratio * ratio)) / mean_size
