"""Draw what a `Subject` asks for, and word its title and caption: for the app and for reports."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.common.english import capitalised, listed, value_text
from lps_core.figures import posterior_subjects as posterior
from lps_core.figures import varying_subjects as varying
from lps_core.figures.charts.checks import calibration_figure
from lps_core.figures.charts.curves import (
    curve_by_threshold_figure,
    curve_figure,
    difference_figure,
)
from lps_core.figures.charts.intervals import caterpillar_figure, change_figure, coefficient_figure
from lps_core.figures.charts.probabilities import (
    MOST_PANELS,
    every_answer_figure,
    likert_figure,
    probability_figure,
    shares_figure,
)
from lps_core.figures.layout import theme
from lps_core.model.families import Event, Quantities
from lps_core.model.terms import Curve, Intercepts, LinearBlock
from lps_core.results.diagnostics import checks
from lps_core.results.estimates import charted, covariates, curves, effects, observed
from lps_core.results.estimates.charted import FEW_GROUPS, FEWEST_SHOWN
from lps_core.results.estimates.groups import group_effects
from lps_core.results.findings.statements import for_groups
from lps_core.results.wording.groups import meaning_of_chart
from lps_core.results.wording.labels import term_titles
from lps_core.results.wording.people import Phrases

_GRID, _FINE_GRID = 25, 100
_CALIBRATION_BINS = 8
_LONGEST_NAME = 30  # of a response, on the axis of its mean


def subject_of(study: Study, kind: str, **choices: Any) -> Subject:
    return Subject(kind, study.spec.response, **choices)


def showing(study: Study, subject: Subject, answers: tuple[str, ...] | None) -> Subject:
    """`subject`, as a chart of the chance of these answers, or of the headline outcome if None.

    The headline is also drawn for answers that are not next to each other.
    """
    response, labels = study.response, study.response.categories
    if response.in_means:
        return replace(subject, kind="mean")
    if answers and answers != labels[-len(answers) :]:
        if len(answers) == 1:
            return replace(subject, kind="chance", answer=answers[0], cumulative=False)
        if answers == labels[: len(answers)]:
            return replace(subject, kind="below", answer=labels[len(answers)], cumulative=True)
        answers = None
    first = answers[0] if answers else response.headline().category
    return replace(subject, kind="chance", answer=first, cumulative=True)


def draw(study: Study, subject: Subject, *, public: bool) -> go.Figure:
    """A new figure. A `public` one leaves out whatever could show single respondents."""
    return _kind_of(study, subject).draw(study, subject, public)


def cached_figure(study: Study, subject: Subject, *, public: bool = False) -> go.Figure:
    """As `draw`, for pages, which show a figure again on every click and never change it."""
    compute = partial(_kind_of(study, subject).draw, study, subject, public)
    return study.cached(("figure", subject, public), compute)


def words(study: Study, subject: Subject) -> tuple[str, str]:
    """The figure's title and caption."""
    kind, curve = _kind_of(study, subject), _curve_named(study, subject.column)
    say, terms = Phrases(study.solution), term_titles(study.solution)
    column, by = (
        say.name(name) if name in study.spec.covariates else terms.get(name, name)
        for name in (subject.column, subject.by)
    )
    event, measure = _event(study, subject), _quantities(study, subject).measure
    band = "simultaneous" if subject.simultaneous else "pointwise"
    values = {
        "column": column,
        "by": f", by {by}" if by else "",
        "curve": curve.title if curve and curve.group else column,
        "response": study.title(subject.response),
        "outcome": event.axis_title if event else measure.title,
        "observed": measure.observed,
        "pair": " minus ".join(map(value_text, subject.shown)),
        "level": study.level_text,
        "bars": "values" if study.response.in_means else "answers",
        "band": f"{band} {study.level_text} credible",
        "direction": study.words.direction,
        "mean": " As a mean over the thresholds."
        * any(term.columns[0] == subject.column for term in study.nonproportional_terms),
        "whom": _whom(study, subject),
        "gamma": "γ̃" if subject.rotated else "γ",
        "methods": listed(theme.METHOD_STYLES[method].name for method in subject.methods),
    }
    return capitalised(kind.title.format_map(values)), kind.caption.format_map(values).strip()


def can_draw(study: Study, subject: Subject) -> bool:
    """Whether the model has all that `subject` names, and none of it is private."""
    if subject.kind not in _KINDS or not set(subject.methods) <= set(theme.METHOD_STYLES):
        return False
    answers = ("", *study.response.labels(subject.cumulative))
    return (
        subject.answer in answers
        and (
            not subject.by
            or (subject.by in study.public_covariates and subject.by in study.frame.levels)
        )
        and all(_is_value(study, *pair) for pair in subject.profile)
        and _KINDS[subject.kind].applies(study, subject)
    )


