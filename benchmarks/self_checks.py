"""What the recommended preset's checks of its own findings gain, and what they cost.

    python -m benchmarks.self_checks [picked] [resamples] [cost --beside FOLDER] [--surveys 200]

"resamples" reads the folder corpus beside LPS_REFERENCE_DIR. "cost" times another checkout too.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import lps_core as lps

ROOT = Path(__file__).resolve().parents[1]
THRESHOLDS = np.array([-2.0, -0.7, 0.5, 2.0])


def answers(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.searchsorted(THRESHOLDS, eta + rng.logistic(size=len(eta)))


def picked(options: argparse.Namespace) -> pd.DataFrame:
    """Clear gaps among eight simulated groups of 80, in points, beside their true values."""
    rows = []
    for spread in (0.15, 0.3, 0.6):
        for seed in range(options.surveys):
            rng = np.random.default_rng(seed)
            effects, group = spread * rng.standard_normal(8), np.arange(640) % 8
            data = pd.DataFrame({"y": answers(effects[group], rng), "g": [f"g{k}" for k in group]})
            fit = lps.fit("y ~ g", data, preset="recommended")
            if fit.tests()["p_value"].iloc[0] >= 0.05:
                continue
            found = fit.findings().iloc[0]
            chances = np.diff(expit(THRESHOLDS - effects[:, None]), prepend=0, append=1)
            shares = chances[:, [int(answer) for answer in found["answers"]]].sum(axis=1)
            true = shares[int(found["first"][1])] - shares[int(found["second"][1])]
            rows.append((spread, found["estimate"], true, found["lower"] < true < found["upper"]))
    table = pd.DataFrame(rows, columns=["sd of log odds", "quoted", "true", "covered"])
    return (100 * table.groupby("sd of log odds").mean()).round(1)


def resamples(options: argparse.Namespace) -> pd.DataFrame:
    """Women's share of managers less men's, in resamples of a bank with no woman custodian."""
    import statsmodels.api as sm

    data = pd.read_csv(Path(os.environ["LPS_REFERENCE_DIR"]).parent / "corpus" / "BankWages.csv")
    rows = []
    for seed in range(options.surveys):
        some = data.sample(frac=1, replace=True, random_state=seed)
        try:
            fit = lps.fit("job ~ education + gender + minority", some, preset="recommended")
        except lps.LpsError:
            continue
        x = np.column_stack([np.ones(len(some)), some.education, some.minority == "g_yes"])
        women = (some.gender == "g_female").to_numpy()
        beta = sm.Logit(1.0 * (some.job == 3), np.c_[x, women]).fit(disp=0).params.to_numpy()
        alone = (expit(x @ beta[:3] + beta[3]) - expit(x @ beta[:3])).mean()
        ours = fit.compare("gender", "g_female", "g_male")["estimate"].iloc[-1]
        rows.append((lps.Report(fit).settings["method"], 100 * abs(ours - alone)))
    table = pd.DataFrame(rows, columns=["method", "points from a logistic regression"])
    return table.groupby("method").agg(["count", "mean", "max"]).round(1)


def seconds() -> list[float]:
    """The least processor time of an ordinary fit with its findings and notes, at three sizes."""
    found = []
    for n, repeats in ((500, 12), (3000, 8), (50_000, 3)):
        rng = np.random.default_rng(n)
        age, years = rng.integers(18, 86, n), rng.integers(6, 21, n)
        female, region = rng.integers(0, 2, n), rng.integers(0, 4, n)
        eta = np.sin(age / 20) + (years - 13) / 8 + 0.4 * female + 0.15 * region - 0.8
        columns = {"age": age, "years": years, "female": female, "region": region}
        data, times = pd.DataFrame(columns | {"y": answers(eta, rng)}), []
        for _ in range(repeats):
            start = time.process_time()
            formula = "y ~ s(age) + s(years) + C(female) + C(region)"
            fit = lps.fit(formula, data, preset="recommended")
            fit.findings()
            middle = time.process_time()
            assert fit.notes is not None
            times.append((middle - start, time.process_time() - start))
        found += list(np.min(times, axis=0))
    return found


def cost(options: argparse.Namespace) -> pd.DataFrame:
    """Milliseconds here and in another checkout, which take turns."""
    program = f"import runpy; print(*runpy.run_path({str(Path(__file__))!r})['seconds']())"
    runs: dict[str, list[list[float]]] = {"here": [], "beside": []}
    for _ in range(3):
        for name, folder in (("here", ROOT), ("beside", options.beside)):
            output = subprocess.check_output([sys.executable, "-c", program], cwd=folder)
            runs[name].append(list(map(float, output.split())))
    index = pd.MultiIndex.from_product([(500, 3000, 50_000), ("findings", "and notes")])
    table = pd.DataFrame({name: 1000 * np.min(each, axis=0) for name, each in runs.items()}, index)
    return table.assign(ratio=table["here"] / table["beside"]).round(2)


def main() -> None:
    studies = {study.__name__: study for study in (picked, resamples, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["picked", "resamples"])
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--beside", type=Path, default=ROOT)
    options = parser.parse_args()
    for name in options.studies:
        print(name, studies[name](options).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
