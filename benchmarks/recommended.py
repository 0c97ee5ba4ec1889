"""Is the recommended preset right where the paper's model is wrong? Studies on simulated surveys.

    python -m benchmarks.recommended [bands] [income] [departures] [real] [--surveys 200]

"real" reads the folder real_surveys beside LPS_REFERENCE_DIR.
"""

import argparse
import os
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import lps_core as lps
from lps_core.api.fit import solution_of

THRESHOLDS = np.array([-2.0, -0.7, 0.5, 2.0])
PLACES = np.linspace(0, 1, 21)
TRUTHS = {
    "flat": lambda x: 0 * x,
    "line": lambda x: 1.6 * x,
    "gentle bend": lambda x: 1.6 * x**2,
    "U": lambda x: 6.4 * (x - 0.5) ** 2,
    "kink": lambda x: 4 * np.maximum(x - 0.6, 0),
    "sine": lambda x: 0.8 * np.sin(2 * np.pi * x),
}
# Each gives the cuts less eta, for an age-like x from 0 to 1 and a group g of 0 or 1.
DEPARTURES = {
    "proportional": lambda x, g: THRESHOLDS - (x + 0.5 * g)[:, None],
    "scale, by group": lambda x, g: (
        (THRESHOLDS - (x + 0.5 * g)[:, None]) * np.exp(-0.4 * g)[:, None]
    ),
    "scale, along x": lambda x, g: (
        (THRESHOLDS - (x + 0.5 * g)[:, None]) * np.exp(0.3 - 0.7 * x)[:, None]
    ),
    "one cut, by group": lambda x, g: (
        THRESHOLDS - (x + 0.5 * g)[:, None] + np.outer(g, [0, 0, 0, 1.0])
    ),
    "one cut, along x": lambda x, g: (
        THRESHOLDS - (x + 0.5 * g)[:, None] + np.outer(x - 0.5, [0, 1.0, 0, 0])
    ),
}
PEOPLE = pd.DataFrame({"x": [0.1, 0.5, 0.9] * 2, "g": [0] * 3 + [1] * 3})


