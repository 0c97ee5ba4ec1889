"""Keep every visit on this server, within limits on their total memory and their idle time."""

import copy
import ctypes
import gc
import logging
import secrets
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from lps_core.common.errors import LimitError
from lps_core.saved.hosting import Limits
from lps_ui.session import server
from lps_ui.session.sizes import size_of

_SWEEP_SECONDS = 5
# A visit is idle after IDLE_SECONDS without a click, or GONE_SECONDS with its tab disconnected.
IDLE_SECONDS = 600
GONE_SECONDS = 30
_MOST_ENDINGS = 1000
_FORGOTTEN = "it was closed in another tab"
OVERHEAD = 1_000_000  # bytes that each visit is charged for its Streamlit session
_log = logging.getLogger(__name__)

# Objects that all visitors share, which count towards no visit's memory.
shared: dict[object, Any] = {}


@dataclass(eq=False)
class Visit:
    """One browser tab's work, which the tab claims again after a refresh by showing its `token`."""

    session_id: str
    token: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    # The id that all tabs of a browser share. If it cannot be stored, only duplicated tabs do.
    browser: str = field(default_factory=lambda: secrets.token_urlsafe(16), repr=False)
    storage: dict[str, Any] = field(default_factory=dict, repr=False)
    last_used: float = field(default_factory=time.monotonic)
    last_connected: float = field(default_factory=time.monotonic)
    size: int = 0
    measured: float = 0.0
    ending: str = ""  # why the server closed it
    busy: threading.Lock = field(default_factory=threading.Lock, repr=False)


