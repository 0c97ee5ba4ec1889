"""Counts: negative binomial, with mean μ = exp(η) and variance μ + μ²/γ.

This is the example in section 1 of the paper. Its γ is a scalar, not the unpenalised block of the
later sections. The one ancillary parameter is log γ, and the Poisson is the limit as γ grows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainc, expit, ndtri

from lps_core.common.arrays import Floats, Ints, Shifted
from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.inference.likelihoods.counts import NegativeBinomialLikelihood
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood
from lps_core.inference.mode import Mode
from lps_core.model.families.base import EffectScale, Event, Family, Response, Vocabulary
from lps_core.model.families.means import MEAN
from lps_core.model.priors import GammaPrior
from lps_core.model.validation import instance
from lps_core.survey import Numbers, Survey, numbers

OVERDISPERSION = "log_overdispersion"
MEAN_COUNT = MEAN._replace(
    name="Expected count",
    plural="Expected counts",
    column="Expected count",
    title="Expected count",
    observed_title="Mean count",
    hover_format=".3~g",
    centre=np.median,  # a mean of exp(draws) is ruled by the few largest
)
_LARGEST_COUNT = 1e9
_POISSON_LIKE = 1.92  # half the 95% point of χ²(1)
_MOST_BARS = 16


@dataclass(frozen=True)
class NegativeBinomial(Family):
    """The family for counts, with a log link and variance μ + μ²/γ.

    Args:
        prior: The prior on γ.

    >>> fit = lps.fit("tv_news_days ~ age", anes, family=lps.NegativeBinomial())
    >>> list(fit.coefficients().index)
    ['Intercept', 'age', 'log_overdispersion']
    """

    prior: GammaPrior = field(default_factory=lambda: GammaPrior(1e-4, 1e-4))

    title = "Counts (negative binomial)"
    needs_numbers = True

    def __post_init__(self) -> None:
        instance("The overdispersion's prior", self.prior, GammaPrior)

    def read(self, survey: Survey, name: str) -> Numbers:
        return numbers(survey, name)

    def bind(
        self, name: str, column: Numbers, rows: Ints, weights: Floats | None, preset: str = "paper"
    ) -> "Counts":
        values = column.values[rows]
        wrong = (values < 0) | (values != np.floor(values)) | (values > _LARGEST_COUNT)
        if wrong.any():
            raise DataError(
                f'"{name}" holds {values[wrong][0]:g}, but counts are whole numbers from 0 to a '
                "billion. Mark such codes as missing, or choose another response.",
                name,
            )
        if values.min() == values.max():
            raise DataError(
                f'"{name}" is {values[0]:g} in every row used, so there is nothing to explain. '
                "Choose another response or loosen the filters.",
                name,
            )
        return Counts(self, name, values.astype(np.intp), weights)

    def unusual_settings(self) -> list[str]:
        return ["counts"]


class CountEvent(Event):
    measure = MEAN_COUNT


@dataclass(eq=False)
class Counts(Response):
    family: NegativeBinomial
    name: str
    values: Ints
    weights: Floats | None

    measure = MEAN_COUNT
    n_ancillary = 1
    has_intercept = True
    level = slice(1, 2)

    def __post_init__(self) -> None:
        self.scale_prior = self.family.prior.shape, self.family.prior.rate

    @cached_property
    def words(self) -> Vocabulary:
        prior = self.family.prior.described
        return Vocabulary(
            subject="counts",
            model="negative binomial (log link)",
            modelled=", a count,",
            direction=f'Up means higher counts of "{self.name}".',
            scale=EffectScale("log of the mean count", "higher counts", "lower counts"),
            ratio="Rate ratio",
            span="",
            baseline="intercept",
            baseline_title="Baseline and overdispersion",
            baseline_heading="Term",
            baseline_note="The variance of a count with mean μ is μ + μ²/γ, and the log "
            "overdispersion is log γ. Despite its name, a larger value means less overdispersion.",
            misfit_hint="a missing covariate, or too many zeros",
            settings=(f"The overdispersion γ (variance μ + μ²/γ) had a {prior} prior.",),
        )

    def of_rows(self, rows: Ints, weights: Floats) -> "Counts":
        return Counts(self.family, self.name, self.values[rows], weights)

    def likelihood(self, offset: Floats | None) -> tuple[RowLikelihood, Floats]:
        """The likelihood, and moment estimates of log γ and the intercept, with γ at most 20."""
        counts = self.values.astype(float)
        mean = np.average(counts, weights=self.weights)
        excess = np.average((counts - mean) ** 2, weights=self.weights) - mean
        size = mean**2 / max(excess, mean**2 / 20)
        if offset is not None:
            mean /= np.average(np.exp(offset), weights=self.weights)
        return NegativeBinomialLikelihood(counts, self.weights), np.log([size, mean])

    def baseline(self, centres: Floats) -> tuple[dict[int, str], Floats]:
        log_size, intercept = np.eye(2, len(centres))
        return {0: "Intercept", -1: OVERDISPERSION}, np.array([intercept - centres, log_size])

    def baseline_titles(self, shown: list[str]) -> list[str]:
        return ["Intercept", "Log overdispersion"]

    def headline(self) -> CountEvent:
        return CountEvent(MEAN_COUNT.name, False)

    def outcomes(self, alpha: Floats, eta: Floats, cumulative: bool = False) -> Floats:
        return np.exp(eta)[None]

    def totals(self, alpha: Floats, eta: Floats, weights: Floats, cumulative: bool) -> Shifted:
        return lambda shift: (weights @ np.exp(eta + shift))[None]

    def observed(self) -> Floats:
        return self.values[None].astype(float)

    def variance(self, alpha: Floats, outcomes: Floats) -> Floats:
        return outcomes + outcomes**2 / np.exp(alpha)

    def observed_quantile(self, mean: Floats, variance: Floats, probability: float) -> Floats:
        return np.maximum(mean + ndtri(probability) * np.sqrt(variance), 0)

    def misses(self, observed: Floats, predicted: Floats) -> Floats:
        return np.abs(observed / predicted - 1) / 0.15

    def cdf_steps(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """From P(Y ≤ y) = I(γ / (γ + μ); γ, y + 1), the regularised incomplete beta function."""
        size, share, counts = np.exp(alpha[0]), expit(alpha[0] - eta), self.values
        below = np.where(counts > 0, betainc(size, np.maximum(counts, 1), share), 0.0)
        return below, betainc(size, counts + 1, share)

    def log_probabilities(self, values: Ints, alpha: Floats, eta: Floats) -> Floats:
        odds = eta - alpha[0]
        return values * odds - (values + np.exp(alpha[0])) * np.logaddexp(0, odds)

    def simulate(self, alpha: Floats, eta: Floats, rng: np.random.Generator) -> tuple[Any, Any]:
        size = np.exp(alpha[0])
        return rng.poisson(np.minimum(rng.gamma(size, np.exp(eta) / size), 1e15)), pd.Int64Dtype()

    def classes(self, values: Ints) -> tuple[Ints, list[str]]:
        """Equally wide classes of counts, apart from the last, which takes in the long tail."""
        top = int(np.quantile(values, 0.995, method="higher"))
        step = top // _MOST_BARS + 1
        starts = range(0, top + 1, step)
        names = [f"{low}–{low + step - 1}" if step > 1 else str(low) for low in starts]
        if values.max() >= starts[-1] + step:
            names[-1] = f"{starts[-1]}+"
        return np.minimum(values // step, len(names) - 1), names

    def coded(self, answers: pd.DataFrame) -> Ints:
        return answers.to_numpy(np.intp)

    def as_given(self) -> np.ndarray:
        return self.values

    def remarks(self, mode: Mode) -> Iterator[Note]:
        """A note if the likelihood ratio does not reject the Poisson limit at the 5% level."""
        poisson = mode.point.copy()
        poisson[0] += 15
        if mode.log_likelihood - mode.problem.likelihood.values(poisson[None])[0] < _POISSON_LIKE:
            text = (
                f'The counts in "{self.name}" are not clearly overdispersed: a Poisson model fits '
                "as well. The effects are valid, but do not interpret the overdispersion."
            )
            yield Note(text, "overdispersion", self.name)
