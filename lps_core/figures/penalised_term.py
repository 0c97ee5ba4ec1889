"""The picture of one penalised term at any λ, on axes that do not depend on that λ."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from lps_core.analysis.study import Study
from lps_core.common.arrays import Floats
from lps_core.figures import varying_subjects
from lps_core.figures.charts.curves import overlay_figure
from lps_core.figures.charts.intervals import coefficient_figure
from lps_core.figures.charts.parts import padded
from lps_core.figures.charts.smoothing import with_fixed_margins
from lps_core.figures.frames import Frame, frame_of
from lps_core.figures.kinds.terms import Groups
from lps_core.figures.layout import theme
from lps_core.figures.layout.finishing import Drawing
from lps_core.figures.subjects import draw, subject_of
from lps_core.model.terms import Block, VaryingEffect
from lps_core.results.diagnostics import penalty_path
from lps_core.results.estimates import charted, covariates, group_curves

HEIGHT = 350
_GHOST = {
    "name": "Automatic λ",
    "legendgroup": "automatic",
    "hoverinfo": "skip",
    "line": {"color": theme.NEUTRAL, "dash": "dash", "width": 2},
    "marker": {"color": theme.NEUTRAL, "symbol": "circle-open", "size": 9},
}


class Stop(NamedTuple):
    """What the picture shows at one λ of the path."""

    frame: Frame
    edf: float


def has_picture(term: Block) -> bool:
    """An interaction that varies between groups has none."""
    return not any(effect.covariates[1:] for effect in VaryingEffect.among([term]))


def term_drawing(study: Study, automatic: Study, term: Block) -> Drawing:
    """The term in `study`, over a dashed ghost of it in the `automatic` fit.

    The axis holds the automatic fit and the estimates at the slider's lowest λ. That fit's
    intervals can be vast, so they may only widen the axis by a third on each side.
    """

    def extent() -> list[float]:
        path = penalty_path.fits_along(automatic.solution, term.name, [penalty_path.LOWEST])
        [(_, fit)] = path
        loose = plain_drawing(Study(fit, automatic.analysis) if fit else automatic, automatic, term)
        held = np.concatenate([[0], _limits(ghost), _estimates(ghost), _estimates(loose)])
        room = np.ptp(held) / 3
        return padded(held, np.clip(_limits(loose), held.min() - room, held.max() + room))

    ghost, drawing = (plain_drawing(each, automatic, term) for each in (automatic, study))
    low, high = automatic.cached(("extent", term.name), extent)
    now = _estimates(drawing)
    if now.min() < low or now.max() > high:  # only a λ from beyond the slider's ends
        low, high = padded(now, [low, high])
    axis = _axis_of(drawing) + "axis"
    is_shared = "grid" in drawing.layout.get("meta", {})
    for name in drawing.layout:
        if name == axis or (is_shared and name.startswith(axis)):
            drawing.layout[name]["range"] = [low, high]
    has_key = axis == "yaxis"  # above rows, the names of the two directions take its place
    kept = ("type", "mode", "x", "y", "xaxis", "yaxis")
    ghosts = [
        {name: trace[name] for name in kept if name in trace}
        | _GHOST
        | {"showlegend": has_key and not number, "zorder": -1}
        for number, trace in enumerate(each for each in ghost.traces if "customdata" in each)
    ]
    return Drawing(drawing.traces + ghosts, drawing.layout)


def stops_along(
    automatic: Study, term: Block, penalties: list[float]
) -> Iterator[tuple[float, Stop | None]]:
    """The term's picture and edf at each λ, or None where the model cannot be fitted."""
    for penalty, fit in penalty_path.fits_along(automatic.solution, term.name, penalties):
        if fit is None:
            yield penalty, None
            continue
        study, frame = Study(fit, automatic.analysis), {}
        if has_picture(term):
            frame = frame_of(plain_drawing(study, automatic, term))
        yield penalty, Stop(frame, fit.edf(term.at))


def plain_drawing(study: Study, automatic: Study, term: Block) -> Drawing:
    """The term with Laplace intervals. Groups keep the order that they have in `automatic`."""
    if term.name in (curve.name for curve in study.model.curves):
        return curves_drawing({"": study}, automatic, term)
    return Drawing.of(_figure(study.quick, automatic.quick, term))


def curves_drawing(fits: dict[str, Study], automatic: Study, term: Block) -> Drawing:
    """A curve under each named fit, above a histogram of its covariate."""
    column = term.columns[0]
    people = automatic.result(covariates.histogram, column)
    curves = {name: study.quick.curve(term.name) for name, study in fits.items()}
    title, scale = automatic.title(column), automatic.words.scale
    return with_fixed_margins(overlay_figure(curves, title, scale, people, HEIGHT))


def _figure(study: Study, automatic: Study, term: Block) -> go.Figure:
    """A term's differences between thresholds, or a random effect."""
    parents = {part.name: part.parent for part in study.model.nonproportional}
    if (parent := parents.get(term.name)) and parent in study.model.curves:
        return draw(study, subject_of(study, "thresholds", column=parent.name), public=False)
    if parent:
        rows = study.result(charted.titled_slopes, **study.settings).set_index("title")
        return coefficient_figure(rows[rows["term"] == parent.name], study.words.scale)
    if VaryingEffect.among([term]):
        shown = group_curves.varying_named(automatic.solution, term.name)
        subject = varying_subjects.subject_for(automatic, shown)
        return varying_subjects.KINDS[subject.kind](study, subject).draw(automatic)
    return Groups(study, subject_of(study, "groups", column=term.name)).draw(automatic)


def _axis_of(drawing: Drawing) -> str:
    """The axis along which the estimates run."""
    return "x" if "error_x" in drawing.traces[0] else "y"


def _estimates(drawing: Drawing) -> Floats:
    lines = (each for each in drawing.traces if each["type"] != "bar" and "fill" not in each)
    return np.concatenate([trace[_axis_of(drawing)] for trace in lines])


def _limits(drawing: Drawing) -> Floats:
    """Both ends of every interval."""
    return np.concatenate([np.ravel(trace.get("customdata", ())) for trace in drawing.traces])
