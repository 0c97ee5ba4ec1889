"""Progress reports from slow computations, for a caller that wants to show them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float, str], object]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(listener: Listener) -> Iterator[None]:
    """Within the block, each `report` made in this thread calls `listener(fraction, text)`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(fraction: float, text: str) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(min(max(fraction, 0.0), 1.0), text)
