"""A simulated panel on which every feature can be combined with the others."""

import numpy as np
import pandas as pd

import lps_core as lps
from lps_core.fitting.solution import Solution
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec
from lps_core.survey.new_variables.derived import Computed

FEATURES = ("relaxed", "weights", "imputed", "panel", "counts", "computed")
LOG_PAY = Computed("log_pay", "log(pay)")


def simulated_panel(people=120, waves=2):
    rng, rows = np.random.default_rng(0), people * waves
    person = np.repeat(np.arange(people), waves)
    age, pay = rng.uniform(20, 80, people)[person], rng.lognormal(0, 0.5, rows)
    eta = (age - 50) / 20 + 0.5 * np.log(pay) + rng.normal(0, 0.8, people)[person]
    return pd.DataFrame(
        {
            "answer": np.digitize(eta + rng.logistic(size=rows), [-1.5, 0, 1.5]),
            "visits": rng.negative_binomial(4, 4 / (4 + np.exp(1 + eta / 2))),
            "age": age,
            "pay": np.where(rng.random(rows) < 0.15, np.nan, pay),
            "person": person,
            "w": rng.uniform(0.5, 2, people)[person],
        }
    )


def model_with(features):
    """Counts have no thresholds to relax."""
    formula = (
        f"{'visits' if 'counts' in features else 'answer'} ~ s(age, basis=5)"
        + (" + log_pay" if "computed" in features else " + pay")
        + " + (1 | person)" * ("panel" in features)
    )
    ordinal = lps.Ordinal(nonproportional=["age"] if "relaxed" in features else None)
    return ModelSpec(
        *parse_formula(formula),
        family=lps.NegativeBinomial() if "counts" in features else ordinal,
        design=lps.SurveyDesign(weights="w" if "weights" in features else None),
        preset="recommended",
        imputation=lps.Imputation(count=5) if "imputed" in features else None,
    )


def shorten_samplers(monkeypatch):
    """256 draws, for tests of whether a sampler works. tests/inference checks their accuracy."""
    posterior = Solution.posterior

    def never_lengthened(solution, method, seed=0, at_least=0):
        return posterior(solution, method, seed)

    monkeypatch.setattr(Solution, "posterior", never_lengthened)
    monkeypatch.setattr(
        "lps_core.inference.posteriors.langevin.run_length", lambda *_, **__: (4, 64)
    )
    monkeypatch.setattr("lps_core.inference.posteriors.langevin._WARM_UP", 40)
    monkeypatch.setattr("lps_core.inference.smoothing.penalty_posterior._MONTE_CARLO_NODES", 32)
    monkeypatch.setattr("lps_core.inference.posteriors.importance.sample_size", lambda *_: 256)