def chances(study: Study, subject: Subject) -> pd.DataFrame:
    """The chances along the subject's column, with a column `group` for each level of its `by`."""
    solution, column, by = study.solution, subject.column, subject.by
    count = _GRID if len(study.response.labels()) > 1 else _FINE_GRID  # a count's mean is cheap
    at = subject.shown or charted.values_along(solution, column, count, whole=subject.whole)

    profile = dict(subject.profile)
    along = partial(effects.probabilities, solution, column, at, request=_request(study, subject))
    if not by:
        return charted.in_rank_order(solution, column, along(profile))
    parts = [along(profile | {by: level}).assign(group=level) for level in study.levels(by)]
    table = pd.concat(parts, ignore_index=True)
    for curve in solution.model.curves:
        if curve.columns == (column, by) and not subject.whole:
            table = table[(table["group"] != curve.group) | table["x"].between(*curve.span)]
    return charted.in_rank_order(solution, column, table)


def calibration(
    study: Study, column: str, *, public: bool, shown: tuple[Any, ...] = ()
) -> pd.DataFrame:
    """Observed and predicted for the `shown` answers, or else as the response is told."""
    means = study.response.in_means and not shown
    table = study.result(checks.calibration, column, _CALIBRATION_BINS, study.level, means=means)
    table = table[table["category"].isin(shown)] if shown else table
    # "people" is a sum of weights, which one heavy respondent could fill alone.
    heaviest = np.max(study.frame.row_weights()) if study.spec.design.weights else 1
    return table[table["people"] >= FEWEST_SHOWN * heaviest] if public else table


def _answers(study: Study, subject: Subject, public: bool) -> go.Figure:
    # Groups that were cut at quantiles would all have the same height.
    is_binned = study.response.is_grouped
    shares = (observed.binned_shares if is_binned else observed.answer_shares)(study.solution)
    return shares_figure(shares, study.title(subject.response), study.response)


def _predicted(study: Study, subject: Subject, public: bool) -> go.Figure:
    if len(study.response.labels()) == 1:
        return _chance(study, subject, public)
    title = study.title(subject.column)
    return every_answer_figure(chances(study, subject), _observed_points(study, subject), title)


def _kind_of(study: Study, subject: Subject) -> "_Kind":
    """Where there are too many answers or groups for a panel each, the answers are stacked."""
    if subject.kind == "predicted" and study.response.in_means:
        return _KINDS["mean"]
    count, groups = len(study.response.labels()), study.frame.levels.get(subject.by, ())
    is_crowded = count > MOST_PANELS or (count > 1 and len(groups) > FEW_GROUPS)
    return _KINDS["stacked" if subject.kind == "predicted" and is_crowded else subject.kind]


def _chance(study: Study, subject: Subject, public: bool) -> go.Figure:
    table, seen = chances(study, subject), None
    if subject.answer:
        table = table[table["category"] == subject.answer]
    if not subject.profile and subject.groups != "typical":
        seen = _observed_points(study, subject)
        seen = seen[seen["category"].isin(table["category"])]
    if subject.kind == "below":
        table = table.assign(
            estimate=1 - table.estimate, lower=1 - table.upper, upper=1 - table.lower
        )
        seen = None if seen is None else seen.assign(estimate=1 - seen.estimate)
    event = _event(study, subject)
    y_title = event.axis_title if event else ""
    if _is_of_means(study, subject) and len(name := study.title(subject.response)) <= _LONGEST_NAME:
        y_title = f"Mean of {name}"
    return probability_figure(
        table,
        study.title(subject.column),
        _quantities(study, subject),
        cumulative=subject.cumulative,
        observed=seen,
        y_title=y_title,
    )


def _stacked(study: Study, subject: Subject, public: bool) -> go.Figure:
    return likert_figure(chances(study, subject), study.title(subject.column))


def _comparison(study: Study, subject: Subject, public: bool) -> go.Figure:
    response, (first, second) = study.response, subject.shown
    pair, profile = (first, second), dict(subject.profile)
    table = study.result(effects.compare, subject.column, pair, profile, _request(study, subject))
    return change_figure(
        table[["estimate", "lower", "upper"]] * 100,
        [response.event(name, subject.cumulative).name for name in table["category"]],
        f"{value_text(first)} minus {value_text(second)} (percentage points)",
        theme.answer_colours(len(response.labels()))[-len(table) :],
    )


