"""The figures of a report: the usual ones, and those that its author has styled or added.

None of the usual ones draws single respondents: no points, residuals or histograms.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import plotly.graph_objects as go

from lps_core.analysis.figure_options import FigureOptions, Subject
from lps_core.analysis.study import Study
from lps_core.common.errors import LpsError, ModelError, suggestion
from lps_core.figures import subjects as drawings
from lps_core.figures import varying_subjects
from lps_core.figures.layout.finishing import Drawing, for_print
from lps_core.model.terms import Curve
from lps_core.model.validation import instance
from lps_core.results.estimates import charted
from lps_core.results.estimates.charted import FEW_GROUPS

AS_SHOWN = "shown"  # the kind of a figure that only its page of the app can draw
_MOST_LEVELS = 30
_MOST_CALIBRATED = 3
_CHECKS = ("observed", "marginals", "correlations")
_OF_A_COVARIATE = ("predicted", "chance", "mean")  # the last that `usual` gives is the best
# The figure of a non-proportional curve is named "curve-…" too, as in the released versions.
_NAMES = {"thresholds": "curve"}


class Exhibit(NamedTuple):
    """A figure, and how to draw it when it is wanted."""

    name: str
    title: str
    caption: str
    options: FigureOptions
    unstyled: Callable[[], go.Figure]

    @property
    def is_check(self) -> bool:
        return self.options.subject.kind in _CHECKS

    def draw(self, *, titled: bool = False) -> go.Figure:
        """The figure at its printed size. Unless `titled`, its title is left to the caption."""
        return for_print(Drawing.of(self.unstyled()), self.options, titled=titled).figure()

    def figure(self) -> go.Figure:
        """For a notebook, where it fills the width unless it has been given options."""
        is_plain = self.options == FigureOptions(self.options.subject)
        return self.unstyled() if is_plain else self.draw(titled=True)


def main_figures(study: Study) -> list[Exhibit]:
    """Those of a document's main text: one for each covariate, and any that its author chose.

    Options that were given to every figure at once do not count as a choice.
    """
    offered, ordinary = in_report(study), list(usual(study))
    by_column = {each.column: each for each in ordinary if each.kind in _OF_A_COVARIATE}
    chosen = {each.subject for each in study.analysis.figures}
    if chosen.issuperset(ordinary):
        chosen -= {each.options.subject for each in offered if not each.options.title} & {*ordinary}
    wanted = chosen | {*by_column.values()}
    if study.analysis.appendix:
        wanted = {subject for subject in wanted if subject.kind not in _CHECKS}
    return [each for each in offered if each.options.subject in wanted]


def in_report(study: Study) -> list[Exhibit]:
    return [each for each in exhibits(study) if each.options.in_report]


def exhibits(study: Study) -> list[Exhibit]:
    """Every figure that has a name, whether or not the report holds it."""
    chosen = {each.subject: each for each in study.analysis.figures}
    offered = {each: FigureOptions(each) for each in usual(study)}
    offered |= {each: FigureOptions(each, in_report=False) for each in _spare(study)}
    offered |= {subject: each for subject, each in chosen.items() if _applies(study, subject)}
    found, seen = [], Counter[str]()
    for subject, options in offered.items():
        if subject.kind == AS_SHOWN:
            (title, figure), caption = study.kept[subject], ""
            draw = partial(go.Figure, figure, _validate=False)
        else:
            title, caption = drawings.words(study, subject)
            draw = partial(drawings.draw, study, subject, public=True)
        seen[name := _name(subject)] += 1
        name += f"-{seen[name]}" if seen[name] > 1 else ""
        found.append(Exhibit(name, options.title.strip() or title, caption, options, draw))
    # Figures that the author gave a title come first, as they are likely to be the main ones.
    return sorted(found, key=lambda each: not each.options.title)


def _name(subject: Subject) -> str:
    kind = "" if subject.kind == AS_SHOWN else _NAMES.get(subject.kind, subject.kind)
    return "-".join(filter(None, [kind, subject.column, "rotated" * subject.rotated]))


def find(study: Study, wanted: str | None) -> Exhibit:
    """The figure of that name. A covariate gives its curve or chances, and None the first one."""
    known = {each.name: each for each in exhibits(study)}
    if wanted is None:
        return next(iter(known.values()))
    instance("A figure's name", wanted, str)
    names = (wanted, *(f"{kind}-{wanted}" for kind in ("curve", "predicted", "groups")))
    if found := next((known[name] for name in names if name in known), None):
        return found
    of_groups = (c.name for c in Curve.among(study.public_terms) if c.columns[0] == wanted)
    if found := next((known.get(f"curve-{name}") for name in of_groups), None):
        return found
    if wanted in study.private_columns:
        raise ModelError(f'"{wanted}" is not drawn, because a group may be one person or a few.')
    raise ModelError(f'There is no figure "{wanted}". {suggestion(wanted, known)}')


def restyled(study: Study, name: str | None, **changes: Any) -> Study:
    """The study with other options for the named figure, which the report then includes.

    With no name, the options apply to all of the report's figures. An option of None is kept.
    """
    if name is None and any(changes.get(text) for text in ("title", "x_title", "y_title")):
        raise ModelError("A title or a label belongs to one figure. Name that figure.")
    analysis = study.analysis
    changes = {"in_report": True} | {k: value for k, value in changes.items() if value is not None}
    for each in in_report(study) if name is None else [find(study, name)]:
        analysis = analysis.with_figure(replace(each.options, **changes))
    return study.under(analysis)


def waiting(study: Study) -> list[FigureOptions]:
    """Figures that are meant for the report, but have not been shown since the model changed."""
    return [
        each
        for each in study.analysis.figures
        if each.in_report
        and (each.subject.kind, each.subject.response) == (AS_SHOWN, study.spec.response)
        and each.subject not in study.kept
    ]


def usual(study: Study) -> Iterator[Subject]:
    """The figures that a report holds unless its author leaves them out."""
    subject, levels = partial(Subject, response=study.spec.response), study.frame.levels
    headline = study.response.headline().category
    for column in study.public_covariates:
        if len(levels.get(column, ())) <= _MOST_LEVELS:
            yield subject("predicted", column=column)
        by = charted.partner(study.solution, column)
        if by in study.public_covariates and column not in levels:
            yield subject("chance", column=column, by=by, answer=headline, cumulative=True)
            if study.response.in_means:
                yield subject("mean", column=column, by=by)
    curves = Curve.among(study.public_terms)
    plain = (curve for curve in curves if curve not in study.nonproportional_terms)
    terms = [subject("curve", column=name) for name in dict.fromkeys(c.columns[0] for c in plain)]
    terms += (subject("thresholds", column=curve.name) for curve in curves)
    for column, by in dict.fromkeys(c.columns for c in curves if c.group is not None):
        first, *others = levels[by]
        if len(others) < FEW_GROUPS:
            terms += (subject("difference", column=column, by=by, shown=(o, first)) for o in others)
    terms += [subject("coefficients")]
    terms += (subject("groups", column=term.name) for term in study.model.intercepts)
    yield from (each for each in terms if _applies(study, each))
    yield from varying_subjects.usual(study)
    for column in study.public_covariates[:_MOST_CALIBRATED]:
        if 2 <= drawings.calibration(study, column, public=True)["x"].nunique() <= _MOST_LEVELS:
            yield subject("observed", column=column)


def _spare(study: Study) -> list[Subject]:
    """The figures that a report leaves out unless they are asked for by name."""
    subject, methods = partial(Subject, response=study.spec.response), ("laplace", "skew-normal")
    spare = [subject("marginals", methods=methods, rotated=rotated) for rotated in (False, True)]
    spare = [subject("answers"), *spare, subject("correlations", methods=(study.method,))]
    return [each for each in spare if _applies(study, each)]


def _applies(study: Study, subject: Subject) -> bool:
    """Whether the model still has all that a figure names, and a report may show it."""
    if subject.response != study.spec.response:
        return False
    if subject.kind == AS_SHOWN:
        return subject in study.kept
    try:
        return drawings.can_draw(study, subject)
    except LpsError:
        return False
