"""Simulated surveys that several tests share."""

import numpy as np
import pandas as pd
from scipy.special import expit


def survey(seed=0, n=400, cuts=(-1.5, -0.3, 0.8, 2.2)):
    """Answers 1 to 5 from a true proportional-odds model."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "age": rng.integers(18, 86, n).astype(float),
            "income": rng.lognormal(1, 0.4, n),
            "sex": rng.choice(["F", "M"], n),
            "region": rng.choice(list("ABCDEF"), n),
        }
    )
    eta = np.sin(data["age"] / 12) + 0.25 * (data["income"] - 3) + 0.5 * (data["sex"] == "M")
    return data.assign(y=1 + np.searchsorted(cuts, eta + rng.logistic(size=n)))


def with_rare_answer(seed, counts):
    """A small survey with exactly `counts` people in each answer, a curve and a binary term."""
    rng, n = np.random.default_rng(seed), sum(counts)
    x, b = rng.uniform(18, 85, n).round(), rng.random(n) < 0.35
    hidden = np.sin(x / 15) + 0.8 * b + rng.logistic(size=n)
    answers = np.repeat(np.arange(len(counts)), counts)[hidden.argsort().argsort()]
    return pd.DataFrame({"y": answers, "x": x, "b": b})


def panel(seed=0, people=300, waves=2, sd=2.0):
    """Repeated answers: slopes of 1 for x and 0.5 for treated, and each person's own `shift`."""
    rng, person = np.random.default_rng(seed), np.repeat(np.arange(people), waves)
    data = pd.DataFrame({"person": person + 1001, "x": rng.standard_normal(len(person))})
    data["treated"] = rng.integers(0, 2, people)[person]
    data["shift"] = sd * rng.standard_normal(people)[person]
    hidden = data.x + 0.5 * data.treated + data["shift"] + rng.logistic(size=len(data))
    return data.assign(y=1 + np.searchsorted([-3, -1, 1, 3], hidden))


def chances(thresholds, eta):
    """Logit category probabilities along the last axis, written out plainly."""
    below = expit(thresholds - eta[..., None])
    return np.diff(below, axis=-1, prepend=0, append=1)


def quantile_error(table, exact):
    """The largest gap in the 2.5%, 50% and 97.5% quantiles, in the exact posterior's sd."""
    return max(
        np.max(np.abs(np.asarray(table[name]) - exact[name]) / exact["sd"])
        for name in ("lower", "median", "upper")
    )