def _curve(study: Study, subject: Subject, public: bool) -> go.Figure:
    column, band = subject.column, study.band(simultaneous=subject.simultaneous)
    table = curves.curve(study.solution, column, None, band, covered=not subject.whole)
    spread = None if public else _histogram(study, subject)
    return curve_figure(table, study.title(column), study.words.scale, spread)


def _difference(study: Study, subject: Subject, public: bool) -> go.Figure:
    first, second = map(str, subject.shown)
    spread, title = None if public else _histogram(study, subject), study.title(subject.column)
    table = _gap(study, subject, study.band(simultaneous=subject.simultaneous))
    return difference_figure(table, title, study.words.scale, (first, second), spread)


def _thresholds(study: Study, subject: Subject, public: bool) -> go.Figure:
    [curve] = [each for each in study.model.curves if each.name == subject.column]
    table = charted.curve_by_threshold(study.solution, curve, **study.settings, whole=subject.whole)
    return curve_by_threshold_figure(table, study.title(curve.columns[0]), study.words.scale)


def _coefficients(study: Study, subject: Subject, public: bool) -> go.Figure:
    table = study.result(charted.titled_slopes, **study.settings)
    table = study.without_private_rows(table) if public else table
    return coefficient_figure(table.set_index("title"), study.words.scale)


def _groups(study: Study, subject: Subject, public: bool) -> go.Figure:
    table = study.result(group_effects, subject.column, **study.settings)
    return caterpillar_figure(table, study.words.scale)


def _observed(study: Study, subject: Subject, public: bool) -> go.Figure:
    table = calibration(study, subject.column, public=public, shown=subject.shown)
    measure = _quantities(study, subject).measure
    return calibration_figure(table, study.title(subject.column), measure)


def _is_of_means(study: Study, subject: Subject) -> bool:
    is_as_told = subject.kind == "predicted" or (subject.kind == "observed" and not subject.shown)
    return subject.kind == "mean" or (is_as_told and study.response.in_means)


def _quantities(study: Study, subject: Subject) -> Quantities:
    return study.response.quantities(means=_is_of_means(study, subject))


def _event(study: Study, subject: Subject) -> Event | None:
    """The one set of answers that the subject names, if it does."""
    if subject.kind == "below":
        labels = study.response.categories
        return study.model.answers.any_of(labels[: labels.index(subject.answer)])
    return study.response.event(subject.answer, subject.cumulative) if subject.answer else None


def _request(study: Study, subject: Subject) -> effects.Request:
    request = study.request(cumulative=subject.cumulative, groups=subject.groups)
    return replace(request, means=_is_of_means(study, subject))


def _histogram(study: Study, subject: Subject) -> pd.DataFrame:
    return study.result(covariates.histogram, subject.column, whole=subject.whole)


def _observed_points(study: Study, subject: Subject) -> pd.DataFrame:
    by, means = subject.by or None, _is_of_means(study, subject)
    return charted.observed_points(
        study.solution, subject.column, by, cumulative=subject.cumulative, means=means
    )


def _gap(study: Study, subject: Subject, band: curves.Band) -> pd.DataFrame:
    first, second = subject.shown
    return curves.difference(
        study.solution, subject.column, first, second, None, band, covered=not subject.whole
    )


def _whom(study: Study, subject: Subject) -> str:
    """The sentences that say which people the chances describe."""
    fixed = [f"{study.title(name)} is {value_text(value)}" for name, value in subject.profile]
    rest = set(study.spec.covariates) - {subject.column, subject.by, *dict(subject.profile)}
    whom = for_groups(study.solution, subject.groups)
    sentences = (
        (f"For the profile where {listed(fixed)}.", fixed),
        ("The other covariates are averaged over the sample.", rest),
        (whom, whom),
        (within := meaning_of_chart(study.solution, subject.column), within),
    )
    return " ".join(sentence for sentence, applies in sentences if applies)


def _curve_named(study: Study, name: str) -> Curve | None:
    return next((curve for curve in Curve.among(study.public_terms) if curve.name == name), None)


def _is_value(study: Study, column: str, value: str | float) -> bool:
    if column not in study.spec.covariates or column in study.private_columns:
        return False
    numbers = study.frame.people.numbers.get(column)
    if numbers is None or isinstance(value, str):
        return value in study.frame.levels.get(column, ())
    return bool(numbers.min() <= value <= numbers.max())


def _is_along(study: Study, subject: Subject) -> bool:
    column = subject.column
    is_known = column in study.spec.covariates and column not in study.private_columns
    return is_known and all(_is_value(study, column, value) for value in subject.shown)


def _has_lines(study: Study, subject: Subject) -> bool:
    one_answer = bool(subject.answer) or len(study.response.labels()) == 1
    return _is_along(study, subject) and (one_answer or not subject.by)


