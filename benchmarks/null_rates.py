"""How often does a test reject, or a finding say "clear", when there is nothing to find?

    python -m benchmarks.null_rates [--surveys 1000] [--n 600] [--preset paper] [--designs ...]
    python -m benchmarks.null_rates --real [--surveys 500] [--designs ...] [--sources ...]

Each simulated survey has five answers and two models. In the first nothing is associated with
anything; in the second, a line and a group's level are real, but no bend, difference in shape or
interaction. Clusters have an intraclass correlation of 0.13, and shape the covariates too.

With `--real`, the covariates are rows drawn from the public data sets in
`$LPS_REFERENCE_DIR/../corpus`: skewed, heaped, and with small groups. Answers are still simulated.
"""

import argparse
import os
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import zscore

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.common.errors import SeparationError
from lps_core.model.scales import scale_for
from lps_core.results.estimates import hypotheses

THRESHOLDS = np.array([-2.0, -0.7, 0.5, 2.0])
DESIGNS = {"unweighted": 0, "weighted": 0, "15 clusters": 15, "40 clusters": 40}
NOTHING = "nothing ~ s(x) + z + sex + region + (1 | team)"
PARALLEL = "parallel ~ s(x, by=sex) + sex * z"
# For each source, its file and the columns that stand for x, z, sex, region and team.
SOURCES = {
    "income": ("NMES1988", "income", "age", "gender", "region", "school"),
    "old age": ("NMES1988", "age", "income", "medicaid", "school", "region"),
    "age bands": ("Affairs", "age", "yearsmarried", "children", "occupation", "rating"),
    "care hours": ("efc", "c12hour", "barthtot", "e16sex", "e15relat", "e17age"),
    "distance": ("CollegeDistance", "distance", "unemp", "fcollege", "ethnicity", "education"),
    "interview": ("politicalInformation", "length", "age", "govt", "y", "age"),
}


def corpus() -> Path | None:
    reference = os.environ.get("LPS_REFERENCE_DIR")
    folder = Path(reference or ".").parent / "corpus"
    return folder if reference and (folder / "index.json").exists() else None


@cache
def real_covariates(source: str) -> pd.DataFrame:
    """A source's complete rows under the simulation's names, in order of x."""
    name, *columns = SOURCES[source]
    rows = pd.read_csv(f"{corpus()}/{name}.csv")[columns].dropna()
    rows = rows.set_axis(["x", "z", "sex", "region", "team"], axis=1)
    rows["sex"] = np.where(rows.sex == rows.sex.mode()[0], "M", "F")  # "F" is the smaller group
    rows["region"] = "r" + rows.region.astype(str)
    return rows.sample(frac=1, random_state=0).sort_values("x", kind="stable")


def simulate(
    design: str, n: int, seed: int, source: str | None = None
) -> tuple[pd.DataFrame, lps.SurveyDesign | None]:
    rng, count = np.random.default_rng([seed, n, *(source or "").encode()]), DESIGNS[design]
    cluster = rng.integers(0, max(count, 1), n)

    def shared(share: float) -> np.ndarray:
        share = share if count else 0.0
        between = rng.standard_normal(max(count, 1))[cluster]
        return np.sqrt(share) * between + np.sqrt(1 - share) * rng.standard_normal(n)

    data = pd.DataFrame(
        {
            "x": ndtr(shared(0.3)),
            "z": shared(0.3),
            "sex": rng.choice(["F", "M"], n),
            "region": np.array(list("ABCDEFGHIJKL"))[(12 * ndtr(shared(0.1))).astype(int)],
            "team": rng.integers(0, 20, n),
            "cluster": cluster,
            "w": rng.lognormal(0, 0.6, n),
        }
    )
    line, slope = data.x, data.z
    if source:
        rows = real_covariates(source)
        data = data.assign(**rows.iloc[(len(rows) * data.x).astype(int)].reset_index(drop=True))
        # The effects are as large as the simulated covariates', and straight on the curve's scale.
        x = data.x.to_numpy(float)
        line = scale_for(x, "auto")(x)
        line, slope = 0.5 + zscore(line) / np.sqrt(12), zscore(data.z)
    # Logistic overall, so that the model is right for the population.
    for name, effect in (
        ("nothing", 0),
        ("parallel", line + 0.5 * (data.sex == "M") + 0.2 * slope),
    ):
        chance = ndtr(shared(0.13))
        data[name] = np.searchsorted(THRESHOLDS, effect + np.log(chance / (1 - chance)))
    if design == "unweighted":
        return data, None
    return data, lps.SurveyDesign(clusters="cluster") if count else lps.SurveyDesign(weights="w")


