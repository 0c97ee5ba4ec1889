"""Simulated panels: the coverage of intervals, the speed beside clmm, and growth with size.

    python benchmarks/panels.py coverage [--surveys 200]
    python benchmarks/panels.py strains [--surveys 200]
    python benchmarks/panels.py speed
    python benchmarks/panels.py growth

Times are CPU seconds in a fresh process. Ours cover the fit, the skew-normal coefficients and the
sd's interval; clmm's covers its fit by the Laplace approximation, its quickest. Memory is the
whole process's peak, on Linux only. Both run their BLAS on one thread, since idle threads would
count as CPU time.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

SCRIPT = Path(__file__).resolve()
sys.path.insert(0, str(SCRIPT.parents[1]))

import lps_core as lps  # noqa: E402
from benchmarks.speed import system_value  # noqa: E402

LINEAR = "y ~ x + treated + age + (1 | person)"
AGES = np.linspace(20, 80, 13)
CELLS = ((2000, 2, 2.5), (500, 2, 2.0), (100, 2, 2.0), (300, 5, 0.5))  # people, waves, sd
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
CLMM = """
data <- read.csv(commandArgs(TRUE)[1])
data$y <- ordered(data$y); data$person <- factor(data$person)
data$age <- (data$age - 50) / 20
invisible(loadNamespace("ordinal"))
seconds <- system.time(model <- ordinal::clmm(as.formula(commandArgs(TRUE)[2]), data = data))
cat(sum(seconds[1:2]), coef(model)[["x"]], extSoftVersion()["BLAS"])
"""


def bend(age: np.ndarray) -> np.ndarray:
    return 0.8 * np.cos((age - 18) / 64 * 2 * np.pi)


def simulated(seed: int, people: int, waves: int, sd: float, *, curve: bool) -> pd.DataFrame:
    """Five answers. `x` changes between waves; `treated` and `age` belong to the person."""
    rng, person = np.random.default_rng(seed), np.repeat(np.arange(people), waves)
    data = pd.DataFrame({"person": person + 1001, "x": rng.standard_normal(len(person))})
    data["treated"] = rng.integers(0, 2, people)[person]
    data["age"] = rng.permutation(np.linspace(18, 82, people).round())[person]
    data["shift"] = sd * rng.standard_normal(people)[person]
    hidden = data.x + 0.5 * data.treated + curve * bend(data.age.to_numpy()) + data["shift"]
    return data.assign(y=1 + np.searchsorted([-3, -1, 1, 3], hidden + rng.logistic(size=len(data))))


def coverage(people: int, waves: int, sd: float, surveys: int, *, quick: bool = False) -> pd.Series:
    """The percentage of 95% intervals that hold the truth, and the mean estimates.

    A `quick` run has no curve, and takes the Laplace intervals.
    """
    rows, curve, method = [], not quick, "laplace" if quick else "skew-normal"
    for seed in range(surveys):
        data = simulated(seed, people, waves, sd, curve=curve)
        formula = LINEAR.replace("age", "s(age)") if curve else LINEAR
        fit = lps.fit(formula, data, preset="recommended" if curve else "paper")
        slopes, spread = fit.coefficients(method), fit.random_intercepts()
        checked = {
            "x": (slopes.loc["x"], 1.0),
            "treated": (slopes.loc["treated"], 0.5),
            "sd": (spread.loc["person"], sd),
            "shifts": (fit.group_effects("person", method), data["shift"].to_numpy()[::waves]),
        }
        if curve:
            checked["curve"] = fit.curve("age", AGES), bend(AGES)
        row = {
            name: 100 * np.mean((table["lower"] <= truth) & (truth <= table["upper"]))
            for name, (table, truth) in checked.items()
        }
        rows.append(row | {"mean x": slopes["median"]["x"], "mean sd": spread.sd["person"]})
    return pd.DataFrame(rows).mean()


def strains(surveys: int) -> pd.Series:
    """For 300 people in two waves: false alarms at 5%, and coverage where the model is strained."""

    def holds(fit: lps.Fit) -> float:
        slopes = fit.coefficients("laplace").loc[["x", "treated"]]
        return float(((slopes["lower"] < [1, 0.5]) & (slopes["upper"] > [1, 0.5])).mean())

    rows = []
    for seed in range(surveys):
        data, rng = simulated(seed, 600, 2, 2.0, curve=False), np.random.default_rng([seed, 1])
        half = data[:600]
        hidden = half.x + 0.5 * half.treated + rng.logistic(size=600)
        alike, skewed = (
            lps.fit(LINEAR, half.assign(y=np.searchsorted([-3, -1, 1, 3], hidden + shifts)))
            for shifts in (0, 2 * (rng.exponential(size=300) - 1).repeat(2))
        )
        chance = np.where((data["shift"] > 0) == data.treated, 0.7, 0.3)
        sampled = data.assign(weight=1 / chance)[rng.random(600).repeat(2) < chance]
        weighted = lps.fit(LINEAR, sampled, design=lps.SurveyDesign("weight"))
        odds = lps.fit(LINEAR, half).proportional_odds()
        rows.append(
            {
                "alarms, sd of 0": alike.tests().p_value.iloc[-1] < 0.05,
                "alarms, proportional odds": (odds.p_value < 0.05).mean(),
                "slopes, exponential shifts": holds(skewed),
                "slopes, weights tied to the shifts": holds(weighted),
            }
        )
    return 100 * pd.DataFrame(rows).mean()


def measured(people: int) -> dict[str, float]:
    def job(data: pd.DataFrame) -> float:
        fit = lps.fit(LINEAR, data)
        fit.random_intercepts()
        return float(fit.coefficients()["median"]["x"])

    def peak() -> float:
        return float(system_value("/proc/self/status", "VmHWM").removesuffix("kB") or 0) / 1000

    job(simulated(1, 100, 3, 2.0, curve=False))
    before, data, start = peak(), simulated(0, people, 3, 2.0, curve=False), time.process_time()
    slope, seconds = job(data), time.process_time() - start
    return {"seconds": seconds, "peak MB": peak(), "added MB": peak() - before, "slope": slope}


def in_new_process(people: int) -> dict[str, float]:
    command = [sys.executable, str(SCRIPT), "worker", "--people", str(people)]
    return dict(json.loads(subprocess.check_output(command, env=ONE_THREAD)))


def speed(people: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        file, script = Path(folder, "panel.csv"), Path(folder, "peer.R")
        simulated(0, people, 3, 2.0, curve=False).to_csv(file, index=False)
        script.write_text(CLMM, encoding="utf-8")
        output = subprocess.check_output(
            ["Rscript", script, file, LINEAR], env=ONE_THREAD, text=True
        )
    seconds, slope, *blas = output.split()
    print("R's BLAS:", *blas)
    peer = {"seconds": float(seconds), "slope": float(slope)}
    table = pd.DataFrame({"lps": in_new_process(people), "clmm": peer})
    return table.T.assign(ratio=lambda rows: rows.seconds / rows.seconds["lps"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=["coverage", "strains", "speed", "growth", "worker"])
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--people", type=int, default=3000)
    options = parser.parse_args()
    if options.task == "worker":
        print(json.dumps(measured(options.people)))
        return
    if options.task == "coverage":
        table = pd.DataFrame({cell: coverage(*cell, options.surveys) for cell in CELLS}).T
        table = table.rename_axis(["people", "waves", "true sd"])
    elif options.task == "strains":
        table = strains(options.surveys).to_frame("%")
    elif options.task == "speed":
        table = speed(options.people)
    else:
        table = pd.DataFrame({people: in_new_process(people) for people in (10**3, 10**4, 10**5)}).T
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
