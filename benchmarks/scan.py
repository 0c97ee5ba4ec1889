"""The scan's speed beside a loop over mgcv, its memory, and its discoveries on simulated surveys.

    python benchmarks/scan.py [speed] [memory] [discoveries] [--surveys 100]

Times are processor times on one thread. Ours covers the whole table: finding the questions, the
fits, the tests and the sizes. mgcv's covers its fits and p-values. Peak memory is that of a fresh
process, interpreter and data included, and is measured on Linux only.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import lps_core as lps
from tests.explore.simulated import many_questions

FORMULA, QUESTIONS, REAL = "s(age) + gender", 200, 20
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def speed() -> str:
    """People of one age and gender are fitted as one cell, which exact ages rule out."""
    data = many_questions().copy()
    exact = data.assign(age=data.age + np.random.default_rng(1).random(len(data)))
    return f"Ages in years: {timed(data)}\nExact ages: {timed(exact)}"


def timed(data: pd.DataFrame) -> str:
    seconds = []
    for _ in range(4):  # the first run imports what it needs
        start = time.process_time()
        table = lps.scan(data, FORMULA)
        seconds.append(time.process_time() - start)
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "survey.csv"), index=False)
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(path), str(QUESTIONS)]
        peer = json.loads(subprocess.check_output(command, env=os.environ | ONE_THREAD))
    ours, found = np.median(seconds[1:]), (table.query("covariate == 'age'").q_value <= 0.05).sum()
    return (
        f"{QUESTIONS} questions of 2,000 people: {ours:.2f} s ({found} found); {peer['software']} "
        f"{peer['seconds']:.1f} s ({peer['found']} found); ratio {peer['seconds'] / ours:.0f}"
    )


def memory() -> str:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(large_scan).result()


def large_scan() -> str:
    data, start = many_questions(50_000, 300), time.process_time()
    fitted = lps.scan(data, FORMULA).dropna(subset="p_value")["item"].nunique()
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text() if status.exists() else "")
    size = f"{int(peak[1]) / 1024:,.0f} MB" if peak else "not measured"
    return f"{fitted} questions of 50,000: {time.process_time() - start:.0f} s, peak memory {size}"


def discoveries(surveys: int) -> str:
    found, false = np.zeros((2, surveys))
    for seed in range(surveys):
        table = lps.scan(many_questions(seed=seed), FORMULA)
        clear = table.query("covariate == 'age' and q_value <= 0.05")["item"]
        is_real = clear.str[1:].astype(int) <= REAL
        found[seed], false[seed] = is_real.sum(), (~is_real).sum() / max(len(clear), 1)
    return (
        f"{surveys} surveys with {REAL} real associations among {QUESTIONS}: {found.mean():.1f} "
        f"found (fewest {found.min():.0f}); false discovery rate {false.mean():.1%} "
        f"(standard error {false.std(ddof=1) / np.sqrt(surveys):.1%})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "memory", "discoveries"])
    parser.add_argument("--surveys", type=int, default=100)
    options = parser.parse_args()
    parts = {"speed": speed, "memory": memory, "discoveries": lambda: discoveries(options.surveys)}
    for part in options.parts:
        print(parts[part](), flush=True)
