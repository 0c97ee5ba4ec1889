"""How much the results owe to λ: its posterior, and the curves under other priors and rules."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lps_core.errors import ConvergenceError, ModelError, SeparationError, suggestion
from lps_core.inference.linalg import one_thread
from lps_core.inference.local_evidence import Criterion
from lps_core.inference.penalty_posterior import walk
from lps_core.inference.progress import report
from lps_core.model.priors import GammaMixturePrior, GammaPrior, HalfCauchyPrior
from lps_core.model.spec import SELECTION_RULES
from lps_core.model.terms import Curve
from lps_core.notes import Note
from lps_core.results import curves
from lps_core.results.solution import Solution
from lps_core.results.tables import curve_test

_PRIORS = (GammaPrior(1, 1e-4), GammaPrior(1e-4, 1e-4), GammaMixturePrior(), HalfCauchyPrior())
_LOG_RANGE = (-6.0, 15.0)
_FINE_STEP = 0.05
_STRAIGHT = 0.3  # degrees of freedom beyond the limit
_BENT = 1.0


@dataclass(frozen=True)
class Sensitivity:
    choices: pd.DataFrame  # choice, prior, rule, penalty, edf, p_value
    curves: pd.DataFrame  # choice, x, estimate, sd, lower, upper
    warning: Note | None  # set when the conclusion depends on the choice


def term_number(solution: Solution, name: str) -> int:
    names = [term.name for term in solution.model.penalised]
    if name not in names:
        raise ModelError(f'"{name}" has no penalty in this model. {suggestion(str(name), names)}')
    return names.index(name)


def selected_penalties(solution: Solution, name: str) -> dict[str, float]:
    """The λ that each rule selects for a term, were it free; infinity at the limit."""
    term, fixed = term_number(solution, name), solution.model.fixed_log_penalties()
    fixed[term] = np.nan
    prior = solution.criterion.prior
    return {
        rule: float(solution.reselected(prior, rule, fixed).penalties[term])
        for rule in SELECTION_RULES
    }


def penalty_profile(solution: Solution, name: str) -> pd.DataFrame:
    """Along one λ, with the others held: penalty, edf, and each rule's criterion (peak 1)."""
    from scipy.interpolate import CubicSpline

    term, mode = term_number(solution, name), solution.mode
    at, now = solution.model.penalised[term].at, mode.log_penalties[term]
    grid = np.arange(min(_LOG_RANGE[0], np.floor(now) - 2), _LOG_RANGE[1] + 0.5)
    found = []
    with one_thread():
        for part in (grid[grid <= now][::-1], grid[grid > now]):
            for near in filter(None, walk(mode, term, part)):
                report(len(found) / len(grid), "Tracing the penalty")
                edf = (near.covariance[at] * near.expansion.information[at]).sum()
                found.append((near.log_penalties[term], near.log_evidence(), edf))
    coarse = np.array(sorted(found))
    logs = np.arange(coarse[0, 0], coarse[-1, 0] + _FINE_STEP / 2, _FINE_STEP)
    evidence, edf = CubicSpline(coarse[:, 0], coarse[:, 1:])(logs).T
    table = {"penalty": np.exp(logs), "edf": edf}
    for rule in SELECTION_RULES:
        values = evidence + Criterion(solution.criterion.prior, rule).terms(logs)[0]
        table[rule] = np.exp(values - values.max())
    return pd.DataFrame(table)


def penalty_marginal(solution: Solution, name: str, seed: int) -> pd.DataFrame:
    """The marginal posterior density of a term's log λ, beside its prior's."""
    from scipy.interpolate import PchipInterpolator

    term = term_number(solution, name)
    if not solution.free[term]:
        raise ModelError(f'The λ of "{name}" is fixed, so it has no posterior. Let it be selected.')
    nodes, density = solution.penalty_posterior(seed).marginals[term]
    logs = np.linspace(nodes[0], nodes[-1], 200)
    smooth = np.exp(PchipInterpolator(nodes, np.log(np.maximum(density, 1e-300)))(logs))
    return pd.DataFrame(
        {
            "log_penalty": logs,
            "posterior": smooth / np.trapezoid(smooth, logs),
            "prior": np.exp(solution.criterion.prior._log_density(logs)[0]),
        }
    )


def sensitivity(solution: Solution, name: str, level: float = 0.95) -> Sensitivity:
    """One curve under the usual priors on λ and every selection rule."""
    number = term_number(solution, name)
    term, fixed = solution.model.penalised[number], solution.model.fixed_log_penalties()
    if not isinstance(term, Curve):
        raise ModelError(f'"{name}" is a random intercept, which has no curve to compare.')
    fixed[number] = np.nan
    priors = dict.fromkeys((solution.criterion.prior, *_PRIORS))
    options = [(prior, rule) for prior in priors for rule in SELECTION_RULES[:2]]
    options.append((solution.criterion.prior, "evidence"))
    rows, tables = [], []
    for done, (prior, rule) in enumerate(options):
        report(done / len(options), "Trying other priors and rules")
        prior_name = "no prior" if rule == "evidence" else str(prior)
        choice = f"{rule}, {prior_name}"
        try:
            other = solution.reselected(prior, rule, fixed)
        except (ConvergenceError, SeparationError):
            rows.append((choice, prior_name, rule, np.nan, np.nan, np.nan))
            continue
        figures = other.penalties[number], other.edf(term.at), curve_test(other, term)[1]
        rows.append((choice, prior_name, rule, *figures))
        band = curves.Band("laplace", level, simultaneous=False, seed=0)
        tables.append(curves.curve(other, name, None, band).assign(choice=choice))
    choices = pd.DataFrame(rows, columns=["choice", "prior", "rule", "penalty", "edf", "p_value"])
    if not tables:
        raise ConvergenceError(f'No rule could select the λ of "{name}". Keep it fixed.', name)
    return Sensitivity(
        choices, pd.concat(tables, ignore_index=True), _warning(term, choices.dropna(), level)
    )


def _warning(term: Curve, choices: pd.DataFrame, level: float) -> Note | None:
    clear, bend = choices["p_value"] < 1 - level, choices["edf"] - term.basis.unpenalised
    if clear.any() and not clear.all():
        text = "some find clear evidence of an association and others do not"
    elif clear.all() and bend.min() < _STRAIGHT and bend.max() > _BENT:
        simplest = "a straight line" if term.basis.order == 2 else "the simplest shape"
        text = f"all find an association, but some give {simplest} and others a clear bend"
    else:
        return None
    return Note(
        f'The conclusion about "{term.name}" depends on the prior and the rule for λ: {text}. '
        "Say so when you report it, or average over λ.",
        "sensitivity",
        term.columns[0],
        warning=True,
    )
