"""Each posterior method's error against a long MCMC run, as a Markdown table.

Run from the project's root: python -m benchmarks.accuracy

The error is the largest over the 2.5%, 50% and 97.5% quantiles of every γ, in posterior sd. With
LPS_REFERENCE_DIR set, the paper's data are added, against the NUTS draws summarised there.
"""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from tests.simulated import quantile_error, with_rare_answer

METHODS = ("laplace", "skew-normal-uncorrected", "skew-normal", "skew-t", "refined", "mcmc")
LONG_RUN = 400_000


def long_run(fit: lps.Fit) -> pd.DataFrame:
    draws = fit.draws(LONG_RUN, "mcmc", seed=1).iloc[:, : len(fit.coefficients())]
    quantiles = draws.quantile([0.025, 0.5, 0.975]).set_axis(["lower", "median", "upper"])
    return quantiles.T.assign(sd=draws.std())


def cases() -> Iterator[tuple[str, lps.Fit, object]]:
    if folder := os.environ.get("LPS_REFERENCE_DIR"):
        expected = json.loads((Path(folder) / "expected.json").read_text())["wallonia"]
        data = pd.read_csv(Path(folder) / "ess2018_belgium.csv").query(expected["rows"])
        yield (
            "The paper's data, n = 552",
            lps.fit(expected["formula"], data),
            expected["exact_posterior"],
        )
    for where, counts in {
        "lowest": [2, 38, 40, 25, 15],
        "middle": [40, 35, 2, 28, 15],
        "top": [55, 38, 15, 10, 2],
    }.items():
        fit = lps.fit("y ~ s(x) + b", with_rare_answer(10, counts))
        yield f"Simulated, n = 120, 2 people in the {where} category", fit, long_run(fit)
    survey = lps.read_survey(SAMPLES["counts"].path)
    fit = lps.fit("calls ~ s(day)", survey, family=lps.NegativeBinomial())
    yield "The simulated count sample, n = 120", fit, long_run(fit)


def main() -> None:
    print(f"| Data | {' | '.join(METHODS)} |\n| --- |" + " ---: |" * len(METHODS))
    for title, fit, exact in cases():
        errors = (quantile_error(fit.coefficients(method), exact) for method in METHODS)
        print(f"| {title} | {' | '.join(f'{error:.2f}' for error in errors)} |")


if __name__ == "__main__":
    main()
