"""Exact MCMC: preconditioned Langevin steps for ξ and, on request, Gibbs steps for λ (§3.1).

All chains move together, as rows of one array. The parameters ξ are first mapped to unconstrained
("free") coordinates. Each chain then works in whitened coordinates z, which are standard normal
under a Gaussian approximation at its own λ.
"""

from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Bools, Floats
from lps_core.common.progress import report
from lps_core.inference.linalg import inverse_root
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.chain_diagnostics import effective_size, r_hat
from lps_core.inference.posteriors.posterior import Diagnostics, SampledPosterior, equally_weighted
from lps_core.inference.posteriors.unconstrained import unconstrained
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, LOWEST_LOG_PENALTY, PenaltyPriors

_WARM_UP = 200
_TARGET_ACCEPTANCE = 0.65


class Whitening(NamedTuple):
    """For each chain, the map from z to the free coordinates: centre + root @ z.

    The fields are (chains, J), (chains, k), (chains, k, k) and (chains,), and `log_volume` is
    log det(root). At fixed penalties, a single row serves every chain.
    """

    log_penalties: Floats
    centre: Floats
    root: Floats
    log_volume: Floats


class State(NamedTuple):
    """Where the chains are, in all three coordinates. Each array has one row for each chain."""

    z: Floats
    free: Floats
    points: Floats
    log_likelihood: Floats  # with the log Jacobian of the free coordinates
    score: Floats


class PenaltyMoves(NamedTuple):
    """The prior of the log penalties, and which of them to sample."""

    prior: PenaltyPriors
    free: Bools


