"""Draw what a `Subject` asks for, and word its title and caption: for the app and for reports."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.common.english import capitalised
from lps_core.figures import varying_subjects
from lps_core.figures.charts.probabilities import MOST_PANELS
from lps_core.figures.kinds import answers, posterior, terms
from lps_core.figures.kinds.answers import calibration as calibration
from lps_core.figures.kinds.kind import Kind
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.results.estimates.charted import FEW_GROUPS

_KINDS: dict[str, type[Kind]] = {
    "answers": answers.Answers,
    "predicted": answers.Predicted,
    "chance": answers.Chance,
    "below": answers.Below,
    "mean": answers.Mean,
    "stacked": answers.Stacked,
    "comparison": answers.Comparison,
    "observed": answers.Observed,
    "curve": terms.Curves,
    "thresholds": terms.Thresholds,
    "difference": terms.Difference,
    "coefficients": terms.Coefficients,
    "groups": terms.Groups,
    **varying_subjects.KINDS,
    "marginals": posterior.Marginals,
    "correlations": posterior.Correlations,
}


def subject_of(study: Study, kind: str, **choices: Any) -> Subject:
    return Subject(kind, study.spec.response, **choices)


def as_quoted(study: Study, subject: Subject, findings: pd.DataFrame) -> Subject:
    """The chart of the answers that its covariate's finding quotes."""
    quoted = findings["answers"][findings["covariate"] == subject.column].dropna()
    return showing(study, subject, next(iter(quoted), None))


def showing(study: Study, subject: Subject, chosen: tuple[str, ...] | None) -> Subject:
    """`subject`, as a chart of the chance of these answers, or of the headline outcome if None.

    The headline is also drawn for answers that are not next to each other.
    """
    response, labels = study.response, study.response.categories
    if response.in_means:
        return replace(subject, kind="mean")
    if chosen and chosen != labels[-len(chosen) :]:
        if len(chosen) == 1:
            return replace(subject, kind="chance", answer=chosen[0], cumulative=False)
        if chosen == labels[: len(chosen)]:
            return replace(subject, kind="below", answer=labels[len(chosen)], cumulative=True)
        chosen = None
    first = chosen[0] if chosen else response.headline().category
    return replace(subject, kind="chance", answer=first, cumulative=True)


def draw(study: Study, subject: Subject, *, public: bool) -> go.Figure:
    """A new figure. A `public` one leaves out whatever could show single respondents."""
    return _kind_of(study, subject)(study, subject, public=public).draw()


def cached_figure(study: Study, subject: Subject, *, public: bool = False) -> go.Figure:
    """As `draw`, for pages, which show a figure again on every click and never change it."""
    return study.cached(("figure", subject, public), partial(draw, study, subject, public=public))


def words(study: Study, subject: Subject) -> tuple[str, str]:
    """The figure's title and caption."""
    title, caption = _kind_of(study, subject)(study, subject).words()
    return capitalised(title), caption.strip()


def can_draw(study: Study, subject: Subject) -> bool:
    """Whether the model has all that `subject` names, and none of it is private."""
    if subject.kind not in _KINDS or not set(subject.methods) <= set(METHOD_STYLES):
        return False
    is_factor = subject.by in study.public_covariates and subject.by in study.frame.levels
    return (
        subject.answer in ("", *study.response.labels(subject.cumulative))
        and (is_factor or not subject.by)
        and all(answers.is_value(study, *pair) for pair in subject.profile)
        and _KINDS[subject.kind](study, subject).applies()
    )


def chances(study: Study, subject: Subject) -> pd.DataFrame:
    """The table behind a figure of predicted answers or means."""
    is_mean = _kind_of(study, subject) is answers.Mean
    return (answers.Mean if is_mean else answers.Predicted)(study, subject).chances()


def _kind_of(study: Study, subject: Subject) -> type[Kind]:
    """Where there are too many answers or groups for a panel each, the answers are stacked."""
    if subject.kind != "predicted":
        return _KINDS[subject.kind]
    count, groups = len(study.response.labels()), study.levels(subject.by)
    is_crowded = count > MOST_PANELS or (count > 1 and len(groups) > FEW_GROUPS)
    return _KINDS["mean" if study.response.in_means else "stacked" if is_crowded else "predicted"]
