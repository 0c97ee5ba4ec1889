"""Select the penalties by a trust-region search: optimise a local model, refit there, repeat."""

import numpy as np

from lps_core.arrays import Floats
from lps_core.errors import ConvergenceError
from lps_core.inference.likelihood import Expansion
from lps_core.inference.local_evidence import Criterion, LocalEvidence
from lps_core.inference.mode import TOLERANCE, Mode, find_mode
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, LOWEST_LOG_PENALTY, Problem
from lps_core.inference.progress import report

_FIRST_LOG_PENALTY = 3.0
_MOST_ROUNDS = 300
_MOST_SCANS = 4
_SETTLED = 1e-4  # on log λ
_NEAR = 1e-6  # a Newton decrement at which the criterion's gradient is as good as exact


@np.errstate(all="ignore")  # a wild trial overflows, and is then rejected
def select_penalties(
    problem: Problem, criterion: Criterion, fixed: Floats, start: Expansion | None = None
) -> Mode:
    """The mode at the log penalties that maximise `criterion`; NaN in `fixed` marks a free one."""
    free = np.isnan(fixed)
    if not free.any():
        return find_mode(problem, fixed, start)
    mode = find_mode(problem, np.where(free, _FIRST_LOG_PENALTY, fixed), start, tolerance=0.1)
    here, radius, scans = LocalEvidence(mode, criterion, free), np.inf, _MOST_SCANS
    for done in range(_MOST_ROUNDS):
        report(1 - 0.6 ** (done + 1), "Choosing the smoothness")
        target = here.maximise(radius, scan=scans > 0)
        gain = here.value(target) - here.peak
        distance = np.abs(target.log_penalties - here.origin.log_penalties).max()
        if distance < _SETTLED or gain < 1e-11:
            mode = find_mode(problem, target.log_penalties, target.expansion)
            if here.origin.decrement < _NEAR:
                return mode
            here = LocalEvidence(mode, criterion, free)
        elif better := _advance(here, target.log_penalties, gain):
            # A long move can change which peak is highest, so look around again after one.
            here, radius, scans = better, max(radius, 2 * distance), (scans - 1) * (distance > 0.5)
        elif here.origin.decrement > _NEAR:
            here = _refitted(here, here.origin.log_penalties, TOLERANCE) or here
        else:
            radius, scans = min(distance / 3, 2.0), 0
    raise ConvergenceError(
        "The search for the smoothness did not converge, so there is no result. "
        "Fix the penalty of each curve, choose another prior on λ or make a curve linear."
    )


def _advance(here: LocalEvidence, target: Floats, gain: float) -> LocalEvidence | None:
    """The local model at the target, if the true criterion bears out the predicted gain."""
    tolerance = min(0.01, 0.01 * gain)
    there = _refitted(here, target, tolerance)
    if there is None:
        return None
    doubt = min(here.origin.decrement, gain) / 10 + there.origin.decrement + 1e-12 * abs(here.peak)
    if there.peak - here.peak < 0.25 * gain - doubt:
        return None
    # A gain well above the prediction means that the criterion is flatter than its model.
    step = target - here.origin.log_penalties
    while there.peak - here.peak > 1.5 * gain + here.origin.decrement and np.abs(step).max() < 1:
        step = 2 * step
        bounded = np.clip(here.origin.log_penalties + step, LOWEST_LOG_PENALTY, HIGHEST_LOG_PENALTY)
        further = _refitted(there, np.where(here.free, bounded, target), tolerance)
        if further is None or further.peak <= there.peak:
            break
        there = further
    return there


def _refitted(near: LocalEvidence, log_penalties: Floats, tolerance: float) -> LocalEvidence | None:
    try:
        mode = find_mode(near.origin.problem, log_penalties, near.origin.expansion, tolerance)
    except ConvergenceError:
        return None
    return LocalEvidence(mode, near.criterion, near.free)