class Keeper:
    """The server's register of visits. It closes those that exceed the `limits`."""

    def __init__(self, limits: Limits, clock: Callable[[], float] = time.monotonic) -> None:
        self.limits, self._clock = limits, clock
        self._visits: dict[str, Visit] = {}
        self._endings: dict[str, str] = {}
        self._lock = threading.RLock()
        self._has_freed = False

    @property
    def size(self) -> int:
        return sum(visit.size for visit in self._all())

    def arrive(self, session_id: str, token: str | None, browser: str | None = None) -> Visit:
        """The visit with this token, a copy of it if another tab has it open, or a new visit."""
        with self._lock:
            visit = self._visits.get(token or "")
            if visit is None:
                visit = Visit(session_id)
            elif visit.session_id != session_id and server.is_connected(visit.session_id):
                kept = {key: copy.copy(value) for key, value in visit.storage.copy().items()}
                visit = Visit(session_id, browser=visit.browser, storage=kept)
            elif visit.session_id != session_id:
                server.release(visit.session_id)
                visit.session_id = session_id
            visit.browser = browser or visit.browser
            visit.last_used = visit.last_connected = self._clock()
            self._visits[visit.token] = visit
            return visit

    def ending_of(self, token: str | None) -> str:
        """Why the visit with this token was closed, worded to follow "because"."""
        unknown = "the app was restarted, or the visit was left for too long"
        return self._endings.get(token or "", unknown)

    def make_room(self, visit: Visit, name: str, needed: int, *, reserve: bool) -> None:
        """Close idle visits until a file fits. If it still would not, close none and refuse it."""
        with self._lock:
            idle = [other for other in self._idle() if other is not visit]
            free = self.limits.memory - self.size + sum(other.size for other in idle)
            if needed > free:
                raise LimitError(
                    f'There is no room for "{name}": it needs {_megabytes(needed)} of memory, and '
                    f"{_megabytes(max(free, 0))} of the app's {_megabytes(self.limits.memory)} "
                    "are free. Close a file, save fewer columns, or try again later. Whoever "
                    "starts the app can allow more with LPS_MEMORY_MB."
                )
            self._close_until(idle, self.limits.memory - needed)
            if reserve:
                visit.size += needed

    def forget(self, visit: Visit, holds: Callable[[Visit], bool]) -> list[Visit]:
        """Close this browser's other visits for which `holds` is true, even if their tabs are open.

        Returns the browser's other visits that were not closed.
        """
        with self._lock:
            self._has_freed = True
            others = [v for v in self._all() if v is not visit and v.browser == visit.browser]
            for other in filter(holds, others):
                self._close(other, _FORGOTTEN)
            return [other for other in others if not other.ending]

    def was_forgotten(self, token: str | None) -> bool:
        return self._endings.get(token or "") == _FORGOTTEN

    def sweep(self) -> bool:
        """Close visits that are over a limit, then drop cached results if memory is still short.

        Returns whether any memory was freed since the last sweep.
        """
        for visit in self._all():
            try:
                self._inspect(visit)
            except Exception:
                _log.exception("A visit could not be inspected")
        with self._lock:
            self._close_until(self._idle(), self.limits.memory)
        for visit in sorted(self._all(), key=lambda visit: -visit.size):
            if self.size > self.limits.memory and (workspace := visit.storage.get("workspace")):
                workspace.forget_results()  # they are worked out again when they are next shown
                self._measure(visit)
                self._has_freed = True
        has_freed, self._has_freed = self._has_freed, False
        return has_freed

    def sweep_until(self, stopped: threading.Event, pause: float = _SWEEP_SECONDS) -> None:
        while not stopped.wait(pause):
            try:
                if self.sweep():
                    _return_memory()
            except Exception:
                _log.exception("A sweep of the visits failed")

    def _inspect(self, visit: Visit) -> None:
        with self._lock:
            now = self._clock()
            if server.is_connected(visit.session_id):
                visit.last_connected = now
            elif now - visit.last_connected < 2 * _SWEEP_SECONDS:
                self._has_freed = True  # the tab has just closed, which frees temporary objects
            if now - visit.last_used > self.limits.idle:
                self._close(visit, f"it was not used for {_duration(self.limits.idle)}")
            elif now - visit.last_connected > self.limits.offline + _SWEEP_SECONDS:
                self._close(visit, f"its tab was offline for {_duration(self.limits.offline)}")
        if visit.measured <= visit.last_used and not visit.busy.locked():
            self._measure(visit)

    def _measure(self, visit: Visit) -> None:
        began, before = self._clock(), visit.size
        size = OVERHEAD + size_of(visit.storage, apart_from=shared)
        with self._lock:
            # Room that was reserved meanwhile stays reserved.
            visit.size, visit.measured = size + max(visit.size - before, 0), began
            self._has_freed |= size < before / 2

    def _all(self) -> list[Visit]:
        with self._lock:
            return list(self._visits.values())

    def _idle(self) -> list[Visit]:
        """The idle visits in closing order: closed tabs first, then the longest unused."""
        now, visits = self._clock(), sorted(self._all(), key=lambda visit: visit.last_used)
        gone = [
            visit
            for visit in visits
            if now - visit.last_connected > GONE_SECONDS
            and not server.is_connected(visit.session_id)
        ]
        return gone + [v for v in visits if v not in gone and now - v.last_used > IDLE_SECONDS]

    def _close_until(self, idle: list[Visit], size: int) -> None:
        for visit in idle:
            if self.size > size:
                self._close(visit, "it was idle when the app needed its memory for others")

    def _close(self, visit: Visit, ending: str) -> None:
        self._visits.pop(visit.token, None)
        self._endings[visit.token] = visit.ending = ending
        for old in list(self._endings)[:-_MOST_ENDINGS]:
            del self._endings[old]
        visit.storage.clear()
        self._has_freed = True
        server.release(visit.session_id)


_keeper: Keeper | None = None
_starting = threading.Lock()


def keeper() -> Keeper:
    """The server's one Keeper. The first call starts the thread that sweeps it."""
    global _keeper
    with _starting:
        if _keeper is None:
            _keeper = Keeper(Limits.from_environment())
            for_ever = (threading.Event(),)
            threading.Thread(target=_keeper.sweep_until, args=for_ever, daemon=True).start()
        return _keeper


def _return_memory() -> None:
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)  # glibc otherwise keeps freed memory for itself


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.{int(size < 1e7)}f} MB"


def _duration(seconds: float) -> str:
    unit, length = next(
        (pair for pair in (("hours", 3600), ("minutes", 60)) if seconds >= 2 * pair[1]),
        ("seconds", 1),
    )
    return f"{seconds / length:.0f} {unit}"
