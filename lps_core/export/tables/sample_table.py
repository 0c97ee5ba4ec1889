"""The table that describes the people in a model, weighted where the model is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.arrays import Ints
from lps_core.export.tables.regression import has_many_thresholds
from lps_core.export.tables.table import Table, as_heading
from lps_core.results.wording.labels import short_titles
from lps_core.survey.naming import plain_labels
from lps_core.survey.survey import scale_reliability

_MOST_LISTED = 30
_ALPHA = "Cronbach’s α"


class Row(NamedTuple):
    depth: int
    label: str
    n: float = np.nan
    share: float = np.nan
    mean: float = np.nan
    sd: float = np.nan
    alpha: float = np.nan


def sample(study: Study, *, brief: bool = False) -> Table:
    """A `brief` table gives a score's mean and SD alone, without a row for each of its values."""
    design = study.spec.design
    rows = [Row(0, "All", study.frame.n, 100.0)]
    for column, title in short_titles(study.solution).items():
        rows += _described(study, column, as_heading(title), brief=brief)
    share = "Weighted %" if design.weights else "%"
    headings = ["Variable", "n", share, "Mean", "SD", _ALPHA]
    frame = pd.DataFrame([row[1:] for row in rows], columns=headings)
    frame = frame.dropna(axis="columns", how="all")
    note = "The table describes the people in the model."
    if design.weights:
        weighted = "Percentages, means and SDs" if "Mean" in frame else "Percentages"
        note += f" {weighted} are weighted by “{design.weights}”; n is not."
    if stack := study.frame.stack:
        note += f" Imputed values are included, as means over {stack.count} imputations."
    if _ALPHA in frame:
        note += " α is unweighted, from everybody who answered all of the score's items."
    places = 2 if study.response.in_means else 1
    decimals = {"n": 0, "Mean": places, "SD": places, _ALPHA: 2}
    depths = tuple(row.depth for row in rows)
    return Table("sample", "The sample", frame, note, decimals, depths=depths, blank="")


def mean_and_sd(study: Study, column: str) -> tuple[float, float]:
    """Of a numeric covariate, or of the response in its own units."""
    frame, response = study.frame, study.response
    values = frame.people.numbers.get(column, response.values)
    if column == study.spec.response and response.has_means:
        values = response.quantities(means=True).observed()[0]
    mean = np.average(values, weights=frame.weights)
    variance = np.average((values - mean) ** 2, weights=frame.weights) * frame.n / (frame.n - 1)
    return mean, variance**0.5


def _described(study: Study, column: str, title: str, *, brief: bool) -> Iterator[Row]:
    frame, response = study.frame, study.response
    if column == study.spec.response and response.n_thresholds:
        is_score = response.in_means or (response.has_means and has_many_thresholds(study))
        yield _number(study, column, title) if is_score else Row(0, title)
        if not (is_score and brief):
            yield from _groups(study, response.values, response.categories)
    elif column not in frame.levels:
        yield _number(study, column, title)
    elif column in study.private_columns or len(frame.levels[column]) > _MOST_LISTED:
        yield Row(0, f"{title} ({len(frame.levels[column]):,} groups)")
    else:
        yield Row(0, title)
        yield from _groups(study, frame.people.codes[column], frame.levels[column])


def _groups(study: Study, codes: Ints, labels: tuple[str, ...]) -> Iterator[Row]:
    sampling, weights = study.frame.sampling, study.frame.weights
    counts = np.bincount(codes, weights if sampling is None else sampling.frequencies)
    totals = np.bincount(codes, weights)
    for label, count, total in zip(plain_labels(labels), counts, totals, strict=True):
        yield Row(1, label, count, 100 * total / totals.sum())


def _number(study: Study, column: str, title: str) -> Row:
    mean, sd = mean_and_sd(study, column)
    is_computed = any(step.name == column for step in study.analysis.computed)
    found = scale_reliability(study.survey, column) if is_computed else None
    return Row(0, title, mean=mean, sd=sd, alpha=found.alpha if found else np.nan)