def _has_means(study: Study, subject: Subject) -> bool:
    return study.response.has_means and not subject.answer and _is_along(study, subject)


def _has_answers_below(study: Study, subject: Subject) -> bool:
    return (
        subject.cumulative
        and subject.answer in study.response.categories[1:]
        and _is_along(study, subject)
    )


def _has_curve(study: Study, subject: Subject) -> bool:
    return any(curve.columns[0] == subject.column for curve in Curve.among(study.public_terms))


def _has_gap(study: Study, subject: Subject) -> bool:
    """Raises an LpsError where the two groups cannot be compared."""
    if (subject.column, subject.by) not in (
        curve.columns for curve in Curve.among(study.public_terms)
    ):
        return False
    quick = study.quick.band()
    return len(subject.shown) == 2 and len(_gap(study, subject, quick)) > 0


def _is_nonproportional(study: Study, subject: Subject) -> bool:
    return _curve_named(study, subject.column) in study.nonproportional_terms


class _Kind(NamedTuple):
    """A kind of figure. Its title and caption are templates, which `words` fills in."""

    draw: Callable[[Study, Subject, bool], go.Figure]
    applies: Callable[[Study, Subject], bool]
    title: str
    caption: str


_CHANCES = "{outcome} by {column}{by}"
_KINDS = {
    "answers": _Kind(_answers, lambda *_: True, "{response}", "The {bars} as observed."),
    "predicted": _Kind(_predicted, _is_along, _CHANCES, "With {band} intervals. {whom}"),
    "chance": _Kind(_chance, _has_lines, _CHANCES, "With {band} intervals. {whom}"),
    "below": _Kind(_chance, _has_answers_below, _CHANCES, "With {band} intervals. {whom}"),
    "mean": _Kind(
        _chance, _has_means, "Mean of {response} by {column}{by}", "With {band} intervals. {whom}"
    ),
    "stacked": _Kind(_stacked, _is_along, _CHANCES, "As the model predicts. {whom}"),
    "comparison": _Kind(
        _comparison,
        lambda study, subject: _is_along(study, subject) and len(subject.shown) == 2,
        "{column}: {pair}",
        "Differences in percentage points, with {level} credible intervals. {whom}",
    ),
    "curve": _Kind(
        _curve,
        _has_curve,
        "Curve of {column}",
        "Each curve is centred on zero, with its {band} band.{mean} {direction}",
    ),
    "thresholds": _Kind(
        _thresholds,
        _is_nonproportional,
        "Curve of {curve} at each threshold",
        "The effect on the answers named above each panel, with {band} bands.",
    ),
    "difference": _Kind(
        _difference,
        _has_gap,
        "Difference along {column}: {pair}",
        "The whole gap, with its {band} band: the groups differ where that misses zero.{mean} "
        "{direction}",
    ),
    "coefficients": _Kind(
        _coefficients,
        lambda study, _: any(term.columns for term in LinearBlock.among(study.public_terms)),
        "Linear coefficients",
        "Posterior medians with {level} credible intervals. {direction}",
    ),
    "groups": _Kind(
        _groups,
        lambda study, subject: (
            subject.column in (t.name for t in Intercepts.among(study.public_terms))
        ),
        "Differences by {column}",
        "Random intercepts with {level} credible intervals. {direction}",
    ),
    varying.CURVES: _Kind(
        varying.curves,
        varying.applies,
        "Curves of {column}",
        "The common curve with its {band} band, and each group's own curve, which is shrunk "
        "towards it. All are centred on zero. {direction}",
    ),
    varying.EFFECTS: _Kind(
        varying.effects,
        varying.applies,
        "Effect of {column}",
        "Each group's own effect, shrunk towards the common one, with its {level} credible "
        "interval. {direction}",
    ),
    "observed": _Kind(
        _observed,
        lambda study, subject: (
            subject.column in study.public_covariates
            and set(subject.shown) <= set(study.response.labels())
            and not calibration(study, subject.column, public=True).empty
        ),
        "Observed and predicted by {column}",
        "If the model is right, about {level} of the observed {observed} lie within the range of "
        "chance. Groups of very few people are left out.",
    ),
    "marginals": _Kind(
        posterior.marginals,
        posterior.has_parameters,
        "Marginal posteriors of {gamma}",
        "Methods: {methods}.",
    ),
    "correlations": _Kind(
        posterior.correlations,
        posterior.has_pairs,
        "Posterior draws of γ and of its rotation γ̃",
        "Draws below each diagonal and their correlations above it. Method: {methods}.",
    ),
}
