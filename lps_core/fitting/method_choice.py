"""The posterior method for a user who names none: the quick one, unless it fails a cheap check.

A few hundred draws from the skew-normal approximation are reweighted by the exact posterior. Where
that moves the interval of a coefficient or of a reported share, the approximation has failed. Both
summaries use the same draws, so most of their noise cancels.

A response that was grouped by quantile has no rare answers, but its many thresholds make those
weights uneven even when each marginal is right. It passes if no coefficient is far from symmetric.
"""

from collections.abc import Callable

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.inference.linalg import one_thread
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.importance import sample_size
from lps_core.inference.posteriors.posterior import AnalyticPosterior, Posterior
from lps_core.model.build import Model
from lps_core.model.identification import can_be_sampled
from lps_core.model.sample.people import People

QUICK = "skew-normal"
# Limits on the work of the refined method, counted in evaluations of one row's likelihood.
_MOMENTARY, _AFFORDABLE = 25e6, 400e6
_MOST_MOMENTARY_PARAMETERS = 150
# Limits on the largest distance from a mode to its mean, in sd. Below the first, a corpus of real
# surveys showed no error that matters. Above the second, the approximation misses tails that a few
# hundred draws cannot reveal.
_SHIFTS, _NONPROPORTIONAL_SHIFTS = (0.25, 0.5), (0.1, 0.3)
_DRAWS = 256
_FEWEST_EFFECTIVE = 0.25 * _DRAWS  # below it, the uneven weights themselves show the failure
_LARGEST_ERROR = 0.3  # of an interval's end, in sd
_SMALLEST_SHARE_SD = 0.01  # an error in a share must also be large enough to be seen
_PEOPLE = 16  # over whom a share is averaged
_MOST_LEVELS = 8


@one_thread()
def choose_method(
    model: Model, mode: Mode, quick: AnalyticPosterior, posterior: Callable[[str], Posterior]
) -> str | None:
    """The quickest method that can be reported, or None if the model is too large for any.

    `quick` is the skew-normal approximation at `mode`, and `posterior` runs a method by name.
    """
    if _is_adequate(model, mode, quick):
        return QUICK
    if _work(mode) > _AFFORDABLE or not can_be_sampled(model):
        return None
    for method in ("refined", "mcmc") if refines_in_a_moment(mode) else ("refined",):
        if posterior(method).diagnostics.is_reliable:
            return method
    return "refined" if posterior("refined").diagnostics.has_enough_draws else None


def refines_in_a_moment(mode: Mode) -> bool:
    """Whether the refined posterior takes about half a second or less."""
    return _work(mode) <= _MOMENTARY and mode.problem.size <= _MOST_MOMENTARY_PARAMETERS


def _work(mode: Mode) -> float:
    return mode.problem.likelihood.cost * sample_size(mode)


def _is_adequate(model: Model, mode: Mode, quick: AnalyticPosterior) -> bool:
    """Whether the skew-normal approximation passes the check in the module's docstring."""
    if quick.diagnostics.clipped:
        return False
    if model.response.is_grouped and mode.shifts[model.beta].max(initial=0) < _SHIFTS[1]:
        return True
    slight, large = _NONPROPORTIONAL_SHIFTS if model.nonproportional else _SHIFTS
    if mode.largest_shift > large and refines_in_a_moment(mode):
        return False
    if mode.largest_shift < slight:
        return True
    points, log_density = quick.draws_with_density(_DRAWS, np.random.default_rng(0))
    with np.errstate(all="ignore"):
        log_weights = mode.problem.log_posterior(points, mode.log_penalties) - log_density
        weights = np.nan_to_num(np.exp(log_weights - np.nanmax(log_weights)))
    if not weights.sum() ** 2 > _FEWEST_EFFECTIVE * (weights @ weights):
        return False
    weights /= weights.sum()
    points[:, : model.n_ancillary].sort(axis=1)
    errors = [
        _interval_errors(model.coefficients.rows @ points.T, weights, 1e-300),
        _interval_errors(_reported_shares(model, points), weights, _SMALLEST_SHARE_SD),
    ]
    return bool(np.concatenate(errors).max() <= _LARGEST_ERROR)


def _interval_errors(values: Floats, weights: Floats, smallest_sd: float) -> Floats:
    """How far reweighting moves the ends of mean ± 2 sd, in sd, less twice the Monte Carlo error.

    `values` is (quantities, draws), and `weights` (draws,) sum to 1. The error of a quantity whose
    sd is under `smallest_sd` is measured in units of `smallest_sd` instead.
    """
    sd = values.std(axis=1, keepdims=True)
    z = (values - values.mean(axis=1, keepdims=True)) / np.maximum(sd, 1e-300)
    extra = weights - 1 / len(weights)
    # To first order, an end moves by the change in the mean of z, plus or minus that of z².
    moves = np.stack([z + (z * z - 1), z - (z * z - 1)]) * extra
    errors = np.abs(moves.sum(axis=2)) - 2 * np.sqrt((moves * moves).sum(axis=2))
    return errors.max(axis=0) * np.minimum(sd[:, 0] / smallest_sd, 1)


def _reported_shares(model: Model, points: Floats) -> Floats:
    """Quantities × draws: each answer's share along each covariate, and the gaps between them."""
    frame, found = model.frame, []
    some = frame.people.subset(np.linspace(0, frame.people.count - 1, _PEOPLE).astype(np.intp))
    for column in model.spec.fixed_covariates:
        if column in frame.levels:
            codes = np.argsort(-np.bincount(frame.people.codes[column]))[:_MOST_LEVELS]
            settings = People(len(codes) * _PEOPLE, {}, {column: codes.repeat(_PEOPLE)})
        else:
            values = np.quantile(frame.people.numbers[column], [0.1, 0.5, 0.9])
            settings = People(len(values) * _PEOPLE, {column: values.repeat(_PEOPLE)}, {})
        everyone = some.subset(np.arange(settings.count) % _PEOPLE).with_values(settings)
        outcomes = model.response.outcomes(*model.predictors(everyone, points))
        shares = outcomes.reshape(len(outcomes), len(points), -1, _PEOPLE).mean(axis=3)
        both = np.concatenate([shares, shares[..., 1:] - shares[..., :1]], axis=2)
        found.append(both.swapaxes(1, 2).reshape(-1, len(points)))
    return np.vstack(found) if found else np.empty((0, len(points)))
