"""A model with its mode, and every posterior that has been asked of it."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Floats
from lps_core.common.errors import ConvergenceError, DataError, SeparationError
from lps_core.common.remedies import DropCovariate
from lps_core.fitting import stages
from lps_core.fitting.method_choice import QUICK, choose_method
from lps_core.fitting.screening import Screened, named_terms, needed_terms, screen
from lps_core.fitting.varying_choice import group_degrees_of_freedom
from lps_core.inference.group_df import GroupDf
from lps_core.inference.linalg import one_thread
from lps_core.inference.posteriors import importance, langevin
from lps_core.inference.posteriors.averaging import averaged
from lps_core.inference.posteriors.langevin import PenaltyMoves
from lps_core.inference.posteriors.posterior import (
    AnalyticPosterior,
    Posterior,
    SampledPosterior,
    Summary,
)
from lps_core.inference.posteriors.skew_correction import approximate
from lps_core.inference.problem import HIGHEST_LOG_PENALTY
from lps_core.inference.sandwich import Sandwich, sandwich
from lps_core.inference.smoothing.penalty_posterior import PenaltyPosterior, penalty_posterior
from lps_core.model.build import Model
from lps_core.model.identification import refuse_sampling
from lps_core.model.priors import PenaltyPrior
from lps_core.model.sample.complete_cases import build_frame
from lps_core.model.sample.frame import Frame
from lps_core.model.spec import AUTO_METHOD, ModelSpec, Smoothing, checked_method
from lps_core.model.terms import Block
from lps_core.model.validation import checked_seed, tail_probabilities
from lps_core.survey import Survey

T = TypeVar("T")

EFFECT_DRAWS = 4000
_SAMPLED = ("refined", "mcmc")
_MOST_CACHED = 16


@one_thread()
def fit_spec(
    spec: ModelSpec, survey: Survey, frame_of: Callable[[ModelSpec, Survey], Frame] = build_frame
) -> "Solution":
    """Fit a specification to a survey, and add the likely remedies to any error."""
    try:
        return solve(Model(spec, frame_of(spec, survey)))
    except DataError as error:
        if error.column in spec.covariates:
            error.remedies += (DropCovariate(error.column),)
        raise
    except ConvergenceError as error:
        notes = build_frame(spec, survey).notes
        if doubt := next((note for note in notes if note.kind == "suspect-codes"), None):
            error.message += f" A likely cause: {doubt}"
            error.remedies = (doubt.remedies[0], *error.remedies)
        raise


@one_thread()
def solve(model: Model) -> "Solution":
    """Fit the model with proportional odds, then with any varying and non-proportional effects."""
    average, stage = model.spec.smoothing.average, stages.with_varying(stages.first(model))
    solution = Solution(stage, average)
    named, found = named_terms(stage.model), []
    if model.spec.spelt_out().family.relaxation == "auto":
        found = needed_terms(stage.model, solution.screened.values(), named)
    if found:
        # The data asked for these, not the user: if they cannot be fitted, a note says so.
        with suppress(ConvergenceError, SeparationError):
            return Solution(stages.with_nonproportional(stage, named + found), average, solution)
    if named:
        return Solution(stages.with_nonproportional(stage, named), average, solution)
    return solution


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    """Random numbers for a seed. Different uses take different streams, which are independent."""
    return np.random.default_rng([checked_seed(seed), stream])


class Solution:
    """A fitted model: its mode at the selected penalties, and a cache of its posteriors.

    Args:
        stage: The model, and its mode at the selected penalties.
        average: Whether posteriors are averaged over those penalties.
        proportional: The fit before any term was made non-proportional, if one was.
    """

    def __init__(
        self, stage: stages.Stage, average: bool, proportional: "Solution | None" = None
    ) -> None:
        self.model, self.mode, self.criterion, self.free = stage
        self.frame, self.average, self._proportional = self.model.frame, average, proportional
        self._cache: dict[Hashable, Any] = {}

    @property
    def proportional(self) -> "Solution":
        """The fit in which every term has proportional odds."""
        return self._proportional or self

    @cached_property
    def screened(self) -> dict[str, Screened]:
        """By term, the evidence that its effect differs between thresholds."""
        if self._proportional is not None:
            return self._proportional.screened
        return {found.term.name: found for found in screen(self.model, self.mode)}

    @property
    def is_averaged(self) -> bool:
        return self.average and bool(self.free.any())

    @cached_property
    def sandwich(self) -> Sandwich | None:
        sampling = self.frame.sampling
        return None if sampling is None else sandwich(self.mode, sampling, self._design_effects)

    @property
    def _design_effects(self) -> Floats:
        design = self.criterion.prior.design
        return np.ones(len(self.free)) if design is None else design.factors

    @property
    def covariance(self) -> Floats:
        """The Laplace covariance, design-based under a survey design."""
        return self.sandwich.covariance if self.sandwich else self.mode.covariance

    @cached_property
    def group_df(self) -> GroupDf | None:
        return group_degrees_of_freedom(self.model, self.mode, self.free)

    @cached_property
    def influence(self) -> Floats:
        """Σ times the information; its diagonal holds each parameter's degrees of freedom."""
        return self.mode.covariance @ self.mode.expansion.information

    def edf(self, at: slice = slice(None)) -> float:
        """The effective degrees of freedom of the parameters `at`: their part of trace(Σ I)."""
        return float(self.influence.diagonal()[at].sum())

    @cached_property
    def penalties(self) -> Floats:
        """Each λ, or infinity where the criterion rises all the way to the limit."""
        logs = self.mode.log_penalties
        spent = np.array([self.edf(term.penalised) for term in self.model.penalised])
        on_plateau = self.free & (spent < 1e-5) & (self.criterion.rule == "evidence")
        return np.where(on_plateau | (logs >= HIGHEST_LOG_PENALTY), np.inf, np.exp(logs))

    def penalty(self, term: Block) -> float:
        return float(self.penalties[self.model.penalised.index(term)])

    def prior_variance(self, term: Block) -> float:
        """The prior variance of each of a term's penalised parameters: its design effect over λ."""
        number = self.model.penalised.index(term)
        return float(self._design_effects[number] / self.penalties[number])

    def reselected(self, prior: PenaltyPrior, rule: str, fixed: Floats | None = None) -> "Solution":
        """The same model at penalties selected in another way, not averaged over them."""
        fixed = self.model.fixed_log_penalties() if fixed is None else fixed
        stage = stages.select(self.model, Smoothing(prior, rule), fixed, self.mode.expansion)
        return Solution(stage, False, self._proportional)

    def penalty_posterior(self, seed: int = 0) -> PenaltyPosterior:
        def compute() -> PenaltyPosterior:
            peak = self.reselected(self.model.spec.smoothing.prior, "log-posterior").mode
            return penalty_posterior(peak, self.criterion.prior, self.free, generator(seed, 1))

        return self.cached(("penalties", seed), compute)

    def method_for(self, method: str) -> str:
        """The method that the user named, or else the one that the fit chooses."""
        method = checked_method(method)
        return (self.chosen_method or QUICK) if method == AUTO_METHOD else method

    @cached_property
    def chosen_method(self) -> str | None:
        """None if the quick posterior fails its check, and no other can be had."""
        if not self.model.spec.checks_itself:
            return QUICK
        return choose_method(self.model, self.mode, self.skew_normal, self.posterior)

    @cached_property
    def skew_normal(self) -> AnalyticPosterior:
        """The skew-normal posterior at the selected penalties, before allowing for a design."""
        with one_thread():
            return approximate(self.mode, QUICK)

    def posterior(self, method: str, seed: int = 0, at_least: int = 0) -> Posterior:
        """The posterior as the user set it up: averaged over λ or not, and design-based or not."""
        method = self.method_for(method)
        checked_seed(seed)
        if method in _SAMPLED:
            refuse_sampling(self.model, method)
        is_random = self.is_averaged or method in _SAMPLED
        usual: Posterior = self.cached(
            (method, seed if is_random else 0), lambda: self._compute(method, seed, 0)
        )
        if isinstance(usual, SampledPosterior) and len(usual.points) < at_least:
            longer = method, seed, at_least
            return self.cached(longer, lambda: self._compute(*longer))
        return usual

    def draws(self, method: str, seed: int, count: int = EFFECT_DRAWS) -> Floats:
        """Equally weighted draws of the parameters, each with its thresholds in order."""
        points = self.posterior(method, seed, count).draws(count, generator(seed, 2))
        return self.completed(points, seed)

    def completed(self, points: Floats, seed: int) -> Floats:
        """Make a posterior's draws (draws, k) ready for use, with their thresholds sorted.

        Under a design with d degrees of freedom, each draw's distance from the mode is multiplied
        by √(d / χ²_d), which turns Normal tails into those of a t distribution. Effects that
        are estimated from groups get such tails too, unless the draws are averaged over λ.
        """
        if self.group_df and not self.is_averaged:
            points = self.group_df.widened(points, generator(seed, 9))
        if np.isfinite(df := self.frame.design_df):
            widening = np.sqrt(df / generator(seed, 7).chisquare(df, (len(points), 1)))
            points = self.mode.point + widening * (points - self.mode.point)
        # An approximation can let the thresholds around a rare answer cross.
        points[:, : self.model.n_ancillary].sort(axis=1)
        return points

    def summary(self, rows: Floats, method: str, level: float, seed: int) -> Summary:
        """The mean, sd, interval and median of each combination `rows @ ξ`, for `rows` (q, k).

        Under a design, and for an effect that is estimated from groups, the interval is widened
        about the median by the ratio of t to Normal quantiles.
        """
        tails = tail_probabilities(level)
        mean, sd, quantiles = self.posterior(method, seed).summary(rows, tails)
        df = np.full(len(rows), self.frame.design_df)
        if self.group_df and not self.is_averaged:
            df = np.minimum(df, self.group_df.of_estimates(rows))
        if np.isfinite(df).any():
            widening = np.where(df < np.inf, stdtrit(df, tails[2]) / ndtri(tails[2]), 1.0)
            quantiles = quantiles[1] + widening * (quantiles - quantiles[1])
        return Summary(mean, sd, quantiles)

    def _compute(self, method: str, seed: int, at_least: int) -> Posterior:
        posterior: Posterior
        if method == "mcmc":
            moves = PenaltyMoves(self.criterion.prior, self.free) if self.is_averaged else None
            posterior = langevin.sample(self.mode, generator(seed), at_least, moves)
        elif self.is_averaged:
            penalties = self.penalty_posterior(seed)
            posterior = averaged(self.mode, penalties, method, generator(seed), at_least)
        elif method == "refined":
            posterior = importance.refine(self.mode, generator(seed), at_least)
        else:
            posterior = self.skew_normal if method == QUICK else approximate(self.mode, method)
        return posterior.transformed(self.sandwich.stretch) if self.sandwich else posterior

    def has_run(self, method: str, seed: int) -> bool:
        return (method, seed) in self._cache

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._cache:
            with one_thread():
                value = compute()
            if len(self._cache) >= _MOST_CACHED:
                self._cache.pop(next(iter(self._cache)))
            self._cache[key] = value
        return self._cache[key]
