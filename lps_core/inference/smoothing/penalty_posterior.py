"""The posterior of the log penalties, the paper's equation (3), on a lattice."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.special import softmax

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import ConvergenceError
from lps_core.common.progress import report
from lps_core.inference.mode import Mode, UnboundedError, find_mode
from lps_core.inference.posteriors.posterior import resample
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, LOWEST_LOG_PENALTY, PenaltyPriors

_MOST_GRID_TERMS = 2
_MONTE_CARLO_NODES = 512
_NEGLIGIBLE = 8.0  # in log density below the peak
_VALLEY = 16.0  # a walk crosses dips this deep, in case a second mode lies beyond
_TEMPERING = 0.8
_PROGRESS = "Weighing every degree of smoothness"

Cell = tuple[int, ...]


@dataclass(frozen=True)
class PenaltyPosterior:
    """p(log λ | data) as weighted nodes.

    Attributes:
        log_penalties: (nodes, J).
        weights: (nodes,), which sum to 1.
        marginals: For each free penalty's number, a grid of log λ and the density on it.
        effective_size: That of the importance sample, or None for a full grid.
    """

    log_penalties: Floats
    weights: Floats
    marginals: dict[int, tuple[Floats, Floats]]
    effective_size: float | None


def refit(near: Mode, log_penalties: Floats) -> Mode | None:
    """The mode at other penalties, to 0.01 sd or better; None where there is none to be found."""
    try:
        return find_mode(near.problem, log_penalties, near.expansion, tolerance=1e-4)
    except (ConvergenceError, UnboundedError):
        return None


def penalty_posterior(
    mode: Mode, prior: PenaltyPriors, free: Bools, rng: np.random.Generator
) -> PenaltyPosterior:
    """Evaluate p(υ | data) ∝ p(data | λ) p(υ), for υ = log λ, with one refit at each node.

    One or two free penalties get a full grid. More get an importance sample of its nodes.

    Args:
        mode: The fit at the peak of p(υ | data), on which the lattice is centred.
        prior: The priors on the penalties.
        free: (J,) which penalties vary.
        rng: The source of the importance sample.
    """
    lattice = _Lattice(mode, prior, free)
    profiles = [lattice.profile(axis) for axis in range(len(lattice.terms))]
    is_grid = len(profiles) <= _MOST_GRID_TERMS
    cells, log_weights = lattice.flood_fill() if is_grid else lattice.sample(profiles, rng)
    weights, marginals = softmax(log_weights), {}
    for axis, term in enumerate(lattice.terms):
        if is_grid:
            steps, which = np.unique(cells[:, axis], return_inverse=True)
            mass = np.bincount(which, weights)
        else:
            # Smoothing the weights' local mean is far less noisy than a histogram of the nodes.
            steps, chance = profiles[axis]
            near = np.exp(-0.5 * ((steps[:, None] - cells[:, axis]) / 2.0) ** 2) + 1e-300
            untempering = chance ** (1 / _TEMPERING - 1)
            ratios = weights / untempering[np.searchsorted(steps, cells[:, axis])]
            mass = chance * untempering * (near @ ratios) / near.sum(axis=1)
        spacing = lattice.spacing[axis]
        values = mode.log_penalties[term] + spacing * steps
        marginals[int(term)] = values, mass / mass.sum() / spacing
    nodes = np.array([lattice.position(cell) for cell in cells])
    return PenaltyPosterior(nodes, weights, marginals, None if is_grid else 1 / (weights @ weights))


class _Lattice:
    """Equally spaced log penalties. A cell counts steps from the centre along each free one."""

    def __init__(self, mode: Mode, prior: PenaltyPriors, free: Bools) -> None:
        self.centre, self.prior, self.terms = mode, prior, np.flatnonzero(free)
        problem, at = mode.problem, mode.log_penalties
        edf = problem.ranks - np.exp(at) * (problem.membership @ mode.covariance.diagonal())
        # The sd of a log penalty is about √(2 / edf), or less under its prior.
        curvature = (edf / 2 - prior.log_density(at, slice(None))[2])[free]
        self.spacing = np.minimum(1 / np.sqrt(np.maximum(curvature, 1e-9)), 0.75)
        self._known: dict[Cell, float] = {}
        self._last = mode

    def position(self, cell: Cell | Floats) -> Floats:
        position = self.centre.log_penalties.copy()
        position[self.terms] += self.spacing * cell
        return position

    def log_density(self, cell: Cell) -> float:
        if cell not in self._known:
            report(1 - np.exp(-len(self._known) / 300), _PROGRESS)
            position = self.position(cell)
            moved = position[self.terms]
            inside = moved.min() >= LOWEST_LOG_PENALTY and moved.max() <= HIGHEST_LOG_PENALTY
            mode = refit(self._last, position) if inside else None
            self._known[cell] = -np.inf
            if mode is not None:
                log_prior = self.prior.log_density(moved, self.terms)[0].sum()
                self._known[cell] = mode.log_evidence() + log_prior
                self._last = mode
        return self._known[cell]

    def profile(self, axis: int) -> tuple[Floats, Floats]:
        """The steps along one axis, and probabilities proportional to the tempered density."""
        found: dict[int, float] = {}
        for direction in (-1, 1):
            self._last = self.centre
            for step in count(0, direction):
                cell = tuple(step * (other == axis) for other in range(len(self.terms)))
                found[step] = self.log_density(cell)
                if not found[step] > max(found.values()) - _VALLEY:
                    break
        steps, values = np.array(sorted(item for item in found.items() if item[1] > -np.inf)).T
        chance = np.exp(_TEMPERING * (values - values.max()))
        return steps, chance / chance.sum()

    def flood_fill(self) -> tuple[Floats, Floats]:
        """The cells and log densities of a grid that grows until its edge is negligible."""
        peak, waiting = max(self._known.values()), list(self._known)
        while waiting:
            cell = waiting.pop()
            if self._known[cell] < peak - _NEGLIGIBLE:
                continue
            for axis in range(len(cell)):
                for step in (-1, 1):
                    neighbour = (*cell[:axis], cell[axis] + step, *cell[axis + 1 :])
                    if neighbour not in self._known:
                        peak = max(peak, self.log_density(neighbour))
                        waiting.append(neighbour)
        cells = sorted(cell for cell, value in self._known.items() if value > peak - _VALLEY)
        return np.array(cells, float), np.array([self._known[cell] for cell in cells])

    def sample(
        self, profiles: list[tuple[Floats, Floats]], rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Importance sampling from the product of the profiles, stratified on each axis."""
        cells = np.empty((_MONTE_CARLO_NODES, len(profiles)))
        log_chance = np.zeros(_MONTE_CARLO_NODES)
        for axis, (steps, chance) in enumerate(profiles):
            picked = rng.permutation(resample(chance, _MONTE_CARLO_NODES, rng))
            cells[:, axis] = steps[picked]
            log_chance += np.log(chance[picked])
        order = np.lexsort(cells.T)
        values = [self.log_density(tuple(map(int, cell))) for cell in cells[order]]
        return cells[order], values - log_chance[order]
