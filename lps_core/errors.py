"""Problems that the user can mend. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class LpsError(Exception):
    """Base of every problem that the user can mend."""

    def __init__(self, message: str, column: str | None = None) -> None:
        super().__init__(message)
        self.column = column


class FileError(LpsError):
    """A file cannot be read."""


class LimitError(LpsError):
    """The data or the model is larger than a stated limit."""


class DataError(LpsError):
    """A column's values do not suit the role that it was given."""


class OrderError(DataError):
    """The order of a column's answers is unknown."""


class ModelError(LpsError):
    """The formula, a setting or a request is not valid."""


class SeparationError(LpsError):
    """The data leave a coefficient unbounded; a weakly informative prior mends it."""


class ConvergenceError(LpsError):
    """A search did not converge, so there is no result."""


def suggestion(wanted: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest of `known`, or listing the first few."""
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(wanted.casefold(), by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"Choose from {quoted(names)}." if names else "There is none to choose from."


def quoted(names: Iterable[object], most: int = 8) -> str:
    """Names in quotes, separated by commas and cut short after `most`."""
    items = [f'"{name}"' for name in names]
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
