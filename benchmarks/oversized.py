"""Small files that describe too much: how soon each is refused under a cap of 3 GB, on Linux.

    python -m benchmarks.oversized

Each is read by a fresh process, whose time is taken after its imports. Memory is the peak of that
process and of its worker.
"""

import gzip
import io
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

CAP = 3 * 2**30
TEXT = "x" * 32_000


def cases() -> dict[str, Callable[[], bytes]]:
    import numpy as np
    import pandas as pd
    import pyreadstat

    from tests.survey import oversized

    def written(write: Callable[..., None], frame: pd.DataFrame, **more: object) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            write(frame, Path(folder, "file"), **more)
            return Path(folder, "file").read_bytes()

    def far_cell() -> bytes:
        cell = b'<row r="1000000"><c r="ALL1000000"><v>1</v></c></row></sheetData>'
        return oversized.with_member(
            oversized.xlsx(1, "a"),
            "xl/worksheets/sheet1.xml",
            lambda sheet: sheet.replace(b"</sheetData>", cell),
        )

    def packed(line: bytes, thousands: int) -> bytes:
        file = io.BytesIO()
        with gzip.open(file, "wb", compresslevel=6) as stream:
            for _ in range(thousands):
                stream.write(line * 1000)
        return file.getvalue()

    long = pd.DataFrame({"x": np.ones(5_200_000)})
    wordy = pd.DataFrame({"x": pd.Series([TEXT] * 40_000, dtype=object)})
    repeated = {
        f"{kind}: 100,000 times one long text": lambda make=make: make(100_000, TEXT)
        for kind, make in oversized.REPEATED_TEXT.items()
    }
    return repeated | {
        "zsav: 40,000 times one long text": lambda: written(
            pyreadstat.write_sav, wordy, compress=True
        ),
        "xlsx: one cell far away": far_cell,
        "rds: 5.2 million rows of text": lambda: oversized.rds(5_200_000, "Strongly agree"),
        "xpt: 5.2 million rows": lambda: written(pyreadstat.write_xport, long),
        "parquet: 5.2 million rows": long.to_parquet,
        "csv.gz: 5.2 million rows": lambda: packed(b"1,2\n", 5200),
        "csv.gz: 200 million cells": lambda: packed(b"1," * 49 + b"1\n", 4000),
    }


def read(path: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    import lps_core as lps

    start = time.perf_counter()
    try:
        outcome = repr(lps.read_survey(path))
    except lps.LpsError as error:
        outcome = f"{type(error).__name__}: {str(error).split('. ')[0]}"
    seconds = time.perf_counter() - start
    own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    worker = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"{seconds:5.1f} s {max(own, worker) / 1024:6.0f} MB  {outcome}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        for title, make in cases().items():
            path.write_bytes(make())
            command = [sys.executable, "-m", "benchmarks.oversized", str(path)]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            outcome = run.stdout.rstrip() or f"the process ended with status {run.returncode}"
            print(f"{title:52}{path.stat().st_size / 1024:8,.0f} KB {outcome}", flush=True)


if __name__ == "__main__":
    read(sys.argv[1]) if sys.argv[1:] else main()
