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
_PROBE = 3.0  # in sd: each profile is first evaluated this far on either side of the mode
_NEARLY_NORMAL = 0.25  # the most that a log profile may differ from the Gaussian at the probes
# The trapezoid rule's nodes are close near the mode and far apart in the tails, out to 30 sd.
_GRID = np.linspace(-3.0, 3.0, 49)
_NODES, _NODE_WEIGHTS = 3 * np.sinh(_GRID), np.cosh(_GRID)
# The outer nodes are needed only where a profile has not died away by the last inner ones.
_INNER, _OUTER = np.flatnonzero(np.abs(_NODES) < 10), np.flatnonzero(np.abs(_NODES) >= 10)
_NEGLIGIBLE = -20.0
_GAUSSIAN, _CUBES = np.where(np.abs(_NODES) > 7, -np.inf, -(_NODES**2) / 2), _NODES**3


@dataclass(frozen=True)
class Rotation:
    """The paper's change of variables from γ to γ̃, both of length k₁.

    Attributes:
        to_tilde: (k₁, k), with γ̃ = to_tilde @ (ξ - mode).
        axes: (k, k₁). Along column s, γ̃_s grows by 1, the rest of γ̃ stays at 0, and θ follows its
            conditional mean in the paper's equation (4).
    """

    to_tilde: Floats
    axes: Floats


def rotate(mode: Mode) -> Rotation:
    """Rotate γ to its principal axes, largest first, as for the paper's equation (6).

    With the covariance of γ written as V Z Vᵀ, γ̃ = Z^-½ Vᵀ (γ - mode). A count's log
    overdispersion keeps an axis of its own, the last, and the rest of γ is rotated given it.
    """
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
    """An analytic approximation to p(ξ | λ, data): Laplace's, or the paper's equation (9).

    The entries of γ̃ are taken to be independent (equation 7). Each gets a skewed density with the
    moments of its profile (equation 8), and θ given γ is Normal (equation 4).

    Args:
        mode: The Laplace approximation.
        method: "laplace", "skew-normal", "skew-t" or "skew-normal-uncorrected". The last keeps each
            profile's own mean. The other skewed methods are centred on `Mode.mean` instead, and
            take a count's overdispersion from `scale_marginal`.
    """
    if method == "laplace":
        return AnalyticPosterior(mode.point, mode.root, np.zeros((mode.problem.size, 0)))
    axes, gamma = rotate(mode).axes, mode.problem.gamma
    moments, centre, missed = profile_moments(mode, axes), mode.point, 0.0
    if method != "skew-normal-uncorrected":
        centre, moments[0] = mode.mean, 0.0
        if mode.problem.scale_prior is not None:
            marginal = scale_marginal(mode)
            moments[:, -1], missed = marginal.matched_moments(heavy_tails=method == "skew-t")
            sd = axes[0, -1]
            moments[:2, -1] = (moments[0, -1] - centre[0]) / sd, moments[1, -1] / sd**2
    components = (SkewT if method == "skew-t" else SkewNormal).from_moments(*moments)
    means, _, skewness, _ = components.moments()
    marginal_sd = np.sqrt(mode.covariance.diagonal()[gamma])
    shifts = (centre + axes @ means - mode.point)[gamma] / marginal_sd
    diagnostics = Diagnostics(
        clipped=bool(np.abs(skewness - moments[2]).max() > 1e-3 or missed > _LARGEST_MISS),
        shift=float(np.abs(shifts).max()),
    )
    return AnalyticPosterior(centre, _conditional_root(mode), axes, components, diagnostics)


def profile_moments(mode: Mode, axes: Floats) -> Floats:
    """(4, k₁): the mean, variance, skewness and excess kurtosis of each axis's profile.

    They are integrals of the density in the paper's equation (8), by the trapezoid rule. A profile
    that is nearly Gaussian at two probes is replaced by a polynomial, to save passes over the data.
    """
    left, right = log_profiles(mode, axes, np.array([-_PROBE, _PROBE])).T + _PROBE**2 / 2
    non_gaussian = ~(np.maximum(np.abs(left), np.abs(right)) < _NEARLY_NORMAL)
    left[non_gaussian] = right[non_gaussian] = 0.0
    # Close to the Gaussian, the cubic and quartic terms through the probes describe it fully.
    cubic, quartic = (right - left) / (2 * _PROBE**3), (right + left) / (2 * _PROBE**4)
    log_density = _GAUSSIAN + (cubic[:, None] + quartic[:, None] * _NODES) * _CUBES
    for nodes in (_INNER, _OUTER):
        if non_gaussian.any():
            found = log_profiles(mode, axes[:, non_gaussian], _NODES[nodes])
            log_density[non_gaussian.nonzero()[0][:, None], nodes] = found
            non_gaussian[non_gaussian] = np.maximum(found[:, 0], found[:, -1]) > _NEGLIGIBLE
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
    """log p(mode + t · axis | λ, data) less its value at the mode, as (axes, distances).

    This is the paper's equation (8), evaluated by its equation (5), whose determinant does not
    depend on γ. `axes` has one axis in each column, and `distances` holds the values of t.
    """
    points = mode.point + distances[:, None] * axes.T[:, None, :]
    values = mode.problem.log_posterior(points.reshape(-1, mode.problem.size), mode.log_penalties)
    return values.reshape(-1, len(distances)) - mode.log_posterior


def _conditional_root(mode: Mode) -> Floats:
    """A root of the covariance of θ given γ, with zeros in γ's rows."""
    theta = np.bincount(mode.problem.gamma, minlength=mode.problem.size) == 0
    root = np.zeros((mode.problem.size, mode.problem.size - len(mode.problem.gamma)))
    root[theta] = inverse_root(mode.precision[theta][:, theta])
    return root
