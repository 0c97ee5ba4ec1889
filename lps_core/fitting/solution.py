"""A model with its mode, and every posterior that has been asked of it."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import (
    ConvergenceError,
    DataError,
    ModelError,
    SeparationError,
    quoted,
    suggestion,
)
from lps_core.common.remedies import DropCovariate, KeepProportional
from lps_core.fitting.method_choice import QUICK, choose_method
from lps_core.fitting.screening import Screened, screen
from lps_core.fitting.varying_choice import chosen_blocks, is_clustered, open_groupings
from lps_core.inference.group_df import GroupDf
from lps_core.inference.likelihoods.likelihood import Expansion
from lps_core.inference.linalg import one_thread
from lps_core.inference.mode import Mode, UnboundedError
from lps_core.inference.posteriors import importance, langevin
from lps_core.inference.posteriors.averaging import averaged
from lps_core.inference.posteriors.posterior import (
    AnalyticPosterior,
    Posterior,
    SampledPosterior,
    Summary,
)
from lps_core.inference.posteriors.skew_correction import approximate
from lps_core.inference.problem import HIGHEST_LOG_PENALTY
from lps_core.inference.sandwich import Sandwich, sandwich, score_variance
from lps_core.inference.smoothing.local_evidence import Criterion
from lps_core.inference.smoothing.penalty_posterior import PenaltyPosterior, penalty_posterior
from lps_core.inference.smoothing.selection import select_penalties
from lps_core.inference.testing.efficient_score import design_effects
from lps_core.model.build import Model
from lps_core.model.identification import (
    refuse_collinear,
    refuse_sampling,
    refuse_unsmoothed,
    separation_error,
)
from lps_core.model.priors import PenaltyPrior
from lps_core.model.sample.complete_cases import build_frame
from lps_core.model.sample.frame import Frame
from lps_core.model.spec import AUTO_METHOD, ModelSpec, Smoothing, checked_method
from lps_core.model.terms import Block, NonProportional
from lps_core.model.terms.base import MAX_COEFFICIENTS
from lps_core.model.validation import checked_seed, tail_probabilities
from lps_core.survey import Survey

T = TypeVar("T")

EFFECT_DRAWS = 4000
_SAMPLED = ("refined", "mcmc")
_MOST_CACHED = 16
_LARGEST_SKEW = 20.0  # in sd: a mean so far from its mode shows that the mode is nearly a saddle


def fit_spec(
    spec: ModelSpec, survey: Survey, frame_of: Callable[[ModelSpec, Survey], Frame] = build_frame
) -> "Solution":
    """Fit a specification to a survey, and add the likely remedies to any error."""
    try:
        with one_thread():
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


def solve(model: Model) -> "Solution":
    """Fit the model with proportional odds, then with any varying and non-proportional effects."""
    with one_thread():
        start = model.problem.likelihood.expand(model.problem.start)
        refuse_collinear(model, start.information)
        fixed = model.fixed_log_penalties(is_final=False)
        solution = _with_varying(_select(model, model.spec.smoothing, fixed, start))
        named, found = _named_terms(solution.model), []
        if model.spec.spelt_out().family.relaxation == "auto":
            found = _screened_terms(solution, named)
        if found:
            # The data asked for these, not the user: if they cannot be fitted, a note says so.
            with suppress(ConvergenceError, SeparationError):
                return _with_nonproportional(solution, [*named, *found])
        return _with_nonproportional(solution, named) if named else solution


def _with_varying(solution: "Solution") -> "Solution":
    """Refit with the varying effects that each grouping needs, unless the user has chosen them."""
    automatic = solution.model.automatic_groupings
    for grouping in open_groupings(solution.model) if automatic else ():
        model, mode = solution.model, solution.mode
        if grouping.name in automatic and (blocks := chosen_blocks(model, mode, grouping)):
            model = model.with_varying(blocks)
            start = model.problem.likelihood.expand(
                np.pad(mode.point, (0, model.size - len(mode.point)))
            )
            guess = np.pad(mode.log_penalties, (0, len(blocks)), constant_values=np.nan)
            fixed = model.fixed_log_penalties(is_final=False)
            # If they cannot be fitted, a warning says what the model assumes.
            with suppress(ConvergenceError, SeparationError):
                solution = _select(model, model.spec.smoothing, fixed, start, guess)
    solution.model.fixed_log_penalties()  # refuses a fixed λ whose term was not added
    return solution


def _named_terms(model: Model) -> list[Block]:
    """The terms that the user made non-proportional, by name or by fixing that part's λ."""
    setting, fixed = model.spec.family.relaxation, model.spec.smoothing.fixed
    names = () if setting == "auto" else setting
    if not names and not fixed:
        return []
    known = [
        name for term in model.terms if term.columns and not term.is_random for name in term.aliases
    ]
    for name in names:
        if name not in known:
            raise ModelError(
                f'"{name}" is not a curve, slope or factor of the model, so it cannot be '
                f"non-proportional. {suggestion(name, dict.fromkeys(known))}",
                name,
            )
    return [
        term
        for term in model.may_be_nonproportional
        if set(names) & set(term.aliases) or fixed.keys() & set(NonProportional.names_for(term))
    ]


def _screened_terms(solution: "Solution", named: list[Block]) -> list[Block]:
    """The other terms that screening finds non-proportional, largest first, while they fit."""
    room, chosen = MAX_COEFFICIENTS - solution.model.size, []
    for found in sorted(solution.screened.values(), key=lambda found: -np.nan_to_num(found.size)):
        if found.matters and found.term not in named and found.parameters <= room:
            chosen.append(found.term)
            room -= found.parameters
    return chosen


