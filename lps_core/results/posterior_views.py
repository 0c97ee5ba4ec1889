"""The posterior of γ and of its rotation γ̃, as tables to draw."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lps_core.arrays import Floats
from lps_core.inference.posterior import SampledPosterior
from lps_core.inference.skew_correction import rotate
from lps_core.results.solution import Solution, generator

_POINTS = 160
_BINS = 45
_TRACE_CHAINS = 4
_TRACE_LENGTH = 500


def parameter_names(solution: Solution, *, rotated: bool = False) -> list[str]:
    names = solution.model.coefficients.names
    return [f"γ̃{number + 1}" for number in range(len(names))] if rotated else names


def densities(
    solution: Solution, methods: Sequence[str], *, rotated: bool = False, seed: int = 0
) -> pd.DataFrame:
    """Marginal densities on a grid that covers every method: parameter, method, x, density."""
    rows, origin = _readout(solution, rotated)
    posteriors = [solution.posterior(method, seed) for method in methods]
    ends = np.vstack([p.summary(rows, (5e-4, 1 - 5e-4)).quantiles for p in posteriors])
    grid = np.linspace(ends.min(axis=0), ends.max(axis=0), _POINTS)
    names = np.repeat(parameter_names(solution, rotated=rotated), _POINTS)
    x = (grid - origin).T.ravel()
    tables = [
        pd.DataFrame(
            {
                "parameter": names,
                "method": method,
                "x": x,
                "density": p.density(rows, grid).T.ravel(),
            }
        )
        for method, p in zip(methods, posteriors, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def histograms(solution: Solution, *, rotated: bool = False, seed: int = 0) -> pd.DataFrame:
    """Histograms of the MCMC draws: parameter, x (bin centres), width, density."""
    rows, origin = _readout(solution, rotated)
    values = _chains(solution, seed).points @ rows.T - origin
    tables = []
    for name, column in zip(parameter_names(solution, rotated=rotated), values.T, strict=True):
        counts, edges = np.histogram(column, _BINS, tuple(np.quantile(column, [5e-4, 1 - 5e-4])))
        width = np.diff(edges)
        table = {
            "x": edges[1:] - width / 2,
            "width": width,
            "density": counts / len(column) / width,
        }
        tables.append(pd.DataFrame({"parameter": name} | table))
    return pd.concat(tables, ignore_index=True)


def scatter(
    solution: Solution, method: str, *, rotated: bool = False, seed: int = 0, count: int = 4000
) -> pd.DataFrame:
    """Draws of γ or γ̃, one column a parameter."""
    rows, origin = _readout(solution, rotated)
    points = solution.posterior(method, seed).draws(count, generator(seed, 2))
    return pd.DataFrame(
        points @ rows.T - origin, columns=parameter_names(solution, rotated=rotated)
    )


def traces(solution: Solution, seed: int = 0) -> pd.DataFrame:
    """A few thinned chains of γ and of each sampled log λ: chain, iteration, parameter, value."""
    sample, names = _chains(solution, seed), list(solution.model.coefficients.names)
    values = sample.points @ solution.model.coefficients.rows.T
    if sample.log_penalties is not None:
        values = np.hstack([values, sample.log_penalties[:, solution.free]])
        names += [
            f"log λ ({solution.model.penalised[j].name})" for j in np.flatnonzero(solution.free)
        ]
    by_chain = values.reshape(-1, sample.diagnostics.chains or 1, len(names))[:, :_TRACE_CHAINS]
    kept = np.arange(0, len(by_chain), -(-len(by_chain) // _TRACE_LENGTH))
    index = pd.MultiIndex.from_product(
        [kept + 1, range(1, by_chain.shape[1] + 1), names],
        names=["iteration", "chain", "parameter"],
    )
    return pd.DataFrame({"value": by_chain[kept].ravel()}, index=index).reset_index()


def _chains(solution: Solution, seed: int) -> SampledPosterior:
    posterior = solution.posterior("mcmc", seed)
    assert isinstance(posterior, SampledPosterior)
    return posterior


def _readout(solution: Solution, rotated: bool) -> tuple[Floats, Floats]:
    """Rows and an origin such that the values shown are rows @ ξ - origin."""
    if not rotated:
        rows = solution.model.coefficients.rows
        return rows, np.zeros(len(rows))
    rows = rotate(solution.mode).to_tilde
    return rows, rows @ solution.mode.point
