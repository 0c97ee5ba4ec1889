"""Figures of an effect that varies between groups: their curves, and their sorted effects."""

import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import group_curves_figure
from lps_core.figures.charts.intervals import caterpillar_figure
from lps_core.figures.kinds.kind import Kind
from lps_core.model.terms import VaryingEffect
from lps_core.results.estimates import group_curves
from lps_core.results.wording.labels import contrast_titles

CURVES, EFFECTS = "group-curves", "group-effects"


def subject_for(study: Study, term: VaryingEffect) -> Subject:
    """The figure that shows this effect best."""
    kind = CURVES if group_curves.has_curves(study.solution, term) else EFFECTS
    return Subject(kind, study.spec.response, term.name)


def usual(study: Study) -> list[Subject]:
    """A figure for each varying effect whose groups may be named."""
    shown = group_curves.shown_effects(study.solution)
    return [subject_for(study, term) for term in shown if term in study.public_terms]


class GroupEffects(Kind):
    """For a factor, the level that the subject shows against the reference, or else the last."""

    def applies(self) -> bool:
        offered = (each.kind for each in usual(self.study) if each.column == self.column)
        return any(self.subject.kind in (kind, EFFECTS) for kind in offered)

    def draw(self, order: Study | None = None) -> go.Figure:
        """The groups are sorted by their effects in the fit `order`, if that is given."""
        [column] = group_curves.varying_named(self.solution, self.column).covariates
        table, ranks = (
            each.result(group_curves.group_slopes, self.column, **each.settings)
            for each in (self.study, order or self.study)
        )
        contrasts = list(dict.fromkeys(table["contrast"]))
        contrast = next((each for each in contrasts if each in self.subject.shown), contrasts[-1])
        words = "per unit" if contrast == "+1" else contrast
        if column not in self.study.frame.people.numbers:
            words = contrast_titles(self.solution, column)[contrast]
        title = f"{self.study.term_title(column)}, {words} ({self.scale.unit})"
        table, ranks = (each[each["contrast"] == contrast] for each in (table, ranks))
        return caterpillar_figure(table, self.scale, title, ranks)

    def words(self) -> tuple[str, str]:
        return f"Effect of {self.called(self.column)}", (
            "Each group's own effect, which the model pulls towards the common one, with its "
            f"{self.study.level_text} credible interval. {self.direction}"
        )


class GroupCurves(GroupEffects):
    def draw(self, order: Study | None = None) -> go.Figure:
        study, name = self.study, self.column
        [column] = group_curves.varying_named(self.solution, name).covariates
        table = study.result(
            group_curves.group_curves, name, None, **study.settings, with_common=True
        )
        return group_curves_figure(table, study.title(column), self.scale)

    def words(self) -> tuple[str, str]:
        return f"Curves of {self.called(self.column)}", (
            f"The common curve with its {self.band} band, and each group's own curve, which the "
            f"model pulls towards it. All are centred on zero. {self.direction}"
        )


KINDS = {CURVES: GroupCurves, EFFECTS: GroupEffects}
