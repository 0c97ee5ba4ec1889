"""Checks on the settings that a user passes in."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from lps_core.common.errors import ModelError, quoted


def one_of(what: str, value: object, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        raise ModelError(f"{what} cannot be {value!r}. Choose from {quoted(options)}.")


def finite(what: str, value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) < 1e150:
        raise ModelError(f"{what} must be a finite number, not {value!r}.")
    return float(value)


def positive(what: str, value: object, *, infinite: bool = False) -> float:
    if infinite and isinstance(value, float) and value == math.inf:
        return math.inf
    number = finite(what, value)
    if number < 1e-150:
        raise ModelError(f"{what} must be above 0, not {value!r}.")
    return number


def whole(what: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ModelError(f"{what} must be a whole number from {low:,} to {high:,}, not {value!r}.")
    return int(value)


def checked_seed(seed: object) -> int:
    return whole("The seed", seed, 0, 2**63 - 1)


def instance(what: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        names = " or ".join("None" if kind is type(None) else kind.__name__ for kind in kinds)
        raise ModelError(f"{what} must be {names}, not {value!r}.")


def tail_probabilities(level: object) -> tuple[float, float, float]:
    """The probabilities of an interval's lower end, its median and its upper end."""
    number = finite("The interval's level", level)
    if not 0 < number < 1:
        raise ModelError(f"The interval's level must lie between 0 and 1 (say 0.95), not {level}.")
    return (1 - number) / 2, 0.5, (1 + number) / 2
