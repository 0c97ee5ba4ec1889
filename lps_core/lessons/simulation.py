"""Simulated answers to a five-point question."""

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.model.families import Ordinal

ANSWERS = ("Disagree strongly", "Disagree", "Neutral", "Agree", "Agree strongly")
SCALE = Ordinal(order=ANSWERS)
YOUNGEST, OLDEST = 20, 80
THRESHOLDS = (-2.2, -0.7, 0.5, 2.2)


def ages(count: int) -> Floats:
    return np.linspace(YOUNGEST, OLDEST, count)


def survey(age: Floats, effect: Floats, seed: int, scale: Floats | float = 1.0) -> pd.DataFrame:
    """A table of age and answer, where an answer is `effect + scale · ε` cut at `THRESHOLDS`.

    ε is standard logistic. `age` and `effect` have shape (people,), and `scale` may have too.
    """
    hidden = effect + scale * np.random.default_rng(seed).logistic(size=len(age))
    answers = np.array(ANSWERS)[np.searchsorted(THRESHOLDS, hidden)]
    return pd.DataFrame({"age": age, "answer": answers})
