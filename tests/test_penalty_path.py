"""The picture between two fits of the path, against a separate fit with that λ fixed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BarycentricInterpolator

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.analysis.study import Study
from lps_core.api.fit import solution_of
from lps_core.figures.frames import frame_of, moving_parts
from lps_core.figures.penalised_term import plain_drawing, stops_along, term_drawing
from lps_core.results.diagnostics.penalty_path import path_through

BETWEEN = [0.012, 0.4, 8, 25, 400, 8e5, np.inf]


def simulated(rows=900, groups=12):
    rng = np.random.default_rng(4)
    x, z, group = rng.uniform(-1, 1, rows), rng.normal(size=rows), rng.integers(groups, size=rows)
    eta = np.sin(3 * x) + rng.normal(0, 0.6, groups)[group] + rng.normal(0, 0.5, groups)[group] * z
    return pd.DataFrame(
        {
            "y": 1 + np.digitize(eta + np.exp(0.3 * x) * rng.logistic(size=rows), [-1, 0, 1.2]),
            "count": rng.negative_binomial(3, 3 / (3 + np.exp(1 + np.sin(3 * x)))),
            "x": x,
            "z": z,
            "group": [f"g{number}" for number in group],
            "half": np.where(group % 2, "odd", "even"),
            "weight": rng.uniform(0.5, 2, rows),
        }
    )


RELAXED = {"family": lps.Ordinal().relaxing(("x",))}
CASES = {
    "curve": ("avoids_internet ~ s(age) + s(education_years)", 0, {}),
    "group's curve": ("y ~ s(x, by=half)", 1, {}),
    "weighted": ("y ~ s(x)", 0, {"design": lps.SurveyDesign(weights="weight")}),
    "counts": ("count ~ s(x)", 0, {"family": lps.NegativeBinomial()}),
    "random intercepts": ("y ~ x + (1 | group)", 0, {}),
    "varying slopes": ("y ~ z + (1 + z || group)", -1, {}),
    "non-proportional slope": ("y ~ x", -1, RELAXED),
    "non-proportional curve": ("y ~ s(x)", -1, RELAXED),
}


def study_of(formula, data, **settings):
    return Study.of(solution_of(lps.fit(formula, data, **settings)), "laplace", 0.95, 0)


def interpolated(values, place):
    """The cubic through the four nearest frames, as in assets/live.js."""
    if place % 1 == 0:
        return values[int(place)]
    nearest = np.arange(-1, 3) + int(place)
    return BarycentricInterpolator(nearest, np.array([values[at] for at in nearest]))(place)


def errors(formula, data, number, settings):
    """The largest errors of a line, band or whisker (in its median sd), and of the edf."""
    automatic = study_of(formula, data, **settings)
    term, (nodes, places) = automatic.model.penalised[number], path_through(BETWEEN)
    found = dict(stops_along(automatic, term, nodes))
    parts = moving_parts([found[node].frame for node in nodes])
    assert len(parts) >= 2
    for penalty, place in zip(BETWEEN, places, strict=True):
        smoothing = replace(automatic.spec.smoothing, fixed={term.name: penalty})
        exact = study_of(formula, data, **settings, smoothing=smoothing)
        drawing = plain_drawing(exact, automatic, term)
        shown = frame_of(term_drawing(exact, automatic, term))
        ends = np.concatenate([t["customdata"] for t in drawing.traces if "customdata" in t])
        # A random effect that is shrunk to nothing has no sd to measure by.
        sd = max(np.median(np.diff(ends)) / 3.92, 1e-4)
        gap = max(np.abs(interpolated(parts[key], place) - shown[key]).max() for key in parts)
        edf = interpolated([found[node].edf for node in nodes], place)
        yield gap / sd, abs(edf - exact.solution.edf(term.at))


@pytest.mark.parametrize("case", CASES)
def test_the_interpolated_picture_agrees_with_the_exact_fit(case):
    formula, number, settings = CASES[case]
    data = lps.read_survey(SAMPLES["attitudes"].path) if case == "curve" else simulated()
    picture, edf = np.max(list(errors(formula, data, number, settings)), axis=0)
    # Effects at each threshold are quantiles of 4,000 draws, whose own standard error is 0.042 sd.
    assert picture < (0.042 if settings is RELAXED else 0.02) and edf < 0.005


def test_a_penalty_beyond_the_sliders_ends_gets_a_fit_of_its_own():
    penalties = [1e-5, 0.01, 1, 1e6, 3e8, np.inf]
    nodes, places = path_through(penalties)
    assert [nodes[round(place)] for place in places] == pytest.approx(penalties)
    assert places == pytest.approx(np.round(places)) and nodes == sorted(nodes)
