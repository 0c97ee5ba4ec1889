import numpy as np
import pytest

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import solution_of
from lps_core.results.diagnostics import smoothness


def test_the_profile_matches_separate_fits_and_peaks_at_each_rules_choice():
    survey, formula = lps.read_survey(SAMPLES["attitudes"].path), "avoids_internet ~ s(age)"
    solution = solution_of(lps.fit(formula, survey))
    profile = smoothness.penalty_profile(solution, "age")
    rows = profile.iloc[10::25]
    fits = [
        lps.fit(formula, survey, smoothing=lps.Smoothing(fixed={"age": v})) for v in rows.penalty
    ]
    evidence = np.array([fit.log_evidence for fit in fits])
    assert rows.evidence.to_numpy() / rows.evidence.max() == pytest.approx(
        np.exp(evidence - evidence.max()), abs=0.005
    )
    assert rows.edf.to_numpy() == pytest.approx([f.smooths().edf["age"] for f in fits], rel=0.02)
    for rule, penalty in smoothness.selected_penalties(solution, "age").items():
        assert profile.penalty[profile[rule].idxmax()] == pytest.approx(penalty, rel=0.05)
