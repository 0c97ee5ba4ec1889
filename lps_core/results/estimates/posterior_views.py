"""The posterior of γ and of its rotation γ̃, as tables to draw.

γ̃ holds the standardised principal components of γ, which section 2.3 of the paper treats as
independent (equations 6 to 8). Where a function takes `only`, it names the parameters to keep; the
default is all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.fitting.method_choice import refines_in_a_moment
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.posteriors.chain_diagnostics import effective_size, r_hat
from lps_core.inference.posteriors.posterior import SampledPosterior
from lps_core.inference.posteriors.skew_correction import rotate
from lps_core.model.validation import tail_probabilities
from lps_core.results.estimates.charted import MOST_THRESHOLDS

Names = Sequence[str] | None

_POINTS = 160
_QUANTILES = (0.025, 0.5, 0.975)
_BINS = 45
_TRACE_CHAINS = 4
_TRACE_LENGTH = 400


class _View(NamedTuple):
    """The values shown are rows @ ξ - origin."""

    names: list[str]
    rows: Floats
    origin: Floats


def parameter_names(solution: Solution, *, rotated: bool = False) -> list[str]:
    names = solution.model.coefficients.names
    return [f"γ̃{number + 1}" for number in range(len(names))] if rotated else names


def quantile_errors(
    solution: Solution, method: str, reference: str, seed: int = 0, *, rotated: bool = False
) -> Floats:
    """For each parameter, the largest gap between two methods, in the reference's sd.

    The gaps are those of the median and of both ends of the 95% interval.
    """

    def compute() -> Floats:
        rows = _view(solution, rotated).rows
        exact = solution.posterior(reference, seed).summary(rows, _QUANTILES)
        tried = solution.posterior(method, seed).summary(rows, _QUANTILES)
        return np.abs(tried.quantiles - exact.quantiles).max(axis=0) / exact.sd

    return solution.cached(("quantile errors", method, reference, seed, rotated), compute)


def most_skewed(solution: Solution, count: int, *, rotated: bool = False) -> list[str]:
    """The `count` parameters on which Laplace and skew-normal differ most, in their usual order.

    Of a long scale's thresholds only three count, so that they do not crowd out the coefficients.
    """
    gaps = quantile_errors(solution, "laplace", "skew-normal", rotated=rotated)
    order, cuts = np.argsort(-gaps), solution.model.response.n_thresholds
    if cuts > MOST_THRESHOLDS and not rotated:
        order = order[(order >= cuts) | (np.cumsum(order < cuts) <= 3)]
    names = parameter_names(solution, rotated=rotated)
    return [names[number] for number in np.sort(order[:count])]


def most_correlated(solution: Solution) -> list[str]:
    """The two parameters of γ with the strongest correlation in the Laplace approximation."""
    return strongest_correlation(scatter(solution, "laplace"))[0]


def refines_quickly(solution: Solution) -> bool:
    """Whether the refined posterior is cheap enough to compute without being asked."""
    return refines_in_a_moment(solution.mode) and not solution.is_averaged


def densities(
    solution: Solution,
    methods: Sequence[str],
    *,
    rotated: bool = False,
    seed: int = 0,
    only: Names = None,
) -> pd.DataFrame:
    """Marginal densities on a grid that covers every method: parameter, method, x, density."""
    names, rows, origin = _view(solution, rotated, only)
    posteriors = [solution.posterior(method, seed) for method in methods]
    ends = np.vstack([p.summary(rows, (5e-4, 1 - 5e-4)).quantiles for p in posteriors])
    grid = np.linspace(ends.min(axis=0), ends.max(axis=0), _POINTS)
    table = pd.DataFrame({"parameter": np.repeat(names, _POINTS)})
    x = (grid - origin).T.ravel()
    tables = [
        table.assign(method=method, x=x, density=posterior.density(rows, grid).T.ravel())
        for method, posterior in zip(methods, posteriors, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def intervals(
    solution: Solution,
    methods: Sequence[str],
    name: str,
    level: float,
    *,
    rotated: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """One parameter under each method, which is the index: lower, estimate (the median), upper."""
    _, rows, origin = _view(solution, rotated, [name])
    tails = tail_probabilities(level)
    ends = [solution.posterior(m, seed).summary(rows, tails).quantiles[:, 0] for m in methods]
    values = np.array(ends) - origin
    return pd.DataFrame(values, list(methods), ["lower", "estimate", "upper"])


def histograms(
    solution: Solution, *, rotated: bool = False, seed: int = 0, only: Names = None
) -> pd.DataFrame:
    """Histograms of the MCMC draws: parameter, x (bin centres), width, density."""
    names, rows, origin = _view(solution, rotated, only)
    values = _chains(solution, seed).points @ rows.T - origin
    tables = []
    for name, column in zip(names, values.T, strict=True):
        counts, edges = np.histogram(column, _BINS, tuple(np.quantile(column, [5e-4, 1 - 5e-4])))
        width = np.diff(edges)
        bars = {"parameter": name, "x": edges[1:] - width / 2, "width": width}
        tables.append(pd.DataFrame(bars | {"density": counts / len(column) / width}))
    return pd.concat(tables, ignore_index=True)


def scatter(
    solution: Solution, method: str, *, rotated: bool = False, seed: int = 0, count: int = 4000
) -> pd.DataFrame:
    """Draws of γ or γ̃, one column a parameter."""
    names, rows, origin = _view(solution, rotated)
    points = solution.posterior(method, seed).draws(count, generator(seed, 2))
    return pd.DataFrame(points @ rows.T - origin, columns=names)


def strongest_correlation(draws: pd.DataFrame) -> tuple[list[str], float]:
    """The two columns whose correlation is furthest from 0, and that correlation."""
    table = np.triu(np.corrcoef(draws.to_numpy().T), 1)  # `DataFrame.corr` is far slower
    pair = np.unravel_index(np.abs(table).argmax(), table.shape)
    return list(draws.columns[list(pair)]), float(table[pair])


def traces(solution: Solution, seed: int = 0, only: Names = None) -> pd.DataFrame:
    """A few thinned chains of γ and of each sampled log λ: chain, iteration, parameter, value."""
    names, by_chain = _by_chain(solution, seed, only)
    by_chain = by_chain[:, :_TRACE_CHAINS]
    kept = np.arange(0, len(by_chain), -(-len(by_chain) // _TRACE_LENGTH))
    index = pd.MultiIndex.from_product(
        [kept + 1, range(1, by_chain.shape[1] + 1), names],
        names=["iteration", "chain", "parameter"],
    )
    return pd.DataFrame({"value": by_chain[kept].ravel()}, index=index).reset_index()


def convergence(solution: Solution, seed: int = 0) -> pd.DataFrame:
    """For γ and each sampled log λ, from all the chains: r_hat, effective_size."""
    names, by_chain = _by_chain(solution, seed, None)
    return pd.DataFrame(
        {"r_hat": r_hat(by_chain), "effective_size": effective_size(by_chain)}, index=names
    )


def _by_chain(solution: Solution, seed: int, only: Names) -> tuple[list[str], Floats]:
    """Names, and their draws as iterations × chains × names."""
    sample, names = _chains(solution, seed), list(solution.model.coefficients.names)
    values = sample.points @ solution.model.coefficients.rows.T
    if sample.log_penalties is not None:
        values = np.hstack([values, sample.log_penalties[:, solution.free]])
        names += [
            f"log λ ({solution.model.penalised[j].name})" for j in np.flatnonzero(solution.free)
        ]
    kept = _positions(names, only)
    shape = (-1, sample.diagnostics.chains or 1, len(kept))
    return [names[number] for number in kept], values[:, kept].reshape(shape)


def _chains(solution: Solution, seed: int) -> SampledPosterior:
    posterior = solution.posterior("mcmc", seed)
    assert isinstance(posterior, SampledPosterior)
    return posterior


def _view(solution: Solution, rotated: bool, only: Names = None) -> _View:
    names = parameter_names(solution, rotated=rotated)
    kept = _positions(names, only)
    rows = (rotate(solution.mode).to_tilde if rotated else solution.model.coefficients.rows)[kept]
    origin = rows @ solution.mode.point if rotated else np.zeros(len(rows))
    return _View([names[number] for number in kept], rows, origin)


def _positions(names: list[str], only: Names) -> list[int]:
    return [number for number, name in enumerate(names) if only is None or name in only]
