"""Random effects: their standard deviations with intervals, and each group's own intercept.

Ordinary random intercepts are parameters, with sd = 1/√λ. Those of a panel are integrated out, so
their log sd is the parameter, and each group's intercept is recovered after the fit.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import ConvergenceError, ModelError, suggestion
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.likelihoods.panel import PanelLikelihood, RandomEffects
from lps_core.inference.mode import Mode, UnboundedError, find_mode, quadratic_mode
from lps_core.inference.posteriors.scale_marginal import ScaleMarginal, scale_marginal
from lps_core.inference.problem import LOWEST_LOG_PENALTY, LogScalePrior
from lps_core.inference.smoothing.local_evidence import Criterion
from lps_core.inference.smoothing.penalty_posterior import refit
from lps_core.inference.smoothing.selection import select_penalties
from lps_core.inference.testing.quadratic_forms import Test, boundary_test
from lps_core.model.caching import once_for_each
from lps_core.model.terms import Block, Intercepts
from lps_core.model.validation import tail_probabilities
from lps_core.results.estimates.group_curves import group_slopes

_NEARLY_NORMAL = 0.06  # a posterior sd of the log sd, below which its skew cannot be seen
_DEPTH = 9.0
_NO_SPREAD = -9.0  # a log sd
_CLOSE, _CLOSE_IN_T = 0.02, 0.1  # to the limit of an interval, in log λ and in its t statistic
_FIRST_STREAM = 100
COMPONENTS_NOTE = (
    "A slope's SD is per unit of its covariate, a factor's is for the gap between two categories, "
    "and a curve's is the typical size of a group's own bends. The intraclass correlation (ICC) "
    "is the share of the unexplained variance that lies between groups, on the latent scale, for "
    "an average person."
)


def random_intercepts(solution: Solution, level: float = 0.95) -> pd.DataFrame:
    tail_probabilities(level)
    terms, columns = solution.model.intercepts, ["groups", "sd", "penalty", "edf", "lower", "upper"]
    rows = [_row(solution, term, level) for term in terms]
    index = pd.Index([term.name for term in terms], name="column")
    return pd.DataFrame(rows, index, columns, float).astype({"groups": int})


def variance_components(solution: Solution, level: float = 0.95) -> pd.DataFrame:
    """Each random effect's sd with its interval, and each grouping's intraclass correlation.

    The latter is the variance of the grouping's intercepts, over that of all intercepts and of the
    latent error. It holds at the covariates' means, where varying effects add nothing.
    """
    table = random_intercepts(solution, level)[["sd", "lower", "upper"]]
    table["icc"] = table["sd"] ** 2 / ((table["sd"] ** 2).sum() + _error_variance(solution))
    for term in solution.model.varying:
        table.loc[term.name] = [*np.array(_sd(solution, term, level)) / term.spread, np.nan]
    return table.rename_axis("term").reset_index()


def _error_variance(solution: Solution) -> float:
    """The link's variance. For counts it is log(1 + 1/μ + 1/γ) (Nakagawa et al., 2017)."""
    model = solution.model
    if model.response.n_thresholds:
        return model.answers.link.variance
    mean = np.average(model.response.values, weights=solution.frame.weights)
    return float(np.log1p(1 / mean + np.exp(-solution.mode.point[0])))


@once_for_each
def _sd(solution: Solution, term: Block, level: float) -> tuple[float, ...]:
    """The sd of a block's parameters, with the limits of its interval."""
    sd = solution.prior_variance(term) ** 0.5
    lower, upper = _profile_interval(solution, term, level)
    return sd, np.minimum(lower, sd), np.maximum(upper, sd)


def _row(solution: Solution, term: Intercepts, level: float) -> tuple[float, ...]:
    """One row of `random_intercepts`. A panel's edf is Σ_g (1 - Var(u_g | data) / sd²)."""
    if term is solution.model.panel:
        lower, sd, upper = panel_sd(solution, level)
        given = np.exp(2 * solution.mode.point[term.start])
        edf = max(float((1 - _random_effects(solution).variance / given).sum()), 0.0)
        return term.count, sd, sd**-2 if sd else np.inf, edf, lower, upper
    sd, *ends = _sd(solution, term, level)
    return term.count, sd, solution.penalty(term), solution.edf(term.at), *ends


