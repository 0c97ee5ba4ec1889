"""Read a design's replicate weights, and check them against its sampling weights and its scale."""

from collections.abc import Iterator, Sequence

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.inference.sandwich import Replicates, Sampling
from lps_core.model.spec import SurveyDesign
from lps_core.survey import Survey, numbers

_PLAUSIBLE = 0.5, 2.0  # a person's own variance under the replicates, which should be about 1
_LARGEST_BIAS = 0.2  # the share of the replicates' spread that they may all have in common
_CLEAR_CHANGE = 0.6  # of a typical person's largest change; calibration makes smaller ones


def replicated_sampling(
    design: SurveyDesign, survey: Survey, rows: Ints
) -> tuple[Sampling, list[Note]]:
    """The sampling of these rows, which all have a positive weight, and notes on the replicates."""
    if column := design.clusters or design.strata:
        raise DataError(
            "Replicate weights already allow for the strata and clusters, so the design cannot "
            f'have both. Leave out "{column}", or the replicate weights.',
            column,
        )
    weights = _values(survey, design.weights, rows)
    changes, are_factors = read_changes(survey, design.replicates, weights, rows)
    scales = np.broadcast_to(np.array(design.replicate_scale, float), len(design.replicates))
    eigenvalues = np.linalg.eigvalsh(changes.T @ changes)
    if eigenvalues[-1] < 1e-12 * len(rows):
        raise DataError(
            "The replicate weights treat all of the rows used alike, so the sampling variance "
            "cannot be estimated. Choose other columns, or loosen the filters.",
            design.replicates[0],
        )
    # As in R's survey package, the degrees of freedom are the rank of the weights, less 1.
    rank = min(int((eigenvalues > 1e-10 * eigenvalues[-1]).sum()), len(scales) - 1)
    replicates = Replicates(changes, np.arange(len(rows)), scales, float(rank))
    clusters = _reweighted_together(changes)
    people = None if design.frequencies is None else _values(survey, design.frequencies, rows)
    units = np.array([clusters.max() + 1.0])
    notes = list(_doubts(design, changes, weights, scales))
    if are_factors:
        text = f'The replicates are taken as factors that multiply "{design.weights}".'
        notes.append(Note(text, "design", design.weights))
    return Sampling(np.zeros_like(clusters), clusters, units, people, replicates), notes


def read_changes(
    survey: Survey, columns: Sequence[str], weights: Floats, rows: Ints
) -> tuple[Floats, bool]:
    """Each replicate weight over the row's sampling weight, less 1, with shape (rows, R).

    A replicate is first rescaled to the sampling weights' total, which changes no estimate. One
    that leaves out all of these rows has no estimate, and so changes nothing. Some weights may be
    negative, as the American Community Survey's are. The second result says whether the file
    holds factors by which to multiply the sampling weights, and not whole weights.
    """
    table = np.empty((len(columns), len(rows)))
    for values, name in zip(table, columns, strict=True):
        values[:] = numbers(survey, name, screen=False).values[rows]
        if count := np.count_nonzero(np.isnan(values)):
            raise DataError(
                f'"{name}" has a missing replicate weight in {count:,} of the rows used. If a '
                "blank means that the replicate leaves a row out, write 0 there. Otherwise "
                "filter those rows out.",
                name,
            )
    means = table.mean(axis=0)
    ratios = means / weights
    are_factors = abs(means.mean() - 1) < 0.25 and _spread(means) < _spread(ratios) - 1e-9
    if not are_factors:
        table /= weights
    totals = table @ weights / weights.sum()
    table /= np.where(totals > 0, totals, 1)[:, None]
    table -= 1
    table[totals <= 0] = 0
    return np.ascontiguousarray(table.T), bool(are_factors)


def _values(survey: Survey, name: str | None, rows: Ints) -> Floats:
    return np.ones(len(rows)) if name is None else numbers(survey, name, screen=False).values[rows]


def _spread(values: Floats) -> float:
    return float(values.std() / max(abs(values.mean()), 1e-300))


def _reweighted_together(changes: Floats) -> Ints:
    """A number for each set of rows that the same replicates clearly raise and clearly lower.

    These stand in for the clusters that the file withholds, wherever it matters which people
    were sampled together. A row that no replicate clearly changes is a set of its own.
    """
    largest = np.maximum(changes.max(axis=1), -changes.min(axis=1))
    least = _CLEAR_CHANGE * min(float(np.median(largest)), 1.0) + 1e-9
    bits = np.packbits(np.hstack([changes > least, changes < -least]), axis=1)
    patterns = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)[1]
    apart = np.where(largest > least, patterns, len(changes) + np.arange(len(changes)))
    return np.unique(apart, return_inverse=True)[1]


def own_variance(changes: Floats, weights: Floats, scales: Floats | float) -> float:
    """The variance that the replicates give to independent people's total, over the true one.

    It is the mean of Σ_r scale_r change_r², with each person weighted by their squared weight.
    Every kind of replicate makes it about 1, under the right scale.
    """
    squares = (weights / weights.max()) ** 2
    by_replicate = np.einsum("i,ir,ir->r", squares, changes, changes)
    return float((by_replicate * scales).sum() / squares.sum())


def is_centred(changes: Floats, weights: Floats) -> bool:
    """Whether the replicates vary about these weights, and not about some others."""
    count = changes.shape[1]
    common = own_variance(changes.mean(axis=1, keepdims=True), weights, count)
    return common <= max(_LARGEST_BIAS, 3 / count) * own_variance(changes, weights, 1.0)


def _doubts(
    design: SurveyDesign, changes: Floats, weights: Floats, scales: Floats
) -> Iterator[Note]:
    if not is_centred(changes, weights):
        about = f'"{design.weights}"' if design.weights else "equal weights"
        text = (
            f"The replicate weights do not vary about {about}, so the results are likely to be "
            "wrong. Choose the sampling weights that they belong to."
        )
        yield Note(text, "design", design.weights, warning=True)
    elif not _PLAUSIBLE[0] < (ratio := own_variance(changes, weights, scales)) < _PLAUSIBLE[1]:
        size = f"{max(ratio, 1 / ratio) ** 0.5:.1f} times too {'wide' if ratio > 1 else 'narrow'}"
        text = (
            "The replicate scale does not suit the spread of the replicate weights: intervals may "
            f"be about {size}. Check the kind of replicates in the survey's documentation, and "
            "that all of their columns are chosen."
        )
        yield Note(text, "design", design.replicates[0], warning=True)


def replicates_in_words(design: SurveyDesign) -> str:
    """The replicates and their scale, as a phrase for the methods."""
    scales, columns = np.array(design.replicate_scale), design.replicates
    low, high = scales.min(), scales.max()
    scale = f"a scale of {low:.4g}" if low == high else f"scales from {low:.4g} to {high:.4g}"
    return (
        f'{len(columns):,} replicate weights ("{columns[0]}" to "{columns[-1]}") at {scale}, '
        "applied to the scores without refitting"
    )
