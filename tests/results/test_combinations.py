"""Features in pairs, under each posterior method."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import lps_core as lps

FEATURES = ("relaxed", "weights", "imputed", "panel", "counts", "computed")
METHODS = ("laplace", "skew-normal", "skew-t", "refined", "mcmc")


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


def fitted(features):
    survey = lps.read_survey(simulated_panel().to_csv(index=False).encode())
    pay = "log_pay" if "computed" in features else "pay"
    family = lps.Ordinal(nonproportional=["age"] if "relaxed" in features else None)
    return lps.fit(
        f"{'visits' if 'counts' in features else 'answer'} ~ s(age, basis=5) + {pay}"
        + " + (1 | person)" * ("panel" in features),
        survey.compute("log_pay", "log(pay)"),
        preset="recommended",
        family=lps.NegativeBinomial() if "counts" in features else family,
        design=lps.SurveyDesign(weights="w" if "weights" in features else None),
        missing="impute" if "imputed" in features else "drop",
    )


PAIRS = [pair for pair in combinations(FEATURES, 2) if pair != ("relaxed", "counts")]


@pytest.mark.slow
@pytest.mark.parametrize("features", PAIRS, ids="+".join)
def test_every_method_finds_the_effect_of_age(features, monkeypatch):
    monkeypatch.setattr("lps_core.inference.langevin.run_length", lambda *_, **__: (4, 64))
    monkeypatch.setattr("lps_core.inference.importance.sample_size", lambda *_: 512)
    fit = fitted(features)
    assert fit.findings("laplace")["clear"].iloc[0]
    assert fit.tests()["p_value"].iloc[0] < 1e-3
    # The samplers are slow on panels and imputed data, whose own tests cover them.
    methods = METHODS[:3] if {"panel", "imputed"} & set(features) else METHODS
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that such short runs are not trusted
        gaps = [fit.compare("age", 70, 30, method=method).iloc[-1] for method in methods]
    for gap in gaps:
        assert 0 < gap["lower"] < gaps[0]["estimate"] < gap["upper"]
