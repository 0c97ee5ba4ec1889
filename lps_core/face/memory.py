"""Results are kept under exactly the values that determine them, so none can be stale."""

import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from lps_core.analysis.analysis import Analysis
from lps_core.api.fit import Fit, solution_of
from lps_core.fitting.solution import Solution

P = ParamSpec("P")
T = TypeVar("T")
V = TypeVar("V", bound="View")

_MOST_KEPT = 96


class Memory:
    """The values last used. `waiting` is entered while one is being worked out."""

    def __init__(self, waiting: Callable[[], AbstractContextManager[Any]] = nullcontext) -> None:
        self._values: dict[Hashable, Any] = {}
        self.lasting: dict[Hashable, Any] = {}  # what cannot be worked out again
        self._waiting, self._busy = waiting, set[int]()

    def recall(self, key: Hashable, compute: Callable[[], T]) -> T:
        values = self._values
        values[key] = value = values.pop(key) if key in values else self._computed(compute)
        for unwanted in list(values)[:-_MOST_KEPT]:
            values.pop(unwanted, None)
        return value

    def _computed(self, compute: Callable[[], T]) -> T:
        thread = threading.get_ident()
        if thread in self._busy:
            return compute()
        self._busy.add(thread)
        try:
            with self._waiting():
                return compute()
        finally:
            self._busy.discard(thread)


@dataclass(frozen=True, eq=False)
class View:
    """A fit under an analysis's method, level and seed. Do not alter what it returns."""

    fit: Fit
    analysis: Analysis
    memory: Memory

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        return self.memory.recall((key, self.analysis.method, self.level, self.seed), compute)

    @property
    def method(self) -> str:
        """The one in use, which the fit may have chosen."""
        return self.cached("method", lambda: self._solution.method_for(self.analysis.method))

    @property
    def level(self) -> float:
        return self.analysis.level

    @property
    def seed(self) -> int:
        return self.analysis.seed

    @property
    def _solution(self) -> Solution:
        return solution_of(self.fit)


def cached(method: Callable[Concatenate[V, P], T]) -> Callable[Concatenate[V, P], T]:
    @wraps(method)
    def recall(view: V, /, *arguments: P.args, **options: P.kwargs) -> T:
        key = method.__qualname__, _frozen(arguments), _frozen(options)
        return view.cached(key, lambda: method(view, *arguments, **options))

    return recall


def _frozen(value: Any) -> Hashable:
    if isinstance(value, Mapping):
        return frozenset((name, _frozen(item)) for name, item in value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
