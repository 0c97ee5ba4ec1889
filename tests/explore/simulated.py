"""A simulated survey in which the first questions go with age, and the rest do not."""

import numpy as np
import pandas as pd

# Each spans about one logit, with t from -1 to 1: a rise, a fall, a U and a late rise.
SHAPES = (lambda t: 0.5 * t, lambda t: -0.5 * t, lambda t: t**2 - 0.3, lambda t: np.maximum(t, 0))


def many_questions(rows=2000, count=200, real=20, seed=0):
    """Answers share a trait and go with gender, and one in fifty is missing."""
    rng = np.random.default_rng(seed)
    age, female = rng.integers(18, 91, rows), rng.integers(0, 2, rows)
    trait, answers = rng.normal(0, 0.6, rows), {}
    for number in range(count):
        hidden = trait + rng.normal(0, 0.3) * female + rng.logistic(size=rows)
        if number < real:
            hidden += SHAPES[number % len(SHAPES)]((age - 54) / 36)
        answer = np.digitize(hidden, np.array([-2, -0.7, 0.5, 1.9]) + rng.normal(0, 0.4)) + 1.0
        answers[f"q{number + 1}"] = np.where(rng.random(rows) < 0.02, np.nan, answer)
    people = {"age": age, "gender": np.where(female, "Female", "Male")}
    return pd.DataFrame(people | answers, copy=False)
