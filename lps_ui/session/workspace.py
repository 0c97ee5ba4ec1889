"""A visitor's file and analysis, the steps that led there, and the results that follow."""

import copy
from collections.abc import MutableMapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.study import MOST_OTHER_FITS, Cache
from lps_core.common.errors import LpsError
from lps_core.fitting.solution import Solution
from lps_core.model.spec import ModelSpec
from lps_core.survey import Survey
from lps_ui.session.files import OpenFile, fitting_ahead

MOST_STEPS = 100
MOST_FILES = 4  # of the visitor's own, the open one included
_calculating = partial(st.spinner, "Calculating…")


@dataclass(eq=False)
class Fitted:
    outcome: Solution | LpsError
    cache: Cache = field(default_factory=lambda: Cache(_calculating))


def _no_other_fits() -> Cache:
    return Cache(lambda: st.spinner("Fitting the kept models…"), MOST_OTHER_FITS)


@dataclass(eq=False)
class Prepared:
    """The survey after the recodes and filters, and what was worked out from it."""

    survey: Survey
    fits: dict[ModelSpec, Fitted] = field(default_factory=dict)
    cache: Cache = field(default_factory=Cache)
    other_fits: Cache = field(default_factory=_no_other_fits)  # of the kept models

    @classmethod
    def of(cls, source: OpenFile, analysis: Analysis) -> "Prepared":
        return cls(analysis.prepared(source.survey))


class Step(NamedTuple):
    """A change, and where undoing or redoing it leads. It holds no fit."""

    name: str
    source: OpenFile
    analysis: Analysis
    view: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Workspace:
    source: OpenFile
    analysis: Analysis
    prepared: Prepared
    view: dict[str, Any] = field(default_factory=dict)
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()

    @property
    def own_files(self) -> list[OpenFile]:
        sources = (self.source, *(step.source for step in self.past + self.future))
        return [source for source in sources if not source.is_public]

    def after(self, step: Step) -> "Workspace":
        """With a change made. Raises an LpsError if its recodes or filters cannot be applied."""
        past = (*self.past, self._way_back(step))[-MOST_STEPS:]
        moved = replace(self._at(step), past=past, future=())
        while len({id(source.survey) for source in moved.own_files}) > MOST_FILES:
            moved = replace(moved, past=moved.past[1:])
        return moved

    def undone(self) -> "Workspace":
        if not self.past:
            return self
        future = (*self.future, self._way_back(self.past[-1]))
        return replace(self._at(self.past[-1]), past=self.past[:-1], future=future)

    def redone(self) -> "Workspace":
        if not self.future:
            return self
        past = (*self.past, self._way_back(self.future[-1]))
        return replace(self._at(self.future[-1]), past=past, future=self.future[:-1])

    def adopt_fit(self) -> None:
        """Take any fit that was made ahead for this file, and keep it if it is of these rows."""
        with fitting_ahead:
            study = self.source.ahead.pop() if self.source.ahead else None
        if study and _rows(study.analysis) == _rows(self.analysis):
            study.cache.waiting = _calculating
            self.prepared.fits.setdefault(study.spec, Fitted(study.solution, study.cache))

    def forget_results(self) -> None:
        self.prepared.fits.clear()
        self.prepared.cache, self.prepared.other_fits = Cache(), _no_other_fits()

    def __copy__(self) -> "Workspace":
        """A copy for a second browser tab, whose changes must not reach the first."""
        every = (self.view, *(step.view for step in self.past + self.future))
        views = {id(view): _copied(view) for view in every}
        past, future = (
            tuple(step._replace(view=views[id(step.view)]) for step in side)
            for side in (self.past, self.future)
        )
        prepared = replace(self.prepared, fits=self.prepared.fits.copy())
        return replace(self, prepared=prepared, view=views[id(self.view)], past=past, future=future)

    def _way_back(self, step: Step) -> Step:
        return Step(step.name, self.source, self.analysis, self.view)

    def _at(self, step: Step) -> "Workspace":
        same_file = step.source.survey is self.source.survey
        same_rows = same_file and _rows(step.analysis) == _rows(self.analysis)
        prepared = self.prepared if same_rows else Prepared.of(step.source, step.analysis)
        return Workspace(step.source, step.analysis, prepared, step.view)


def _rows(analysis: Analysis) -> tuple[Any, ...]:
    """The choices that determine the prepared survey."""
    return analysis.reading, *analysis.preparation


def _copied(view: dict[str, Any]) -> dict[str, Any]:
    return {
        key: copy.copy(value) if isinstance(value, MutableMapping | list | set) else value
        for key, value in view.copy().items()
    }
