"""Results as plain JSON, and what a later result has lost of an earlier one.

Keys, columns and tables may be added, and sentences reworded. Nothing else may change.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

_MOST_ROWS = 12
_PROSE = {"sentence", "reason", "Step", "Role", "In the rows used", "Reason", "Contrast"}
_INCLUDES = "includes"
GONE = object()


class Tolerance(NamedTuple):
    relative: float
    absolute: float


EXACT = Tolerance(1e-4, 1e-6)
# Another LAPACK may turn an eigenvector round, and the same seed then gives other draws.
SAMPLED = Tolerance(0.03, 0.007)
# Chains part ways at the first rounding difference.
CHAINS = Tolerance(0.01, 0.03)


def prose(text):
    """Stands for any sentence."""
    return "some text" if isinstance(text, str) and text.strip() else text


def includes(items):
    """A list that may gain items, as long as these keep their order."""
    return {_INCLUDES: list(items)}


def snapshot(value):
    if isinstance(value, pd.DataFrame):
        table = {f"[{name}]": _column(value[name]) for name in value}
        return {"columns": snapshot(includes(value)), "index": _column(value.index), **table}
    if isinstance(value, pd.Series):
        return {"index": _column(value.index), "series": _column(value)}
    if isinstance(value, Mapping):
        return {str(key): snapshot(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [snapshot(item) for item in value]
    if isinstance(value, np.generic):
        return snapshot(value.item())
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else f"<{value}>"
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"A {type(value).__name__} cannot be recorded.")


def _column(column):
    """A short column whole; of a long one, some rows and a figure that depends on all."""
    values = [prose(item) if column.name in _PROSE else item for item in column.tolist()]
    if len(values) <= _MOST_ROWS:
        return snapshot(values)
    rows = np.linspace(0, len(values) - 1, _MOST_ROWS // 2).astype(int)
    summary = {"length": len(values), "some": [values[row] for row in rows]}
    if pd.api.types.is_float_dtype(column):
        summary["mean size"] = pd.Series(values).abs().mean()
    return snapshot(summary)


class Loss(NamedTuple):
    """`place` holds the keys and positions that lead to a part of a snapshot."""

    place: tuple
    then: object
    now: object

    def __str__(self):
        change = "is gone" if self.now is GONE else f"was {self.then!r}, and is {self.now!r}"
        return "/".join(map(str, self.place)) + f" {change}"


def losses(then, now, tolerance=EXACT, place=()):
    """Each part of the snapshot `then` that `now` lacks or has changed."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, item in then.items():
            if key not in now:
                yield Loss((*place, key), item, GONE)
            elif key == _INCLUDES:
                rest = iter(now[key])
                if not all(each in rest for each in item):
                    yield Loss((*place, key), item, now[key])
            else:
                yield from losses(item, now[key], tolerance, (*place, key))
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for position, pair in enumerate(zip(then, now, strict=True)):
            yield from losses(*pair, tolerance, (*place, position))
    elif not _same(then, now, tolerance):
        yield Loss(place, then, now)


def assert_kept(then, now, tolerance=EXACT):
    lost = list(losses(then, now, tolerance))
    assert not lost, "\n".join(map(str, lost))


def _same(then, now, tolerance):
    if isinstance(then, float) and isinstance(now, float):
        return abs(now - then) <= tolerance.absolute + tolerance.relative * abs(then)
    same_type = isinstance(now, type(then)) and isinstance(now, bool) == isinstance(then, bool)
    return same_type and now == then
