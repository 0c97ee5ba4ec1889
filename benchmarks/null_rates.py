"""How often does a test reject, or a finding say "clear", when there is nothing to find?

    python -m benchmarks.null_rates [--surveys 1000] [--n 600] [--preset paper] [--designs ...]

Each simulated survey has five answers and two models. In the first nothing is associated with
anything; in the second, a line and a group's level are real, but no bend, difference in shape or
interaction. Clusters have an intraclass correlation of 0.13, and shape the covariates too.
"""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

import lps_core as lps
from lps_core.results.estimates import hypotheses
from lps_core.results.fit import solution_of

THRESHOLDS = np.array([-2.0, -0.7, 0.5, 2.0])
DESIGNS = {"unweighted": 0, "weighted": 0, "15 clusters": 15, "40 clusters": 40}
NOTHING = "nothing ~ s(x) + z + sex + region + (1 | team)"
PARALLEL = "parallel ~ s(x, by=sex) + sex * z"


def simulate(design: str, n: int, seed: int) -> tuple[pd.DataFrame, lps.SurveyDesign | None]:
    rng, count = np.random.default_rng([seed, n]), DESIGNS[design]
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
    # Logistic overall, so that the model is right for the population.
    for name, effect in (
        ("nothing", 0),
        ("parallel", data.x + 0.5 * (data.sex == "M") + 0.2 * data.z),
    ):
        chance = ndtr(shared(0.13))
        data[name] = np.searchsorted(THRESHOLDS, effect + np.log(chance / (1 - chance)))
    if design == "unweighted":
        return data, None
    return data, lps.SurveyDesign(clusters="cluster") if count else lps.SurveyDesign(weights="w")


def outcomes(
    design: str, n: int, seed: int, preset: str, sentences: bool
) -> Iterator[tuple[str, bool]]:
    data, sampling = simulate(design, n, seed)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--n", type=int, default=600)
    parser.add_argument("--preset", default="recommended")
    parser.add_argument("--designs", nargs="*", default=list(DESIGNS), choices=DESIGNS)
    options = parser.parse_args()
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