def panel_sd(solution: Solution, level: float) -> Floats:
    """The lower limit, median and upper limit of a panel's sd.

    They come from the marginal posterior of the log sd. Under a design or imputations, the interval
    is widened on the log scale to match the sandwich variance and a t quantile.
    """
    model, mode, at = solution.model, solution.mode, _prior(solution).at
    if model.panel and (fixed := model.spec.smoothing.fixed.get(model.panel.name)):
        return np.array([np.nan, fixed**-0.5, np.nan])
    tails = np.array(tail_probabilities(level))
    if mode.covariance[at, at] < _NEARLY_NORMAL**2:
        logs = mode.mean[at] + ndtri(tails) * np.sqrt(mode.covariance[at, at])
    else:
        logs = log_spread_marginal(solution).quantiles(tails)
    widening = np.sqrt(solution.covariance[at, at] / mode.covariance[at, at])
    widening *= _t_quantile(solution, level) / ndtri(tails[2])
    return np.exp(logs[1] + widening * (logs - logs[1]))


@once_for_each
def log_spread_marginal(solution: Solution) -> ScaleMarginal:
    return scale_marginal(solution.mode, _prior(solution).at, _DEPTH)


def _profile_interval(solution: Solution, term: Block, level: float) -> tuple[float, float]:
    """A profile interval for an sd, from the marginal likelihood E(λ) with the other λ held.

    Its limits solve 2 (max log E - log E(λ)) = t², where t is the normal or t quantile for `level`.
    They are NaN if λ is fixed, or if the maximum cannot be found. The search runs on the quadratic
    expansion of the likelihood, which needs no pass over the data, unless that proves too rough.
    """
    from scipy.optimize import brentq

    number, priors = solution.model.penalised.index(term), solution.criterion.prior
    if not solution.free[number]:
        return np.nan, np.nan
    held = solution.mode.log_penalties.copy()
    held[number] = np.nan
    mode, criterion = solution.mode, Criterion(priors, "evidence")
    try:
        peak = select_penalties(mode.problem, criterion, held, mode.expansion)
    except (ConvergenceError, UnboundedError):
        return np.nan, np.nan
    factor = 1.0 if priors.design is None else priors.design.factors[number]

    def excess(mode: Mode | None, gradient: Floats | None = None) -> float:
        fall = 1e4 if mode is None else evidence(peak) - evidence(mode, gradient)
        return float(np.sqrt(2 * max(fall, 0))) - _t_quantile(solution, level)

    def evidence(mode: Mode, gradient: Floats | None = None) -> float:
        correction = priors.correction(mode.log_penalties[number], number)[0]
        return mode.log_evidence(gradient) + float(correction)

    @cache
    def exact(log_penalty: float) -> float:
        return excess(refit(peak, np.nan_to_num(held, nan=log_penalty)))

    @cache
    def rough(log_penalty: float) -> float:
        at = np.nan_to_num(held, nan=log_penalty)
        mode = quadratic_mode(peak.problem, at, peak.expansion)
        return excess(mode, peak.log_determinant_gradient)

    def root(of: Callable[[float], float], direction: int) -> float:
        near, step = min(peak.log_penalties[number], -2 * _NO_SPREAD), 4 / np.sqrt(term.size)
        while of(far := near + direction * step) < 0:
            if not LOWEST_LOG_PENALTY < far < -2 * _NO_SPREAD + 6:
                return direction * np.inf
            near, step = far, 2 * step
        return float(brentq(of, near, far, xtol=1e-3))

    def end(direction: int) -> float:
        """Refits are slow, so one Newton step on a refit corrects the root of the approximation."""
        guess, shift = root(rough, direction), np.inf
        if np.isfinite(guess):
            slope = (rough(guess + _CLOSE) - rough(guess - _CLOSE)) / (2 * _CLOSE)
            shift = -exact(guess) / slope if slope else np.inf
        elif direction > 0 and exact(-2 * _NO_SPREAD + 6) < 0:
            return 0.0
        is_close = abs(shift) < _CLOSE and abs(exact(guess)) < _CLOSE_IN_T
        found = guess + shift if is_close else root(exact, direction)
        return float(np.sqrt(factor) * np.exp(-found / 2))

    return end(1), end(-1)


@once_for_each
def panel_test(solution: Solution) -> Test:
    """The likelihood-ratio test that a panel's sd is 0, which lies on the boundary.

    Under a design or imputations, the statistic is divided by the sd's design effect, if above 1.
    """
    mode, prior = solution.mode, _prior(solution)
    maxima = []
    for fixed in (None, _NO_SPREAD):
        spread, start = replace(prior, fixed=fixed), mode.point.copy()
        found = mode
        if spread != prior:
            start[prior.at] = fixed or 0.0
            problem = replace(mode.problem, log_sd_prior=spread, start=start)
            found = find_mode(problem, mode.log_penalties, tolerance=1e-3)
        maxima.append(found.log_posterior - float(spread.terms(found.point)[0]))
    effect = 1.0
    if solution.sandwich:
        along = np.linalg.solve(mode.precision, np.eye(len(start))[prior.at])
        expected = max(float(along @ mode.expansion.information @ along), 1e-12)
        effect = max(float(along @ solution.sandwich.score_variance @ along) / expected, 1.0)
    return boundary_test(2 * (maxima[0] - maxima[1]) / effect, solution.frame.design_df)


