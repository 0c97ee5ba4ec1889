"""Let slow computations say how far they are, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float, str], object]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(listener: Listener) -> Iterator[None]:
    """Inside the block, `listener(fraction, text)` hears of this thread's progress."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(fraction: float, text: str) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(min(max(fraction, 0.0), 1.0), text)
