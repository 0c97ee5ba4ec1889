"""Figures of an effect that varies between groups: their curves, and their sorted effects."""

import pandas as pd
import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import estimate_line
from lps_core.figures.charts.intervals import caterpillar_figure
from lps_core.figures.charts.parts import padded, up_and_down
from lps_core.figures.layout import theme
from lps_core.model.families import EffectScale
from lps_core.model.terms import VaryingEffect
from lps_core.results.estimates import group_curves
from lps_core.results.wording.labels import contrast_titles

CURVES, EFFECTS = "group-curves", "group-effects"
_MOST_LINES = 150


def subject_for(study: Study, term: VaryingEffect) -> Subject:
    """The figure that shows this effect best."""
    kind = CURVES if group_curves.has_curves(study.solution, term) else EFFECTS
    return Subject(kind, study.spec.response, term.name)


def usual(study: Study) -> list[Subject]:
    """A figure for each varying effect whose groups may be named."""
    shown = group_curves.shown_effects(study.solution)
    return [subject_for(study, term) for term in shown if term in study.public_terms]


def applies(study: Study, subject: Subject) -> bool:
    return any(
        each.column == subject.column and subject.kind in (each.kind, EFFECTS)
        for each in usual(study)
    )


def curves(study: Study, subject: Subject, public: bool) -> go.Figure:
    [column] = group_curves.varying_named(study.solution, subject.column).covariates
    table = study.result(
        group_curves.group_curves, subject.column, None, **study.settings, with_common=True
    )
    return group_curves_figure(table, study.title(column), study.words.scale)


def effects(study: Study, subject: Subject, public: bool) -> go.Figure:
    """For a factor, the level that `subject.shown` names against the reference, or the last."""
    [column] = group_curves.varying_named(study.solution, subject.column).covariates
    table = study.result(group_curves.group_slopes, subject.column, **study.settings)
    contrasts = list(dict.fromkeys(table["contrast"]))
    contrast = next((each for each in contrasts if each in subject.shown), contrasts[-1])
    words = "per unit" if contrast == "+1" else contrast
    if column not in study.frame.people.numbers:
        words = contrast_titles(study.solution, column)[contrast]
    title = f"{study.term_title(column)}, {words} ({study.words.scale.unit})"
    return caterpillar_figure(table[table["contrast"] == contrast], study.words.scale, title)


def group_curves_figure(table: pd.DataFrame, x_title: str, scale: EffectScale) -> go.Figure:
    """The common curve and its band, over a thin line for each group, which hovering names."""
    common, parts = table[table["group"].isna()], list(table.groupby("group", sort=False))
    parts = parts[:: -(-len(parts) // _MOST_LINES)]
    thin = {"color": theme.translucent(theme.NEUTRAL, 0.7), "width": 1}
    traces = [theme.band(common.x, common.lower, common.upper, opacity=0.25)]
    for number, (group, part) in enumerate(parts):
        details = {"line": thin, "legendgroup": "groups", "showlegend": not number}
        details |= {"name": "Each group", "meta": theme.label(str(group))}
        details["hovertemplate"] = "%{meta}: %{y:.2f} at %{x:.4~g}<extra></extra>"
        traces.append(theme.line(part.x, part.estimate) | details)
    traces.append(estimate_line(common, name="Common curve"))
    return theme.figure(
        traces,
        x_title,
        f"Effect ({scale.unit})",
        420,
        yaxis={"range": padded(table.estimate, common.lower, common.upper)},
        shapes=[theme.rule(y=0)],
        annotations=up_and_down(scale),
        hovermode="closest",
    )