class _Sampler:
    def __init__(self, mode: Mode, rng: np.random.Generator) -> None:
        self.problem, self.rng = mode.problem, rng
        self.coordinates = unconstrained(mode)
        centre, root = self.coordinates.centre, self.coordinates.root
        self.fixed_maps = Whitening(mode.log_penalties[None], centre[None], root[None], np.zeros(1))
        # Penalised parameters are their own free coordinates, so λ only adds to the diagonal.
        jacobian = self.coordinates.jacobian
        prior = self.problem.prior_precision(mode.point, np.full_like(mode.log_penalties, -np.inf))
        precision = jacobian.T @ (mode.expansion.information + prior) @ jacobian
        values, vectors = np.linalg.eigh(precision)
        self._precision = (vectors * np.maximum(values, 1e-9 * values[-1])) @ vectors.T
        # The Gaussian's precision times its mean is the same at every λ.
        penalties = self.problem.shrinkage(mode.log_penalties)
        self._natural_mean = self._precision @ centre + penalties * centre

    def whitening(self, log_penalties: Floats) -> Whitening:
        """The Gaussian approximation at each chain's own `log_penalties` (chains, J)."""
        shrinkage = self.problem.shrinkage(log_penalties)
        root = np.array([inverse_root(self._precision + np.diag(row)) for row in shrinkage])
        log_volume = np.log(root.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return Whitening(log_penalties, _times(root, self._natural_mean @ root), root, log_volume)

    def state(self, maps: Whitening, z: Floats) -> State:
        free = maps.centre + _times(maps.root, z)
        points, log_jacobian = self.coordinates.points(free)
        value, score = self.problem.likelihood.scores(points)
        return State(z, free, points, value + log_jacobian, score)

    def target(self, maps: Whitening, state: State) -> tuple[Floats, Floats]:
        """The log density of z, and the drift: its gradient less the standard normal's, bounded."""
        value, gradient = self.problem.log_prior(state.points, maps.log_penalties)
        gradient = self.coordinates.gradients(state.free, state.score + gradient)
        drift = _times(maps.root.transpose(0, 2, 1), gradient) + state.z
        # A bounded drift keeps a chain from being thrown out of a steep tail and rejected for ever.
        limit = 2 + 0.5 * np.sqrt(self.problem.size)
        drift /= np.maximum(np.linalg.norm(drift, axis=1, keepdims=True) / limit, 1.0)
        return state.log_likelihood + value + maps.log_volume, drift

    def langevin_step(self, maps: Whitening, state: State, step: float) -> tuple[State, Bools]:
        """One Metropolis-adjusted Langevin step. Returns the new state, and which chains moved.

        For a step length h in (0, 1] and standard normal ε, the proposal is

            z' = (1 - h) z + h · drift(z) + √(h (2 - h)) ε

        Unlike an Euler step, it leaves the Gaussian approximation exactly invariant. At h = 1 it is
        the proposal of Gamerman (1997), with the mode's Hessian.
        """
        # Steps of varied length suit the narrow and the wide parts of a posterior alike.
        length = np.minimum(step * self.rng.uniform(0.3, 1.7, (len(state.z), 1)), 1.0)
        keep, spread = 1 - length, np.sqrt(length * (2 - length))
        value, drift = self.target(maps, state)
        noise = self.rng.standard_normal(state.z.shape)
        trial = self.state(maps, keep * state.z + length * drift + spread * noise)
        trial_value, trial_drift = self.target(maps, trial)
        back = (state.z - keep * trial.z - length * trial_drift) / spread
        accepted = self._accept(trial_value - value + 0.5 * (noise**2 - back**2).sum(axis=1))
        return State(*_choose(accepted, trial, state)), accepted

    def gibbs_step(
        self, maps: Whitening, state: State, moves: PenaltyMoves
    ) -> tuple[Whitening, State]:
        """Draw each λ from Gamma(a + rank / 2, b + θᵀPθ / 2), given the prior's own a and b.

        The paper's §3.1 omits the ½ in the rate. A prior that is not conditionally Gamma gets a
        Metropolis step, with a = b = 0 in the proposal.
        """
        current = maps.log_penalties
        priors = moves.prior
        conjugate = None if priors.design else priors.prior._as_gamma(np.exp(current), self.rng)
        shape, rate = conjugate or (0.0, 0.0)
        roughness = state.points**2 @ self.problem.membership.T
        drawn = np.log(self.rng.gamma(shape + self.problem.ranks / 2, 1 / (rate + roughness / 2)))
        if conjugate is None:  # the draw is then a proposal, which the prior accepts or not
            drawn = np.where(_in_range(drawn), drawn, current)
            new, old = (priors.log_density(x, slice(None))[0] for x in (drawn, current))
            drawn = np.where(-self.rng.exponential(size=new.shape) < new - old, drawn, current)
        maps = self.whitening(np.where(moves.free & _in_range(drawn), drawn, current))
        # Express the unchanged point in the new whitening, by root⁻¹ = rootᵀ · precision.
        offset = state.free - maps.centre
        scaled = offset @ self._precision + self.problem.shrinkage(maps.log_penalties) * offset
        return maps, state._replace(z=_times(maps.root.transpose(0, 2, 1), scaled))

    def joint_step(
        self, maps: Whitening, state: State, moves: PenaltyMoves
    ) -> tuple[Whitening, State]:
        """A random-walk Metropolis step in one log λ with z held fixed, so that θ moves with it.

        Gibbs steps alone mix slowly where the posterior of λ has a plateau.
        """
        current, chains = maps.log_penalties, np.arange(len(state.z))
        term = self.rng.choice(np.flatnonzero(moves.free), len(chains))
        reach = self.rng.choice([0.5, 2.0, 5.0], len(chains))
        old = current[chains, term]
        new = old + reach * self.rng.standard_normal(len(chains))
        new = np.where(_in_range(new), new, old)
        proposed = current.copy()
        proposed[chains, term] = new
        trial_maps = self.whitening(proposed)
        trial = self.state(trial_maps, state.z)
        prior_change = moves.prior.log_density(new, term)[0] - moves.prior.log_density(old, term)[0]
        change = self.target(trial_maps, trial)[0] - self.target(maps, state)[0]
        accepted = self._accept(change + prior_change)
        maps = Whitening(*_choose(accepted, trial_maps, maps))
        return maps, State(*_choose(accepted, trial, state))

    def _accept(self, log_ratio: Floats) -> Bools:
        return np.isfinite(log_ratio) & (-self.rng.exponential(size=len(log_ratio)) < log_ratio)


def run_length(mode: Mode, *, moving_penalties: bool) -> tuple[int, int]:
    """The default numbers of chains and of kept draws in each: what a few seconds can buy."""
    likelihood = mode.problem.likelihood
    cost = likelihood.cost + 10 * likelihood.size + 200
    if moving_penalties:
        cost = 2 * cost + likelihood.size**2 * (3 + likelihood.size / 50)
    draws = np.clip(50e6 / cost, 2000, 64_000)
    chains = int(np.clip(2 ** np.floor(np.log2(draws / 1000)), 4, 32))
    return chains, int(draws / chains)


def sample(
    mode: Mode, rng: np.random.Generator, at_least: int = 0, moves: PenaltyMoves | None = None
) -> SampledPosterior:
    """Sample ξ at the mode's penalties or, given `moves`, ξ and λ together."""
    chains, kept = run_length(mode, moving_penalties=moves is not None)
    kept = max(kept, -(-at_least // chains))
    thinning = 1 if moves else 2
    sampler, size = _Sampler(mode, rng), mode.problem.size
    maps = sampler.fixed_maps
    if moves:
        # Chains start spread far more widely than the posterior, so that R̂ can see trouble.
        centre = np.where(moves.free, np.clip(mode.log_penalties, -6, 9), mode.log_penalties)
        starts = centre + moves.free * rng.uniform(-3, 3, (64, len(centre)))
        maps = sampler.whitening(starts[:chains])
    points = np.empty((kept, chains, size))
    log_penalties = np.empty((kept, chains, len(mode.log_penalties)))
    log_step, acceptance, total = np.log(0.5), 0.0, kept * thinning
    with np.errstate(all="ignore"):
        state = sampler.state(maps, rng.standard_normal((chains, size)))
        for iteration in range(-_WARM_UP, total):
            if iteration % 5 == 0:
                report((iteration + _WARM_UP) / (total + _WARM_UP), "Running MCMC")
            if moves:
                maps, state = sampler.joint_step(*sampler.gibbs_step(maps, state, moves), moves)
            state, accepted = sampler.langevin_step(maps, state, np.exp(log_step))
            if iteration < 0:
                gain = 2 / (iteration + _WARM_UP + 4) ** 0.6
                log_step = min(log_step + gain * (accepted.mean() - _TARGET_ACCEPTANCE), 0.3)
                continue
            acceptance += accepted.mean() / total
            points[iteration // thinning] = state.points
            log_penalties[iteration // thinning] = maps.log_penalties
    watched = np.concatenate([points, log_penalties[..., moves.free]], axis=2) if moves else points
    diagnostics = Diagnostics(
        effective_size=float(effective_size(watched).min()),
        r_hat=float(r_hat(watched).max()),
        acceptance=float(acceptance),
        chains=chains,
    )
    sampled = log_penalties.reshape(kept * chains, -1) if moves else None
    return equally_weighted(points.reshape(-1, size), diagnostics, sampled)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Each chain's matrix times its vector. A single matrix serves every chain."""
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    return (matrices @ vectors[..., None])[..., 0]


def _choose(accepted: Bools, trial: Whitening | State, current: Whitening | State) -> list[Floats]:
    return [np.where(accepted, new.T, old.T).T for new, old in zip(trial, current, strict=True)]


def _in_range(log_penalties: Floats) -> Bools:
    return (log_penalties > LOWEST_LOG_PENALTY) & (log_penalties < HIGHEST_LOG_PENALTY)
