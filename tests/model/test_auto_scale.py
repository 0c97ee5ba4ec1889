import numpy as np

from lps_core.model.scales import scale_for


def test_a_standardised_score_keeps_its_own_scale_and_an_income_with_debts_does_not():
    for seed in range(20):
        scores = np.random.default_rng(seed).normal(size=1000 * (1 + seed))
        assert scale_for(scores, "auto").name == "linear"
        assert scale_for(np.exp(9 + scores) - 1000, "auto").name == "log"
