"""The scan's speed beside a loop over mgcv, its memory, and its discoveries on simulated surveys.

    python benchmarks/scan.py [speed] [designs] [memory] [discoveries] [small-group] [picked]
        [--surveys 100]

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
from scipy.special import expit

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


def designs() -> str:
    """Each design's time over that of the same scan without one. Both are the best of three."""
    lines = []
    for rows, count, is_exact in (
        (2000, QUESTIONS, False),
        (2000, QUESTIONS, True),
        (50_000, 60, False),
    ):
        data, rng = many_questions(rows, count).copy(), np.random.default_rng(1)
        cluster, weights = rng.integers(0, 100, rows), rng.lognormal(0, 0.5, rows)
        factors = rng.choice([0.5, 1.5], (100, 80))[cluster]
        replicates = pd.DataFrame(factors * weights[:, None]).add_prefix("repwt_")
        data = data.assign(w=weights, psu=cluster, stratum=cluster // 2).join(replicates)
        data["age"] = data.age + is_exact * rng.random(rows)
        cases = {
            "none": None,
            "weights": lps.SurveyDesign("w"),
            "strata and clusters": lps.SurveyDesign("w", "stratum", "psu"),
            "80 replicates": lps.SurveyDesign(
                "w", replicates=list(replicates), replicate_scale=0.05
            ),
        }
        items, seconds = [f"q{k + 1}" for k in range(count)], dict.fromkeys(cases, np.inf)
        for name in [*cases] * 3:
            start = time.process_time()
            lps.scan(data, FORMULA, items, cases[name])
            seconds[name] = min(seconds[name], time.process_time() - start)
        plain = seconds.pop("none")
        ratios = ", ".join(f"{name} {each / plain:.1f} times" for name, each in seconds.items())
        ages = "exact ages" if is_exact else "ages in years"
        lines.append(f"{count} questions of {rows:,}, {ages}: {plain:.2f} s; {ratios}")
    return "\n".join(lines)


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


def small_group(surveys: int) -> str:
    """Nothing goes with a group of 4% of 600 weighted people, in any of 20 questions."""
    alarms = []
    for seed in range(surveys):
        rng, data = np.random.default_rng([seed, 1]), pd.DataFrame(index=range(600))
        items = [f"q{number}" for number in range(20)]
        data[items] = np.digitize(rng.logistic(size=(600, 20)), [-2, -0.7, 0.5, 1.9]) + 1
        data["group"] = np.where(data.index < 24, "small", "large")
        data["w"] = rng.lognormal(0, 0.7, 600)
        table = lps.scan(data, "group", items, lps.SurveyDesign("w"))
        alarms.append((table.q_value <= 0.05).any())
    return f"A false discovery in {np.mean(alarms):.1%} of {surveys} weighted scans"


def picked() -> str:
    """Eight groups of 100 people, whose log odds have an sd of 0.15, 0.3 or 0.6."""
    rng, region, lines = np.random.default_rng(0), np.resize(np.arange(8), 800), []
    for sd in (0.15, 0.3, 0.6):
        shifts = rng.normal(0, sd, (600, 8))
        hidden = shifts[:, region] + rng.logistic(size=(600, 800))
        data = pd.DataFrame(np.digitize(hidden, [-2, -0.7, 0, 1.5]).T + 1).add_prefix("q")
        table = lps.scan(data.assign(region=region), "C(region)", list(data.columns))
        clear = table.query("p_value < 0.05 and answer == '4 or 5'")
        chances, rows = expit(shifts), clear["item"].str[1:].astype(int)
        first, second = (chances[rows, clear[end].astype(int)] for end in ("first", "second"))
        gaps = second - first
        lines.append(
            f"sd {sd}: {len(clear)} clear gaps average {100 * clear.estimate.abs().mean():.1f} "
            f"points for a true {100 * (gaps * np.sign(clear.estimate)).mean():.1f}; "
            f"{((clear.lower < gaps) & (gaps < clear.upper)).mean():.0%} of their intervals cover"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "memory", "discoveries"])
    parser.add_argument("--surveys", type=int, default=100)
    options = parser.parse_args()
    parts = {"speed": speed, "memory": memory, "discoveries": lambda: discoveries(options.surveys)}
    parts |= {"small-group": lambda: small_group(options.surveys), "picked": picked}
    parts["designs"] = designs
    for part in options.parts:
        print(parts[part](), flush=True)