def outcomes(
    design: str, n: int, seed: int, preset: str, sentences: bool, source: str | None = None
) -> Iterator[tuple[str, bool]]:
    data, sampling = simulate(design, n, seed, source)
    nothing, parallel = (
        lps.fit(f, data, design=sampling, preset=preset) for f in (NOTHING, PARALLEL)
    )
    p = nothing.tests().set_index(["term", "hypothesis"])["p_value"]
    kinds = {
        "x": "curve",
        "z": "slope",
        "sex": "2 groups",
        "region": "12 groups",
        "team": "random intercept",
    }
    for term, kind in kinds.items():
        yield f"Any association: {kind}", p[term, hypotheses.ANY] < 0.05
    yield "A curve's p-value in `smooths()`", nothing.smooths()["p_value"]["x"] < 0.05
    q = parallel.tests().set_index(["term", "hypothesis"])["p_value"]
    yield "A line bends", q["x:sex[F]", hypotheses.BENDS] < 0.05
    yield "Parallel shapes differ", q["x:sex", hypotheses.SHAPES] < 0.05
    yield "Slopes differ", q["sex:z", hypotheses.INTERACTION] < 0.05
    odds = nothing.proportional_odds()["p_value"]
    yield "Proportional odds: curve", odds["x"] < 0.05
    yield "Proportional odds: 12 groups", odds["region"] < 0.05
    yield (
        "Any term called non-proportional",
        any(each.matters for each in solution_of(nothing).screened.values()),
    )
    if sentences:
        found = nothing.findings("laplace").set_index("term")["clear"]
        assert all(found[term] == (p[term, hypotheses.ANY] < 0.05) for term in kinds)


def null_rates(designs: list[str], n: int, surveys: int, preset: str) -> pd.DataFrame:
    """A finding's "clear" is its term's test, which the first surveys of each design confirm."""
    rates = {
        design: pd.DataFrame(
            [dict(outcomes(design, n, seed, preset, seed < 20)) for seed in range(surveys)]
        ).mean()
        for design in designs
    }
    return (100 * pd.DataFrame(rates)).round(1)


def real_null_rates(design: str, source: str, n: int, surveys: int, preset: str) -> pd.Series:
    """Of surveys that can be fitted: a tiny group that gives only an end answer is refused."""
    rows, refused = list[dict[str, bool]](), 0
    while len(rows) < surveys:
        try:
            rows.append(dict(outcomes(design, n, len(rows) + refused, preset, False, source)))
        except SeparationError:
            refused += 1
    rates = (100 * pd.DataFrame(rows).mean()).round(1)
    return pd.concat([rates, pd.Series({"Further surveys, refused": refused})])


def power(n: int, surveys: int) -> pd.DataFrame:
    """Per cent of surveys in which a true straight line is found, as a slope and as a curve."""
    rows = []
    for size in (2.0, 2.8):  # in standard errors
        for seed in range(surveys):
            rng = np.random.default_rng([seed, n])
            x = rng.random(n)
            y = np.searchsorted(THRESHOLDS, 6.2 * size / np.sqrt(n) * x + rng.logistic(size=n))
            fits = (
                lps.fit(f, pd.DataFrame({"x": x, "y": y}), preset="recommended")
                for f in ("y ~ x", "y ~ s(x)")
            )
            rows.append((size, *(100 * (fit.tests()["p_value"][0] < 0.05) for fit in fits)))
    return pd.DataFrame(rows, columns=["size", "slope", "curve"]).groupby("size").mean()


def aic_preference(n: int, surveys: int) -> pd.Series:
    """Per cent of surveys in which AIC prefers a random intercept that is not there."""
    rows = []
    for seed in range(surveys):
        data, row = simulate("unweighted", n, seed)[0], {}
        for preset in ("paper", "recommended"):
            fits = {
                f: lps.fit(f"nothing ~ {f}", data, preset=preset) for f in ("z", "z + (1 | team)")
            }
            change = lps.compare_models(fits)[["aic", "conditional_aic"]].diff().iloc[1]
            row |= {(preset, name): 100 * (value < -1e-6) for name, value in change.items()}
        rows.append(row)
    rates = pd.DataFrame(rows).mean().round(1)
    return rates.set_axis(pd.MultiIndex.from_tuples(list(rates.index)))


def print_real(options: argparse.Namespace) -> None:
    if corpus() is None:
        print("Skipped: there is no corpus beside the folder that LPS_REFERENCE_DIR names.")
        return
    for design, source in product(options.designs, options.sources):
        rates = real_null_rates(design, source, options.n, options.surveys, options.preset)
        print(f"\n{source}, {design}\n{rates.to_string()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--n", type=int, default=600)
    parser.add_argument("--preset", default="recommended")
    parser.add_argument("--designs", nargs="*", default=list(DESIGNS), choices=DESIGNS)
    parser.add_argument("--real", action="store_true")
    parser.add_argument("--sources", nargs="*", default=list(SOURCES), choices=SOURCES)
    options = parser.parse_args()
    if options.real:
        print_real(options)
        return
    print(
        null_rates(options.designs, options.n, options.surveys, options.preset).to_string(),
        flush=True,
    )
    if "unweighted" in options.designs:
        print(
            power(options.n, options.surveys), aic_preference(options.n, options.surveys), sep="\n"
        )


if __name__ == "__main__":
    main()
