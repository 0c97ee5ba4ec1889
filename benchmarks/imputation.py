"""Bias, coverage and speed of multiple imputation, on simulated surveys.

    python -m benchmarks.imputation [--surveys 200] [--rows 1000] [CASE ...]

In every case about a third of x is missing, more often with an extreme answer and a high z. Bias is
measured against the same survey with nothing missing. The case "speed" times twenty imputations.
"""

import argparse
import time

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr

import lps_core as lps

CUTS = [-1.8, -0.6, 0.6, 1.8]
GRID = np.linspace(-1.5, 1.5, 7)
# By case: the formula, the coefficients that are scored with their true values, and the design.
CASES = {
    "slope": ("y ~ x + z", {"x": 0.8, "z": 0.5}, {}),
    "curve": ("y ~ s(x) + z", {"z": 0.5}, {}),
    "income": ("y ~ log(x) + z", {"log(x)": 0.8, "z": 0.5}, {}),
    "interaction": ("y ~ x * z", {"x": 0.8, "x:z": 0.6}, {}),
    "factor": ("y ~ x + z", {"x[b]": 1.0, "x[c]": -0.8, "z": 0.5}, {}),
    "counts": ("y ~ x + z", {"x": 0.4, "z": 0.25}, {}),
    "weights": ("y ~ x + z", {"x": 0.8, "z": 0.5}, {"weights": "w"}),
    "clusters": ("y ~ x + z", {"x": 0.8, "z": 0.5}, {"clusters": "g"}),
    "groups": ("y ~ x + z + (1 | g)", {"x": 0.8, "z": 0.5}, {}),
    "panel": ("y ~ x + z + (1 | g)", {"x": 0.8, "z": 0.5}, {}),
    "uneven": ("y ~ x + z", {"x": 0.8, "z": 0.5}, {}),
}


def bend(x):
    return 1.2 * np.sin(1.3 * x) + 0.3 * x**2


def survey(case, rows, rng):
    """With nothing missing, and which values of x are to go."""
    n = 4 * rows if case == "weights" else rows
    z, noise, group = rng.normal(size=n), rng.normal(size=n), rng.integers(40, size=n)
    shift = np.zeros(n)
    if case in ("clusters", "groups"):
        noise = 0.8 * noise + 0.6 * rng.normal(size=40)[group]
        shift = rng.normal(0, 0.8, 40)[group]
    if case == "panel":
        group = np.arange(n) // 2
        noise, shift = 0.7 * (noise + rng.normal(size=n)[group]), rng.normal(0, 2, n)[group]
    if case == "uneven":  # skewed, and more spread out where z is high: the imputer is wrong
        noise = (rng.gamma(3, size=n) - 3) / 3**0.5 * np.exp(0.3 * z)
    x = 0.5 * z + 0.87 * noise
    effects = {"curve": bend(x), "interaction": 0.8 * x + 0.6 * x * z, "null": 0}
    eta = effects.get(case, 0.8 * x) + 0.5 * z
    if case == "factor":
        code = (np.outer(z, [0, -0.5, 0.7]) + rng.gumbel(size=(n, 3))).argmax(axis=1)
        x, eta = np.array(["a", "b", "c"])[code], np.array([0, 1.0, -0.8])[code] + 0.5 * z
    error = rng.logistic(size=n)
    if case == "clusters":  # correlated within clusters, yet logistic over them
        error, shift = logit(ndtr(shift / 2 + 0.84**0.5 * rng.normal(size=n))), 0
    y = np.searchsorted(CUTS, eta + shift + error) + 1
    if case == "counts":
        y = rng.negative_binomial(3, 3 / (3 + np.exp(1 + eta / 2)))
    data = pd.DataFrame({"y": y, "x": np.exp(x + 10) if case == "income" else x, "z": z})
    data["g"] = [f"g{each}" for each in group]
    high = np.clip((y - np.mean(y)) / np.std(y), -2, 2)
    odds = -1.9 + 0.8 * high + 0.9 * high**2 + 0.7 * z
    if case == "weights":  # sampled on something outside the model, which also hides x
        over = noise + error / 2 + rng.normal(size=n) > 0.8
        chance = np.where(over, 0.5, 0.14)
        kept = rng.random(n) < chance
        data, odds = data.assign(w=1 / chance)[kept], (odds + over - 0.9)[kept]
    return data, rng.random(len(data)) < expit(odds)


