"""Whether a posterior method can be trusted for this fit, and which one to report."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from lps_core.common.notes import Note
from lps_core.common.remedies import UseMethod, UseWeakPrior
from lps_core.fitting.method_choice import QUICK
from lps_core.fitting.solution import Solution
from lps_core.inference.posteriors.posterior import (
    FEWEST_EFFECTIVE,
    HIGHEST_K_HAT,
    HIGHEST_R_HAT,
    Diagnostics,
)
from lps_core.inference.posteriors.skew_distributions import MAX_SKEWNESS
from lps_core.model.identification import can_be_sampled
from lps_core.model.spec import AUTO_METHOD, checked_method
from lps_core.results.estimates.posterior_views import quantile_errors, refines_quickly

_FEWEST_EFFECTIVE_NODES = 50
_LARGEST_SHIFT = 0.75
CLOSE_ENOUGH = 0.15  # in posterior sd
_NOISE = 2.5 * 2.67  # 2.5 standard errors of a 2.5% quantile, in sd, times √draws
EXACT = ("refined", "mcmc")
_APPROXIMATIONS = ("laplace", "skew-normal", "skew-t")


@dataclass(frozen=True)
class MethodDiagnostics(Diagnostics):
    """A posterior's diagnostics, with a note for each that gives cause for doubt."""

    notes: tuple[Note, ...] = ()

    @property
    def trusted(self) -> bool:
        return not self.notes


def diagnose(method: str, found: Diagnostics) -> MethodDiagnostics:
    """A method's diagnostics, with a warning for each that is beyond its limit."""
    reasons = []
    if found.k_hat is not None and not found.k_hat <= HIGHEST_K_HAT:
        reasons.append(
            "The refined posterior cannot be trusted: a few draws carry too much weight (Pareto "
            f'k̂ = {found.k_hat:.2f}, above {HIGHEST_K_HAT}). Use the "mcmc" method.'
        )
    elif found.r_hat is not None and not found.r_hat <= HIGHEST_R_HAT:
        reasons.append(
            f"MCMC did not converge (R̂ = {found.r_hat:.2f}, above {HIGHEST_R_HAT}), so it "
            "cannot be trusted. Use a weakly informative prior, or simplify the model."
        )
    elif not found.has_enough_draws:
        remedy = "Simplify the model." if method == "mcmc" else 'Use the "mcmc" method.'
        reasons.append(
            f'The "{method}" draws are worth only {found.effective_size:.0f} independent ones, so '
            f"its intervals cannot be trusted. {remedy}"
        )
    if found.clipped:
        limit = "its limit" if method == "skew-t" else f"{MAX_SKEWNESS:.3f}"
        reasons.append(
            f'The posterior is more lopsided than "{method}" can show: its skewness was clipped at '
            f'{limit}. Report the "refined" or "mcmc" intervals.'
        )
    elif (found.shift or 0) > _LARGEST_SHIFT:
        reasons.append(
            "The posterior is far from a bell curve, so these approximate intervals may be off. "
            'Report the "refined" or "mcmc" intervals.'
        )
    if (found.penalty_effective_size or np.inf) < _FEWEST_EFFECTIVE_NODES:
        reasons.append('The average over λ rests on few values of it. Use the "mcmc" method.')
    exact = "mcmc" if method == "refined" or found.penalty_effective_size else "refined"
    mend = UseWeakPrior() if method == "mcmc" else UseMethod(exact)
    notes = tuple(Note(text, "posterior", warning=True, remedies=(mend,)) for text in reasons)
    return MethodDiagnostics(**asdict(found), notes=notes)


