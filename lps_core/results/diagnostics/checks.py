"""Does the model fit? Observed against predicted, residuals, and the size of each basis."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import LpsError
from lps_core.common.notes import Note
from lps_core.common.progress import report
from lps_core.common.remedies import EnlargeBasis
from lps_core.fitting.solution import Solution, generator, solve
from lps_core.model.build import Model
from lps_core.model.terms import MAX_BASIS, Smooth
from lps_core.model.terms.smooth import larger_basis
from lps_core.model.validation import tail_probabilities, whole
from lps_core.results.estimates.groups import panel_likelihood
from lps_core.results.estimates.least_squares import matched_mode
from lps_core.results.estimates.measures import aic, design_effect
from lps_core.results.estimates.profiles import require_covariate
from lps_core.survey import row_index

_CLEAR_AIC_GAIN = 10.0
_QQ_POINTS = 200


def calibration(
    solution: Solution, column: str, bins: int, level: float, *, means: bool = False
) -> pd.DataFrame:
    """Observed and predicted shares, `means` or mean counts in groups of a covariate.

    `lower` and `upper` bound what would be observed if the model were right.
    """
    return next(calibrations(solution, [column], bins, level, means=means))


def calibrations(
    solution: Solution, columns: Iterable[str], bins: int, level: float, *, means: bool = False
) -> Iterator[pd.DataFrame]:
    """The table of `calibration` for each of these columns. The predictions are shared."""
    response, weights = solution.frame.response, solution.frame.row_weights()
    quantities = response.quantities(means=means)
    expected, variance, *third = _moments_of_values(solution) if means else _moments(solution)
    observed = quantities.observed()
    errors, weighted = observed - expected, (observed * weights, expected * weights)
    tails = tail_probabilities(level)[::2]
    for column in columns:
        which, x = _grouped(solution, column, bins)
        people = np.bincount(which, weights)
        seen, predicted = (_sums(which, values) / people for values in weighted)
        spread = _sum_variance(solution, which, errors, variance) / people**2
        if means:
            cubes = weights**3 / solution.frame.head_counts(np.arange(len(weights))) ** 2
            skewness = _sums(which, third[0] * cubes) / people**3 / spread**1.5
            lower, upper = (predicted + spread**0.5 * _skewed(tail, skewness) for tail in tails)
        else:
            lower, upper = (response.observed_quantile(predicted, spread, tail) for tail in tails)
        table = {"observed": seen, "predicted": predicted, "lower": lower, "upper": upper}
        yield pd.DataFrame(
            {"x": np.repeat(x, len(seen)), "category": quantities.labels() * len(x)}
            | {name: values.T.ravel() for name, values in table.items()}
            | {"people": np.repeat(people, len(seen))}
        )


def residuals(solution: Solution, seed: int) -> pd.Series:
    """Randomised quantile residuals (Dunn and Smyth, 1996), in the order of the survey's rows.

    Each is Φ⁻¹(u), with u uniform between P(Y < y) and P(Y ≤ y) at the posterior mode. They are
    standard normal if the model is right.
    """
    frame = solution.frame
    once = np.arange(len(frame.rows))[frame.once]
    order = once[np.argsort(frame.rows[once])]
    index = row_index(frame.survey)[frame.rows[order]]
    return pd.Series(_residual_values(solution, seed)[order], index=index, name="residual")


def residual_quantiles(solution: Solution, seed: int = 0) -> pd.DataFrame:
    """Points of a normal Q-Q plot, few enough to draw at any n: expected, observed."""
    values, count = _residual_values(solution, seed), solution.frame.rows_used
    edge = -ndtri(0.5 / count)
    ranks = np.arange(count)
    if count > _QQ_POINTS:
        ranks = np.unique(ranks[(count * ndtr(np.linspace(-edge, edge, _QQ_POINTS))).astype(int)])
    shares = (ranks + 0.5) / count
    observed = np.quantile(values, shares, method="inverted_cdf", weights=solution.frame.weights)
    return pd.DataFrame({"expected": ndtri(shares), "observed": observed})


def residual_trend(
    solution: Solution, column: str, level: float = 0.95, seed: int = 0
) -> pd.DataFrame:
    """Mean residuals in groups of a covariate: x, mean, lower, upper, people.

    `lower` and `upper` bound the mean that chance alone would give.
    """
    which, x = _grouped(solution, column, 12)
    values, weights = _residual_values(solution, seed)[None], solution.frame.row_weights()
    people = np.bincount(which, weights)
    spread = _sum_variance(solution, which, values, np.ones_like(values))[0] / people**2
    reach = ndtri(tail_probabilities(level)[2]) * np.sqrt(spread)
    mean = _sums(which, values * weights)[0] / people
    return pd.DataFrame({"x": x, "mean": mean, "lower": -reach, "upper": reach, "people": people})


def basis_warnings(solution: Solution) -> list[Note]:
    """Warn of each curve whose AIC falls clearly when it is refitted with a larger basis.

    A refit is needed because a pattern too fine for a basis leaves no trace in the curve's edf.
    """
    spec, notes = solution.model.spec, []
    spec = replace(spec, smoothing=replace(spec.smoothing, fixed={}))
    curves = [curve for curve in Smooth.among(spec.terms) if curve.basis < MAX_BASIS]
    for done, term in enumerate(curves):
        report(done / len(curves), "Trying larger bases")
        larger = replace(term, basis=larger_basis(term.basis))
        terms = tuple(larger if other == term else other for other in spec.terms)
        try:
            if not solution.free.all():
                solution = solve(Model(spec, solution.frame))
            gain = aic(solution) - aic(solve(Model(replace(spec, terms=terms), solution.frame)))
        except LpsError as error:
            text = f'A larger basis for "{term.column}" could not be tried. {error.message}'
            notes.append(Note(text, "basis", term.column))
            continue
        if gain > _CLEAR_AIC_GAIN * max(design_effect(solution), 1.0):
            text = (
                f'The basis of "{term.column}" looks too small for its curve to follow the data. '
                f"With {larger.basis} in place of {term.basis}, AIC falls by {gain:.0f}."
            )
            remedies = (EnlargeBasis(term.column, larger.basis),)
            notes.append(Note(text, "basis", term.column, warning=True, remedies=remedies))
    return notes


def _moments(solution: Solution) -> list[Floats]:
    """The mean and the variance of each row's observed outcomes, both (outcomes, n)."""
    model, point = solution.model, solution.mode.point
    response, (alpha, eta) = model.response, model.fitted(point)

    def moments(eta: Floats) -> Floats:
        mean = response.outcomes(alpha, eta)
        return np.array([mean, response.variance(alpha, mean) + mean**2])

    expected, squares = model.over_groups(point, eta, moments)
    return [expected, np.maximum(squares - expected**2, 0)]