def estimates(case, data, missing):
    """By quantity: the estimate's errors, and whether its intervals cover."""
    formula, truth, design = CASES[case]
    family = lps.NegativeBinomial() if case == "counts" else None
    settings = {"family": family, "design": lps.SurveyDesign(**design), "missing": missing}
    fit = lps.fit(formula, data, preset="recommended", **settings)
    table, found = fit.coefficients(), {}
    for name, true in truth.items():
        row = table.loc[name]
        found[name] = [row["mean"] - true], [row.lower <= true <= row.upper]
    if case == "curve":
        draws = fit.curve("x", GRID)
        seen = fit.curve("x")["x"]
        true = bend(GRID) - bend(seen).mean()
        covers = (draws.lower <= true) & (true <= draws.upper)
        errors = draws.estimate - true
        found["s(x)"] = errors - errors.mean(), covers
    return found


def simulate(case, surveys, rows):
    runs, shares = [], []
    for seed in range(surveys):
        data, lost = survey(case, rows, np.random.default_rng([seed, list(CASES).index(case)]))
        gappy = data.assign(x=data["x"].mask(lost))
        fits = ((data, "drop"), (gappy, "drop"), (gappy, lps.Imputation(seed=seed)))
        runs.append([estimates(case, *each) for each in fits])
        shares.append(lost.mean())
    for name in runs[0][0]:
        errors, covers = (
            np.array([[fit[name][part] for fit in run] for run in runs], float) for part in range(2)
        )
        dropped, imputed = (errors[:, k] - errors[:, 0] for k in (1, 2))
        before, after = (np.sqrt((each.mean(axis=0) ** 2).mean()) for each in (dropped, imputed))
        noise = np.sqrt(imputed.var(axis=0).mean() / surveys)
        print(
            f"| {case}, {np.mean(shares):.0%} missing | {name} | {before:.3f} | {after:.3f} "
            f"(± {noise:.3f}) | {1 - after / before:.0%} | "
            + " / ".join(f"{covers[:, k].mean():.1%}" for k in range(3))
            + " |",
            flush=True,
        )


def null_rates(surveys, rows):
    """Where x has no effect and z's is straight: how often each test rejects at 5%."""
    p_values = []
    for seed in range(surveys):
        data, lost = survey("null", rows, np.random.default_rng([seed, 99]))
        gappy, missing = data.assign(x=data["x"].mask(lost)), lps.Imputation(seed=seed)
        tests = lps.fit("y ~ s(x) + s(z)", gappy, preset="recommended", missing=missing).tests()
        p_values.append(tests.set_index(["term", "hypothesis"])["p_value"])
    print((pd.DataFrame(p_values) < 0.05).mean().drop(("z", "any association")).to_string())


def speed():
    rng = np.random.default_rng(0)
    data, lost = survey("curve", 15_000, rng)
    data["region"] = pd.Series(rng.choice(list("abcde"), len(data))).mask(rng.random(15_000) < 0.05)
    data["x"], data["z"] = data["x"].mask(lost), data["z"].mask(rng.random(15_000) < 0.02)
    for missing in ("drop", lps.Imputation(count=20)):
        start = time.process_time()
        lps.fit("y ~ s(x) + s(z) + region", data, preset="recommended", missing=missing)
        print(f"15,000 rows, missing={missing!r}: {time.process_time() - start:.2f} s of CPU")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*CASES, "null", "speed"])
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--rows", type=int, default=1000)
    arguments = parser.parse_args()
    print("| Case | Of | Bias, dropped | imputed | Removed | Coverage: all / dropped / imputed |")
    for case in arguments.cases:
        if case == "speed":
            speed()
        elif case == "null":
            null_rates(arguments.surveys, arguments.rows)
        else:
            simulate(case, arguments.surveys, arguments.rows)


if __name__ == "__main__":
    main()
