"""Cases in which a number could mislead without a word."""

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.survey import as_survey
from tests.simulated import survey


def warnings_of(fit):
    return " ".join(note for note in fit.notes if note.warning)


def test_a_normal_prior_that_pulls_on_an_uncentred_covariate():
    data = survey(n=150).assign(born=lambda d: 2020 - d["age"])
    assert "noticeably changes" in warnings_of(lps.fit("y ~ born", data, prior=lps.NormalPrior()))
    assert not warnings_of(lps.fit("y ~ sex", data, prior=lps.NormalPrior()))


def test_averaging_under_a_prior_that_favours_straight_lines():
    def averaged(prior):
        return lps.fit("y ~ s(age)", survey(), smoothing=lps.Smoothing(prior, average=True))

    assert "favours straight lines" in warnings_of(averaged(lps.GammaPrior()))
    assert not warnings_of(averaged(lps.ExponentialPrior()))


@pytest.mark.parametrize("term", ["region", "(1 | region)"])
def test_a_group_within_one_cluster_gets_no_claim(term):
    fit = lps.fit(f"y ~ sex + {term}", survey(), design=lps.SurveyDesign(clusters="region"))
    assert 'In "region", "A", "B"' in warnings_of(fit)
    assert "cannot tell" in fit.findings().set_index("term").loc["region", "sentence"]


def test_a_filter_selects_a_subpopulation():
    data = survey().assign(stratum=np.arange(400) // 40, psu=np.arange(400) // 20)
    inside = (data["psu"] != 3) & (data["age"] > 30)
    design = lps.SurveyDesign(strata="stratum", clusters="psu")
    filtered = as_survey(data.assign(inside=inside * 1)).filter("inside", keep=[1])
    blanked = data.assign(y=data["y"].where(inside))
    first, second = (
        lps.fit("y ~ age", rows, design=design).coefficients() for rows in (filtered, blanked)
    )
    pd.testing.assert_frame_equal(first, second)


def test_top_coding_keeps_the_numbers():
    data = survey()
    merged = as_survey(data).recode("age", merge={"80+": range(80, 86)})
    capped = data.assign(age=data["age"].clip(upper=80))
    fit, expected = lps.fit("y ~ age", merged), lps.fit("y ~ age", capped)
    pd.testing.assert_frame_equal(fit.coefficients(), expected.coefficients())
    pd.testing.assert_frame_equal(
        fit.predict({"age": [83, 45.5]}), expected.predict({"age": [80, 45.5]})
    )
    assert 'In "age", "80+" counts as 80.' in fit.notes


def test_labels_that_are_other_numbers_than_their_codes(tmp_path):
    import pyreadstat

    data = survey(n=1500).assign(lr=lambda d: (d["income"].rank(pct=True) * 10.99).astype(int) + 1)
    labels = {"lr": {code: str(code - 1) for code in range(1, 12)}}
    pyreadstat.write_sav(data, tmp_path / "a.sav", variable_value_labels=labels)
    labelled = lps.read_survey(tmp_path / "a.sav")
    fit = lps.fit("y ~ s(lr)", labelled)
    expected = lps.fit("y ~ s(lr)", data).predict(data.head(30))
    pd.testing.assert_frame_equal(fit.predict(labelled.data.head(30)), expected)
    assert " is 9 " in fit.findings()["sentence"][0]
    assert any('"0" counts as 1' in note for note in fit.notes)


@pytest.mark.parametrize(
    ("answers", "kept"),
    [
        (["Does not apply", "Applies somewhat", "Certainly applies"], 3),
        (["Niet van toepassing", "Een beetje van toepassing", "Duidelijk van toepassing"], 3),
        (["Does not apply at all", "Applies somewhat", "Applies fully", "Not applicable"], 3),
        (["Never", "Sometimes", "Often", "Does not apply"], 3),
    ],
)
def test_does_not_apply_is_an_answer_only_on_a_scale_of_applying(answers, kept):
    data = pd.DataFrame({"y": pd.Categorical(answers * 10, answers, ordered=True)})
    assert lps.fit("y ~ 1", data).categories == answers[:kept]


def test_separation_at_the_reference_names_the_reference():
    data = survey()
    data.loc[data["region"] == "A", "y"] = 5
    with pytest.raises(lps.SeparationError, match=r'at "region: A"\)'):
        lps.fit("y ~ region", data)
