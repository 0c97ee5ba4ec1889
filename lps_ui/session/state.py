"""What one visitor has open, and the results that follow from it.

The Analysis is the only record of their choices. Every result is stored under exactly the values
that determine it, so nothing is computed twice and nothing stale can be shown.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from lps_core.face import (
    SAMPLES,
    Analysis,
    Fit,
    LpsError,
    Memory,
    ModelSpec,
    Remedy,
    Results,
    Sample,
    fit_model,
    opening_model,
)
from lps_core.face.data import ReadOptions, Recode, Survey, combined, prepare, read_with
from lps_ui.session.visit import storage

T = TypeVar("T")

_FITS_KEPT = 4
_NO_QUESTION = ModelSpec("")


class NoQuestionError(LpsError):
    """The visitor has yet to choose what to explain."""


@dataclass(frozen=True, eq=False)
class OpenFile:
    """The open file, and the survey as read from it: before any recode or filter."""

    name: str
    content: bytes = field(repr=False)
    survey: Survey
    sample: Sample | None = None
    guess: ModelSpec | None = None  # the model on which it opened


@dataclass(eq=False)
class _Fitted:
    outcome: Fit | LpsError
    memory: Memory = field(default_factory=lambda: Memory(lambda: st.spinner("Working it out…")))


@dataclass(eq=False)
class _Prepared:
    survey: Survey
    fits: dict[ModelSpec, _Fitted] = field(default_factory=dict)
    memory: Memory = field(default_factory=Memory)


@dataclass(frozen=True, eq=False)
class _Workspace:
    source: OpenFile
    analysis: Analysis
    prepared: _Prepared
    view: dict[str, Any] = field(default_factory=dict)


def source() -> OpenFile:
    return _workspace().source


def analysis() -> Analysis:
    return _workspace().analysis


def view() -> dict[str, Any]:
    """What a page remembers that is no part of the analysis. Emptied when other data is opened."""
    return _workspace().view


def update(**changes: Any) -> None:
    """Change fields of the Analysis, as in `update(level=0.9)`. For `reading`, see `reread`.

    A recode or filter that cannot be applied raises an LpsError, and changes nothing.
    """
    old = _workspace()
    new = replace(old.analysis, **changes)
    same_rows = (new.recodes, new.filters) == (old.analysis.recodes, old.analysis.filters)
    prepared = old.prepared if same_rows else _prepare(old.source, new)
    storage()["workspace"] = replace(old, analysis=new, prepared=prepared)


def update_model(**changes: Any) -> None:
    """Change fields of the model, as in `update_model(prior=WEAK_PRIOR)`."""
    update(model=replace(analysis().model, **changes))


def update_smoothing(**changes: Any) -> None:
    """Change fields of the model's smoothing, as in `update_smoothing(fixed={})`."""
    update_model(smoothing=replace(analysis().model.smoothing, **changes))


def recode(*changes: Recode) -> None:
    """Add to the recodes of one column, or of several."""
    update(recodes=tuple(combined([*analysis().recodes, *changes]).values()))


def mend(remedy: Remedy) -> None:
    update(**vars(analysis().mended(remedy)))


def open_sample(sample: Sample) -> None:
    content = sample.path.read_bytes()
    survey = read_with(content, ReadOptions(), sample.file_name)
    _open(OpenFile(sample.file_name, content, survey, sample), Analysis(sample.spec))


def open_file(name: str, content: bytes, reading: ReadOptions | None = None) -> None:
    """Start a new analysis of a file, with a guessed model. A failure changes nothing."""
    reading = reading or ReadOptions()
    survey = read_with(content, reading, name)
    guess = opening_model(survey)
    _open(OpenFile(name, content, survey, guess=guess), Analysis(guess or _NO_QUESTION, reading))


def reread(reading: ReadOptions) -> None:
    """Read the open file another way, keeping every choice whose columns are still there."""
    old = analysis()
    survey = read_with(source().content, reading, source().name)
    known = survey.codebook
    used = (old.model.response, *old.model.covariates, *old.model.design.columns.values())
    intact = all(name in known for name in used)
    guess = source().guess if intact else opening_model(survey)
    kept = replace(
        old,
        reading=reading,
        model=old.model if intact else guess or _NO_QUESTION,
        recodes=tuple(change for change in old.recodes if change.column in known),
        filters=tuple(rule for rule in old.filters if rule.column in known),
    )
    _open(replace(source(), survey=survey, guess=guess), kept)


def restore(saved: Analysis, data: OpenFile | None = None) -> None:
    """Reopen a saved analysis on `data`, or on the open file. A failure changes nothing."""
    if data is None:
        data = source()
        if saved.reading != analysis().reading:
            data = replace(data, survey=read_with(data.content, saved.reading, data.name))
    _open(data, saved)


def survey() -> Survey:
    """The survey after the recodes and filters."""
    return _workspace().prepared.survey


def results(spec: ModelSpec | None = None) -> Results:
    """The current model's fit to `survey()`, or that of another `spec`. Raises LpsError."""
    prepared, current = _workspace().prepared, analysis().model
    spec = spec or current
    if not spec.response:
        raise NoQuestionError(
            "Which question do you want to explain? No column of this file is clearly a rating "
            "scale in a known order, so none was chosen for you."
        )
    fitted = prepared.fits.pop(spec, None) or _Fitted(_attempt(spec, prepared.survey))
    prepared.fits[spec] = fitted
    for unwanted in [other for other in prepared.fits if other != current][: 1 - _FITS_KEPT]:
        prepared.fits.pop(unwanted, None)
    if isinstance(fitted.outcome, LpsError):
        raise _bare_copy(fitted.outcome)
    return Results(fitted.outcome, analysis(), fitted.memory)


def survey_memo(key: Hashable, compute: Callable[[Survey], T]) -> T:
    """`compute(survey())`, once for these data, recodes, filters and `key`."""
    prepared = _workspace().prepared
    return prepared.memory.recall(key, lambda: compute(prepared.survey))


def _open(data: OpenFile, choices: Analysis) -> None:
    storage()["workspace"] = _Workspace(data, choices, _prepare(data, choices))


def _workspace() -> _Workspace:
    if "workspace" not in storage():
        open_sample(SAMPLES["anes96"])
    return storage()["workspace"]


def _prepare(data: OpenFile, choices: Analysis) -> _Prepared:
    return _Prepared(prepare(data.survey, choices.recodes, choices.filters))


def _attempt(spec: ModelSpec, data: Survey) -> Fit | LpsError:
    with st.spinner("Fitting the model…"):
        try:
            return fit_model(spec, data)
        except LpsError as error:
            return _bare_copy(error)


def _bare_copy(error: LpsError) -> LpsError:
    """The error without its traceback, which would keep the fit's arrays alive."""
    copy = type(error)(error.message)
    vars(copy).update(vars(error))
    return copy
