"""Do the posterior method, and averaging over λ, change how often 95% intervals cover the truth?

Run from the project's root: python -m benchmarks.coverage [--surveys 200] [--jobs 2]

In each simulated survey, five answers (the top one rare) depend on a binary term and on one curve.
The preset is the paper's. Coverage is averaged over 21 places on the curve, the 4 thresholds, and
the 5 answers' probabilities for 3 people. To save time the sampling methods make 4,096 draws, far
fewer than by default.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import expit

import lps_core as lps

SIZES = (100, 500, 2000)
THRESHOLDS = np.array([-1.0, 0.3, 1.5, 3.2])
BINARY_EFFECT = 0.5
# Each has mean 0 over [0, 1], as the fitted curves do.
CURVES = {
    "sine": lambda x: np.sin(2 * np.pi * x),
    "gentle bend": lambda x: 1.5 * (x**2 - 1 / 3),
}
EVERY_METHOD = ("laplace", "skew-normal", "skew-t", "refined", "mcmc")
SETTINGS = {"selected": lps.Smoothing(), "averaged": lps.Smoothing(average=True)}
PLACES = np.linspace(0, 1, 21)
PEOPLE = pd.DataFrame({"x": [0.2, 0.5, 0.8], "b": [0, 1, 0]})


def simulate(curve: str, n: int, seed: int) -> pd.DataFrame:
    """A survey in which somebody gave every answer, so that every threshold exists."""
    rng = np.random.default_rng([seed, n])
    while True:
        x, b = np.append([0, 1], rng.random(n - 2)), rng.integers(0, 2, n)
        y = np.searchsorted(THRESHOLDS, CURVES[curve](x) + BINARY_EFFECT * b + rng.logistic(size=n))
        if len(np.unique(y)) > len(THRESHOLDS):
            return pd.DataFrame({"y": y, "x": x, "b": b})


def covered(table: pd.DataFrame, truth: np.ndarray) -> float:
    return float(((table["lower"] <= truth) & (truth <= table["upper"])).mean())


@patch("lps_core.inference.posteriors.langevin.run_length", lambda *_, **__: (16, 256))
@patch("lps_core.inference.posteriors.importance.sample_size", lambda _: 4096)
@patch("lps_core.inference.posteriors.averaging.sample_size", lambda _: 4096)
def one_survey(job: tuple[str, int, int]) -> list[dict]:
    warnings.simplefilter("ignore")  # a short chain's warning must not drop it from the count
    curve, n, _ = job
    data, rows = simulate(*job), []
    eta = (CURVES[curve](PEOPLE["x"]) + BINARY_EFFECT * PEOPLE["b"]).to_numpy()
    chances = np.diff(expit(THRESHOLDS - eta[:, None]), prepend=0, append=1).ravel()
    for setting, smoothing in SETTINGS.items():
        fit = lps.fit("y ~ s(x) + b", data, smoothing=smoothing)
        for method in EVERY_METHOD if curve == "sine" else ("skew-normal",):
            band = fit.curve("x", PLACES, method)
            shares = {
                "curve": covered(band, CURVES[curve](PLACES)),
                "thresholds": covered(fit.coefficients(method).iloc[:4], THRESHOLDS),
                "probabilities": covered(fit.predict(PEOPLE, method), chances),
            }
            rows.append({"truth": curve, "λ": setting, "method": method, "n": n} | shares)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(one_survey, product(CURVES, SIZES, range(options.surveys)), chunksize=5)
        table = pd.DataFrame([row for rows in results for row in rows])
    groups = table.groupby(["truth", "λ", "method", "n"], sort=False)
    print(f"Per cent covered at n = {' / '.join(map(str, SIZES))}\n")
    print("| Truth | λ | Method | Curve | Thresholds | Probabilities |\n" + "| --- " * 6 + "|")
    for keys, means in (100 * groups.mean()).groupby(level=[0, 1, 2], sort=False):
        cells = [" / ".join(f"{value:.0f}" for value in means[column]) for column in means]
        print(f"| {' | '.join([*keys, *cells])} |")
    errors = 100 * groups.sem().stack()
    print(f"\nStandard errors: median {errors.median():.1f}, largest {errors.max():.1f}.")


if __name__ == "__main__":
    main()
