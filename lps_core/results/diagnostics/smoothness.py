"""How much the results owe to λ: its posterior, and the curves under other priors and rules."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.errors import ConvergenceError, ModelError, SeparationError, suggestion
from lps_core.common.notes import Note
from lps_core.common.progress import report
from lps_core.common.remedies import FreePenalties
from lps_core.fitting.solution import Solution
from lps_core.inference.linalg import one_thread
from lps_core.inference.mode import Mode, quadratic_mode
from lps_core.inference.problem import LOWEST_LOG_PENALTY, PenaltyPriors
from lps_core.inference.smoothing.local_evidence import Criterion
from lps_core.inference.smoothing.penalty_posterior import refit
from lps_core.model.priors import (
    ExponentialPrior,
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    PenaltyPrior,
)
from lps_core.model.spec import SELECTION_RULES
from lps_core.model.terms import Curve
from lps_core.model.terms.base import NO_BEND, Block
from lps_core.results.estimates import curves
from lps_core.results.estimates.groups import log_spread_marginal
from lps_core.results.estimates.hypotheses import term_test

_PRIORS = (ExponentialPrior(), GammaPrior(1, 1e-4), GammaMixturePrior(), HalfCauchyPrior())
_LOG_RANGE = (-6.0, 15.0)
_FINE_STEP = 0.05
_IMPLAUSIBLE = 14.0  # in log density below the peak
_STRAIGHT = 0.3  # degrees of freedom beyond the limit
_BENT = 1.0
_NO_PRIOR = "no prior"
_QUICK_CELLS = 1.2e6  # rows × parameters on which every choice is tried in about half a second

_Fit = tuple[str, str, Solution | None]  # a prior's name, a rule, and the fit if there is one


@dataclass(frozen=True)
class Sensitivity:
    choices: pd.DataFrame  # choice, prior, rule, penalty, edf
    curves: pd.DataFrame  # choice, x, estimate, sd, lower, upper
    remark: Note | None  # set when the shape of a clear association depends on the choice
    rules_differ: bool  # whether it does so even under the model's own prior


def term_number(solution: Solution, name: str) -> int:
    """The position of a term among the penalised ones, and so in every array of λ."""
    names = [term.name for term in solution.model.penalised]
    if name not in names:
        raise ModelError(f'"{name}" has no penalty in this model. {suggestion(str(name), names)}')
    return names.index(name)


def penalty_number(penalty: float) -> str:
    if penalty < 1:
        return f"{penalty:.2g}"
    return f"{penalty:,.0f}" if penalty >= 1000 else f"{penalty:.1f}".removesuffix(".0")


def is_at_limit(term: Block, penalty: float, edf: float) -> bool:
    """Whether λ is so large that the term would not change if it were infinite."""
    return bool(np.isinf(penalty) or edf - term.n_free < NO_BEND)


def penalty_text(term: Block, penalty: float, edf: float) -> str:
    """λ as a number, or as "effectively linear"."""
    is_limit = is_at_limit(term, penalty, edf)
    return f"effectively {term.limit}" if is_limit else penalty_number(penalty)


def penalty_table(solution: Solution) -> pd.DataFrame:
    """By penalised term: penalty, edf, text, and whether λ is `at_limit` or `fixed`."""
    terms, penalties = solution.model.penalised, solution.penalties
    edf = [solution.edf(term.at) for term in terms]
    table = {
        "penalty": penalties,
        "edf": edf,
        "text": list(map(penalty_text, terms, penalties, edf)),
        "at_limit": list(map(is_at_limit, terms, penalties, edf)),
        "fixed": ~solution.free,
    }
    return pd.DataFrame(table, index=[term.name for term in terms])


def compares_quickly(solution: Solution) -> bool:
    """Whether `sensitivities` is cheap enough to compute without being asked."""
    rows, size = solution.model.problem.likelihood.cost, solution.model.size
    return (rows + size**2) * size <= _QUICK_CELLS


def selected_penalties(solution: Solution, name: str) -> dict[str, float]:
    """The λ that each rule would select for a term, even if the user has fixed it.

    It is infinite if the criterion rises without end. A rule that finds none is left out.
    """
    term, fixed = term_number(solution, name), solution.model.fixed_log_penalties()
    fixed[term] = np.nan
    prior = solution.model.spec.smoothing.prior
    others = ((rule, _reselected(solution, prior, rule, fixed)) for rule in SELECTION_RULES)
    return {rule: float(other.penalties[term]) for rule, other in others if other is not None}


def selection_marks(solution: Solution, name: str, profile: pd.DataFrame) -> pd.DataFrame:
    """`selected_penalties` by rule, as penalty and text, given the term's `penalty_profile`."""
    term = solution.model.penalised[term_number(solution, name)]
    marks = {
        rule: (value, penalty_text(term, value, np.interp(value, profile.penalty, profile.edf)))
        for rule, value in selected_penalties(solution, name).items()
    }
    return pd.DataFrame.from_dict(marks, "index", columns=["penalty", "text"])


