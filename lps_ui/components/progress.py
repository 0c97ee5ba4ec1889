"""A progress bar for slow computations, with the time they need and a way to stop them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import streamlit as st

from lps_core.analysis.waits import LONG_SECONDS, duration
from lps_core.common.progress import reporting
from lps_ui.components.text import md
from lps_ui.session import state

_HIDDEN_SECONDS = 0.3
_REDRAW_SECONDS = 0.1
_STOPPED = "progress.stopped"


class _Stopped(BaseException):
    """Not an Exception, so that nothing on its way takes it for a result of the computation."""


class _Task(NamedTuple):
    text: str
    began: float
    first: float  # the fraction that was done then
    fraction: float
    pace: float  # seconds for the whole, at the speed so far

    def at(self, now: float, fraction: float) -> "_Task":
        done = fraction - self.first
        return self._replace(fraction=fraction, pace=(now - self.began) / done if done else 0)

    def left(self, now: float) -> float:
        return self.began + self.pace * (1 - self.first) - now


class _Bar:
    def __init__(self) -> None:
        self._box = st.container(key="progress", gap="xsmall")
        self._slot = self._box.empty()
        self._tasks: dict[str, _Task] = {}
        self._shown: str | None = None
        self._next_drawing: float | None = None
        self._has_button = False

    def report(self, fraction: float, text: str) -> None:
        now, task = time.monotonic(), self._tasks.pop(text, None)
        if task is None or fraction < task.fraction:
            task = _Task(text, now, fraction, fraction, 0)
        if fraction < 1:
            self._tasks[text] = task = task.at(now, fraction)
        # A long task stays on show during the short ones that it is made of.
        long = [t for t in self._tasks.values() if t.pace > LONG_SECONDS and t.left(now) > 0]
        if fraction >= 1 and not long:
            self.hide()
        elif self._next_drawing is None:
            self._next_drawing = now + _HIDDEN_SECONDS
        elif now >= self._next_drawing:
            self._draw(min(long, key=lambda each: each.began, default=task), now)

    def _draw(self, task: _Task, now: float) -> None:
        if task.text in stopped():
            raise _Stopped(task.text)
        wait = f": {duration(task.left(now))} to go" if task.pace > LONG_SECONDS else ""
        self._shown, self._next_drawing = task.text, now + _REDRAW_SECONDS
        self._slot.progress(float(task.fraction), md(task.text + wait))
        if not self._has_button:
            self._has_button = True
            self._box.button("Stop", key="progress-stop", on_click=self._stop)

    def hide(self) -> None:
        if self._next_drawing is not None:
            self._slot.empty()
            self._next_drawing = None

    def _stop(self) -> None:
        """Record the stopped task, so that the run after this click does not start it again."""
        state.view()[_STOPPED] = state.analysis(), stopped() | {self._shown}


def stopped() -> set[str | None]:
    """The texts of the tasks that the visitor has stopped."""
    analysis, tasks = state.view().get(_STOPPED, (None, set()))
    return tasks if analysis == state.analysis() else set()


def go_on() -> None:
    state.view().pop(_STOPPED, None)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Float the progress that lps_core reports over the page, while the block runs."""
    bar = _Bar()
    try:
        with reporting(bar.report):
            yield
    except _Stopped as task:
        st.info(f"You stopped this step: {md(task)}. Go on with it, or undo your last change.")
        st.button("Go on", key="progress-go-on", on_click=go_on)
    finally:
        bar.hide()
