"""Starts the worker process for one call, and limits its memory and processor time."""

import contextlib
import os
import pickle
import re
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from lps_core.common.errors import FileError, LimitError, LpsError
from lps_core.survey import limits
from lps_core.survey.formats.worker.main import STARTED

Result = TypeVar("Result")

_PROGRAM = Path(__file__).with_name("main.py")
_MEMORY, _MEMORY_PER_BYTE = 3 * 2**29, 20  # 1.5 GB, and more for a larger file
_SECONDS, _SECONDS_PER_BYTE = 60, 5e-6  # of processor time
_PAUSE = 0.02
# How a process ends: by a signal, negated, or with a Windows status.
_NO_MEMORY = (-9, 0xC0000017)  # SIGKILL, with which the system frees memory; STATUS_NO_MEMORY
_STOPPED = (-1, -2, -15, 0xC000013A)  # SIGHUP, SIGINT, SIGTERM; STATUS_CONTROL_C_EXIT
_UNKNOWN_INSTRUCTION = (-4, 0xC000001D)  # SIGILL; STATUS_ILLEGAL_INSTRUCTION


def in_worker(function: Callable[..., Result], content: bytes, *args: Any) -> Result:
    """Call `function(content, *args)` in a new worker. Return its result, or raise its error."""
    request = (function, content, args, limits.MAX_BYTES)
    import_path = [entry for entry in sys.path if isinstance(entry, str)]  # imports skip the rest
    refusals: list[LpsError] = []
    finished = threading.Event()
    with _start() as process:
        watch = threading.Thread(target=_watch, args=(process, len(content), finished, refusals))
        watch.start()
        try:
            output, errors = process.communicate(pickle.dumps(import_path) + pickle.dumps(request))
        finally:
            finished.set()
            watch.join()
            process.kill()
    if refusals:
        raise refusals[0]
    start = output.find(STARTED)
    if process.returncode or start < 0:
        stderr = errors[-4000:].decode(errors="replace")
        raise _cause_of_end(process.returncode, stderr, has_started=start >= 0)
    result: Result | LpsError | OSError = pickle.loads(memoryview(output)[start + len(STARTED) :])
    if isinstance(result, LpsError | OSError):
        raise result
    return result


def broken_library(cause: str) -> FileError:
    return FileError(
        f"A library that reads this type of file is missing or does not work here ({cause[:200]}). "
        "Install the app again, or save the data as CSV and open that."
    )


def _start() -> "subprocess.Popen[bytes]":
    if not sys.executable:
        raise _not_started("Python does not know where its own program is")
    settings = {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0", "PYTHONINSPECT": ""}
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-W", "ignore", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, **settings, "PYTHONIOENCODING": "utf-8"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # Windows would flash one
        )
    except OSError as error:
        raise _not_started(f"{sys.executable}: {error.strerror or error}") from error


def _not_started(cause: str) -> FileError:
    return FileError(
        "This type of file is read by a second Python process, which could not start "
        f"({cause[:300]}). Check that Python may start programs on this computer, or save the "
        "data as CSV and open that."
    )


def _watch(
    process: "subprocess.Popen[bytes]", size: int, finished: threading.Event, refusals: list[Any]
) -> None:
    """Kill the process if it exceeds its memory or processor time, and add why to `refusals`.

    It is polled, because only Linux could enforce such limits by itself.
    """
    import psutil

    memory = min(_MEMORY + _MEMORY_PER_BYTE * size, max(psutil.virtual_memory().available, 2**29))
    with contextlib.suppress(psutil.Error):
        started = psutil.Process(process.pid)
        while not refusals and not finished.wait(_PAUSE):
            # On Windows, a virtual environment's python starts the real one.
            worker = [started, *started.children()][-1] if os.name == "nt" else started
            if worker.memory_info().rss > memory:
                refusals.append(limits.out_of_memory())
            elif sum(worker.cpu_times()[:2]) > _SECONDS + _SECONDS_PER_BYTE * size:
                text = "The file takes too long to read. Save the answers as CSV, and open that."
                refusals.append(LimitError(text))
    if refusals:
        process.kill()


def _cause_of_end(status: int, stderr: str, *, has_started: bool) -> Exception:
    """The error for a failed worker: an LpsError if the computer is at fault, else a ValueError."""
    signs = ("MemoryError", "memory allocation of", "bad_alloc", "Unable to allocate memory")
    if status in _NO_MEMORY or any(sign in stderr for sign in signs):
        return limits.out_of_memory()
    if status in _STOPPED:
        return FileError("Something else stopped the process that was reading the file. Try again.")
    if not has_started:
        last_line = stderr.strip().rpartition("\n")[2]
        return _not_started(last_line or f"it ended with status {status}")
    if status in _UNKNOWN_INSTRUCTION:
        return broken_library("it was built for another processor")
    if failed := re.findall(r"^(?:ModuleNotFound|Import)Error: *(.*)", stderr, re.MULTILINE):
        return broken_library(failed[-1].strip() or "it cannot be imported")
    return ValueError(stderr)
