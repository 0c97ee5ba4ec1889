"""Runs a part of a reader in a process of its own, with limited memory and time.

A damaged file can crash a library, and a small one can describe more than any computer holds.
Neither may take the app and its other visitors down.

The modules named *_worker.py run there. They import only the light parts of lps_core (errors,
notes, limits, options), and their libraries only when called, so the process starts quickly.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from lps_core.errors import FileError, LimitError, LpsError
from lps_core.survey import limits

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_PROGRAM = Path(__file__).with_name("worker_main.py")
_MEMORY, _MEMORY_A_BYTE = 3 * 2**29, 20  # 1.5 GB, and more for a larger file
_SECONDS, _SECONDS_A_BYTE = 60, 5e-6  # of processor time
_PAUSE = 0.02


def in_worker(
    function: Callable[Concatenate[bytes, Arguments], Result],
    content: bytes,
    *args: Arguments.args,
    **kwargs: Arguments.kwargs,
) -> Result:
    """What the function returns for a file's content, or the LpsError that it raises."""
    request = (function, content, args, kwargs, limits.MAX_BYTES)
    environment = {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    verdicts: list[LpsError] = []
    finished = threading.Event()
    with subprocess.Popen(
        [sys.executable, "-P", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, **environment, "RUST_BACKTRACE": "0"},
    ) as process:
        watch = threading.Thread(target=_watch, args=(process, len(content), finished, verdicts))
        watch.start()
        try:
            output, complaints = process.communicate(pickle.dumps(request))
        finally:
            finished.set()
            watch.join()
            process.kill()
    if verdicts:
        raise verdicts[0]
    if process.returncode:
        raise _cause_of_end(process.returncode, complaints.decode(errors="replace")[-2000:])
    result: Result | LpsError = pickle.loads(output)
    if isinstance(result, LpsError):
        raise result
    return result


def _watch(
    process: "subprocess.Popen[bytes]", size: int, finished: threading.Event, verdicts: list[Any]
) -> None:
    """End the process once it has had its share. Only Linux could enforce that by itself."""
    import psutil

    memory = min(_MEMORY + _MEMORY_A_BYTE * size, max(psutil.virtual_memory().available, 2**29))
    with contextlib.suppress(psutil.Error):
        started = psutil.Process(process.pid)
        while not verdicts and not finished.wait(_PAUSE):
            # On Windows, a virtual environment's python starts the real one.
            worker = [started, *started.children()][-1] if os.name == "nt" else started
            if worker.memory_info().rss > memory:
                verdicts.append(limits.out_of_memory())
            elif sum(worker.cpu_times()[:2]) > _SECONDS + _SECONDS_A_BYTE * size:
                text = "The file takes too long to read. Save the answers as CSV, and open that."
                verdicts.append(LimitError(text))
    if verdicts:
        process.kill()


def _cause_of_end(status: int, complaints: str) -> Exception:
    signs = ("MemoryError", "memory allocation of", "bad_alloc", "Unable to allocate memory")
    if status == -9 or any(sign in complaints for sign in signs):  # the system kills with 9
        return limits.out_of_memory()
    if "ModuleNotFoundError" in complaints or "ImportError" in complaints:
        return FileError(
            "A library that reads this type of file is missing. Install the app again."
        )
    return ValueError(complaints)
