"""Simulated surveys in which x goes missing with a high answer and a high z."""

import numpy as np
import pandas as pd
from scipy.special import expit

CUTS = [-1.8, -0.6, 0.6, 1.8]


def survey(n=600, effect=lambda x, z: 0.8 * x + 0.5 * z, seed=0):
    """With nothing missing, and with gaps."""
    rng = np.random.default_rng(seed)
    z, group = rng.normal(size=n), rng.integers(12, size=n)
    x = 0.5 * z + 0.87 * rng.normal(size=n)
    y = np.searchsorted(CUTS, effect(x, z) + rng.logistic(size=n)) + 1
    whole = pd.DataFrame(
        {
            "y": y,
            "x": x,
            "z": z,
            "sex": rng.choice(["f", "m"], n),
            "town": [f"t{each}" for each in group],
            "w": np.exp(0.4 * rng.normal(size=n)),
            "visits": rng.negative_binomial(3, 3 / (3 + np.exp(1 + effect(x, z) / 2))),
        }
    )
    lost = rng.random(n) < expit(-1.2 + 0.8 * (y - 3) + 0.7 * z)
    return whole, whole.assign(x=whole["x"].mask(lost))