def answers(bounds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (rng.logistic(size=(len(bounds), 1)) > bounds).sum(axis=1)


def covered(table: pd.DataFrame, truth: np.ndarray) -> float:
    return float(((table["lower"] <= truth) & (truth <= table["upper"])).mean())


def spread_over_0_to_1(n: int, rng: np.random.Generator) -> np.ndarray:
    return np.append([0, 1], rng.random(n - 2))


def bands(surveys: int) -> pd.DataFrame:
    """Per cent of a 95% band that covers, and its root mean square error over the paper's."""
    rows = []
    for (name, truth), n, seed in product(TRUTHS.items(), (100, 500, 2000), range(surveys)):
        rng, level = np.random.default_rng([seed, n]), truth(np.linspace(0, 1, 2001)).mean()
        x = spread_over_0_to_1(n, rng)
        data = pd.DataFrame({"x": x, "y": answers(THRESHOLDS - (truth(x) - level)[:, None], rng)})
        for basis, preset in product((10, 25), ("paper", "recommended")):
            band = lps.fit(f"y ~ s(x, basis={basis})", data, preset=preset).curve("x", PLACES)
            error = ((band["estimate"] - truth(PLACES) + level) ** 2).mean()
            rows.append((name, basis, n, preset, 100 * covered(band, truth(PLACES) - level), error))
    table = pd.DataFrame(rows, columns=["truth", "basis", "n", "preset", "cover", "error"])
    means = table.groupby(["truth", "basis", "n", "preset"], sort=False).mean().unstack()
    ratio = np.sqrt(means["error", "recommended"] / means["error", "paper"])
    return means["cover"].round().assign(error_ratio=ratio.round(2)).unstack()


def income(surveys: int) -> pd.DataFrame:
    """Per cent of 95% intervals that cover the gap between the 90th and 10th percentile."""
    rows, pair = [], 30_000 * np.exp([1.28, -1.28])
    truth = -np.diff(expit(0.6 * np.log(pair / 30_000) - THRESHOLDS[2]))
    for n, rich, seed in product((500, 2000), (False, True), range(surveys)):
        rng = np.random.default_rng([seed, n])
        logs = rng.standard_normal(n)
        logs[0] = np.log(1000) if rich else logs[0]
        y = answers(THRESHOLDS - 0.6 * logs[:, None], rng)
        data = pd.DataFrame({"y": y, "income": 30_000 * np.exp(logs)})
        for preset in ("paper", "recommended"):
            try:
                fit = lps.fit("y ~ s(income)", data, preset=preset)
                cover = covered(fit.compare("income", *pair, cumulative=True).iloc[[2]], truth)
            except lps.LpsError:
                cover = 0.0
            rows.append((n, rich, preset, 100 * cover))
    table = pd.DataFrame(rows, columns=["n", "one very rich", "preset", "cover"])
    return table.groupby(["n", "one very rich", "preset"])["cover"].mean().unstack().round()


def departures(surveys: int) -> pd.DataFrame:
    """Per cent of six people's probabilities covered, and of surveys with any term relaxed."""
    rows = []
    for (name, bounds), n, seed in product(DEPARTURES.items(), (500, 2000, 8000), range(surveys)):
        rng = np.random.default_rng([seed, n])
        x, g = spread_over_0_to_1(n, rng), rng.integers(0, 2, n)
        data = pd.DataFrame({"x": x, "g": g, "y": answers(bounds(x, g), rng)})
        truth = np.diff(expit(bounds(*PEOPLE.to_numpy().T)), prepend=0, append=1).ravel()
        fits = [lps.fit("y ~ s(x) + C(g)", data, preset=each) for each in ("paper", "recommended")]
        covers = [100 * covered(fit.predict(PEOPLE), truth) for fit in fits]
        rows.append((name, n, *covers, 100 * bool(solution_of(fits[1]).model.nonproportional)))
    table = pd.DataFrame(rows, columns=["truth", "n", "paper", "recommended", "relaxed"])
    return table.groupby(["truth", "n"], sort=False).mean().round(1).unstack()


def real_models(reference: Path) -> dict[str, tuple[str, lps.Survey]]:
    folder = reference.parent / "real_surveys"
    gss = lps.read_survey(folder / "gss.sav").recode("partyid", missing=["Other party"])
    anes = lps.read_survey(Path(__file__).parents[1] / "sample_data" / "anes96.csv")
    return {
        "World Values Surveys": (
            "poverty ~ s(age) + country + gender",
            lps.read_survey(folder / "wvs.sav"),
        ),
        "General Social Survey": ("partyid ~ s(age) + race", gss),
        "European Social Survey, Belgium": (
            "freehms ~ s(age) + s(eduyrs) + gndr + region",
            lps.read_survey(reference / "ess2018_belgium.csv"),
        ),
        "US election study": ("party ~ s(age) + s(income_band)", anes),
    }


def shares_off(fit: lps.Fit) -> tuple[int, int, float]:
    """Shares that are both 3 points and 3 standard errors off, all shares, and the worst miss."""
    table = pd.concat([fit.calibration(name, bins=5) for name in fit.spec.covariates])
    miss = (table["observed"] - table["predicted"]).abs()
    error = np.sqrt(table["predicted"] * (1 - table["predicted"]) / table["people"])
    return int(((miss > 0.03) & (miss > 3 * error)).sum()), len(table), float(100 * miss.max())


def held_out_score(formula: str, survey: lps.Survey, preset: str) -> float:
    """The log-likelihood of each third of the rows under a fit to the rest."""
    spec, score = lps.fit(formula, survey).spec, 0.0
    data = survey.data[[spec.response, *spec.covariates]].dropna().reset_index(drop=True)
    folds = np.random.default_rng(0).permutation(len(data)) % 3
    for fold in range(3):
        known, new = data[folds != fold], data[folds == fold].copy()
        for name in new[list(spec.covariates)].select_dtypes("number"):
            new[name] = new[name].clip(known[name].min(), known[name].max())
        fit = lps.fit(formula, known, preset=preset)
        given = pd.factorize(data[spec.response], sort=True)[0][folds == fold]
        chances = fit.predict(new)["estimate"].to_numpy().reshape(len(new), -1)
        score += np.log(chances[np.arange(len(new)), given]).sum()
    return score


def real(_: int) -> pd.DataFrame:
    rows = {}
    for name, (formula, survey) in real_models(Path(os.environ["LPS_REFERENCE_DIR"])).items():
        before, after = (
            shares_off(lps.fit(formula, survey, preset=p)) for p in ("paper", "recommended")
        )
        gain = np.diff([held_out_score(formula, survey, p) for p in ("paper", "recommended")])[0]
        rows[name] = (before[1], before[0], after[0], before[2], after[2], gain)
    columns = ["shares", "off, paper", "off", "worst, paper", "worst", "gain in score"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).round(1)


def main() -> None:
    studies = {study.__name__: study for study in (bands, income, departures, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies))
    parser.add_argument("--surveys", type=int, default=200)
    options = parser.parse_args()
    for name in options.studies:
        print(name, studies[name](options.surveys).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
