"""Features in pairs and all together, under each posterior method."""

from itertools import combinations

import pytest

import lps_core as lps
from lps_core.api.fit import fit_model
from lps_core.model.spec import METHODS
from tests.features import FEATURES, LOG_PAY, model_with, shorten_samplers, simulated_panel

PAIRS = [pair for pair in combinations(FEATURES, 2) if pair != ("relaxed", "counts")]
ALL = [tuple(name for name in FEATURES if name != left) for left in ("relaxed", "counts")]


@pytest.mark.filterwarnings("ignore::UserWarning")  # that such short runs are not trusted
@pytest.mark.parametrize("features", PAIRS + ALL, ids="+".join)
def test_every_method_finds_the_effect_of_age(features, monkeypatch):
    shorten_samplers(monkeypatch)
    survey = lps.read_survey(simulated_panel().to_csv(index=False).encode())
    fit = fit_model(model_with(features), survey.compute(LOG_PAY.name, LOG_PAY.expression))
    assert fit.findings()["clear"].iloc[0]
    assert fit.tests()["p_value"].iloc[0] < 1e-3
    gaps = [fit.compare("age", 70, 30, method=method).iloc[-1] for method in METHODS]
    for gap in gaps:
        assert 0 < gap["lower"] < gaps[0]["estimate"] < gap["upper"]
