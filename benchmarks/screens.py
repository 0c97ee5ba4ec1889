"""How often the screens for omitted interactions and for skip patterns raise an alarm.

    python -m benchmarks.screens [interactions] [skips] [--surveys 500] [--cases ...]

Covariates are real: samples of 300 or 1,000 rows and two to four columns of the public data sets in
`$LPS_REFERENCE_DIR/../corpus`. Answers and gaps are simulated. Every covariate has an effect, which
bends for a number, even where the model gives it only a straight line.
"""

import argparse
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.imputation.skips import find_skip
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec
from lps_core.results.diagnostics.interactions import interaction_notes
from lps_core.survey import as_survey

THRESHOLDS = np.array([-2.0, -0.7, 0.5, 2.0])
CASES = ("plain", "unequal spread", "weights", "clusters", "groups", "imputed", "crossover")


@cache
def corpus() -> list[tuple[pd.DataFrame, list[str]]]:
    """Each data set's covariates, and which of them are numbers."""
    folder = Path(os.environ["LPS_REFERENCE_DIR"]).parent / "corpus"
    return [
        (pd.read_csv(folder / f"{name}.csv")[about["numbers"] + about["factors"]], about["numbers"])
        for name, about in json.loads((folder / "index.json").read_text()).items()
    ]


def covariates(rng: np.random.Generator) -> tuple[pd.DataFrame, list[str]]:
    data, numbers = corpus()[rng.integers(len(corpus()))]
    names = rng.permutation(list(data.columns))[: rng.integers(2, 5)].tolist()
    rows = data[names].dropna()
    rows = rows.sample(min(len(rows), rng.choice([300, 1000])), random_state=rng)
    return rows.reset_index(drop=True), [name for name in names if name in numbers]


def scores(column: pd.Series) -> np.ndarray:
    """Its ranks, with mean 0 and sd 1."""
    ranks = column.rank().to_numpy()
    return (ranks - ranks.mean()) / max(ranks.std(), 1e-9)


def is_alarmed(case: str, rng: np.random.Generator) -> bool:
    data, numbers = covariates(rng)
    n, names = len(data), list(data.columns)
    eta, noise, settings = np.zeros(n), rng.logistic(size=n), dict[str, Any]()
    for name in names:
        x = scores(data[name])
        eta += rng.normal(0, 0.4) * x + (name in numbers) * rng.normal(0, 0.2) * (x**2 - 1)
    terms = [f"s({name})" if name in numbers and rng.random() < 0.7 else name for name in names]
    first, second = scores(data[names[0]]), scores(data[names[1]])
    # Groups differ in their first covariate, as well as in their answers.
    group = pd.qcut(first + rng.normal(size=n), 20, labels=False)
    data = data.assign(group=group, w=rng.lognormal(0, 0.6, n))
    if case in ("clusters", "groups"):
        eta += rng.normal(0, 0.6, 20)[group]
    if case == "groups":
        terms.append("(1 | group)")
    elif case in ("weights", "clusters"):
        settings["design"] = lps.SurveyDesign("w", clusters="group" if case == "clusters" else None)
    elif case == "imputed":
        data[names[0]] = data[names[0]].mask(rng.random(n) < expit(second - 1.3))
        settings["missing"] = lps.Imputation(5)
    elif case == "unequal spread":
        noise *= np.exp(0.2 * first)
    elif case == "crossover":
        eta += 0.5 * first * second
    data["answer"] = np.searchsorted(THRESHOLDS, eta + noise) + 1
    fit = lps.fit(f"answer ~ {' + '.join(terms)}", data, preset="recommended", **settings)
    return any(interaction_notes(solution_of(fit)))


def is_skip(case: str, rng: np.random.Generator) -> bool:
    data = covariates(rng)[0]
    n, x = len(data), scores(data.iloc[:, 0])
    moderate = x.clip(-1.7, 1.7)  # a rare group's score would leave it without any value
    chance = {
        "at random": np.full(n, rng.uniform(0.05, 0.7)),
        "1 log odds per sd": expit(moderate + rng.uniform(-2, 0)),
        "2 log odds per sd": expit(2 * moderate + rng.uniform(-2, 0)),
        "skipped": np.where(x <= np.quantile(x[x < x.max()], rng.uniform(0.2, 0.8)), 0.98, 0.1),
    }[case]
    data = data.assign(answer=rng.integers(1, 6, n), asked=rng.normal(size=n))
    data = data.assign(asked=data["asked"].mask(rng.random(n) < chance))
    spec, values = ModelSpec(*parse_formula("answer ~ asked")), data["asked"].to_numpy()
    return bool(find_skip(spec, as_survey(data), "asked", values, np.ones(n, bool), quick=False))


def rates(part: str, cases: list[str] | None, surveys: int) -> Iterator[str]:
    alarm, known = {
        "interactions": (is_alarmed, CASES),
        "skips": (is_skip, ("at random", "1 log odds per sd", "2 log odds per sd", "skipped")),
    }[part]
    for case in (case for case in known if not cases or case in cases):
        alarms = []
        for seed in range(surveys):
            with suppress(lps.LpsError):
                alarms.append(alarm(case, np.random.default_rng([seed, known.index(case)])))
        yield f"{part}, {case}: {np.mean(alarms):.1%} of {len(alarms)} surveys"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["interactions", "skips"])
    parser.add_argument("--surveys", type=int, default=500)
    parser.add_argument("--cases", nargs="*")
    options = parser.parse_args()
    for part in options.parts:
        for line in rates(part, options.cases, options.surveys):
            print(line, flush=True)
