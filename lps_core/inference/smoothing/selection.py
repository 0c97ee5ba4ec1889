"""Select the penalties by a trust-region search: optimise a local model, refit there, repeat."""

from contextlib import suppress

import numpy as np

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import ConvergenceError
from lps_core.common.progress import report
from lps_core.inference.likelihoods.likelihood import Expansion
from lps_core.inference.mode import NEAR, TOLERANCE, Mode, find_mode, polished
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, LOWEST_LOG_PENALTY, Problem
from lps_core.inference.smoothing.local_evidence import Criterion, LocalEvidence

_FIRST_LOG_PENALTY = 3.0
_MOST_ROUNDS = 30
_MOST_SCANS = 4
_SETTLED, _SLIGHT = 1e-4, 5e-3  # on log λ; the second serves where the mode stays still
_FLAT = 5e-3  # on the gradient in log λ
_MANY_ROWS = 5000  # from here on, a pass over the data costs more than a search of the local model
_ROUGH = 0.005  # a Newton decrement for each row, at which the information is within a few percent


@np.errstate(all="ignore")  # a wild trial overflows, and is then rejected
def select_penalties(
    problem: Problem,
    criterion: Criterion,
    fixed: Floats,
    start: Expansion | None = None,
    guess: Floats | None = None,
) -> Mode:
    """Select λ by maximising the paper's equation (2) or (3), or the marginal likelihood (§2.2).

    Each round maximises a `LocalEvidence`, which needs no pass over the data, and refits the model
    at the result. The move is kept if the true criterion gains about a quarter of what was
    predicted, or more. Otherwise the trust region shrinks.

    Args:
        problem: The likelihood and prior.
        criterion: The selection rule and the priors on λ.
        fixed: (J,) the log penalties that are fixed, with NaN for those to select.
        start: The likelihood's expansion at a first value of ξ.
        guess: (J,) first values of the log penalties, with NaN where there is none.

    Returns:
        The mode of ξ at the selected penalties.
    """
    free = np.isnan(fixed)
    if not free.any():
        return find_mode(problem, fixed, start)
    first = fixed if guess is None else np.where(free, guess, fixed)
    first = np.where(np.isnan(first), _FIRST_LOG_PENALTY, first)
    mode = _first_mode(problem, criterion, free, first, start)
    here, radius, scans = LocalEvidence(mode, criterion, free), np.inf, _MOST_SCANS
    for done in range(_MOST_ROUNDS):
        report(1 - 0.6 ** (done + 1), "Choosing the smoothness")
        target, gain = here.maximise(radius, scan=scans > 0)
        distance = np.abs(target.log_penalties - here.origin.log_penalties).max()
        if distance < _SETTLED or gain < 1e-11 or (target.is_still and distance < _SLIGHT):
            mode = polished(target).sharing_gradient(here.origin)
            if here.origin.decrement < NEAR:
                return mode
            here = LocalEvidence(mode, criterion, free)
        elif better := _advance(here, target.log_penalties, gain):
            # A long move can change which peak is highest, so look around again after one.
            here, radius, scans = better, max(radius, 2 * distance), (scans - 1) * (distance > 0.5)
        elif here.origin.decrement > NEAR:
            here = _refitted(here, here.origin.log_penalties, TOLERANCE) or here
        else:
            radius, scans = min(distance / 3, 2.0), 0
    return _climb_directly(here)


def _first_mode(
    problem: Problem, criterion: Criterion, free: Bools, guess: Floats, start: Expansion | None
) -> Mode:
    """The origin of the search. A large sample's is placed at about the best λ already.

    Its information hardly changes near the mode, so an early expansion is enough for that.
    """
    if (rows := problem.likelihood.rows) >= _MANY_ROWS:
        early = find_mode(problem, guess, start, tolerance=_ROUGH * rows)
        best, _ = LocalEvidence(early, criterion, free, rough=True).maximise(np.inf, scan=True)
        with suppress(ConvergenceError):
            return find_mode(problem, best.log_penalties, early.expansion, tolerance=0.1)
    return find_mode(problem, guess, start, tolerance=0.1)


def _climb_directly(start: LocalEvidence) -> Mode:
    """Quasi-Newton on the true criterion, for samples so small that the model of it is poor."""
    from scipy.optimize import minimize

    best, free = start, start.free

    def objective(values: Floats) -> tuple[float, Floats]:
        nonlocal best
        log_penalties = best.origin.log_penalties.copy()
        log_penalties[free] = values
        there = _refitted(best, log_penalties, TOLERANCE)
        if there is None:
            return 10 - start.at_origin, np.zeros_like(values)
        if best is start or there.at_origin > best.at_origin:
            best = there
        return -there.at_origin, -there.derivatives(there.origin)[0][free]

    bounds = [(LOWEST_LOG_PENALTY, HIGHEST_LOG_PENALTY)] * int(free.sum())
    first = start.origin.log_penalties[free]
    minimize(objective, first, jac=True, bounds=bounds, options={"ftol": 1e-13, "gtol": 1e-6})
    at, gradient = best.origin.log_penalties, best.derivatives(best.origin)[0]
    room = np.clip(at + gradient, LOWEST_LOG_PENALTY, HIGHEST_LOG_PENALTY) - at
    if not np.abs(room[free]).max() < _FLAT:
        raise ConvergenceError(
            "The search for the smoothness did not converge, so there is no result. "
            "Fix the penalty of each curve, choose another prior on λ or make a curve linear."
        )
    return polished(best.origin)


def _advance(here: LocalEvidence, target: Floats, gain: float) -> LocalEvidence | None:
    """The local model at the target, if the true criterion bears out the predicted gain."""
    there = _refitted(here, target, min(0.01, 0.01 * gain))
    if there is None:
        return None
    doubt = min(here.origin.decrement, gain) / 10 + there.origin.decrement
    doubt += 1e-12 * abs(here.at_origin)
    return there if there.at_origin - here.at_origin >= 0.25 * gain - doubt else None


def _refitted(near: LocalEvidence, log_penalties: Floats, tolerance: float) -> LocalEvidence | None:
    try:
        mode = find_mode(near.origin.problem, log_penalties, near.origin.expansion, tolerance)
    except ConvergenceError:
        return None
    return LocalEvidence(mode.sharing_gradient(near.origin), near.criterion, near.free)
