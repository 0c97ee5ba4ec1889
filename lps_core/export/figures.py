"""The figures of a study. None draws single respondents: no points, residuals or histograms."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.export.study import FEWEST_SHOWN, Study
from lps_core.model.terms import Curve, Intercepts, Slopes
from lps_core.plots.checks import calibration_figure
from lps_core.plots.curves import curve_figure
from lps_core.plots.intervals import caterpillar_figure, coefficient_figure
from lps_core.plots.probabilities import likert_figure, probability_figure
from lps_core.results.wording.labels import column_title

_MOST_LEVELS = 30
_MOST_BANDS = 5
_MOST_CALIBRATED = 3


class Exhibit(NamedTuple):
    """A figure, and how to draw it when it is wanted."""

    name: str
    title: str
    caption: str
    draw: Callable[[], go.Figure]


def result_figures(study: Study) -> Iterator[Exhibit]:
    fit, scale = study.fit, study.words.scale
    intervals = f"{study.level} credible"
    for column in study.covariates:
        if len(study.frame.levels.get(column, ())) <= _MOST_LEVELS:
            yield _chances(study, column)
    curves = Curve.among(study.terms)
    for column in dict.fromkeys(term.columns[0] for term in curves):
        yield Exhibit(
            f"curve-{column}",
            f"Curve of {column}",
            f"Centred on zero, with its pointwise {intervals} band. {fit.direction}",
            partial(_curve, study, column),
        )
    slopes = [term for term in Slopes.among(study.terms) if term.columns]
    if labels := [label for term in slopes for label in term.labels]:
        yield Exhibit(
            "coefficients",
            "Linear coefficients",
            f"Posterior medians with {intervals} intervals. {fit.direction}",
            lambda: coefficient_figure(fit.coefficients(**study.settings).loc[labels], scale),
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
    title, outcomes = column_title(study.solution, column), len(study.response.labels())
    stacked = outcomes > (1 if column in study.frame.levels else _MOST_BANDS)
    caption = "As the model predicts" if stacked else f"With pointwise {study.level} intervals"
    if len(study.spec.covariates) > 1:
        caption += "; the other covariates are averaged over the sample"

    def draw() -> go.Figure:
        table = study.chances(column)
        if stacked:
            return likert_figure(table, title)
        return probability_figure(table, title, study.response)

    subject = study.response.measure.title
    return Exhibit(f"predicted-{column}", f"{subject} by {column}", f"{caption}.", draw)


def _curve(study: Study, column: str) -> go.Figure:
    solution, table = study.solution, study.fit.curve(column, **study.settings)
    return curve_figure(table, column_title(solution, column), study.words.scale, height=360)


def _groups(study: Study, column: str) -> go.Figure:
    table = study.fit.group_effects(column, **study.settings)
    return caterpillar_figure(table, study.words.scale)


def _calibration(study: Study, column: str) -> pd.DataFrame:
    table = study.fit.calibration(column, level=study.analysis.level)
    # "people" is a sum of weights, which one heavy respondent could fill alone.
    heaviest = np.max(study.frame.row_weights()) if study.spec.design.weights else 1
    return table[table["people"] >= FEWEST_SHOWN * heaviest]
