import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.model.suggestions.weights import weight_candidates
from lps_core.survey import as_survey

N = 600


def labelled(**columns):
    """Each column is its values, or its label and its values."""
    rng = np.random.default_rng(5)
    columns = {"view": rng.integers(1, 6, N), "age": rng.integers(18, 90, N), **columns}
    pairs = {name: c if isinstance(c, tuple) else ("", c) for name, c in columns.items()}
    survey = as_survey(pd.DataFrame({name: values for name, (_, values) in pairs.items()}))
    for name, (label, _) in pairs.items():
        survey = survey.label(name, label)
    return survey


def spread(mean=1.0, seed=0):
    values = np.random.default_rng(seed).lognormal(0, 0.6, N)
    return values * mean / values.mean()


def measured(mean, sd, decimals=1):
    return np.random.default_rng(1).normal(mean, sd, N).round(decimals)


def offer(survey):
    fit = lps.fit("view ~ age", survey)
    [note] = [note for note in fit.notes if note.kind == "unused-weights"]
    return Analysis(fit.spec), note


@pytest.mark.parametrize(
    ("name", "label", "values"),
    [
        ("V200010b", "Full sample post-election weight", spread()),
        ("V200010a", "", spread()),
        ("pspwght", "Post-stratification weight including design weight", spread(0.97)),
        ("wtssall", "Weight variable", np.resize([0.43, 0.86, 1.72, 2.58], N)),
        ("WTMEC2YR", "Full sample 2 year MEC exam weight", spread(35_000).round(2)),
        ("w1", "WEIGHT RESULT FROM TARGET", spread(1.02)),
        ("w1", "", spread(1.02).round(2)),
        ("wex", "WEIGHT EXTRAPOLATED POPULATION AGED 15+", spread(9000)),
        ("S017", "Weight", spread().round(2)),
        ("PWGTP", "", spread(90).round()),
        ("gewicht", "", spread(70).round(1)),
        ("waga", "", spread()),
    ],
)
def test_a_sampling_weight_is_known(name, label, values):
    assert weight_candidates(labelled(**{name: (label, values)})) == [name]


@pytest.mark.parametrize(
    ("name", "label", "values"),
    [
        ("v9", "Weight in kg", measured(75, 12)),
        ("BMXWT", "Weight (kg)", spread(50).round(1)),
        ("weight", "", measured(75, 12)),
        ("weight", "", measured(170, 30, 0)),
        ("peso", "", measured(150, 25, 0) / 2.20462),
        ("bwt", "", measured(3300, 500, 0)),
        ("q7", "Times that you tried to lose weight", np.arange(N) % 6),
        ("q8", "How much weight do you give to the news?", np.arange(N) % 5 + 1),
        ("repwt1", "Replicate weight 1", spread()),
        ("ratio", "", spread(1.05)),
        ("w1_score", "", measured(3, 0.5)),
    ],
)
def test_other_columns_are_not_offered(name, label, values):
    assert weight_candidates(labelled(**{name: (label, values)})) == []


def test_a_weight_beside_a_height_is_a_body_unless_it_is_scaled():
    height = measured(120, 20)
    assert weight_candidates(labelled(wgt=spread(25).round(1), hgt=height)) == []
    assert weight_candidates(labelled(wgt=spread(), hgt=height)) == ["wgt"]


def test_the_complete_weight_comes_first_and_replicates_are_left_out():
    survey = labelled(
        dweight=("Design weight", spread()),
        pspwght=("Post-stratification weight including design weight", spread(seed=1)),
        pweight=("Population size weight", np.resize([0.2, 2.9], N)),
        anweight=("Analysis weight", spread(0.6)),
    )
    assert weight_candidates(survey) == ["anweight", "pspwght", "dweight", "pweight"]
    replicates = {f"PWGTP{i or ''}": spread(90, i).round() for i in range(20)}
    assert weight_candidates(labelled(**replicates)) == ["PWGTP"]


@pytest.mark.parametrize(
    ("strata", "clusters"),
    [
        (("stratum", ""), ("psu", "")),
        (("vstrat", ""), ("vpsu", "")),
        (("SDMVSTRA", ""), ("SDMVPSU", "")),
        (("v3", "Full sample variance stratum"), ("v2", "Full sample variance unit")),
    ],
)
def test_one_click_brings_the_whole_design(strata, clusters):
    survey = labelled(
        social=("Social stratum", np.arange(N) % 3),
        weight=spread(),
        **{clusters[0]: (clusters[1], np.arange(N) % 2 + 1)},
        **{strata[0]: (strata[1], np.arange(N) // 15)},
    )
    analysis, note = offer(survey)
    [remedy] = note.remedies
    mended = analysis.mended(remedy)
    assert mended.model.design == lps.SurveyDesign("weight", strata[0], clusters[0])
    assert eval(remedy.call.removeprefix("design=")) == mended.model.design
    assert not [note for note in lps.Fit(mended.solve(survey)).notes if note.warning]


def test_only_the_part_of_a_design_that_can_be_fitted_is_offered():
    lonely = np.minimum(np.arange(N) // 15, 38) + (np.arange(N) == N - 1)
    for psu, clusters in ((np.arange(N) % 2, None), (lonely * 2 + np.arange(N) % 2, "psu")):
        analysis, note = offer(labelled(weight=spread(), psu=psu, stratum=lonely))
        assert analysis.mended(note.remedies[0]).model.design == lps.SurveyDesign(
            "weight", clusters=clusters
        )


def test_a_weight_with_gaps_says_whom_it_drops():
    survey = labelled(weight=np.where(np.arange(N) < 50, np.nan, spread()))
    analysis, note = offer(survey)
    assert "drops 50 rows" in note.remedies[0].label
    assert lps.Fit(analysis.mended(note.remedies[0]).solve(survey)).n == N - 50
