"""Hold the means of a score or an amount to least squares.

A cumulative model is fitted to the order of the values alone. Its means are biased where the link
is wrong or spreads differ by more than screening can find, and they ignore how uncertain the mean
of a long tail's top group is. So each posterior draw ξ is moved, in its q unpenalised directions
only, until its means μ_i(ξ) solve the normal equations of least squares on the ungrouped values y:

    Σ_i w_i z_i (y_i - μ_i(ξ)) = ε,    ε ~ Normal(0, V).

Here z_i holds a 1 and row i's unpenalised columns: slopes, factors and the straight part of each
curve. V is the sandwich variance of the sum, under any survey design. In a linear model with equal
variances this is exactly a Gibbs step for those coefficients. Bends, random effects and the shape
of the distribution stay as drawn. In a panel, z_i loses part of its group's mean, as in generalised
least squares with equal correlations.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.likelihoods.nonproportional import gap_factors
from lps_core.inference.linalg import covariance_root
from lps_core.inference.sandwich import Sampling

_CHUNK = 8192
_MOST_STEPS = 25
_TOLERANCE = 1e-3  # on the Newton decrement, before a last step
# A weak prior on the move, with sd 5. It keeps the move finite where no parameters can give a
# group its observed mean, as when one value lies far beyond all the others.
_RIDGE = 1 / 25
_FEWEST_DF = 4.0


class _Match(NamedTuple):
    """A draw ξ becomes ξ + (start - (ξ - centre) @ pull + e @ noise) @ directions, e ~ N(0, I)."""

    directions: Floats  # (q, p)
    start: Floats  # (q,) the move of the centre itself
    pull: Floats  # (p, q)
    noise: Floats  # (q, q)


def matched(solution: Solution, points: Floats, seed: int) -> Floats:
    """Posterior draws (M, p), moved as the module's docstring says."""
    # Not the mode: with many thresholds, the posterior's scale is several per cent wider than its.
    centre = points.mean(axis=0)
    match, rng = _match(solution, centre), generator(seed, 11)
    errors = rng.standard_normal((len(points), len(match.start)))
    if np.isfinite(df := solution.frame.design_df):
        errors *= np.sqrt(df / rng.chisquare(df, (len(points), 1)))
    errors -= errors.mean(axis=0)
    moves = match.start - (points - centre) @ match.pull + errors @ match.noise
    return points + moves @ match.directions


def matched_mode(solution: Solution) -> Floats:
    """The mode (p,), moved so that it solves the equations with ε = 0."""
    match = _match(solution, solution.mode.point)
    return solution.mode.point + match.start @ match.directions


def matched_gaussian(solution: Solution, root: Floats) -> tuple[Floats, Floats]:
    """The mean (p,) and a covariance root (p, p + q) of moved draws from N(mode, root rootᵀ)."""
    match = _match(solution, solution.mode.point)
    moves = np.vstack([-root.T @ match.pull, match.noise]) @ match.directions
    moved = np.pad(root, ((0, 0), (0, len(match.noise)))) + moves.T
    return matched_mode(solution), moved


def _match(solution: Solution, centre: Floats) -> _Match:
    key = "least squares", centre.tobytes()
    return solution.cached(key, lambda: _NormalEquations(solution, centre).solved())