def group_effects(
    solution: Solution, column: str, method: str, level: float, seed: int
) -> pd.DataFrame:
    """Each group's random intercept: group, estimate, sd, lower, upper.

    A name such as "age|country" gives `group_slopes` instead.

    For a panel, the mean of u_g given ξ is taken as linear in ξ, with gradient g. Its variance is
    then Var(u_g | ξ) + gᵀ Cov(ξ) g, and its interval allows for its skewness.
    """
    model = solution.model
    terms = {term.name: term for term in model.intercepts}
    if column not in terms:
        if any(column in (term.name, *term.covariates) for term in model.varying):
            return group_slopes(solution, column, method, level, seed)
        raise ModelError(
            f'The model has no random intercept for "{column}". {suggestion(str(column), terms)}'
        )
    if (term := terms[column]) is model.panel:
        effects, sign = _random_effects(solution), model.response.sign
        centre = solution.summary(np.eye(model.size), method, level, seed).mean
        gradient, reach = effects.mean_gradient, _t_quantile(solution, level)
        mean = sign * (effects.mean + gradient @ (centre - effects.point))
        sd = np.sqrt(effects.variance + np.vecdot(gradient @ solution.covariance, gradient))
        skewness = sign * effects.third_moment / sd**3
        lower, upper = (mean + sd * _cornish_fisher(score, skewness) for score in (-reach, reach))
    else:
        rows = model.embed(term.at, np.eye(term.size))
        mean, sd, (lower, _, upper) = solution.summary(rows, method, level, seed)
    table = {"estimate": mean, "sd": sd, "lower": lower, "upper": upper}
    return pd.DataFrame({"group": term.groups(solution.frame), **table})


def group_variances(solution: Solution, points: Floats, seed: int) -> dict[str, Floats]:
    """Draws (M,) of each random effect's variance, one for each of the `points` (M, p).

    Where λ was selected, a draw is Σ_g u_g² / χ², on as many degrees of freedom as there are
    effects, so that the uncertainty about λ shows in predictions for new groups.
    """
    rng, model, found = generator(seed, 5), solution.model, {}
    for term in (*model.intercepts, *model.varying):
        if term is model.panel:
            found[term.name] = np.exp(2 * points[:, term.start])
        elif solution.free[model.penalised.index(term)]:
            squares = (points[:, term.at] ** 2).sum(axis=1)
            found[term.name] = squares / rng.chisquare(term.size, len(points))
        else:
            found[term.name] = np.full(len(points), solution.prior_variance(term))
    return found


def panel_intercept_draws(solution: Solution, groups: Ints, points: Floats, seed: int) -> Floats:
    """Draws of a panel's intercepts given the `points` (M, p), with shape (len(groups), M).

    A negative group gets 0. Each group has its own random stream, so its draws always agree.
    """
    distinct, which = np.unique(groups, return_inverse=True)
    drawn = np.zeros((len(distinct), len(points)))
    for number in np.flatnonzero(distinct >= 0):
        effects, group = _random_effects(solution), int(distinct[number])
        scores = generator(seed, _FIRST_STREAM + group).standard_normal(len(points))
        sd = np.sqrt(effects.variance[group])
        mean = effects.mean[group] + (points - effects.point) @ effects.mean_gradient[group]
        drawn[number] = mean + sd * _cornish_fisher(scores, effects.third_moment[group] / sd**3)
    return drawn[which]


def panel_likelihood(solution: Solution) -> PanelLikelihood:
    return cast(PanelLikelihood, solution.mode.problem.likelihood)


@once_for_each
def _random_effects(solution: Solution) -> RandomEffects:
    """The moments of each of a panel's intercepts given the mode, pooled over any imputations."""
    likelihood, panel = panel_likelihood(solution), solution.model.panel
    effects = likelihood.random_effects(solution.mode.point)
    if panel is None or solution.frame.stack is None:
        return effects
    groups = np.empty(len(effects.mean), np.intp)
    groups[likelihood.grouping.codes] = panel.members(solution.frame.people)
    return effects.mixed(groups)


def _prior(solution: Solution) -> LogScalePrior:
    return cast(LogScalePrior, solution.mode.problem.log_sd_prior)


def _t_quantile(solution: Solution, level: float) -> float:
    return float(stdtrit(solution.frame.design_df, tail_probabilities(level)[2]))


def _cornish_fisher(scores: Floats | float, skewness: Floats) -> Floats:
    """A standardised quantile from the normal one z: z + skewness · (z² - 1) / 6."""
    return scores + skewness / 6 * (scores**2 - 1)