def penalty_profile(solution: Solution, name: str) -> pd.DataFrame:
    """The criteria for one term's λ, with the other λ held: penalty, edf, and a column a rule.

    "posterior" is the paper's equation 2, "evidence" is the marginal likelihood within it, and
    "log-posterior" is equation 3. Each is scaled to a peak of 1. The model is fitted at whole
    values of log λ, and a cubic spline interpolates between them.
    """
    from scipy.interpolate import CubicSpline

    term, mode = term_number(solution, name), solution.mode
    at, now = solution.model.penalised[term].at, mode.log_penalties[term]
    lowest = max(min(_LOG_RANGE[0], np.floor(now) - 2), LOWEST_LOG_PENALTY)
    grid = np.arange(lowest, _LOG_RANGE[1] + 0.5)
    criteria = [Criterion(solution.criterion.prior, rule) for rule in SELECTION_RULES]
    found: list[tuple[float, float, float]] = []
    with one_thread():
        for part in (grid[grid <= now][::-1], grid[grid > now]):
            for near in _trace(mode, term, part, criteria):
                report(len(found) / len(grid), "Tracing the penalty")
                edf = (near.covariance[at] * near.expansion.information[at]).sum()
                found.append((near.log_penalties[term], near.log_evidence(), edf))
    if len(found) < 2:
        raise ConvergenceError(f'The model cannot be fitted at other λ of "{name}".', name)
    coarse = np.array(sorted(found))
    logs = np.arange(coarse[0, 0], coarse[-1, 0] + _FINE_STEP / 2, _FINE_STEP)
    evidence, edf = CubicSpline(coarse[:, 0], coarse[:, 1:])(logs).T
    table = {"penalty": np.exp(logs), "edf": edf}
    for criterion in criteria:
        values = evidence + criterion.terms(logs, term)[0]
        table[criterion.rule] = np.exp(values - values.max())
    return pd.DataFrame(table)


def _trace(mode: Mode, term: int, values: Floats, criteria: list[Criterion]) -> Iterator[Mode]:
    """The posterior mode at each of these values of one log λ.

    Where every rule finds a value implausible, a quadratic expansion stands in for a refit.
    """

    def criteria_at(near: Mode) -> Floats:
        added = [criterion.terms(near.log_penalties[[term]], term)[0][0] for criterion in criteria]
        return near.log_evidence() + np.array(added)

    peaks = criteria_at(mode)
    for value in values:
        moved = mode.log_penalties.copy()
        moved[term] = value
        guess = quadratic_mode(mode.problem, moved, mode.expansion)
        if guess is not None and (criteria_at(guess) < peaks - _IMPLAUSIBLE).all():
            yield guess
        elif (found := refit(mode, moved)) is not None:
            mode, peaks = found, np.maximum(peaks, criteria_at(found))
            yield found


def penalty_marginal(solution: Solution, name: str, seed: int) -> pd.DataFrame:
    """The marginal posterior density of one log λ (from the paper's equation 3), and its prior."""
    from scipy.interpolate import PchipInterpolator

    model, spread = solution.model, solution.mode.problem.log_sd_prior
    term = None if model.panel and name == model.panel.name else term_number(solution, name)
    if name in model.spec.smoothing.fixed if term is None else not solution.free[term]:
        text = f'The λ of "{name}" is fixed, so it has no posterior. Let it be selected.'
        raise ModelError(text, None, (FreePenalties(),))
    priors = solution.criterion.prior
    if term is None:
        assert spread is not None
        marginal = log_spread_marginal(solution)
        nodes, density = -2 * marginal.values[::-1], np.exp(marginal.log_density[::-1])
        priors, term = PenaltyPriors(ExponentialPrior(spread.mean), np.zeros(1)), 0
    else:
        nodes, density = solution.penalty_posterior(seed).marginals[term]
    logs = np.linspace(nodes[0], nodes[-1], 200)
    smooth = np.exp(PchipInterpolator(nodes, np.log(np.maximum(density, 1e-300)))(logs))
    posterior, prior = smooth / np.trapezoid(smooth, logs), np.exp(priors.log_prior(logs, term)[0])
    return pd.DataFrame({"log_penalty": logs, "posterior": posterior, "prior": prior})


