"""Fit many small, awkward simulated surveys, and count how each one ends.

Run from the project's root: python -m benchmarks.awkward [--count 2000]
"""

import argparse
import re
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.survey import as_survey

FORMULAS = (
    "y ~ s(x)",
    "y ~ s(x) + s(z)",
    "y ~ s(x) + z + g",
    "y ~ s(x, by=b)",
    "y ~ s(x, basis=20, order=3) + b",
    "y ~ s(x, basis=5, order=1) + z",
    "y ~ x * b + g",
    "y ~ s(x) + (1 | g)",
)
# The samplers take seconds, so they come seldom.
METHODS = (*("laplace", "skew-normal", "skew-t") * 3, "refined", "refined", "mcmc")
DESIGNS = (None, None, lps.SurveyDesign(weights="w"), lps.SurveyDesign("w", clusters="psu"))
PRIORS = (lps.GammaPrior(), lps.GammaPrior(1e-4, 1e-4), lps.HalfCauchyPrior())


def covariate(rng: np.random.Generator, n: int) -> np.ndarray:
    kinds = (
        lambda: rng.uniform(18, 90, n).round(),
        lambda: rng.lognormal(10, 1.5, n),
        lambda: rng.poisson(1.5, n).astype(float),
        lambda: np.where(rng.random(n) < 0.7, 0.0, rng.exponential(1e-3, n)),
        lambda: rng.standard_t(2, n),
    )
    return kinds[rng.integers(len(kinds))]()


def awkward_survey(seed: int, mixed: bool) -> tuple[str, pd.DataFrame, dict]:
    """A formula, data and settings: n from 30, rare answers, skewed covariates and ties.

    Odd seeds take the recommended preset, and some of those a relaxed term or a survey design.
    A `mixed` one may also have gaps to impute, a panel or a computed variable.
    """
    rng = np.random.default_rng(seed)
    n = int(30 * 10 ** rng.random())
    x, z, b = covariate(rng, n), covariate(rng, n), rng.random(n) < rng.uniform(0.08, 0.5)
    g = rng.choice(5, n, p=rng.dirichlet(np.full(5, 2.0)))
    position = pd.Series(x).rank(pct=True).to_numpy()
    eta = rng.exponential(1.0) * np.sin(rng.uniform(1, 8) * position) + rng.normal() * b
    eta += rng.normal(0, 0.5, 5)[g]
    family: lps.Ordinal | lps.NegativeBinomial
    if rng.random() < 0.15:
        size, mean = rng.lognormal(1.5, 1.5), np.exp(eta + rng.normal(0.5, 1))
        y, family = rng.negative_binomial(size, size / (size + mean)), lps.NegativeBinomial()
    else:
        shares = rng.dirichlet(np.full(rng.choice([2, 3, 5, 7, 11]), 0.8))
        hidden = eta + rng.logistic(size=n)
        y = np.searchsorted(np.quantile(hidden, np.cumsum(shares)[:-1].clip(0, 1)), hidden)
        family = lps.Ordinal(link=str(rng.choice(["logit", "logit", "probit", "cloglog"])))
    data = pd.DataFrame({"y": y, "x": x, "z": z, "b": b, "g": np.array(list("ABCDE"))[g]})
    rule = str(rng.choice(["posterior", "log-posterior", "evidence"]))
    smoothing = lps.Smoothing(prior=PRIORS[rng.integers(3)], select=rule)
    formula = FORMULAS[rng.integers(len(FORMULAS))]
    settings: dict = {"family": family, "smoothing": smoothing}
    if seed % 2:
        settings = {"family": family, "preset": "recommended"}
        if isinstance(family, lps.Ordinal) and rng.random() < 0.5:
            settings["family"] = replace(family, nonproportional=["x"])
        data["w"], data["psu"] = rng.lognormal(0, 0.7, n), rng.integers(0, 15, n)
        settings["design"] = DESIGNS[rng.integers(len(DESIGNS))]
    if mixed:
        if rng.random() < 0.5:
            settings["missing"] = lps.Imputation(count=5)
            for name in ("x", "z", "g"):
                data[name] = data[name].mask(
                    (rng.random(n) < rng.uniform(0, 0.3)) & (data.index > 1)
                )
        if rng.random() < 0.4:
            data["id"] = np.arange(n) // rng.integers(2, 5)
            data["psu"], formula = data["id"] % 15, f"{formula} + (1 | id)"
        if rng.random() < 0.4:
            formula += " + made"
    return formula, data, settings


def outcome(seed: int, mixed: bool = False) -> str:
    """How one survey ends. Anything but a converged fit or an LpsError raises."""
    formula, table, settings = awkward_survey(seed, mixed)
    data = as_survey(table).compute("made", "sqrt(abs(z))")
    method = METHODS[seed // 4 % len(METHODS)] if mixed else "skew-normal"
    try:
        fit = lps.fit(formula, data, **settings)
    except lps.SeparationError:
        weak = lps.NormalPrior(0, 2.5, standardised=True)
        check(lps.fit(formula, data, prior=weak, **settings), data.data, method)
        return "SeparationError, then a converged fit under the weak prior"
    except lps.LpsError as error:
        return type(error).__name__
    check(fit, data.data, method)
    return "converged fit, with a warning" if any(n.warning for n in fit.notes) else "converged fit"


def check(fit: lps.Fit, data: pd.DataFrame, method: str) -> None:
    mode = solution_of(fit).mode
    there = mode.problem.likelihood.expand(mode.point)
    gradient = there.score + mode.problem.log_prior(mode.point, mode.log_penalties)[1]
    if not gradient @ mode.covariance @ gradient < 1e-6:
        raise AssertionError("The reported mode is not one.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that a sampler cannot be trusted here
        tables = [fit.coefficients(method), fit.smooths().drop(columns="penalty")]
    if fit.categories:
        tables.append(fit.predict(data.head(2))[["estimate", "lower", "upper"]])
    if not all(np.isfinite(table.to_numpy()).all() for table in tables):
        raise AssertionError("A table holds a number that is not finite.")
    if fit.spec.preset == "recommended":
        tests, sentences = fit.tests(), " ".join(fit.findings()["sentence"])
        if not tests["p_value"].dropna().between(0, 1).all() or re.search(
            r"\b(nan|inf)\b", sentences
        ):
            raise AssertionError("A test or a sentence holds a number that makes no sense.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    warnings.simplefilter("error")
    counts = Counter(outcome(seed, seed % 4 == 3) for seed in range(parser.parse_args().count))
    print("| Outcome | Surveys |\n| --- | ---: |")
    for name, count in counts.most_common():
        print(f"| {name} | {count:,} |")


if __name__ == "__main__":
    main()