def _with_nonproportional(proportional: "Solution", terms: list[Block]) -> "Solution":
    """Refit with these terms non-proportional, starting from the proportional fit."""
    in_order = [term for term in proportional.model.terms if term in terms]
    model = proportional.model.with_nonproportional(in_order, proportional.mode.point)
    added = len(model.nonproportional)
    point = np.pad(proportional.mode.point, (0, model.size - proportional.model.size))
    guess = np.pad(proportional.mode.log_penalties, (0, added), constant_values=np.nan)
    start, fixed = model.problem.likelihood.expand(point), model.fixed_log_penalties()
    with suppress(ConvergenceError):
        solution = _select(model, model.spec.smoothing, fixed, start, guess)
        # The evidence rises without end as a mode turns into a saddle, and λ can follow it there.
        if not solution.free.any() or solution.mode.largest_shift < _LARGEST_SKEW:
            solution._proportional = proportional
            return solution
    raise ConvergenceError(
        f"The data are too few to give {quoted(term.title for term in terms)} an effect at each "
        "threshold. Keep proportional odds, or merge rare answers.",
        terms[0].columns[0],
        (KeepProportional(),),
    )


def _select(
    model: Model, smoothing: Smoothing, fixed: Floats, start: Expansion, guess: Floats | None = None
) -> "Solution":
    """Select the penalties. Under a survey design, select them again with its design effects."""
    criterion = Criterion(model.penalty_priors(smoothing.prior), smoothing.select)
    try:
        mode = select_penalties(model.problem, criterion, fixed, start, guess)
        if (sampling := model.frame.design) and np.isnan(fixed).any():
            effects = design_effects(mode, np.isnan(fixed), score_variance(mode, sampling))
            criterion = replace(criterion, prior=criterion.prior.allowing_for(effects))
            mode = select_penalties(
                model.problem, criterion, fixed, mode.expansion, mode.log_penalties
            )
    except UnboundedError as unbounded:
        raise separation_error(model, unbounded.direction) from None
    refuse_unsmoothed(model, mode, np.isnan(fixed))
    return Solution(model, mode, criterion, np.isnan(fixed), smoothing.average)


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    """Random numbers for a seed. Different uses take different streams, which are independent."""
    return np.random.default_rng([checked_seed(seed), stream])


class Solution:
    """A fitted model: its mode at the selected penalties, and a cache of its posteriors.

    Args:
        model: The terms, the data and the `Problem` that they define.
        mode: The Laplace approximation at the selected penalties.
        criterion: The rule and priors that selected them.
        free: (J,) which penalties were selected, and not fixed by the user.
        average: Whether posteriors are averaged over those penalties.
    """

    def __init__(
        self, model: Model, mode: Mode, criterion: Criterion, free: Bools, average: bool
    ) -> None:
        self.model, self.frame, self.mode, self.criterion = model, model.frame, mode, criterion
        self.free, self.average = free, average
        self._cache: dict[Hashable, Any] = {}
        self._proportional: Solution | None = None

    @property
    def proportional(self) -> "Solution":
        """The fit in which every term has proportional odds."""
        return self._proportional or self

    @cached_property
    def screened(self) -> dict[str, Screened]:
        """By term, the evidence that its effect differs between thresholds."""
        if self._proportional is not None:
            return self._proportional.screened
        with one_thread():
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
        """The degrees of freedom that random effects leave, unless the fit takes none into account.

        The paper's preset keeps its intervals for a model with random intercepts alone. Groups
        that lie within clusters are left to the design's degrees of freedom.
        """
        model = self.model
        if not (model.spec.checks_itself or model.varying):
            return None
        groupings = {term.name: term for term in model.intercepts}
        groupings |= {term.name: term.grouping for term in model.varying}
        counts = {
            number: groupings[term.name].count
            for number, term in enumerate(model.penalised)
            if term.is_random
            and self.free[number]
            and not is_clustered(model, groupings[term.name])
        }
        with one_thread():
            return GroupDf(self.mode, list(counts), min(counts.values())) if counts else None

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
        with one_thread():
            solution = _select(self.model, Smoothing(prior, rule), fixed, self.mode.expansion)
        solution._proportional = self._proportional
        return solution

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
        with one_thread():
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
            rng = generator(seed)
            moves = self._penalty_moves(rng) if self.is_averaged else None
            posterior = langevin.sample(self.mode, rng, at_least, moves)
        elif self.is_averaged:
            penalties = self.penalty_posterior(seed)
            posterior = averaged(self.mode, penalties, method, generator(seed), at_least)
        elif method == "refined":
            posterior = importance.refine(self.mode, generator(seed), at_least)
        else:
            posterior = self.skew_normal if method == QUICK else approximate(self.mode, method)
        return posterior.transformed(self.sandwich.stretch) if self.sandwich else posterior

    def _penalty_moves(self, rng: np.random.Generator) -> langevin.PenaltyMoves:
        """Chains start spread far more widely than the posterior, so that R̂ can see trouble."""
        selected = self.mode.log_penalties
        centre = np.where(self.free, np.clip(selected, -6, 9), selected)
        starts = centre + self.free * rng.uniform(-3, 3, (64, len(centre)))
        return langevin.PenaltyMoves(self.criterion.prior, self.free, starts)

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
