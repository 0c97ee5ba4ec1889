"""Figures of a model's terms, on the model's own scale."""

import pandas as pd
import plotly.graph_objects as go

from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import curve_by_threshold_figure, curve_figure, overlay_figure
from lps_core.figures.charts.intervals import caterpillar_figure, coefficient_figure
from lps_core.figures.kinds.kind import Kind
from lps_core.model.terms import Curve, Intercepts, LinearBlock
from lps_core.results.estimates import charted, covariates, curves
from lps_core.results.estimates.groups import group_effects


class Curves(Kind):
    """The curve of a covariate, or of each group."""

    def applies(self) -> bool:
        return any(each.columns[0] == self.column for each in Curve.among(self.study.public_terms))

    def draw(self) -> go.Figure:
        band, whole = self.study.band(simultaneous=self.subject.simultaneous), self.subject.whole
        table = curves.curve(self.solution, self.column, None, band, covered=not whole)
        return curve_figure(table, self.x_title, self.scale, self._histogram())

    def words(self) -> tuple[str, str]:
        caption = f"Each curve is centred on zero, with its {self.band} band."
        return f"Curve of {self.called(self.column)}", f"{caption} {self._meaning()}"

    def _meaning(self) -> str:
        is_mean = any(term.columns[0] == self.column for term in self.study.nonproportional_terms)
        return "The effect is a mean over the thresholds. " * is_mean + self.direction

    def _histogram(self) -> pd.DataFrame | None:
        if self.public:
            return None
        return self.study.result(covariates.histogram, self.column, whole=self.subject.whole)


class Difference(Curves):
    def applies(self) -> bool:
        """Raises an LpsError where the two groups cannot be compared."""
        split = (curve.columns for curve in Curve.among(self.study.public_terms))
        has_pair = (self.column, self.subject.by) in split and len(self.subject.shown) == 2
        return has_pair and not self._gap(self.study.quick.band()).empty

    def draw(self) -> go.Figure:
        name = " minus ".join(f"“{group}”" for group in self.subject.shown)
        gap = {name: self._gap(self.study.band(simultaneous=self.subject.simultaneous))}
        spread = self._histogram()
        return overlay_figure(gap, self.x_title, self.scale, spread, quantity="Difference")

    def words(self) -> tuple[str, str]:
        return f"Difference along {self.called(self.column)}: {self.pair}", (
            f"The difference between the two groups, with its {self.band} band. They differ "
            f"clearly where the band does not include zero. {self._meaning()}"
        )

    def _gap(self, band: curves.Band) -> pd.DataFrame:
        (first, second), column, covered = self.subject.shown, self.column, not self.subject.whole
        return curves.difference(self.solution, column, first, second, None, band, covered=covered)


class Thresholds(Kind):
    """A non-proportional curve. The subject's column is the curve's name."""

    def applies(self) -> bool:
        varying = Curve.among(self.study.nonproportional_terms)
        return any(c.name == self.column and c in self.study.public_terms for c in varying)

    def draw(self) -> go.Figure:
        study, curve, whole = self.study, self._curve(), self.subject.whole
        table = study.result(charted.curve_by_threshold, curve, **study.settings, whole=whole)
        return curve_by_threshold_figure(table, study.title(curve.columns[0]), self.scale)

    def words(self) -> tuple[str, str]:
        name = self._curve().title if self._curve().group else self.called(self.column)
        caption = f"The effect on the answers named above each panel, with {self.band} bands."
        return f"Curve of {name} at each threshold", caption

    def _curve(self) -> Curve:
        return next(curve for curve in self.study.model.curves if curve.name == self.column)


class Coefficients(Kind):
    def applies(self) -> bool:
        return any(term.columns for term in LinearBlock.among(self.study.public_terms))

    def draw(self) -> go.Figure:
        table = self.study.result(charted.titled_slopes, **self.study.settings)
        table = self.study.without_private_rows(table) if self.public else table
        return coefficient_figure(table.set_index("title"), self.scale)

    def words(self) -> tuple[str, str]:
        return "Linear coefficients", f"Posterior medians with {self.intervals}. {self.direction}"


class Groups(Kind):
    def applies(self) -> bool:
        return self.column in (term.name for term in Intercepts.among(self.study.public_terms))

    def draw(self, order: Study | None = None) -> go.Figure:
        """The groups are sorted by their intercepts in the fit `order`, if that is given."""
        fits = self.study, order or self.study
        table, ranks = (each.result(group_effects, self.column, **each.settings) for each in fits)
        return caterpillar_figure(table, self.scale, order=ranks)

    def words(self) -> tuple[str, str]:
        caption = f"Each group's random intercept, with {self.intervals}. {self.direction}"
        return f"Differences by {self.called(self.column)}", caption
