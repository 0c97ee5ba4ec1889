"""The figures of a study. None draws single respondents: no points, residuals or histograms."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.export.study import Study
from lps_core.model.terms import Curve, Intercepts, Slopes
from lps_core.plots.checks import calibration_figure
from lps_core.plots.curves import curve_figure, relaxed_curve_figure
from lps_core.plots.intervals import caterpillar_figure, coefficient_figure
from lps_core.plots.probabilities import (
    MOST_PANELS,
    every_answer_figure,
    likert_figure,
    probability_figure,
)
from lps_core.results.estimates import charted, curves
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.results.wording.labels import column_title

_MOST_LEVELS = 30
_GRID = 25
_MOST_CALIBRATED = 3


class Exhibit(NamedTuple):
    """A figure, and how to draw it when it is wanted."""

    name: str
    title: str
    caption: str
    draw: Callable[[], go.Figure]


def result_figures(study: Study) -> Iterator[Exhibit]:
    fit = study.fit
    intervals = f"{study.level} credible"
    for column in study.covariates:
        if len(study.frame.levels.get(column, ())) <= _MOST_LEVELS:
            yield _chances(study, column)
    model = study.solution.model
    relaxed = [curve for curve in Curve.among(study.terms) if model.departure_of(curve)]
    for column in dict.fromkeys(c.columns[0] for c in Curve.among(study.terms) if c not in relaxed):
        yield Exhibit(
            f"curve-{column}",
            f"Curve of {column}",
            f"Centred on zero, with its pointwise {intervals} band. {fit.direction}",
            partial(_curve, study, column),
        )
    for curve in relaxed:
        yield Exhibit(
            f"curve-{curve.name}",
            f"Curve of {curve.title} at each threshold",
            f"The effect on the answers named above each panel, with pointwise {intervals} bands.",
            partial(_relaxed_curve, study, curve),
        )
    if any(term.columns for term in Slopes.among(study.terms)):
        yield Exhibit(
            "coefficients",
            "Linear coefficients",
            f"Posterior medians with {intervals} intervals. {fit.direction}",
            partial(_coefficients, study),
        )
    for term in Intercepts.among(study.terms):
        yield Exhibit(
            f"groups-{term.name}",
            f"Differences by {term.name}",
            f"Random intercepts with {intervals} intervals. {fit.direction}",
            partial(_groups, study, term.name),
        )


def check_figures(study: Study) -> Iterator[Exhibit]:
    """Observed against predicted, along the first few covariates."""
    measure = study.response.measure
    for column in study.covariates[:_MOST_CALIBRATED]:
        table = _calibration(study, column)
        if 2 <= table["x"].nunique() <= _MOST_LEVELS:
            title = column_title(study.solution, column)
            yield Exhibit(
                f"observed-{column}",
                f"Observed and predicted by {column}",
                f"If the model is right, about {study.level} of the observed "
                f"{measure.observed} lie within the range of chance. Groups of "
                "very few people are left out.",
                partial(calibration_figure, table, title, measure),
            )


def _chances(study: Study, column: str) -> Exhibit:
    solution, response = study.solution, study.response
    title, caption = column_title(solution, column), f"With pointwise {study.level} intervals"
    if len(study.spec.covariates) > 1:
        caption += "; the other covariates are averaged over the sample"

    def draw() -> go.Figure:
        at = charted.values_along(solution, column, _GRID)
        table = study.fit.probabilities(column, at, **study.settings)
        table = charted.in_rank_order(solution, column, table)
        seen = charted.observed_points(solution, column, None, cumulative=False)
        if len(response.labels()) == 1:
            return probability_figure(table, title, response, observed=seen)
        if len(response.labels()) > MOST_PANELS:
            return likert_figure(table, title)
        return every_answer_figure(table, seen, title)

    if len(response.labels()) > MOST_PANELS:
        caption = "As the model predicts"
    return Exhibit(
        f"predicted-{column}", f"{response.measure.title} by {column}", f"{caption}.", draw
    )


def _curve(study: Study, column: str) -> go.Figure:
    solution, band = study.solution, curves.Band(**study.settings, simultaneous=False)
    table = curves.curve(solution, column, None, band, covered=True)
    spread = None  # a histogram would show single respondents
    return curve_figure(table, column_title(solution, column), study.words.scale, spread, 360)


def _relaxed_curve(study: Study, curve: Curve) -> go.Figure:
    table = charted.curve_by_threshold(study.solution, curve, **study.settings)
    return relaxed_curve_figure(
        table, column_title(study.solution, curve.columns[0]), study.words.scale
    )


def _coefficients(study: Study) -> go.Figure:
    table = study.without_private_rows(charted.titled_slopes(study.solution, **study.settings))
    return coefficient_figure(table.set_index("title"), study.words.scale)


def _groups(study: Study, column: str) -> go.Figure:
    table = study.fit.group_effects(column, **study.settings)
    return caterpillar_figure(table, study.words.scale)


def _calibration(study: Study, column: str) -> pd.DataFrame:
    table = study.fit.calibration(column, level=study.analysis.level)
    # "people" is a sum of weights, which one heavy respondent could fill alone.
    heaviest = np.max(study.frame.row_weights()) if study.spec.design.weights else 1
    return table[table["people"] >= FEWEST_SHOWN * heaviest]
