"""Compute something once for each survey or each fit."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from lps_core.inference.linalg import one_thread

Function = TypeVar("Function", bound=Callable[..., Any])


def once_for_each(function: Function) -> Function:
    """Keep each result for as long as the first argument lives, under the other arguments.

    Unlike `Solution.cached`, which holds few values, this never pushes out a slow posterior. A
    result must not refer to the first argument, which would then never be freed.
    """
    results: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()

    @wraps(function)
    def cached(owner: Any, *others: Hashable) -> Any:
        if others not in (known := results.setdefault(owner, {})):
            with one_thread():
                known[others] = function(owner, *others)
        return known[others]

    return cast(Function, cached)
