"""Select the penalties: optimise a local model of the criterion, refit there, and repeat."""

import numpy as np

from lps_core.arrays import Floats
from lps_core.errors import ConvergenceError
from lps_core.inference.likelihood import Expansion
from lps_core.inference.local_evidence import Criterion, LocalEvidence
from lps_core.inference.mode import Mode, find_mode
from lps_core.inference.problem import Problem
from lps_core.inference.progress import report

_FIRST_LOG_PENALTY = 3.0
_MOST_ROUNDS = 200
_SETTLED = 1e-4  # on log λ


def select_penalties(
    problem: Problem, criterion: Criterion, fixed: Floats, start: Expansion | None = None
) -> Mode:
    """The mode at the log penalties that maximise `criterion`; NaN in `fixed` marks a free one."""
    free = np.isnan(fixed)
    if not free.any():
        return find_mode(problem, fixed, start)
    mode = find_mode(problem, np.where(free, _FIRST_LOG_PENALTY, fixed), start, tolerance=0.1)
    here, scans_left = LocalEvidence(mode, criterion, free), 4
    for done in range(_MOST_ROUNDS):
        report(1 - 0.6 ** (done + 1), "Choosing the smoothness")
        target = here.maximise(scan=scans_left > 0)
        gain = here.value(target) - here.value(here.origin)
        distance = np.abs(target.log_penalties - here.origin.log_penalties).max()
        if distance < _SETTLED or gain < 1e-11:
            mode = find_mode(problem, target.log_penalties, target.expansion)
            if here.origin.decrement < 1e-6:
                return mode
            here = LocalEvidence(mode, criterion, free)
            continue
        better = _advance(here, target, gain)
        if better is None and not scans_left:
            if gain < 1e-4:
                return find_mode(problem, here.origin.log_penalties, here.origin.expansion)
            break
        # A long move can change which peak is highest, so look around again after one.
        scans_left = max(scans_left - 1, 0) if better is not None and distance > 0.5 else 0
        here = better or here
    raise ConvergenceError(
        "The search for the smoothness did not converge, so there is no result. "
        "Fix the penalty of each curve, choose another prior on λ or make a curve linear."
    )


def _advance(here: LocalEvidence, target: Mode, gain: float) -> LocalEvidence | None:
    """Refit at the target, or on the way to it, where the true criterion bears out the model."""
    origin = here.origin
    step, value = target.log_penalties - origin.log_penalties, here.value(origin)
    for halvings in range(10):
        fraction = 0.5**halvings
        at = origin.log_penalties + fraction * step if halvings else target.log_penalties
        try:
            mode = find_mode(origin.problem, at, origin.expansion, min(0.01, 0.01 * gain))
        except ConvergenceError:
            continue
        there = LocalEvidence(mode, here.criterion, here.free)
        doubt = origin.decrement + mode.decrement + 1e-12 * abs(value)
        if there.value(mode) - value > 0.2 * fraction * gain - doubt:
            return there
    return None
