"""Does each term have the same effect at every threshold?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from lps_core.arrays import Floats
from lps_core.errors import ConvergenceError, ModelError, SeparationError, suggestion
from lps_core.fitting.solution import Solution, solve
from lps_core.inference.design import Design
from lps_core.inference.progress import report
from lps_core.model.build import Model
from lps_core.model.families.ordinal import Answers
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.terms import Block
from lps_core.results.estimates import curves, parameters

_RARE = 10  # a category of fewer people gets no contrast of its own
_MOST_CONTRASTS = 300
_CHUNK = 4096


def testable_terms(solution: Solution) -> list[Block]:
    if solution.frame.response.n_thresholds < 2:
        raise ModelError(
            "Proportional odds is an assumption about three or more ordered answers, "
            "so this model has nothing to check."
        )
    return [term for term in solution.model.terms if not term.is_random]


def _answers(solution: Solution) -> Answers:
    return cast(Answers, solution.frame.response)


def tests(solution: Solution) -> pd.DataFrame:
    """Score tests against threshold-specific effects. NaN where the data cannot support one."""
    terms, rows = testable_terms(solution), []
    for done, term in enumerate(terms):
        report(done / len(terms), "Testing proportional odds")
        rows.append(_score_test(solution, term))
    index = pd.Index([term.name for term in terms], name="term")
    return pd.DataFrame(rows, index=index, columns=["statistic", "df", "p_value"])


def threshold_effects(solution: Solution, name: str, level: float = 0.95) -> pd.DataFrame:
    """A term's effect in a separate yes/no fit at each threshold, and in the model itself.

    Columns: threshold ("All" for the model's own), x (a value or a coefficient's name), estimate,
    lower, upper, and `regularised` where a weakly informative prior had to hold a fit finite.
    """
    terms = {term.name: term for term in testable_terms(solution)}
    if name not in terms:
        raise ModelError(f'The model has no term "{name}". {suggestion(str(name), terms)}')
    parts = [_effect(solution, terms[name], level).assign(threshold="All", regularised=False)]
    for cut, label in enumerate(solution.model.coefficients.names[: solution.model.n_ancillary]):
        report(cut / solution.model.n_ancillary, "Fitting each threshold")
        split = _split_at(solution, cut)
        regularised = split.model.spec.prior is not None
        parts.append(
            _effect(split, terms[name], level).assign(threshold=label, regularised=regularised)
        )
    return pd.concat(parts, ignore_index=True)


def _split_at(solution: Solution, cut: int) -> Solution:
    spec, frame = solution.model.spec, solution.frame
    names = (term.name for term in solution.model.penalised)
    smoothing = replace(
        spec.smoothing, fixed=dict(zip(names, solution.penalties.tolist(), strict=True))
    )
    binary = replace(frame, response=_answers(solution).split_at(cut))
    try:
        return solve(Model(replace(spec, smoothing=smoothing, prior=None), binary))
    except (SeparationError, ConvergenceError):
        return solve(Model(replace(spec, smoothing=smoothing, prior=WEAK_PRIOR), binary))


def _effect(solution: Solution, term: Block, level: float) -> pd.DataFrame:
    if term.has_penalty:
        table = curves.curve(solution, term.name, None, curves.Band("laplace", level, False, 0))
    else:
        names = list(term.parameter_names(solution.frame))
        table = parameters.coefficients(solution, "laplace", level, 0).iloc[1:].loc[names]
        table = table.assign(x=names, estimate=table["mode"])
    return table[["x", "estimate", "lower", "upper"]]


@dataclass(frozen=True)
class _Rows:
    """Some rows' design, and their expected information on the thresholds less eta."""

    design: Design
    contrasted: Floats  # the term's test columns × rows
    diagonal: Floats  # thresholds × rows
    beside: Floats  # between neighbouring thresholds

    def times(self, vector: Floats) -> Floats:
        """Each row's information matrix times one vector over the thresholds."""
        product = self.diagonal * vector[:, None]
        product[:-1] += self.beside * vector[1:, None]
        product[1:] += self.beside * vector[:-1, None]
        return product

    def with_parameters(self, pulls: Floats, columns: Floats) -> Floats:
        """Information between a direction, with row factors `columns`, and every parameter."""
        return np.hstack([columns @ pulls.T, -self.design.totals(columns * pulls.sum(axis=0))])


