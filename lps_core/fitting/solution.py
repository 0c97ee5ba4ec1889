"""A model with its mode, and every posterior that has been asked of it."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from lps_core.arrays import Bools, Floats
from lps_core.errors import DataError
from lps_core.inference import importance, langevin
from lps_core.inference.averaging import averaged
from lps_core.inference.likelihood import Expansion
from lps_core.inference.linalg import one_thread
from lps_core.inference.local_evidence import Criterion
from lps_core.inference.mode import Mode, UnboundedError
from lps_core.inference.penalty_posterior import PenaltyPosterior, penalty_posterior
from lps_core.inference.posterior import Posterior, SampledPosterior
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, PositivePrior
from lps_core.inference.sandwich import Sandwich, sandwich
from lps_core.inference.selection import select_penalties
from lps_core.inference.skew_correction import approximate
from lps_core.model.build import Model
from lps_core.model.complete_cases import build_frame
from lps_core.model.identification import refuse_collinear, refuse_unsmoothed, separation_error
from lps_core.model.spec import METHODS, ModelSpec
from lps_core.model.terms import Block
from lps_core.model.validation import one_of, whole
from lps_core.remedies import DropCovariate
from lps_core.survey import Survey

EFFECT_DRAWS = 4000
_SAMPLED = ("refined", "mcmc")
_MOST_CACHED = 12


def fit_spec(spec: ModelSpec, survey: Survey) -> "Solution":
    try:
        with one_thread():
            return solve(Model(spec, build_frame(spec, survey)))
    except DataError as error:
        if error.column in spec.covariates:
            error.remedies += (DropCovariate(error.column),)
        raise


def solve(model: Model) -> "Solution":
    smoothing = model.spec.smoothing
    with one_thread():
        start = model.problem.likelihood.expand(model.problem.start)
        refuse_collinear(model, start.information)
        criterion = Criterion(smoothing.prior, smoothing.select)
        return _select(
            model, criterion, model.fixed_log_penalties(), start, average=smoothing.average
        )


def _select(
    model: Model, criterion: Criterion, fixed: Floats, start: Expansion, *, average: bool = False
) -> "Solution":
    try:
        mode = select_penalties(model.problem, criterion, fixed, start)
    except UnboundedError as unbounded:
        raise separation_error(model, unbounded.direction) from None
    refuse_unsmoothed(model, mode, np.isnan(fixed))
    return Solution(model, mode, criterion, np.isnan(fixed), average)


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    return np.random.default_rng([whole("The seed", seed, 0, 2**63 - 1), stream])


class Solution:
    def __init__(
        self, model: Model, mode: Mode, criterion: Criterion, free: Bools, average: bool
    ) -> None:
        self.model, self.frame, self.mode, self.criterion = model, model.frame, mode, criterion
        self.free = free  # which penalties were selected, not fixed
        self.average = average
        self._cache: dict[Hashable, Any] = {}

    @property
    def is_averaged(self) -> bool:
        return self.average and bool(self.free.any())

    @cached_property
    def sandwich(self) -> Sandwich | None:
        sampling = self.frame.sampling
        return None if sampling is None else sandwich(self.mode, sampling)

    @property
    def covariance(self) -> Floats:
        """The Laplace covariance, design-based under a survey design."""
        return self.sandwich.covariance if self.sandwich else self.mode.covariance

    @cached_property
    def influence(self) -> Floats:
        """Σ times the information; its diagonal holds each parameter's degrees of freedom."""
        return self.mode.covariance @ self.mode.expansion.information

    def edf(self, at: slice = slice(None)) -> float:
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

    def reselected(
        self, prior: PositivePrior, rule: str, fixed: Floats | None = None
    ) -> "Solution":
        """The same model at penalties selected in another way, not averaged over them."""
        fixed = self.model.fixed_log_penalties() if fixed is None else fixed
        with one_thread():
            return _select(self.model, Criterion(prior, rule), fixed, self.mode.expansion)

    def penalty_posterior(self, seed: int = 0) -> PenaltyPosterior:
        def compute() -> PenaltyPosterior:
            peak = self.reselected(self.criterion.prior, "log-posterior").mode
            return penalty_posterior(peak, self.criterion.prior, self.free, generator(seed, 1))

        return self._remember(("penalties", seed), compute)

    def posterior(self, method: str, seed: int = 0, at_least: int = 0) -> Posterior:
        """The posterior as the user set it up: averaged over λ or not, and design-based or not."""
        one_of("The method", method, METHODS)
        generator(seed)
        is_random = self.is_averaged or method in _SAMPLED
        usual: Posterior = self._remember(
            (method, seed if is_random else 0), lambda: self._compute(method, seed, 0)
        )
        if isinstance(usual, SampledPosterior) and len(usual.points) < at_least:
            with one_thread():
                return self._compute(method, seed, at_least)
        return usual

    def draws(self, method: str, seed: int, count: int = EFFECT_DRAWS) -> Floats:
        """Equally weighted draws of the parameters, each with its thresholds in order."""
        return self.in_order(self.posterior(method, seed, count).draws(count, generator(seed, 2)))

    def in_order(self, points: Floats) -> Floats:
        """Sort the thresholds: an approximation can let those around a rare answer cross."""
        points[:, : self.model.n_ancillary].sort(axis=1)
        return points

    def _compute(self, method: str, seed: int, at_least: int) -> Posterior:
        rng = generator(seed)
        posterior: Posterior
        if method == "mcmc":
            moves = self._penalty_moves(rng) if self.is_averaged else None
            posterior = langevin.sample(self.mode, rng, at_least, moves)
        elif self.is_averaged:
            posterior = averaged(self.mode, self.penalty_posterior(seed), method, rng, at_least)
        elif method == "refined":
            posterior = importance.refine(self.mode, rng, at_least)
        else:
            posterior = approximate(self.mode, method)
        return posterior.stretched(self.sandwich.stretch) if self.sandwich else posterior

    def _penalty_moves(self, rng: np.random.Generator) -> langevin.PenaltyMoves:
        """Chains start spread far more widely than the posterior, so that R̂ can see trouble."""
        centre = np.where(
            self.free, np.clip(self.mode.log_penalties, -6, 9), self.mode.log_penalties
        )
        starts = centre + self.free * rng.uniform(-3, 3, (64, len(centre)))
        return langevin.PenaltyMoves(self.criterion.prior, self.free, starts)

    def _remember(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        if key not in self._cache:
            with one_thread():
                value = compute()
            if len(self._cache) >= _MOST_CACHED:
                self._cache.pop(next(iter(self._cache)))
            self._cache[key] = value
        return self._cache[key]
