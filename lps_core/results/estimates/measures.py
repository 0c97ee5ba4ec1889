"""Single numbers that describe a whole fit.

They are marginal: random effects are integrated out, and each of their sds counts as one parameter.
So models with few groups, many groups or none can be compared. Curves count by their edf.
"""

from dataclasses import replace

import numpy as np

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import LpsError
from lps_core.fitting.solution import Solution, solve
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.mode import find_mode
from lps_core.inference.problem import Problem
from lps_core.inference.smoothing.local_evidence import LocalEvidence
from lps_core.model.build import Model
from lps_core.model.caching import once_for_each
from lps_core.model.terms import Offset, RandomIntercept

_FLATTEST = 0.02  # the least curvature in log λ: on a plateau its variance has no meaning


def comparable(solution: Solution, criterion: float) -> float:
    """The criterion, or NaN after imputing, since each model has different imputations."""
    return np.nan if solution.frame.stack else criterion


def log_likelihood(solution: Solution) -> float:
    """The log-likelihood at the mode, with any random effects integrated out.

    A panel's likelihood is an integral already. Penalised random effects b, with the diagonal prior
    precision Λ and the information I_bb, are integrated by Laplace's method, as in lme4 and clmm:

        l(ξ̂) - ½ b̂ᵀΛb̂ - ½ log det(1 + Λ^-½ I_bb Λ^-½).

    A weighted likelihood overstates the evidence for a term by its design effect, so that term's
    part of the determinant is multiplied by the same factor.
    """
    mode, at = solution.mode, np.flatnonzero(_random_parameters(solution))
    if not len(at):
        return mode.log_likelihood
    penalties = mode.problem.shrinkage(mode.log_penalties)[at]
    pivots = np.linalg.cholesky(mode.precision[np.ix_(at, at)]).diagonal()
    volume = _parameter_design_effects(solution)[at] @ np.log(pivots**2 / penalties)
    return mode.log_likelihood - float(penalties @ mode.point[at] ** 2 + volume) / 2


def edf(solution: Solution) -> float:
    """trace(ΣI) over all but the random effects, plus one for each of their sds that is free."""
    random = _random_parameters(solution)
    return float(solution.influence.diagonal()[~random].sum()) + _estimated_sds(solution)


def aic(solution: Solution) -> float:
    """AIC = -2 · `log_likelihood` + 2 · `edf`.

    Under a survey design, trace(ΣJ) replaces the edf, with J the design variance of the score. That
    is the design-based AIC of Lumley and Scott (2015).
    """
    return -2 * log_likelihood(solution) + 2 * design_effect(solution) * edf(solution)


def conditional_aic(solution: Solution) -> float:
    """`aic` given the random effects, which count by their edf. It is what `Fit.aic` gives."""
    mode, sandwich = solution.mode, solution.sandwich
    spent = np.vdot(mode.covariance, sandwich.score_variance) if sandwich else solution.edf()
    return -2 * mode.log_likelihood + 2 * float(spent)


def corrected_aic(solution: Solution) -> float:
    """`aic`, with the degrees of freedom that selecting λ costs (Wood, Pya and Säfken, 2016).

    Let υ = log λ have the covariance V, the inverse of its criterion's negative Hessian, and let Σ
    = CCᵀ. Uncertainty about υ adds two terms to Σ,

        V' = Σ_jk V_jk (∂ξ̂/∂υ_j)(∂ξ̂/∂υ_k)ᵀ,    V'' = Σ_jk V_jk (∂C/∂υ_j)(∂C/∂υ_k)ᵀ,

    and so adds trace((V' + V'') I) to the edf. The total is capped at p. Only the finite λ that
    were selected count, and not those of random effects, for which `edf` has allowed.
    """
    mode, random = solution.mode, _random_parameters(solution)
    terms = np.flatnonzero(solution.free & np.isfinite(solution.penalties) & ~_are_random(solution))
    if not len(terms):
        return aic(solution)
    hessian = LocalEvidence(mode, solution.criterion, solution.free).derivatives(mode)[1]
    curvatures, axes = np.linalg.eigh(-hessian[np.ix_(terms, terms)])
    integrated = np.diag(mode.problem.shrinkage(mode.log_penalties) * random)
    added, information = 0.0, mode.expansion.information + integrated
    # One sd along each axis of log λ moves the mode, and the root of its covariance.
    for step in (axes / np.sqrt(np.maximum(curvatures, _FLATTEST))).T:
        change = np.zeros_like(mode.log_penalties)
        change[terms] = step
        shrinking = (change * np.exp(mode.log_penalties)) @ mode.problem.membership
        moved = mode.covariance @ (shrinking * mode.point)
        inner = (mode.root.T * shrinking) @ mode.root
        root = mode.root @ (np.triu(inner) - np.diag(inner.diagonal()) / 2)
        added += float(moved @ information @ moved + np.vdot(information @ root, root))
    added = min(added, np.count_nonzero(~random) + _estimated_sds(solution) - edf(solution))
    return aic(solution) + 2 * design_effect(solution) * max(added, 0.0)


