"""A simulated survey, and ways to read figures and tables off a page."""

import json

import numpy as np
import pandas as pd

from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec


def survey_rows(n=400):
    rng = np.random.default_rng(0)
    age, town, male = rng.integers(18, 86, n), rng.integers(0, 12, n), rng.random(n) < 0.5
    eta = ((age - 40) / 25) ** 2 + 0.6 * male + rng.normal(0, 0.5, 12)[town]
    hidden = eta + rng.logistic(size=n)
    return pd.DataFrame(
        {
            "answer": 1 + np.digitize(hidden, [-0.5, 0.6, 1.6, 2.8]),
            "voted": (hidden > 1).astype(int),
            "visits": rng.negative_binomial(4, 4 / (4 + np.exp(eta / 2))),
            "age": age,
            "income": rng.uniform(1e4, 9e4, n).round(),
            "sex": np.where(male, "Male", "Female"),
            "region": rng.choice(["North", "South", "West"], n),
            "town": [f"T{number}" for number in town],
            "weight": rng.uniform(0.5, 2, n),
        }
    )


def model(formula, **settings):
    return ModelSpec(*parse_formula(formula), **settings)


def figures(app):
    return [json.loads(chart.proto.spec) for chart in app.at.get("plotly_chart")]


def table_with(app, heading):
    tables = [each.value.map(lambda cell: cell.replace("\\", "")) for each in app.at.table]
    return next(table for table in tables if heading in table)
