"""The path of fits along one λ, between which a slider's picture is interpolated.

The fits are evenly spaced in log λ, so that a cubic through the nearest four gives any λ between.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from lps_core.common.errors import ConvergenceError, SeparationError
from lps_core.common.progress import report
from lps_core.fitting.solution import Solution
from lps_core.inference.problem import HIGHEST_LOG_PENALTY
from lps_core.results.diagnostics.smoothness import term_number

LOWEST, HIGHEST = 1e-2, 1e6
_PER_DECADE = 4
# One more at each end gives every interval its four fits.
_EVEN = np.log10(LOWEST) + np.arange(-1, _PER_DECADE * np.log10(HIGHEST / LOWEST) + 2) / _PER_DECADE


def path_through(penalties: list[float]) -> tuple[list[float], list[float]]:
    """The λ to fit, and where each of `penalties` lies among them, as a fractional index.

    A λ outside `LOWEST` to `HIGHEST`, such as infinity, gets a fit of its own.
    """
    below = sorted({value for value in penalties if value < LOWEST})
    above = sorted({value for value in penalties if value > HIGHEST})
    nodes = [*below, *(10**_EVEN).tolist(), *above]

    def place(value: float) -> float:
        if value < LOWEST:
            return below.index(value)
        if value > HIGHEST:
            return len(nodes) - len(above) + above.index(value)
        return len(below) + _PER_DECADE * float(np.log10(value) - _EVEN[0])

    return nodes, list(map(place, penalties))


def fits_along(
    solution: Solution, name: str, penalties: Iterable[float]
) -> Iterator[tuple[float, Solution | None]]:
    """The fit at each of these λ of one term, or None where there is none.

    The other free λ are selected again, as they are when the user fixes this one. The walk goes
    outwards from the solution's own λ, and each fit starts from its neighbour.
    """
    term, fixed = term_number(solution, name), solution.model.fixed_log_penalties()
    smoothing, now = solution.model.spec.smoothing, solution.penalties[term]
    rising, done = sorted(penalties), 0
    for part in ([v for v in rising if v <= now][::-1], [v for v in rising if v > now]):
        near = solution
        for penalty in part:
            report(done / len(rising), "Preparing the slider")
            fixed[term], done = min(np.log(penalty), HIGHEST_LOG_PENALTY), done + 1
            try:
                near = near.reselected(smoothing.prior, smoothing.select, fixed.copy())
            except (ConvergenceError, SeparationError):
                yield penalty, None
            else:
                yield penalty, near