def _score_test(solution: Solution, term: Block) -> tuple[float, float, float]:
    model, mode, sampling = solution.model, solution.mode, solution.frame.sampling
    contrasts, columns = _contrasts(solution), _test_columns(solution, term)
    if columns is None or not len(contrasts):
        return np.nan, np.nan, np.nan
    size = len(contrasts) * len(columns)
    if size > _MOST_CONTRASTS or (sampling and size >= sampling.degrees_of_freedom):
        return np.nan, size, np.nan
    prior = model.problem.prior_precision(mode.point, mode.log_penalties)
    added_information, cross, information = _expected_information(solution, columns, contrasts)
    projection = np.linalg.solve(information + prior, cross.T).T

    def efficient_scores() -> Iterator[tuple[slice, Floats]]:
        for rows, scores in model.problem.likelihood.row_scores(mode.point):
            added = (contrasts @ scores[: model.n_ancillary])[:, None] * columns[:, rows]
            yield rows, added.reshape(size, -1) - projection @ scores

    score = np.sum([values.sum(axis=1) for _, values in efficient_scores()], axis=0)
    score -= projection @ model.problem.log_prior(mode.point, mode.log_penalties)[1]
    if sampling is None:
        variance = added_information - projection @ cross.T
    else:
        variance = sampling.variance(efficient_scores()) + projection @ prior @ projection.T
    scale = np.sqrt(added_information.diagonal())
    values, vectors = np.linalg.eigh(variance / scale / scale[:, None])
    kept = values > 1e-9 * values[-1]
    statistic, df = (
        float(((score / scale @ vectors[:, kept]) ** 2 / values[kept]).sum()),
        kept.sum(),
    )
    if sampling is None:
        return statistic, df, chdtrc(df, statistic)
    # The variance was estimated from the design's units, which makes this Hotelling's statistic.
    units = sampling.degrees_of_freedom
    return statistic, df, fdtrc(df, units - df + 1, statistic * (units - df + 1) / (units * df))


def _contrasts(solution: Solution) -> Floats:
    """Patterns over the thresholds, with those around a rare category moving as one."""
    frame = solution.frame
    people = _answers(solution).people
    below = np.cumsum(people)[:-1]
    blocks, last = np.zeros(len(below), np.intp), None
    for cut, count in enumerate(below):
        if min(count, frame.n - count) >= _RARE and (last is None or count - last >= _RARE):
            blocks[cut:] += last is not None
            last = count
    patterns = (blocks == np.arange(1, blocks[-1] + 1)[:, None]).astype(float)
    # Orthogonal to the shared effect, which for a curve is penalised.
    shared = np.abs(solution.mode.expansion.information[: len(below), : len(below)].sum(axis=1))
    return patterns - (patterns @ shared / shared.sum())[:, None]


def _test_columns(solution: Solution, term: Block) -> Floats | None:
    if term.n_free > _MOST_CONTRASTS:
        return None
    columns = term.departure_columns(solution.frame, solution.edf(term.at))
    return columns - np.average(columns, axis=1, weights=solution.frame.weights)[:, None]


def _expected_information(
    solution: Solution, columns: Floats, contrasts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Among the added effects, between them and the parameters, and among the parameters."""
    model, width = solution.model, len(columns)
    added = np.zeros((len(contrasts), width, len(contrasts), width))
    cross, information = np.zeros((len(contrasts), width, model.size)), np.zeros((model.size,) * 2)
    for rows in _row_information(solution, columns):
        for index, contrast in enumerate(contrasts):
            pulls, z = rows.times(contrast), rows.contrasted
            cross[index] += rows.with_parameters(pulls, z)
            added[index] += np.stack([(z * weights) @ z.T for weights in contrasts @ pulls], axis=1)
        ones = np.ones((1, rows.design.rows))
        for cut, unit in enumerate(np.eye(model.n_ancillary)):
            information[cut] += rows.with_parameters(rows.times(unit), ones)[0]
        shared = rows.times(np.ones(model.n_ancillary)).sum(axis=0)
        information[model.n_ancillary :, model.n_ancillary :] += rows.design.gram(shared)
    information[model.n_ancillary :, : model.n_ancillary] = information[
        : model.n_ancillary, model.n_ancillary :
    ].T
    size = len(contrasts) * width
    return added.reshape(size, size), cross.reshape(size, -1), information


def _row_information(solution: Solution, columns: Floats) -> Iterator[_Rows]:
    model, point, weights = solution.model, solution.mode.point, solution.frame.row_weights()
    cuts = np.concatenate([[-np.inf], point[: model.n_ancillary], [np.inf]])[:, None]
    for start in range(0, len(weights), _CHUNK):
        rows = slice(start, start + _CHUNK)
        design = model.problem.likelihood.design.subset(rows)
        bounds = cuts - design.times(point[model.n_ancillary :])
        log_mass = _answers(solution).link.log_mass(bounds[:-1], bounds[1:])
        log_density = _answers(solution).link.log_density(bounds[1:-1])[0]
        diagonal = np.exp(2 * log_density - log_mass[:-1]) + np.exp(2 * log_density - log_mass[1:])
        beside = -np.exp(log_density[:-1] + log_density[1:] - log_mass[1:-1])
        yield _Rows(design, columns[:, rows], diagonal * weights[rows], beside * weights[rows])
