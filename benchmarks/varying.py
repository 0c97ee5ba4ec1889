"""Varying effects on simulated surveys: false findings, the coverage of groups' curves, and speed.

python benchmarks/varying.py nulls --surveys 500
python benchmarks/varying.py slope --surveys 500
python benchmarks/varying.py placebo --surveys 500    # needs $LPS_REFERENCE_DIR/../corpus
python benchmarks/varying.py curves --surveys 40
python benchmarks/varying.py speed [--mgcv]
"""

import argparse
import os
import subprocess
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import lps_core as lps

CUTS = np.array([-2.0, -0.7, 0.5, 1.8])


def answers(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return 1 + np.searchsorted(CUTS, eta + rng.logistic(size=len(eta)))


def null_survey(groups: int, sd: float, rng: np.random.Generator) -> pd.DataFrame:
    """Groups of 50 to 150 people. x has no mean slope, and the groups' trait z does nothing."""
    group = np.repeat(np.arange(groups), rng.integers(50, 151, groups))
    intercept, slope, trait, mean = rng.standard_normal((4, groups))[:, group]
    x = rng.standard_normal(len(group)) + 0.3 * mean
    weight = np.exp(0.5 * rng.standard_normal(len(group)) + 0.2 * x)
    y = answers(0.5 * intercept + sd * slope * x, rng)
    return pd.DataFrame({"y": y, "x": x, "z": trait, "g": [f"g{g}" for g in group], "w": weight})


def nulls(surveys: int, counts: tuple[int, ...] = (10, 20, 40)) -> None:
    print("groups, sd of slopes, weights: % of intervals that miss 0, and of tests, for x, z, x:z")
    for groups, sd, weights in product(counts, (0.0, 0.3), (None, "w")):
        rng, found = np.random.default_rng([groups, int(10 * sd), bool(weights)]), []
        for _ in range(surveys):
            survey, design = null_survey(groups, sd, rng), lps.SurveyDesign(weights=weights)
            fit = lps.fit("y ~ x * z + (1 | g)", survey, design=design, preset="recommended")
            found.append(_false_findings(fit, ["x", "z", "x:z"]))
        print(groups, sd, bool(weights), (100 * np.mean(found, axis=0)).round(1), flush=True)


def slope_alone(surveys: int) -> None:
    """Without a cross-level interaction a test decides on the slope, and may miss a small sd."""
    print("groups, sd of slopes: % of intervals that miss 0, and of tests, for x")
    for groups, sd in ((10, 0.15), (20, 0.15), (40, 0.15)):
        rng, found = np.random.default_rng([groups, 15]), []
        for _ in range(surveys):
            fit = lps.fit("y ~ x + (1 | g)", null_survey(groups, sd, rng), preset="recommended")
            found.append(_false_findings(fit, ["x"]))
        print(groups, sd, (100 * np.mean(found, axis=0)).round(1), flush=True)


def placebo(surveys: int) -> None:
    """Real ratings, with a random number for each department as a moderator."""
    ratings = pd.read_csv(Path(os.environ["LPS_REFERENCE_DIR"]) / "../corpus/InstEval.csv")
    cells = ratings.groupby(["y", "service", "dept"]).size().reset_index(name="people")
    department, rng, found = pd.factorize(cells["dept"])[0], np.random.default_rng(0), []
    design = lps.SurveyDesign(frequencies="people")  # the same fit as on the rows, but quicker
    for _ in range(surveys):
        cells["z"] = rng.uniform(size=department.max() + 1)[department]
        fit = lps.fit("y ~ service * z + (1 | dept)", cells, design=design, preset="recommended")
        found.append(fit.tests().set_index("term")["p_value"][["z", "service:z"]] < 0.05)
    print("% of tests that find z, and service:z:", (100 * np.mean(found, axis=0)).round(1))


def _false_findings(fit: lps.Fit, names: list[str]) -> list[bool]:
    table, tests = fit.coefficients().loc[names], fit.tests().set_index("term")["p_value"]
    return [*(table["lower"] * table["upper"] > 0), *(tests[names] < 0.05)]


def curved_survey(groups: int, size: int, rng: np.random.Generator) -> tuple[pd.DataFrame, object]:
    """Each group's curve has its own tilt and its own wave, which no basis of the model holds."""
    group = np.repeat(np.arange(groups), size)
    intercept, slope, tilt, wave, phase = rng.standard_normal((5, groups))

    def curve(group: np.ndarray, age: np.ndarray) -> np.ndarray:
        t = (age - 18) / 67
        own = 0.6 * tilt[group] * (t - 0.5) + 0.2 * wave[group] * np.sin(7 * t + 3 * phase[group])
        return 3 * (t - 0.5) ** 2 + own

    age, female = rng.integers(18, 86, len(group)), rng.integers(0, 2, len(group))
    eta = 0.5 * intercept[group] + curve(group, age) + (0.2 + 0.2 * slope[group]) * (female - 0.5)
    country = [f"c{each:02}" for each in group]
    columns = {"y": answers(eta, rng), "age": age, "female": female, "country": country}
    return pd.DataFrame(columns), curve


CURVED = "y ~ s(age) + female + (1 + s(age) + female || country)"


def curves(surveys: int) -> None:
    for groups, size in ((10, 200), (20, 1000)):
        rng, covered = np.random.default_rng(groups), []
        for _ in range(surveys):
            survey, curve = curved_survey(groups, size, rng)
            table = lps.fit(CURVED, survey, preset="recommended").group_curves("age")
            truth = pd.Series(curve(table["group"].str[1:].astype(int), table["x"]), table.index)
            truth -= truth.groupby(table["group"]).transform("mean")
            covered.append(truth.between(table["lower"], table["upper"]).mean())
        print(f"{groups} groups of {size}: pointwise coverage {np.mean(covered):.1%}", flush=True)


def speed(with_mgcv: bool) -> None:
    survey = curved_survey(30, 1500, np.random.default_rng(1))[0]
    for formula in (CURVED, "y ~ s(age) + female + (1 | country)"):
        start = time.process_time()
        fit = lps.fit(formula, survey, preset="recommended")
        fitted = time.process_time()
        fit.findings()
        print(f"{formula}: fit {fitted - start:.2f}, findings {time.process_time() - start:.2f} s")
    print(fit.coefficients().loc[["female"]], fit.variance_components(), sep="\n")
    if with_mgcv:
        with tempfile.TemporaryDirectory() as folder:
            survey.to_csv(path := Path(folder) / "survey.csv", index=False)
            subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), path], check=True)


if __name__ == "__main__":
    studies = {"nulls": nulls, "slope": slope_alone, "placebo": placebo, "curves": curves}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=[*studies, "speed"])
    parser.add_argument("--surveys", type=int, default=500)
    parser.add_argument("--mgcv", action="store_true")
    given = parser.parse_args()
    speed(given.mgcv) if given.study == "speed" else studies[given.study](given.surveys)