def _moments_of_values(solution: Solution) -> list[Floats]:
    """The mean, variance and third central moment of each row's own number, each (1, n).

    Within a group of values, everybody is taken to have the distribution that the sample has.
    """
    model, answers, weights = solution.model, solution.model.answers, solution.frame.row_weights()
    point = matched_mode(solution) if answers.in_means else solution.mode.point
    centre, (alpha, eta) = answers.means.numbers.mean(), model.fitted(point)
    powers = (answers.means.numbers - centre) ** np.arange(1, 4)[:, None]
    by_answer = _sums(answers.values, powers * weights) / answers.people
    raw = model.over_groups(point, eta, lambda eta: by_answer @ answers.outcomes(alpha, eta))
    first, second, third = raw[:, None]
    variance = np.maximum(second - first**2, 1e-12 * answers.means.sd**2)
    return [centre + first, variance, third - 3 * first * variance - first**3]


def _skewed(probability: float, skewness: Floats) -> Floats:
    """A quantile of a standardised Gamma distribution, by the Wilson-Hilferty approximation."""
    sixth = np.clip(skewness, -3, 3) / 6
    step = ndtri(probability) - sixth
    return step + sixth * step**2 + sixth**2 * step**3 / 3


def _residual_values(solution: Solution, seed: int) -> Floats:
    alpha, eta = solution.model.fitted(point := solution.mode.point)
    if solution.model.panel:
        # Given one posterior draw of the intercepts, residuals are independent and normal again.
        eta = eta + panel_likelihood(solution).draw_random_effects(point, generator(seed, 8))
    below, through = solution.frame.response.cdf_steps(alpha, eta)
    uniform = below + generator(seed, 4).random(len(eta)) * (through - below)
    return ndtri(np.clip(uniform, 1e-15, 1 - 1e-15))


def _grouped(solution: Solution, column: str, bins: int) -> tuple[Ints, np.ndarray]:
    """Each row's group, and each group's level or mean value."""
    require_covariate(solution, column)
    return solution.frame.grouped(column, whole("The number of groups", bins, 2, 100))


def _sums(which: Ints, values: Floats) -> Floats:
    """The sum of each row of `values` (k, n) within each group, with shape (k, groups)."""
    return np.array([np.bincount(which, row) for row in values])


def _sum_variance(solution: Solution, which: Ints, errors: Floats, variance: Floats) -> Floats:
    """The variance of each group's weighted sum of errors, with shape (outcomes, groups).

    For independent people it is Σ weight² · variance. With clusters or a panel it is the sum of the
    clusters' squared totals, if that is larger. `errors` and `variance` are (outcomes, n).
    """
    sampling, weights = solution.frame.sampling, solution.frame.row_weights()
    panel, people = solution.model.panel, weights
    clusters = None if panel is None else panel.members(solution.frame.people)
    if sampling is not None:
        clusters = sampling.clusters
        people = np.ones(1) if sampling.frequencies is None else sampling.frequencies
    independent = _sums(which, variance * (weights**2 / people))
    if clusters is None:
        return independent
    # Centred, so that a real misfit does not widen its own bounds.
    centred = errors - (_sums(which, errors * weights) / np.bincount(which, weights))[:, which]
    cells, cell = np.unique(clusters * (which.max() + 1) + which, return_inverse=True)
    clustered = _sums(cells % (which.max() + 1), _sums(cell, centred * weights) ** 2)
    return np.maximum(clustered, independent)
