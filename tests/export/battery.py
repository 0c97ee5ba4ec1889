"""A simulated battery of five items, of which the first runs the other way."""

import numpy as np
import pandas as pd


def battery(n=900):
    rng = np.random.default_rng(3)
    age, female = rng.integers(18, 76, n), rng.random(n) < 0.55
    schooling = np.clip(rng.integers(0, 3, n) + female * rng.integers(0, 2, n), 0, 2)
    trait = 0.015 * (age - 45) + 0.35 * female + 0.25 * schooling + rng.normal(size=n)
    items = 1 + np.digitize(trait + rng.normal(0, 0.9, (5, n)), [-1.6, -0.8, 0, 0.8, 1.6])
    items[0] = 7 - items[0]
    education = np.array(["Primary", "Secondary", "Tertiary"], object)[schooling]
    education[:70] = None
    return pd.DataFrame(
        {f"A{number}": item for number, item in enumerate(items, 1)}
        | {"gender": np.where(female, "Female", "Male"), "age": age, "education": education}
    )
