"""Single numbers that describe a whole fit."""

import numpy as np

from lps_core.fitting.solution import Solution
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.mode import find_mode
from lps_core.inference.problem import Problem
from lps_core.inference.smoothing.local_evidence import LocalEvidence

_FLATTEST = 0.02  # the least curvature in log λ: on a plateau its variance has no meaning


def comparable(solution: Solution, criterion: float) -> float:
    """The criterion, or NaN after imputing, since each model has different imputations."""
    return np.nan if solution.frame.stack else criterion


def aic(solution: Solution) -> float:
    """AIC = -2 · log-likelihood + 2 · edf, where edf = trace(ΣI).

    Under a survey design, trace(ΣJ) replaces the edf, with J the design variance of the score. That
    is the design-based AIC of Lumley and Scott (2015).
    """
    return -2 * solution.mode.log_likelihood + 2 * design_effect(solution) * solution.edf()


def corrected_aic(solution: Solution) -> float:
    """`aic`, with the degrees of freedom that selecting λ costs (Wood, Pya and Säfken, 2016).

    Let υ = log λ have the covariance V, the inverse of its criterion's negative Hessian, and let Σ
    = CCᵀ. Uncertainty about υ adds two terms to Σ,

        V' = Σ_jk V_jk (∂ξ̂/∂υ_j)(∂ξ̂/∂υ_k)ᵀ,    V'' = Σ_jk V_jk (∂C/∂υ_j)(∂C/∂υ_k)ᵀ,

    and so adds trace((V' + V'') I) to the edf. The total is capped at p. Only the finite λ that
    were selected count.
    """
    mode, terms = solution.mode, np.flatnonzero(solution.free & np.isfinite(solution.penalties))
    if not len(terms):
        return aic(solution)
    hessian = LocalEvidence(mode, solution.criterion, solution.free).derivatives(mode)[1]
    curvatures, axes = np.linalg.eigh(-hessian[np.ix_(terms, terms)])
    added, information = 0.0, mode.expansion.information
    # One sd along each axis of log λ moves the mode, and the root of its covariance.
    for step in (axes / np.sqrt(np.maximum(curvatures, _FLATTEST))).T:
        change = np.zeros_like(mode.log_penalties)
        change[terms] = step
        shrinking = (change * np.exp(mode.log_penalties)) @ mode.problem.membership
        moved = mode.covariance @ (shrinking * mode.point)
        inner = (mode.root.T * shrinking) @ mode.root
        root = mode.root @ (np.triu(inner) - np.diag(inner.diagonal()) / 2)
        added += float(moved @ information @ moved + np.vdot(information @ root, root))
    added = min(added, solution.model.size - solution.edf())
    return aic(solution) + 2 * design_effect(solution) * max(added, 0.0)


def design_effect(solution: Solution) -> float:
    """The mean factor by which a design inflates variances: trace(ΣJ) / edf, as in `aic`."""
    if solution.sandwich is None:
        return 1.0
    trace = float((solution.mode.covariance * solution.sandwich.score_variance).sum())
    return trace / solution.edf()


def bic(solution: Solution) -> float:
    """BIC = -2 · log-likelihood + log(n) · edf; NaN under a design or imputations."""
    if solution.frame.sampling is not None:
        return np.nan
    return -2 * solution.mode.log_likelihood + float(np.log(solution.frame.n)) * solution.edf()


def log_evidence(solution: Solution) -> float:
    """The log of the marginal likelihood in the paper's equation 2; NaN where `bic` is."""
    return solution.mode.log_evidence() if solution.frame.sampling is None else np.nan


def pseudo_r2(solution: Solution) -> float:
    """McFadden's pseudo-R²: 1 - log-likelihood / the log-likelihood with no covariates."""
    problem, frame = solution.model.problem, solution.frame
    design = Design(
        np.ones((int(frame.response.has_intercept), frame.people.count)),
        offset=problem.likelihood.design.offset,
    )
    likelihood = Likelihood(problem.likelihood.family, design)
    size, nothing = likelihood.size, np.zeros(0)
    start, flat = problem.start[:size], np.zeros((0, size))
    empty = Problem(likelihood, start, np.arange(size), (), flat, nothing, problem.scale_prior)
    return 1 - solution.mode.log_likelihood / find_mode(empty, nothing).log_likelihood
