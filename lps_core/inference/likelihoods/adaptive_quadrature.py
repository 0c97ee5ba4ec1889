"""Adaptive quadrature: for each group, the nodes on which its random intercept is integrated out.

The trapezoid rule converges exponentially for a smooth peak. Each side of the peak gets its own
range, so unlike Gauss-Hermite it stays accurate for a lopsided integrand, such as that of a person
who always gives the top answer.
"""

from collections.abc import Callable

import numpy as np

from lps_core.common.arrays import Floats

# A concave log integrand at one value for each group, with this many derivatives after it.
LogIntegrand = Callable[[Floats, int], list[Floats]]

_DEPTH = 20.0  # how far below its peak the log integrand is followed
_REACH = np.sqrt(2 * _DEPTH)  # the same for a normal curve, in sd
_SPACING = 0.85  # in sd
_WIDEST = 1.3  # however wide the peak, a link bends within about this distance
_FEWEST_NODES, _MOST_NODES = 15, 81
_MOST_STEPS = 40


def grid(log_integrand: LogIntegrand, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Equally spaced nodes for ∫ exp(g(b)) db ≈ spacing · Σ exp(g(nodes)), for many integrals.

    Args:
        log_integrand: The concave function g, with its derivatives.
        shape: The shape of the array of integrals, such as (groups,).

    Returns:
        The nodes (count, *shape), and their spacing, which has that `shape`.
    """
    mode, peak, sd = _peak(log_integrand, shape)
    below, above = _reaches(log_integrand, mode, peak, sd)
    width = np.minimum(sd, np.minimum(below, above) / _REACH).clip(max=_WIDEST)
    needed = np.nan_to_num((below + above) / (_SPACING * width)).max() + 1
    count = int(np.ceil(np.clip(needed, _FEWEST_NODES, _MOST_NODES)))
    spacing = (below + above) / (count - 1)
    return mode - below + np.multiply.outer(np.arange(count), spacing), spacing


def _peak(log_integrand: LogIntegrand, shape: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
    """The integrand's mode, its log height and its sd, by Newton's method within a bracket.

    They only place the nodes, so rough values are enough.
    """
    at, low, high = np.zeros(shape), np.full(shape, -np.inf), np.full(shape, np.inf)
    for done in range(_MOST_STEPS):
        value, gradient, curvature = log_integrand(at, 2)
        sd = np.abs(curvature) ** -0.5
        step, moving = gradient * sd**2, np.abs(gradient * sd) > 0.2
        if not moving.any():
            break
        low, high = np.where(gradient > 0, at, low), np.where(gradient < 0, at, high)
        step = np.clip(step, -3.0 - done, 3.0 + done)
        halve = np.abs(step) > 0.7 * (high - low)
        at = np.where(moving, np.where(halve, (low + high) / 2, at + step), at)
    return at + np.clip(step, -sd, sd), value, sd


def _reaches(log_integrand: LogIntegrand, mode: Floats, peak: Floats, sd: Floats) -> Floats:
    """The distances below and above the mode at which the log integrand has fallen by `_DEPTH`."""
    sides = np.array([-1.0, 1.0]).reshape(2, *[1] * mode.ndim)
    reach = np.array([_REACH * sd] * 2)
    for _ in range(_MOST_STEPS):
        value, gradient = log_integrand(mode + sides * reach, 1)
        fall = np.maximum(peak - value, 1e-3)
        # Locally the fall is a power of the distance, and concavity makes that power 1 or more.
        power = np.clip(-sides * gradient * reach / fall, 1.0, 20.0)
        factor = np.nan_to_num((_DEPTH / fall) ** (1 / power), nan=0.5).clip(0.3, 3.0)
        reach = reach * factor
        if not (np.abs(factor - 1) > 0.15).any():
            break
    return reach