def sensitivities(solution: Solution, names: list[str], level: float) -> dict[str, Sensitivity]:
    """The named curves under the usual priors on λ and every rule, even if their λ was fixed."""
    terms = [term for term in solution.model.curves if term.name in names]
    fixed = solution.model.fixed_log_penalties()
    fixed[[term_number(solution, term.name) for term in terms]] = np.nan
    fits = list(_alternatives(solution, fixed))
    return {term.name: _sensitivity(solution, term, fits, level) for term in terms}


def _sensitivity(solution: Solution, term: Curve, fits: list[_Fit], level: float) -> Sensitivity:
    rows, tables, band = [], [], curves.Band("laplace", level, simultaneous=False, seed=0)
    for choice, (prior, rule, other) in enumerate(fits):
        figures = (np.nan, np.nan)
        if other is not None:
            figures = other.penalty(term), other.edf(term.at)
            curve = curves.curve(other, term.name, None, band, covered=True)
            tables.append(curve.assign(choice=choice))
        rows.append((choice, prior, rule, *figures))
    if not tables:
        message = f'No rule could select the λ of "{term.title}". Keep it fixed.'
        raise ConvergenceError(message, term.name)
    choices = pd.DataFrame(rows, columns=["choice", "prior", "rule", "penalty", "edf"])
    fitted, drawn = choices.dropna(), pd.concat(tables, ignore_index=True)
    remark = _remark(solution, term, fitted, level)
    own = fitted[fitted["prior"].isin([solution.model.spec.smoothing.prior.short_name, _NO_PRIOR])]
    return Sensitivity(choices, drawn, remark, bool(remark) and _differ(term, own))


def _alternatives(solution: Solution, fixed: Floats) -> Iterator[_Fit]:
    """Each prior's name and rule, the model's own prior first, with its fit if there is one."""
    own_prior = solution.model.spec.smoothing.prior
    priors = dict.fromkeys((own_prior, *_PRIORS))
    options = [(prior, rule) for prior in priors for rule in SELECTION_RULES[:2]]
    options.append((own_prior, "evidence"))
    for done, (prior, rule) in enumerate(options):
        report(done / len(options), "Trying other priors and rules")
        name = _NO_PRIOR if rule == "evidence" else prior.short_name
        yield name, rule, _reselected(solution, prior, rule, fixed)


def _reselected(
    solution: Solution, prior: PenaltyPrior, rule: str, fixed: Floats
) -> Solution | None:
    same_choice = (prior, rule) == (solution.criterion.prior.prior, solution.criterion.rule)
    if same_choice and (np.isnan(fixed) == solution.free).all() and not solution.is_averaged:
        return solution
    try:
        return solution.reselected(prior, rule, fixed)
    except (ConvergenceError, SeparationError):
        return None


def _differ(term: Curve, choices: pd.DataFrame) -> bool:
    """Whether some choices leave the curve nearly at its limit while others clearly bend it."""
    beyond = choices["edf"] - term.n_free
    return bool(beyond.min() < _STRAIGHT and beyond.max() > _BENT)


def _remark(solution: Solution, term: Curve, choices: pd.DataFrame, level: float) -> Note | None:
    """A note if a curve's association is clear, but its shape depends on the prior and rule."""
    if not (_differ(term, choices) and term_test(solution, term).p_value < 1 - level):
        return None
    simplest = "a straight line" if term.basis.order == 2 else "the simplest shape"
    text = (
        f'The association with "{term.title}" is clear, but its shape depends on the prior and '
        f"the rule for λ: some give {simplest} and others a bend. To decide, use the test for a "
        "bend, which depends on neither."
    )
    return Note(text, "sensitivity", term.columns[0], groups_of=term.names_groups_of)
