"""Figures of the answers themselves: observed, predicted and compared."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.figures.charts import probabilities as charts
from lps_core.figures.charts.checks import calibration_figure
from lps_core.figures.charts.intervals import change_figure
from lps_core.figures.kinds.kind import Kind
from lps_core.figures.layout.theme import answer_colours
from lps_core.model.families import Measure
from lps_core.results.diagnostics import checks
from lps_core.results.estimates import charted, effects, observed
from lps_core.results.findings import sentences
from lps_core.results.findings.statements import for_groups
from lps_core.results.wording.groups import meaning_of_chart

_GRID, _FINE_GRID = 25, 100
_CALIBRATION_BINS = 8
_LONGEST_NAME = 30  # of a response, on the axis of its mean


def whom(study: Study, profile: dict[str, Any], *varied: str | None, groups: str) -> str:
    """The sentences that say which people the chances describe, as the `varied` columns change."""
    fixed = listed(
        f"{study.term_title(name)} is {sentences.shown(v)}" for name, v in profile.items()
    )
    rest = set(study.covariates) - {*varied, *profile}
    sample = "weighted sample" if study.spec.design.weights else "sample"
    parts = (
        f"The predictions assume that {fixed}." if fixed else "",
        f"The other covariates are averaged over the {sample}." if rest else "",
        for_groups(study.solution, groups),
        *(meaning_of_chart(study.solution, name) for name in varied if name),
    )
    return " ".join(filter(None, parts))


class Answers(Kind):
    def applies(self) -> bool:
        return True

    def draw(self) -> go.Figure:
        # Groups that were cut at quantiles would all have the same height.
        shares = observed.binned_shares if self.response.is_grouped else observed.answer_shares
        return charts.shares_figure(shares(self.solution), self.words()[0], self.response)

    def words(self) -> tuple[str, str]:
        bars = "values" if self.response.in_means else "answers"
        return self.study.title(self.subject.response), f"The {bars} as observed."


class Predicted(Kind):
    """The chances along a covariate: as lines, or here with a panel for each of several answers."""

    means = False

    def applies(self) -> bool:
        known = self.column in {*self.study.spec.covariates} - {*self.study.private_columns}
        return known and all(is_value(self.study, self.column, v) for v in self.subject.shown)

    def draw(self) -> go.Figure:
        if len(self.response.labels()) == 1:
            return self._lines(self.chances())
        return charts.every_answer_figure(self.chances(), self._seen(), self.x_title)

    def words(self) -> tuple[str, str]:
        by = f", by {self.called(self.subject.by)}" if self.subject.by else ""
        title = f"{self._outcome()} by {self.called(self.column)}{by}"
        return title, f"The model's predictions, with {self.band} intervals. {self._whom()}"

    def chances(self) -> pd.DataFrame:
        """The chances along the column, with a column `group` for each level of `by`."""
        subject, solution, column, by = self.subject, self.solution, self.column, self.subject.by
        count = _GRID if len(self.response.labels()) > 1 else _FINE_GRID  # a count's mean is cheap
        at = subject.shown or charted.values_along(solution, column, count, whole=subject.whole)

        def along(profile: dict[str, Any]) -> pd.DataFrame:
            profile = dict(subject.profile) | profile
            return self.study.result(effects.probabilities, column, at, profile, self._request())

        if not by:
            return charted.in_rank_order(solution, column, along({}))
        parts = (along({by: level}).assign(group=level) for level in self.study.levels(by))
        table = pd.concat(parts, ignore_index=True)
        for curve in solution.model.curves:
            if curve.columns == (column, by) and not subject.whole:
                table = table[(table["group"] != curve.group) | table["x"].between(*curve.span)]
        return charted.in_rank_order(solution, column, table)

    def _lines(self, table: pd.DataFrame, y_title: str = "") -> go.Figure:
        is_average = not self.subject.profile and self.subject.groups != "typical"
        seen, cumulative = self._seen() if is_average else None, self.subject.cumulative
        seen = None if seen is None else seen[seen["category"].isin(table["category"])]
        quantities = self.response.quantities(means=self.means)
        return charts.probability_figure(table, self.x_title, y_title, quantities, cumulative, seen)

    def _seen(self) -> pd.DataFrame:
        by, cumulative = self.subject.by or None, self.subject.cumulative
        return charted.observed_points(
            self.solution, self.column, by, cumulative=cumulative, means=self.means
        )

    def _request(self) -> effects.Request:
        request = self.study.request(cumulative=self.subject.cumulative, groups=self.subject.groups)
        return replace(request, means=self.means)

    def _outcome(self) -> str:
        if answer := self.subject.answer:
            return self.response.event(answer, self.subject.cumulative).axis_title
        return self.response.measure.title

    def _whom(self) -> str:
        subject = self.subject
        return whom(
            self.study, dict(subject.profile), self.column, subject.by, groups=subject.groups
        )


class Chance(Predicted):
    """A line for each answer, or for one answer in each group."""

    def applies(self) -> bool:
        is_one = bool(self.subject.answer) or len(self.response.labels()) == 1
        return super().applies() and (is_one or not self.subject.by)

    def draw(self) -> go.Figure:
        table, answer = self.chances(), self.subject.answer
        return self._lines(table[table["category"] == answer] if answer else table)


class Below(Predicted):
    """The chance of the answers below the subject's."""

    def applies(self) -> bool:
        is_cut = self.subject.cumulative and self.subject.answer in self.response.categories[1:]
        return is_cut and super().applies()

    def draw(self) -> go.Figure:
        up = self.chances().loc[lambda table: table["category"] == self.subject.answer]
        table = up.assign(estimate=1 - up.estimate, lower=1 - up.upper, upper=1 - up.lower)
        return self._lines(table, self._outcome())

    def _seen(self) -> pd.DataFrame:
        return super()._seen().assign(estimate=lambda table: 1 - table.estimate)

    def _outcome(self) -> str:
        labels = self.response.categories
        below = labels[: labels.index(self.subject.answer)]
        return self.study.model.answers.any_of(below).axis_title