def doubts(solution: Solution, method: str, seed: int) -> tuple[Note, ...]:
    """Warnings about a method's intervals. The method is run if it has not been."""
    if is_chosen(solution, method):
        return _doubts_of_choice(solution, seed)
    method = solution.method_for(method)
    notes = diagnose(method, solution.posterior(method, seed).diagnostics).notes
    if notes or method in EXACT or not _worth_comparing(solution, method, seed):
        return notes
    if is_fine(solution, method, seed):
        return ()
    best = method_to_report(solution, seed)
    text = "The posterior is far from a bell curve, and these intervals could not be confirmed."
    if best != "mcmc":
        gap = quantile_errors(solution, method, "refined", seed).max()
        text = f"Some intervals are up to {gap:.2f} standard deviations from the exact ones."
    return (Note(text, "posterior", warning=True, remedies=(UseMethod(best),)),)


def is_chosen(solution: Solution, method: str) -> bool:
    """Whether the fit has checked and chosen its own method."""
    return checked_method(method) == AUTO_METHOD and solution.model.spec.checks_itself


def choice_notes(solution: Solution, method: str) -> tuple[Note, ...]:
    """A note if the fit replaced the skew-normal approximation by a sampler."""
    if not is_chosen(solution, method) or solution.chosen_method not in EXACT:
        return ()
    name = "MCMC" if solution.chosen_method == "mcmc" else "the more exact refined method"
    text = (
        "The quick approximation was not accurate enough for this model, as happens with rare "
        f"answers or small groups, so the estimates and intervals come from {name}."
    )
    return (Note(text, "method"),)


def _doubts_of_choice(solution: Solution, seed: int) -> tuple[Note, ...]:
    if (method := solution.chosen_method) is None:
        text = (
            "The quick approximation is not accurate for this model, and a more exact method would "
            "be too slow or did not work, so some estimates and intervals may be off. Merge rare "
            'answers or small groups, remove a term, or wait for the "mcmc" method.'
        )
        remedies = (UseMethod("mcmc"),) if can_be_sampled(solution.model) else ()
        return (Note(text, "posterior", warning=True, remedies=remedies),)
    # A large skew correction is no cause for doubt here: the fit has checked the result itself.
    return diagnose(method, replace(solution.posterior(method, seed).diagnostics, shift=None)).notes


def is_fine(solution: Solution, method: str, seed: int) -> bool:
    """Whether a method passes its diagnostics and, if it approximates, agrees with "refined"."""
    trusted = (
        diagnose(m, solution.posterior(m, seed).diagnostics).trusted for m in (method, "refined")
    )
    if method in EXACT:
        return next(trusted)
    gaps = quantile_errors(solution, method, "refined", seed)
    return all(trusted) and gaps.max() <= tolerance(solution, seed)


def tolerance(solution: Solution, seed: int) -> float:
    """The gap from "refined", in posterior sd, that is negligible or may be Monte Carlo error."""
    effective = solution.posterior("refined", seed).diagnostics.effective_size or np.inf
    return max(CLOSE_ENOUGH, _NOISE / max(effective, FEWEST_EFFECTIVE) ** 0.5)


def _worth_comparing(solution: Solution, method: str, seed: int) -> bool:
    """Whether to run "refined" as a check: only if it is quick, and the skew correction is large.

    Where the correction is slight, so is the error that remains after it.
    """
    if solution.has_run("refined", seed):
        return True
    if not refines_quickly(solution):
        return False
    shift = solution.posterior(QUICK, seed).diagnostics.shift or 0
    return shift > (CLOSE_ENOUGH if method in ("skew-normal", "skew-t") else CLOSE_ENOUGH / 3)


def approximation_errors(solution: Solution, seed: int) -> pd.DataFrame:
    """Each parameter's gap from "refined" in posterior sd, with a column for each quick method."""
    errors = {m: quantile_errors(solution, m, "refined", seed) for m in _APPROXIMATIONS}
    return pd.DataFrame(errors, index=solution.model.coefficients.names)


def method_to_report(solution: Solution, seed: int) -> str:
    """The simplest skewed approximation that agrees with "refined", or else a sampler."""
    return next(
        (m for m in (*_APPROXIMATIONS[1:], "refined") if is_fine(solution, m, seed)), "mcmc"
    )
