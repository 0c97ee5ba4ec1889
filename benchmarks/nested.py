"""How often does the test of nested models reject, when what was added has no effect?

    python -m benchmarks.nested [--surveys 300] [--n 600]

The surveys are simulated, with five answers and correlated covariates. The answers rise with x in
a straight line, and differ by sex. Under the design there are 40 clusters, which shape the answers
and the covariates, and unequal weights. Models are fitted under the recommended preset.
"""

import argparse

import numpy as np
import pandas as pd

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.results.estimates.nested import nested_test

SMALL = "y ~ x + sex"
# By what is added: the smaller and the larger model, each with its non-proportional terms.
CASES = {
    "a line and a factor": ((SMALL, None), (f"{SMALL} + z + region", None)),
    "a curve and a factor": ((SMALL, None), (f"{SMALL} + s(z) + region", None)),
    "a bend": ((SMALL, None), ("y ~ s(x) + sex", None)),
    "curves by sex": (("y ~ s(x) + sex", None), ("y ~ s(x, by=sex) + sex", None)),
    "two non-proportional terms": ((f"{SMALL} + z", []), (f"{SMALL} + z", ["x", "z"])),
    "a random intercept and a line": ((SMALL, None), (f"{SMALL} + z + (1 | street)", None)),
}


def simulate(n: int, seed: int, *, designed: bool) -> tuple[pd.DataFrame, lps.SurveyDesign]:
    rng = np.random.default_rng(seed)
    cluster = np.arange(n) % 40
    shared = designed * rng.normal(0, 0.7, (3, 40))[:, cluster]
    x, sex = rng.normal(size=n) + shared[0], rng.choice(["F", "M"], n)
    hidden = 0.5 * x + 0.5 * (sex == "M") + shared[1] + rng.logistic(size=n)
    data = pd.DataFrame(
        {
            "y": 1 + np.digitize(hidden, [-1.5, -0.4, 0.7, 1.9]),
            "x": x,
            "z": 0.7 * x + rng.normal(0, 0.7, n) + shared[2],
            "sex": sex,
            "region": rng.choice(["East", "North", "South", "West"], n),
            "street": rng.choice([f"S{number}" for number in range(15)], n),
            "cluster": cluster,
            "weight": rng.lognormal(0, 0.5, n),
        }
    )
    return data, lps.SurveyDesign("weight", None, "cluster") if designed else lps.SurveyDesign()


def p_value(case: str, data: pd.DataFrame, design: lps.SurveyDesign) -> float:
    fits = (
        lps.fit(
            formula,
            data,
            family=lps.Ordinal(nonproportional=varying),
            design=design,
            preset="recommended",
        )
        for formula, varying in CASES[case]
    )
    test = nested_test(*map(solution_of, fits))
    assert test is not None
    return test.p_value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=300)
    parser.add_argument("--n", type=int, default=600)
    options = parser.parse_args()
    print("| Added | Rejected at 5% | Under the design |\n| --- | --- | --- |")
    for case in CASES:
        rates = (
            np.mean(
                [
                    p_value(case, *simulate(options.n, seed, designed=designed)) < 0.05
                    for seed in range(options.surveys)
                ]
            )
            for designed in (False, True)
        )
        print(f"| {case} |", *(f"{rate:.1%} |" for rate in rates), flush=True)


if __name__ == "__main__":
    main()