def design_effect(solution: Solution) -> float:
    """The mean factor by which a design inflates variances: trace(ΣJ) / edf, as in `aic`.

    With random effects b, the marginal score of the other parameters f is Σ_ff⁻¹ Σ_f· times the
    joint one, whose variance J gains the prior precision of b.
    """
    if solution.sandwich is None:
        return 1.0
    mode, variance = solution.mode, solution.sandwich.score_variance
    if not (random := _random_parameters(solution)).any():
        return float((mode.covariance * variance).sum()) / solution.edf()
    prior = mode.problem.shrinkage(mode.log_penalties) * _parameter_design_effects(solution)
    rows = mode.covariance[~random]
    spread = rows @ (variance + np.diag(prior * random)) @ rows.T
    trace = float(np.linalg.solve(rows[:, ~random], spread).trace())
    return trace / (edf(solution) - _estimated_sds(solution))


def bic(solution: Solution) -> float:
    """BIC = -2 · log-likelihood + log(n) · edf; NaN under a design or imputations."""
    if solution.frame.sampling is not None:
        return np.nan
    return -2 * log_likelihood(solution) + float(np.log(solution.frame.n)) * edf(solution)


def log_evidence(solution: Solution) -> float:
    """The log of the marginal likelihood in the paper's equation 2; NaN where `bic` is."""
    return solution.mode.log_evidence() if solution.frame.sampling is None else np.nan


def pseudo_r2(solution: Solution) -> float:
    """McFadden's pseudo-R²: 1 - log-likelihood / the log-likelihood with no covariates.

    That empty model keeps the random intercepts, so the figure measures what the covariates add.
    """
    if solution.model.intercepts:
        return 1 - log_likelihood(solution) / _with_groups_alone(solution)
    problem, frame = solution.model.problem, solution.frame
    intercept = np.ones((int(frame.response.has_intercept), frame.people.count))
    design = Design(intercept, offset=problem.likelihood.design.offset)
    likelihood = Likelihood(problem.likelihood.family, design)
    size, nothing = likelihood.size, np.zeros(0)
    start, flat = problem.start[:size], np.zeros((0, size))
    empty = Problem(likelihood, start, np.arange(size), (), flat, nothing, problem.scale_prior)
    return 1 - solution.mode.log_likelihood / find_mode(empty, nothing).log_likelihood


@once_for_each
def _with_groups_alone(solution: Solution) -> float:
    """The `log_likelihood` of the model's random intercepts and offsets; NaN if they fail."""
    spec = solution.model.spec
    groups = [RandomIntercept(each[-1], each[:-1]) for each in solution.frame.groupings]
    if not any(term.columns for term in solution.model.fixed_terms):
        return log_likelihood(solution)
    fixed = {g.name: spec.smoothing.fixed[g.name] for g in groups if g.name in spec.smoothing.fixed}
    terms, smoothing = (*groups, *Offset.among(spec.terms)), replace(spec.smoothing, fixed=fixed)
    family = spec.family.relaxing(())
    empty = replace(spec, terms=terms, family=family, smoothing=smoothing, prior=None)
    try:
        return log_likelihood(solve(Model(empty, solution.frame)))
    except LpsError:
        return np.nan


def _are_random(solution: Solution) -> Bools:
    """(J,) which of the penalised terms are random effects."""
    return np.array([term.is_random for term in solution.model.penalised], np.bool_)


def _random_parameters(solution: Solution) -> Bools:
    """(p,) which parameters are penalised random effects."""
    return np.asarray(_are_random(solution) @ solution.mode.problem.membership > 0)


def _estimated_sds(solution: Solution) -> int:
    return int(np.count_nonzero(solution.free & _are_random(solution)))


def _parameter_design_effects(solution: Solution) -> Floats:
    """(p,) the design effect that the λ of each parameter's term allows for."""
    design, membership = solution.criterion.prior.design, solution.mode.problem.membership
    return membership.sum(axis=0) if design is None else design.factors @ membership
