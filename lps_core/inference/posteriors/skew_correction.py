"""Section 2.3 of the paper: rotate γ to γ̃, profile each axis, and fit a skewed density to it."""

from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.inference.linalg import eigen, inverse_root
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.posterior import AnalyticPosterior, Diagnostics
from lps_core.inference.posteriors.scale_marginal import scale_marginal
from lps_core.inference.posteriors.skew_distributions import SkewNormal, SkewT

_LARGEST_MISS = 0.15  # in sd, between a scale's marginal and the density fitted to it
_PROBE = 3.0
_NEARLY_NORMAL = 0.25  # the most that a log profile may differ from the Gaussian at the probes
# Close near the mode and wide in the tails, out to 30 sd, for the trapezoid rule.
_STRETCH = np.linspace(-3.0, 3.0, 49)
_NODES, _NODE_WEIGHTS = 3 * np.sinh(_STRETCH), np.cosh(_STRETCH)
# The outer nodes are needed only where a profile has not died away by the last inner ones.
_INNER, _OUTER = np.flatnonzero(np.abs(_NODES) < 10), np.flatnonzero(np.abs(_NODES) >= 10)
_NEGLIGIBLE = -20.0
_GAUSSIAN, _CUBES = np.where(np.abs(_NODES) > 7, -np.inf, -(_NODES**2) / 2), _NODES**3


@dataclass(frozen=True)
class Rotation:
    """γ̃ = to_tilde (ξ - mode). Along a column of `axes`, θ follows its conditional mean."""

    to_tilde: Floats
    axes: Floats


def rotate(mode: Mode) -> Rotation:
    """Principal axes, largest first. A scale keeps an axis of its own, the last."""
    problem, covariance = mode.problem, mode.covariance
    rows, scale = np.eye(problem.size)[problem.gamma], np.zeros((0, problem.size))
    if problem.scale_prior is not None:
        scale = rows[:1] / np.sqrt(covariance[0, 0])
        rows = rows[1:] - rows[1:] @ covariance @ scale.T @ scale
    values, vectors = eigen(rows @ covariance @ rows.T)
    values, vectors = values[::-1], vectors[:, ::-1]
    # Each axis's largest loading is negative, which gives the paper's left-skewed first axis.
    largest = np.abs(vectors).round(8).argmax(axis=0)
    vectors = vectors * -np.sign(vectors[largest, np.arange(len(rows))])
    whitening = (vectors / np.sqrt(np.maximum(values, 1e-16 * values[0]))).T
    to_tilde = np.concatenate([whitening @ rows, scale])
    return Rotation(to_tilde, covariance @ to_tilde.T)


def approximate(mode: Mode, method: str) -> AnalyticPosterior:
    """The "laplace", "skew-normal", "skew-t" or "skew-normal-uncorrected" posterior."""
    if method == "laplace":
        return AnalyticPosterior(mode.point, mode.root)
    axes, gamma = rotate(mode).axes, mode.problem.gamma
    moments, centre, missed = profile_moments(mode, axes), mode.point, 0.0
    if method != "skew-normal-uncorrected":
        centre, moments[0] = mode.mean, 0.0
        if mode.problem.scale_prior is not None:
            moments[:, -1], missed = scale_marginal(mode).matched_moments(
                heavy_tails=method == "skew-t"
            )
            sd = axes[0, -1]
            moments[:2, -1] = (moments[0, -1] - centre[0]) / sd, moments[1, -1] / sd**2
    components = (SkewT if method == "skew-t" else SkewNormal).from_moments(*moments)
    means, _, skewness, _ = components.moments()
    shifts = (centre + axes @ means - mode.point)[gamma] / np.sqrt(
        mode.covariance.diagonal()[gamma]
    )
    diagnostics = Diagnostics(
        clipped=bool(np.abs(skewness - moments[2]).max() > 1e-3 or missed > _LARGEST_MISS),
        shift=float(np.abs(shifts).max()),
    )
    return AnalyticPosterior(centre, _conditional_root(mode), axes, components, diagnostics)


def profile_moments(mode: Mode, axes: Floats) -> Floats:
    """The mean, variance, skewness and excess kurtosis of the posterior along each axis."""
    left, right = log_profiles(mode, axes, np.array([-_PROBE, _PROBE])).T + _PROBE**2 / 2
    rough = ~(np.maximum(np.abs(left), np.abs(right)) < _NEARLY_NORMAL)
    left[rough] = right[rough] = 0.0
    # Close to the Gaussian, the cubic and quartic terms through the probes say all there is.
    cubic, quartic = (right - left) / (2 * _PROBE**3), (right + left) / (2 * _PROBE**4)
    log_density = _GAUSSIAN + (cubic[:, None] + quartic[:, None] * _NODES) * _CUBES
    for nodes in (_INNER, _OUTER):
        if rough.any():
            found = log_profiles(mode, axes[:, rough], _NODES[nodes])
            log_density[rough.nonzero()[0][:, None], nodes] = found
            rough[rough] = np.maximum(found[:, 0], found[:, -1]) > _NEGLIGIBLE
    log_density[:, len(_NODES) // 2] = 0.0
    mass = np.exp(log_density - log_density.max(axis=1, keepdims=True)) * _NODE_WEIGHTS
    mass /= mass.sum(axis=1, keepdims=True)
    mean = mass @ _NODES
    centred = _NODES - mean[:, None]
    squares = mass * centred * centred
    third, fourth = np.vecdot(squares, centred), np.vecdot(squares, centred**2)
    second = np.maximum(squares.sum(axis=1), 1e-4)  # a profile can be narrower than the nodes
    return np.array([mean, second, third / second**1.5, fourth / second**2 - 3])


def log_profiles(mode: Mode, axes: Floats, distances: Floats) -> Floats:
    """The log posterior, less its peak, at `distances` (columns) along each axis (rows)."""
    points = mode.point + distances[:, None] * axes.T[:, None, :]
    values = mode.problem.log_posterior(points.reshape(-1, mode.problem.size), mode.log_penalties)
    return values.reshape(-1, len(distances)) - mode.log_posterior


def _conditional_root(mode: Mode) -> Floats:
    """A root of the covariance of θ given γ, with zeros in γ's rows."""
    theta = np.bincount(mode.problem.gamma, minlength=mode.problem.size) == 0
    root = np.zeros((mode.problem.size, mode.problem.size - len(mode.problem.gamma)))
    root[theta] = inverse_root(mode.precision[theta][:, theta])
    return root
