"""What one visitor has open, and the results that follow from it.

The Analysis is the only record of their choices. Every result is stored under exactly the values
that determine it, so nothing is computed twice and nothing stale can be shown. Every change here
is a step that can be undone, and one that fails raises an LpsError and changes nothing.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from lps_core.analysis import waits
from lps_core.analysis.analysis import Analysis, solve_model
from lps_core.analysis.samples import Sample
from lps_core.analysis.study import Study
from lps_core.common.errors import FileError, LpsError
from lps_core.common.remedies import Remedy
from lps_core.fitting.solution import Solution
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.references import with_large_references
from lps_core.survey import ReadOptions, Recode, Survey
from lps_core.survey.checksums import checksums_of
from lps_core.survey.choices import combined
from lps_core.survey.reading import checksums
from lps_ui.session import carrying, files, visit
from lps_ui.session.changes import name_of_change
from lps_ui.session.files import OpenFile
from lps_ui.session.workspace import Fitted, Prepared, Step, Workspace

T = TypeVar("T")

KNOWN = "state.known"  # in the storage: by checksum, the last analysis of each file, latest last
OFFER = "state.offer"  # in the view: that analysis, if the file opened on another
CARRIED = "state.carried"  # in the view: how the analysis came from the file before
_FITS_KEPT = 4


class NoQuestionError(LpsError):
    """The visitor has yet to choose what to explain."""


def workspace() -> Workspace:
    storage = visit.storage()
    return storage.get("workspace") or start_on(files.first_file())


def source() -> OpenFile:
    return workspace().source


def analysis() -> Analysis:
    return workspace().analysis


def view() -> dict[str, Any]:
    """The pages' own choices, which are no part of the analysis. Each file has its own."""
    return workspace().view


def begin_view(view: dict[str, Any]) -> None:
    _keep(replace(workspace(), view=view))


def update(**changes: Any) -> None:
    """Change fields of the Analysis, as in `update(level=0.9)`. For `reading`, see `reread`."""
    old = workspace()
    new = replace(old.analysis, **changes)
    if new == old.analysis:
        return
    step = Step(name_of_change(old.analysis, new), old.source, new, old.view)
    after, was, model = old.after(step), old.analysis.model, new.model
    has_other_rows = after.prepared is not old.prepared or model.response != was.response
    if has_other_rows or model.terms != was.terms:
        with_references = with_large_references(model, after.prepared.survey)
        if with_references != model:
            after = old.after(step._replace(analysis=replace(new, model=with_references)))
    _keep(after)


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


def undo() -> None:
    _keep(workspace().undone())


def redo() -> None:
    _keep(workspace().redone())


def start_on(data: OpenFile, choices: Analysis | None = None) -> Workspace:
    """Begin with nothing to undo."""
    choices = choices or data.start
    return _keep(Workspace(data, choices, Prepared.of(data, choices)))


def open_sample(sample: Sample) -> None:
    data = files.example(sample)
    restore(data.start, data, "opened an example")


def open_file(name: str, content: bytes, reading: ReadOptions | None = None) -> None:
    """Open a file on a guessed model or, if it has the open file's columns, on that analysis."""
    old = workspace()
    try:
        data, carried = carrying.read_next(name, content, reading, old.source, old.analysis)
        last = _last_analysis(checksums(data.survey))
    except FileError:
        last = _last_analysis(checksums_of(content))
        if last is None or reading or last.reading == ReadOptions():
            raise
        data, carried = OpenFile.read(name, content, last.reading), None
    restore(carried.analysis if carried else data.start, data, f"opened {name}")
    if carried:
        view()[CARRIED] = carried
    if last not in (None, analysis()):
        view()[OFFER] = last


def reread(reading: ReadOptions) -> None:
    """Read the open file another way, keeping every choice whose columns are still there."""
    data = source().read_as(reading)
    kept, _ = carrying.what_applies(analysis(), data)
    restore(kept, data, "changed how the file is read")


def restore(
    saved: Analysis, data: OpenFile | None = None, step: str = "reopened an analysis"
) -> None:
    """Open an analysis on `data`, or on the open file."""
    old = workspace()
    data = (data or old.source).read_as(saved.reading)
    is_new = data.survey is not old.source.survey
    new = old.after(Step(step, data, saved, {} if is_new else old.view))
    if is_new:
        new.adopt_fit()  # first, as a fit can be dropped and so needs no room
        visit.make_room(data.name, data, reserve=True)
    _keep(new)


def survey() -> Survey:
    """The survey after the recodes and filters."""
    return workspace().prepared.survey


def study(spec: ModelSpec | None = None) -> Study:
    """The study of the current model on `survey()`, or of another `spec`. Raises LpsError."""
    now = workspace()
    prepared, current = now.prepared, now.analysis.model
    spec = spec or current
    if not spec.response:
        raise NoQuestionError(
            "Which question do you want to explain? None was chosen for you, because no column "
            "of this file is clearly a rating scale."
        )
    now.adopt_fit()
    fitted = prepared.fits.pop(spec, None) or Fitted(_attempt(spec, prepared.survey))
    prepared.fits[spec] = fitted
    for unwanted in [other for other in list(prepared.fits) if other != current][: 1 - _FITS_KEPT]:
        prepared.fits.pop(unwanted, None)
    if isinstance(fitted.outcome, LpsError):
        raise _bare_copy(fitted.outcome)
    return Study(fitted.outcome, now.analysis, fitted.cache, other_fits=prepared.other_fits)


def study_if_fitted() -> Study | None:
    """The study, or None where the page itself says why the model cannot be fitted."""
    try:
        return study()
    except LpsError:
        return None


def finished_fit() -> Solution | None:
    """The current model's fit, if it has already been computed."""
    now = workspace()
    fitted = now.prepared.fits.get(now.analysis.model)
    return fitted.outcome if fitted and isinstance(fitted.outcome, Solution) else None


def survey_memo(key: Hashable, compute: Callable[[Survey], T]) -> T:
    """`compute(survey())`, once for these data, recodes, filters and `key`."""
    prepared = workspace().prepared
    return prepared.cache.get(key, lambda: compute(prepared.survey))


def _last_analysis(of_file: tuple[str, ...]) -> Analysis | None:
    """The latest that is known under any of a file's checksums."""
    known = visit.storage().get(KNOWN, {})
    return next((known[checksum] for checksum in reversed(known) if checksum in of_file), None)


def _keep(new: Workspace) -> Workspace:
    visit.storage()["workspace"] = new
    return new


def _attempt(spec: ModelSpec, data: Survey) -> Solution | LpsError:
    text, seconds = "Fitting the model…", waits.fit_seconds(spec, data)
    if seconds > waits.LONG_SECONDS:
        text += f" One of this size takes {waits.duration(seconds)}."
    with st.spinner(text):
        try:
            return solve_model(spec, data)
        except LpsError as error:
            return _bare_copy(error)


def _bare_copy(error: LpsError) -> LpsError:
    """The error without its traceback, which would keep the fit's arrays alive."""
    copy = type(error)(error.message)
    vars(copy).update(vars(error))
    return copy
