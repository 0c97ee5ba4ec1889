"""Do 95% intervals for a mean, and for a gap in means, cover the truth? And how quick is a score?

Run from the project's root: python -m benchmarks.means [--surveys 300] [--jobs 2] [--preset ...]

In each simulated survey a latent Normal value depends on a number x and on a group b. The outcome
is that value, its exponential, or the value cut off at a ceiling that about 30% reach. The fitted
model, y ~ s(x) + b with a logit link, is false for all three. "Unequal" gives one group 1.5 times
the other's sd. "Weights" oversamples low values, and has unequal weights that undo this. Least
squares is y ~ x + b with HC3 errors. To save time, an interval uses 1,000 draws in place of 4,000.
"""

import argparse
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import norm

import lps_core as lps
from lps_core.results.estimates.effects import averaged_at
from lps_core.results.estimates.least_squares import matched
from lps_core.results.estimates.outcomes import Outcomes

SIZES = (300, 2000)
CONDITIONS = ("equal", "weights", "unequal")
CEILING, LOG_SD, TILT = 1.2, 0.7, 0.25
# Each outcome as a function of the latent value, and its mean given that value's mean and sd.
OUTCOMES = {
    "normal": (lambda z: z, lambda m, s: m),
    "log-normal": (
        lambda z: np.exp(LOG_SD * z),
        lambda m, s: np.exp(LOG_SD * m + (LOG_SD * s) ** 2 / 2),
    ),
    "ceiling": (
        lambda z: np.minimum(z, CEILING),
        lambda m, s: m - (m - CEILING) * norm.sf(CEILING, m, s) - s**2 * norm.pdf(CEILING, m, s),
    ),
}
HEADINGS = (
    "Mean at b = 1",
    "Gap by b",
    "Mean at x = 0.9",
    "Gap by x",
    "Gap by b, least squares",
    "Its width, % of theirs",
)


def latent(x: np.ndarray, b: np.ndarray, condition: str) -> tuple[np.ndarray, np.ndarray]:
    """The latent value's mean and sd."""
    return 0.8 * x + 0.5 * b, 0.8 + 0.4 * b if condition == "unequal" else np.ones(len(x))


def simulate(outcome: str, condition: str, n: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, n, list(OUTCOMES).index(outcome), len(condition)])
    x, b, noise, w = rng.random(n), rng.integers(0, 2, n), rng.standard_normal(n), np.ones(n)
    if condition == "weights":
        noise -= TILT
        w = np.exp(TILT * noise + 0.4 * rng.standard_normal(n))
    mean, sd = latent(x, b, condition)
    return pd.DataFrame({"y": OUTCOMES[outcome][0](mean + sd * noise), "x": x, "b": b, "w": w})


def true_values(data: pd.DataFrame, outcome: str, condition: str) -> np.ndarray:
    def margin(**fixed: float) -> float:
        people = data.assign(**fixed)
        means = OUTCOMES[outcome][1](*latent(people.x.to_numpy(), people.b.to_numpy(), condition))
        return float(np.average(means, weights=data.w))

    one, high = margin(b=1), margin(x=0.9)
    return np.array([one, one - margin(b=0), high, high - margin(x=0.1)])


def least_squares_gap(data: pd.DataFrame) -> tuple[float, float]:
    """The coefficient of b, and its HC3 standard error."""
    root = np.sqrt(data.w.to_numpy())
    design = np.column_stack([np.ones(len(data)), data.x, data.b]) * root[:, None]
    inverse, y = np.linalg.pinv(design), data.y.to_numpy() * root
    errors = (y - design @ (inverse @ y)) / (1 - (design * inverse.T).sum(axis=1))
    return float(inverse[2] @ y), float(np.linalg.norm(inverse[2] * errors))


def one_survey(job: tuple[str, str, int, int, str]) -> list[float]:
    warnings.simplefilter("ignore")
    outcome, condition, n, seed, preset = job
    data = simulate(outcome, condition, n, seed)
    design = lps.SurveyDesign(weights="w") if condition == "weights" else None
    solution = lps.fit("y ~ s(x) + b", data, preset=preset, design=design)._solution
    points = matched(solution, solution.draws("auto", 0, 1000), 0)
    outcomes = Outcomes(solution, points, means=True)
    [one], [zero] = averaged_at(solution, outcomes, "b", [1, 0], None)
    [high], [low] = averaged_at(solution, outcomes, "x", [0.9, 0.1], None)
    draws, truth = np.array([one, one - zero, high, high - low]), true_values(data, *job[:2])
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=1)
    gap, error = least_squares_gap(data)
    covered = [*((lower <= truth) & (truth <= upper)), abs(gap - truth[1]) <= 1.96 * error]
    return [*covered, (upper[1] - lower[1]) / (2 * 1.96 * error)]


def time_a_score(preset: str) -> None:
    """The processor time for a mean of five questions, a few of whose answers are missing."""
    rng, n = np.random.default_rng(0), 50_000
    data = pd.DataFrame({"age": rng.integers(18, 90, n), "female": rng.integers(0, 2, n)})
    data["region"] = rng.choice(list("ABCDEF"), n)
    trait = np.sin(data.age / 20) / 2 + 0.3 * data.female + rng.standard_normal(n)
    items = np.clip(np.round(3.5 + trait.to_numpy() + rng.standard_normal((5, n))), 1, 6)
    data["score"] = np.nanmean(np.where(rng.random((5, n)) < 0.02, np.nan, items), axis=0)
    start = time.process_time()
    fit = lps.fit("score ~ s(age) + female + region", data, preset=preset)
    fitted = time.process_time()
    fit.findings()
    print(
        f"{n:,} scores: fit {fitted - start:.2f} s, findings {time.process_time() - fitted:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--preset", default="recommended")
    options = parser.parse_args()
    time_a_score(options.preset)
    print(f"\nPer cent covered at n = {' / '.join(map(str, SIZES))}\n")
    print(f"| Condition | Outcome | {' | '.join(HEADINGS)} |\n" + "| --- " * 8 + "|")
    with ProcessPoolExecutor(options.jobs) as pool:
        for condition, outcome in product(CONDITIONS, OUTCOMES):
            jobs = product([outcome], [condition], SIZES, range(options.surveys), [options.preset])
            rows = np.array(list(pool.map(one_survey, jobs, chunksize=10)))
            means = 100 * rows.reshape(len(SIZES), options.surveys, -1).mean(axis=1)
            cells = [" / ".join(f"{value:.1f}" for value in column) for column in means.T]
            print(f"| {' | '.join([condition, outcome, *cells])} |", flush=True)


if __name__ == "__main__":
    main()
