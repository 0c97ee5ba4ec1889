"""The short findings on screen say which way the simulated truth goes, and name answers once."""

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.results.findings.statements import on_screen

SCALE = ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"]


def screen(formula, latent, noise=lambda rows: 1, **settings):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"age": rng.integers(18, 90, 1500), "gender": rng.choice(["Female", "Male"], 1500)}
    )
    rows["z"], rows["male"] = (rows["age"] - 54) / 21, 1.0 * (rows["gender"] == "Male")
    score = latent(rows) + noise(rows) * rng.logistic(size=1500)
    rows["answer"] = np.array(SCALE)[np.digitize(score, [-2, -0.7, 0.7, 2])]
    rows["score"], rows["calls"] = score, rng.poisson(np.exp(1 + latent(rows) / 3))
    fit = lps.fit(formula, rows, preset="recommended", **settings)
    return on_screen(solution_of(fit), "auto", 0.95, 1).set_index("covariate")


@pytest.mark.parametrize(
    ("sign", "ages", "sex"), [(1, "older people", "men"), (-1, "younger people", "women")]
)
@pytest.mark.parametrize(
    ("response", "lead", "settings"),
    [
        ("answer", "Answers lean more towards “Strongly agree”", {}),
        ("score", "The mean is higher", {}),
        ("calls", "Counts are higher", {"family": lps.NegativeBinomial()}),
    ],
)
def test_a_headline_says_which_way_it_goes(response, lead, settings, sign, ages, sex):
    found = screen(f"{response} ~ s(age) + gender", lambda r: sign * (r.z + r.male), **settings)
    assert list(found["headline"]) == [f"{lead} among {ages}.", f"{lead} among {sex}."]


def test_the_answers_are_named_once_and_the_figures_are_the_sentences():
    found = screen("answer ~ s(age) + gender", lambda r: r.z + r.male)
    first, second = found["detail"]
    assert first.startswith("The adjusted chance of “Agree” or “Strongly agree” is ")
    assert "gree" not in second
    for row in found.itertuples():
        assert row.detail.endswith(row.sentence[row.sentence.index("(a gap") :])
        assert f"{row.first_estimate:.0%} " in row.detail


def test_a_hump_or_a_spread_is_not_told_as_a_trend():
    [hump] = screen("answer ~ s(age)", lambda r: 1 - r.z**2)["headline"]
    assert "among people aged 5" in hump and " than among those aged " in hump
    [spread] = screen("answer ~ gender", lambda r: 0 * r.z, lambda r: 1 + r.male)["headline"]
    assert spread == "Both extremes are more common among men."


def test_a_hump_that_groups_share_is_not_told_as_a_trend():
    humps = screen("answer ~ s(age, by=gender)", lambda r: 1 - r.z**2)["headline"]
    assert humps.str.contains("among people aged 5.* than among those aged ").sum() == 2


def test_a_column_of_0_and_1_is_not_called_high():
    [headline] = screen("answer ~ male", lambda r: r.male)["headline"]
    assert headline.endswith(" where male is 1.")


def test_an_unclear_finding_claims_no_direction():
    found = screen("answer ~ s(age) + gender", lambda r: r.z)
    assert found["headline"]["gender"] == (
        "There is no clear evidence that answers differ by gender."
    )