class _NormalEquations:
    def __init__(self, solution: Solution, centre: Floats) -> None:
        self._model, self._frame, self._centre = solution.model, solution.frame, centre
        model = solution.model
        self._means, self._weights = model.answers.means, solution.frame.row_weights()
        # A row that stands for several people is that many units. A stack's copies share one.
        self._people = solution.frame.head_counts(np.arange(len(self._weights)))
        is_free = np.zeros(model.size, np.bool_)
        for term in model.fixed_terms:
            is_free[term.at] = True
        for term in model.penalised:
            is_free[term.penalised] = False
        self._free = np.flatnonzero(is_free[model.beta])
        self._directions = np.vstack([np.zeros(model.size), np.eye(model.size)[is_free]])
        self._directions[0, model.response.level] = -1
        self._chunks = [slice(at, at + _CHUNK) for at in range(0, len(self._weights), _CHUNK)]
        self._groups = model.panel.members(self._frame.people) if model.panel else None
        self._group_parts = self._parts_of_group_means()

    def solved(self) -> _Match:
        """Solve the equations from the centre by Newton's method, and linearise them there.

        They are multiplied by Σ w μ' / Σ w (y - μ)², with μ' = ∂μ/∂η. That makes them the score of
        a quasi-likelihood, to which the score of any Normal prior can be added.
        """
        directions, problem = self._directions, self._model.problem
        prior, start, scale = problem.prior_rows @ directions.T, np.zeros(len(directions)), 0.0
        for _ in range(_MOST_STEPS):
            point = self._centre + start @ directions
            residuals, gradients, sums, jacobian = self._expanded(point)
            scale = scale or float(self._weights @ gradients / (self._weights @ residuals**2))
            misfit = problem.prior_targets - problem.prior_rows @ point
            score = scale * sums + misfit @ prior - _RIDGE * start
            jacobian = scale * jacobian + prior.T @ problem.prior_rows
            inverse = np.linalg.inv(jacobian @ directions.T + _RIDGE * np.eye(len(start)))
            step = inverse @ score
            start += step / max(1.0, np.abs(step).max())
            if abs(step @ score) < _TOLERANCE:
                break
        variance = scale**2 * self._variance(residuals, gradients, scale * inverse)
        noise = covariance_root(variance + prior.T @ prior) @ inverse.T
        noise *= self._widening(residuals, scale * inverse, (noise**2).sum(axis=0))
        return _Match(directions, start, (inverse @ jacobian).T, noise)

    def _expanded(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """y - μ and ∂μ/∂η, both (n,), the sums Σ w z (y - μ), and Σ w z ∂μ/∂ξ as (q, p)."""
        residuals, gradients = np.empty((2, len(self._weights)))
        sums, jacobian = np.zeros(len(self._directions)), np.zeros(self._directions.shape)
        model, design = self._model, self._model.problem.likelihood.design
        for rows, z in self._instruments():
            means, by_cut = self._row_means(point, rows)
            residuals[rows], gradients[rows] = self._means.numbers[rows] - means, -by_cut.sum(0)
            z *= self._weights[rows]
            sums += z @ residuals[rows]
            jacobian[:, model.beta] += design.subset(rows).totals(z * gradients[rows])
            jacobian[:, : model.n_ancillary] += z @ by_cut.T
            if model.nonproportional:
                # The chain rule through the cuts of `inference.likelihoods.nonproportional`.
                gaps, w = model.gaps, model.stretching(self._frame.people.subset(rows))
                factors = gap_factors(gaps.deltas(point[model.beta.stop :]) @ w)
                for loadings, factor in zip(gaps.loadings.swapaxes(0, 1), factors, strict=True):
                    jacobian[:, : model.n_ancillary] += (z * (factor - 1)) @ by_cut.T @ loadings
                spans = gaps.loadings @ point[: model.n_ancillary]
                by_gap = gaps.mixing @ (factors * (spans.T @ by_cut))
                jacobian[:, model.beta.stop :] += np.hstack([(z * each) @ by_gap.T for each in w])
        return residuals, gradients, sums, jacobian

    def _row_means(self, point: Floats, rows: slice) -> tuple[Floats, Floats]:
        """μ = v_R - Σ_r (v_(r+1) - v_r) F(cut_r - η), and ∂μ/∂cut_r as (R - 1, rows)."""
        model, link, steps = self._model, self._model.answers.link, np.diff(self._means.scores)
        cuts, eta = model.predictors(self._frame.people.subset(rows), point[None])
        over_groups, cuts = partial(model.over_groups, point, eta[0]), cuts[:, 0]
        below = over_groups(lambda eta: link.cdf(cuts - eta))
        density = over_groups(lambda eta: np.exp(link.log_density(cuts - eta)[0]))
        return self._means.scores[-1] - steps @ below, -steps[:, None] * density

    def _variance(self, residuals: Floats, gradients: Floats, inverse: Floats) -> Floats:
        """V, the variance of Σ w z (y - μ), given the `inverse` (q, q) of its derivative.

        A row with leverage h has a residual that is too small, and 0 if it is alone in its group.
        The share 2h of a typical variance is added for it, much as the HC3 estimator does.
        """
        frame, weights = self._frame, self._weights
        added = np.zeros(inverse.shape)
        typical = gradients**2 * (weights @ residuals**2) / (weights @ gradients**2)
        for rows, z in self._instruments():
            each = weights[rows] / self._people[rows]
            leverage = each * gradients[rows] * np.einsum("qn,qn->n", inverse @ z, z)
            added += (z * weights[rows] * each * np.clip(2 * leverage, 0, 1) * typical[rows]) @ z.T
        units = frame.n if self._groups is None else self._groups.max() + 1
        sampling = frame.sampling or Sampling(
            np.zeros(len(weights), np.intp), self._groups, np.array([float(units)]), frame.weights
        )
        scores = ((rows, z * weights[rows] * residuals[rows]) for rows, z in self._instruments())
        return sampling.variance(scores) + added

    def _widening(self, residuals: Floats, inverse: Floats, variances: Floats) -> Floats:
        """For each direction, a t quantile over a Normal one, since its variance is an estimate.

        With a long tail, a few people's influences a_i make up most of a variance v. We take
        v² / Σ a_i⁴ degrees of freedom. That is half of Satterthwaite's, because a sample that
        misses the tail also understates its fourth moment.
        """
        fourth = np.zeros(len(variances))
        for rows, z in self._instruments():
            each = inverse @ z * (self._weights[rows] / self._people[rows] * residuals[rows])
            fourth += np.square(each * each) @ self._people[rows]
        df = np.clip(variances**2 / np.maximum(fourth, 1e-300), _FEWEST_DF, 1e6)
        return stdtrit(df, 0.975) / ndtri(0.975)

    def _instruments(self) -> Iterator[tuple[slice, Floats]]:
        """Each chunk of rows, with its z as (q, rows)."""
        for rows in self._chunks:
            z = self._columns(rows)
            yield rows, z if self._groups is None else z - self._group_parts[self._groups[rows]].T

    def _columns(self, rows: slice) -> Floats:
        design = self._model.problem.likelihood.design.subset(rows)
        return np.vstack([np.ones(design.rows), design.columns()[self._free]])

    def _parts_of_group_means(self) -> Floats:
        """In a panel, κ times each group's mean of z, as (groups, q).

        For a group of m rows with correlation ρ on the latent scale, κ = m ρ / (1 - ρ + m ρ).
        """
        if self._groups is None or (panel := self._model.panel) is None:
            return np.empty((0, 0))
        totals = np.zeros((self._groups.max() + 1, len(self._directions)))
        for rows in self._chunks:
            np.add.at(totals, self._groups[rows], (self._columns(rows) * self._weights[rows]).T)
        sizes = np.bincount(self._groups, self._people)
        # The link's sd is taken from its quantiles, as if it were Normal.
        within = np.ptp(self._model.answers.link.quantile(np.array([0.16, 0.84]))) / 2
        ratio = sizes * np.exp(2 * self._centre[panel.start]) / within**2
        return totals / totals[:, :1] * (ratio / (1 + ratio))[:, None]