class Mean(Predicted):
    means = True

    def applies(self) -> bool:
        return self.response.has_means and not self.subject.answer and super().applies()

    def draw(self) -> go.Figure:
        is_short = len(self.study.title(self.subject.response)) <= _LONGEST_NAME
        return self._lines(self.chances(), self._outcome() if is_short else "")

    def _outcome(self) -> str:
        return f"Mean of {self.study.title(self.subject.response)}"


class Stacked(Predicted):
    def draw(self) -> go.Figure:
        return charts.likert_figure(self.chances(), self.x_title)

    def words(self) -> tuple[str, str]:
        return super().words()[0], f"The shares that the model predicts. {self._whom()}"


class Comparison(Predicted):
    def applies(self) -> bool:
        return len(self.subject.shown) == 2 and super().applies()

    def draw(self) -> go.Figure:
        (first, second), profile = self.subject.shown, dict(self.subject.profile)
        asked = self.column, (first, second), profile, self._request()
        table = self.study.result(effects.compare, *asked)
        return change_figure(
            table[["estimate", "lower", "upper"]] * 100,
            [self.response.event(name, self.subject.cumulative).name for name in table["category"]],
            f"{self.pair} (percentage points)",
            answer_colours(len(self.response.labels()))[-len(table) :],
        )

    def words(self) -> tuple[str, str]:
        caption = f"Differences in percentage points, with {self.intervals}. {self._whom()}"
        return f"{self.called(self.column)}: {self.pair}", caption


class Observed(Kind):
    """Observed against predicted, for the answers that are `shown` or as the response is told."""

    def applies(self) -> bool:
        study, column, answers = self.study, self.column, set(self.response.labels())
        is_known = column in study.public_covariates and answers.issuperset(self.subject.shown)
        return is_known and not calibration(study, column, public=True).empty

    def draw(self) -> go.Figure:
        table = calibration(self.study, self.column, public=self.public, shown=self.subject.shown)
        return calibration_figure(table, self.x_title, self._measure())

    def words(self) -> tuple[str, str]:
        return f"Observed and predicted by {self.called(self.column)}", (
            "The band or bar shows how far chance alone could move an observed value from the "
            f"prediction. If the model is right, about {self.study.level_text} of the observed "
            f"{self._measure().observed} lie within it. Groups of very few people are left out."
        )

    def _measure(self) -> Measure:
        return (self.response if self.subject.shown else self.response.told).measure


def calibration(
    study: Study, column: str, *, public: bool, shown: tuple[Any, ...] = ()
) -> pd.DataFrame:
    """Observed and predicted for the `shown` answers, or else as the response is told."""
    means = study.response.in_means and not shown
    table = study.result(checks.calibration, column, _CALIBRATION_BINS, study.level, means=means)
    table = table[table["category"].isin(shown)] if shown else table
    # "people" is a sum of weights, which one heavy respondent could fill alone.
    heaviest = np.max(study.frame.row_weights()) if study.spec.design.weights else 1
    return table[table["people"] >= charted.FEWEST_SHOWN * heaviest] if public else table


def is_value(study: Study, column: str, value: str | float) -> bool:
    """Whether a covariate that may be shown takes this value, or spans it."""
    if column not in study.spec.covariates or column in study.private_columns:
        return False
    numbers = study.frame.people.numbers.get(column)
    if numbers is None or isinstance(value, str):
        return value in study.levels(column)
    return bool(numbers.min() <= value <= numbers.max())
