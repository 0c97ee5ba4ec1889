"""Simulated panels: how often the warnings on groups appear, and the coverage of 95% intervals.

python benchmarks/within_between.py [--surveys 100]
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import lps_core as lps

# Groups, their size, the effects within and between, and the sd of the groups' slopes.
CELLS = (
    (200, 4, 0.0, 1.0, 0.0),
    (200, 4, 0.5, 0.5, 0.0),
    (150, 10, 0.0, 0.0, 1.0),
)


def simulated(
    seed: int, groups: int, size: int, within: float, between: float, slope_sd: float
) -> pd.DataFrame:
    """Four answers. Half of the variance of x lies between groups; z is a null trait of theirs."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(groups), size)
    x = rng.standard_normal(groups)[group] + rng.standard_normal(len(group))
    mean = (np.bincount(group, x) / size)[group]
    hidden = rng.normal(within, slope_sd, groups)[group] * (x - mean) + between * mean
    hidden += rng.standard_normal(groups)[group] + rng.logistic(size=len(group))
    y, z = np.digitize(hidden, [-1.5, 0, 1.5]), rng.standard_normal(groups)[group]
    return pd.DataFrame({"y": y, "x": x, "z": z, "v1": group})


def outcomes(data: pd.DataFrame, within: float) -> dict[str, bool]:
    def fitted(terms: str, **options: object) -> lps.Fit:
        return lps.fit(f"y ~ {terms}", data, preset="recommended", **options)

    def covers(fit: lps.Fit) -> bool:
        row = fit.coefficients().loc["x"]
        return bool(row["lower"] < within < row["upper"])

    def warns(fit: lps.Fit, kind: str) -> bool:
        return any(note.warning and note.kind == kind for note in fit.notes)

    mixed = fitted("x + (1 | v1)")
    return {
        "mixture warned": warns(mixed, "within-between"),
        "varying slopes warned": warns(mixed, "common-effects"),
        "x covers": covers(mixed),
        "split x covers": covers(fitted("x + between(x) + (1 | v1)")),
        "ignored grouping offered": warns(fitted("z"), "ignored-groups"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--surveys", type=int, default=100)
    seeds = range(parser.parse_args().surveys)
    for cell in CELLS:
        found = pd.DataFrame(outcomes(simulated(seed, *cell), cell[2]) for seed in seeds)
        print(cell, (100 * found.mean()).round().to_dict(), flush=True)


if __name__ == "__main__":
    main()
