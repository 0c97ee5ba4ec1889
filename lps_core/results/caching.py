"""Compute an estimate once for each fit."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from lps_core.fitting.solution import Solution
from lps_core.inference.linalg import one_thread

P = ParamSpec("P")
T = TypeVar("T")

_results: WeakKeyDictionary[Solution, dict[Hashable, Any]] = WeakKeyDictionary()


def once_per_fit(
    estimator: Callable[Concatenate[Solution, P], T],
) -> Callable[Concatenate[Solution, P], T]:
    """Keep each result for as long as its solution, under the other arguments, which must hash.

    Unlike `Solution.cached`, which holds few values, this never pushes out a slow posterior.
    """

    @wraps(estimator)
    def cached(solution: Solution, /, *args: P.args, **kwargs: P.kwargs) -> T:
        known, key = _results.setdefault(solution, {}), (estimator, args, *kwargs.items())
        if key not in known:
            with one_thread():
                known[key] = estimator(solution, *args, **kwargs)
        return known[key]

    return cached
