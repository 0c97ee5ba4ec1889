"""The posterior of the log penalties, on a lattice: all of it for few terms, a sample for many."""

from dataclasses import dataclass
from itertools import count

import numpy as np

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
    """Nodes (one row each) with weights that sum to 1, and each free term's marginal."""

    log_penalties: Floats
    weights: Floats
    marginals: dict[int, tuple[Floats, Floats]]  # term → (log λ, density)
    effective_size: float | None  # None for a full grid


def refit(near: Mode, log_penalties: Floats) -> Mode | None:
    """The mode at other penalties, to 0.01 sd or better; None where there is none to be found."""
    try:
        return find_mode(near.problem, log_penalties, near.expansion, tolerance=1e-4)
    except (ConvergenceError, UnboundedError):
        return None


def penalty_posterior(
    mode: Mode, prior: PenaltyPriors, free: Bools, rng: np.random.Generator
) -> PenaltyPosterior:
    """`mode` should be at the peak of p(log λ | data), on which the lattice is centred."""
    lattice = _Lattice(mode, prior, free)
    profiles = [lattice.profile(axis) for axis in range(len(lattice.terms))]
    if len(profiles) <= _MOST_GRID_TERMS:
        cells, log_weights = lattice.flood()
    else:
        cells, log_weights = lattice.sample(profiles, rng)
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    is_grid, marginals = len(profiles) <= _MOST_GRID_TERMS, {}
    for axis, term in enumerate(lattice.terms):
        if is_grid:
            steps, which = np.unique(cells[:, axis], return_inverse=True)
            mass = np.bincount(which, weights)
        else:
            # Smoothing the weights' local mean is far less noisy than a histogram of the nodes.
            steps, chance = profiles[axis]
            near = np.exp(-0.5 * ((steps[:, None] - cells[:, axis]) / 2.0) ** 2) + 1e-300
            tilt = chance ** (1 / _TEMPERING - 1)
            ratios = weights / tilt[np.searchsorted(steps, cells[:, axis])]
            mass = chance * tilt * (near @ ratios) / near.sum(axis=1)
        spacing = lattice.spacing[axis]
        marginals[int(term)] = (
            mode.log_penalties[term] + spacing * steps,
            mass / mass.sum() / spacing,
        )
    nodes = np.array([lattice.position(cell) for cell in cells])
    return PenaltyPosterior(nodes, weights, marginals, None if is_grid else 1 / (weights @ weights))


class _Lattice:
    def __init__(self, mode: Mode, prior: PenaltyPriors, free: Bools) -> None:
        self.centre, self.prior, self.terms = mode, prior, np.flatnonzero(free)
        problem, at = mode.problem, mode.log_penalties
        in_use = problem.ranks - np.exp(at) * (problem.membership @ mode.covariance.diagonal())
        # The sd of a log penalty is about √(2 / the coefficients in use), or less under its prior.
        curvature = (in_use / 2 - prior.log_density(at, slice(None))[2])[free]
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
                self._known[cell] = (
                    mode.log_evidence() + self.prior.log_density(moved, self.terms)[0].sum()
                )
                self._last = mode
        return self._known[cell]

    def profile(self, axis: int) -> tuple[Floats, Floats]:
        """The steps along one axis, and chances proportional to the tempered density there."""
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

    def flood(self) -> tuple[Floats, Floats]:
        """Spread from the cells already seen to every neighbour of one that matters."""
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
