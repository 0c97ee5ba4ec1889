"""Effects against plain arithmetic on the posterior draws."""

import re

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.results.estimates.profiles import new_people
from lps_core.survey import as_survey
from tests.simulated import chances, survey


def plain_average(fit, data, **changed):
    """Draws × categories: every person's chances in every draw, then the weighted mean."""
    solution = solution_of(fit)
    points, own = solution.draws("skew-normal", 0), solution.model.n_ancillary
    people = new_people(solution, data.assign(**changed))[0]
    eta = points[:, own:] @ solution.model.design(people).columns()
    return np.average(chances(points[:, None, :own], eta), axis=1, weights=data.get("weight"))


def error_in_sd(table, draws):
    ordered = np.sort(draws, axis=0)
    plain = np.column_stack([draws.mean(axis=0), ordered[100], ordered[3899]])
    return np.abs(
        (table[["estimate", "lower", "upper"]].to_numpy() - plain) / draws.std(axis=0)[:, None]
    ).max()


@pytest.mark.parametrize("n", [100, 900])
@pytest.mark.parametrize(
    "formula",
    [
        "y ~ s(age) + income + (1 | region)",
        "y ~ s(age, by=sex) + s(income)",
        "y ~ age * income + sex",
    ],
)
def test_averaged_probabilities_equal_the_plain_average(formula, n):
    data = survey(2, n).assign(weight=lambda d: 1 + (d["sex"] == "F"))
    fit = lps.fit(formula, data, design=lps.SurveyDesign(weights="weight"))
    old, young = plain_average(fit, data, age=70), plain_average(fit, data, age=30)
    table = fit.probabilities("age", [30, 70])
    assert error_in_sd(table[table["x"] == 70], old) < 0.01
    assert error_in_sd(fit.compare("age", 70, 30), old - young) < 0.01


@pytest.mark.parametrize("formula", ["y ~ s(age) + s(income) + sex", "y ~ s(age) + income * sex"])
def test_a_profile_is_averaged_over_the_other_covariates(formula):
    data, profile = survey(2, 900), {"sex": "F"}
    fit = lps.fit(formula, data)
    table = fit.probabilities("age", [70], profile=profile)
    assert error_in_sd(table, plain_average(fit, data, age=70, **profile)) < 0.01


def test_a_large_cell_is_summed_up_by_some_of_its_members(monkeypatch):
    data = survey(2, 60_000).assign(weight=lambda d: 1 + (d["sex"] == "F") + d["income"])
    fit = lps.fit("y ~ s(age) + s(income) + sex", data, design=lps.SurveyDesign(weights="weight"))
    columns = ["estimate", "lower", "upper"]
    thinned = fit.probabilities("age", [30])[columns].to_numpy()
    monkeypatch.setattr("lps_core.results.estimates.quadrature._MOST_MEMBERS", len(data))
    whole = fit.probabilities("age", [30])[columns].to_numpy()
    sd = (whole[:, 2:] - whole[:, 1:2]) / 3.92
    assert 0 < np.abs((thinned - whole) / sd).max() < 0.01


def test_a_profile_equals_a_prediction_from_the_coefficients():
    fit = lps.fit("y ~ income + sex", survey())
    draws = fit.draws().to_numpy()
    plain = chances(draws[:, :4], 2.5 * draws[:, 4] + draws[:, 5])
    assert error_in_sd(fit.predict({"income": 2.5, "sex": "M"}), plain) < 1e-6
    assert error_in_sd(fit.probabilities("income", [2.5], profile={"sex": "M"}), plain) < 1e-4
    at_least = fit.predict({"income": 2.5, "sex": "M"}, cumulative=True)
    assert at_least["category"].tolist() == ["2", "3", "4", "5"]
    assert error_in_sd(at_least, 1 - plain.cumsum(axis=1)[:, :-1]) < 1e-6


def test_average_marginal_effects_match_statsmodels():
    import statsmodels.api as sm

    data = survey(n=3000).assign(y=lambda d: (d["y"] > 3).astype(int))
    peer = sm.formula.logit("y ~ sex + income", data).fit(disp=False).get_margeff(dummy=True)
    table = lps.fit("y ~ sex + income", data).marginal_effects(cumulative=True)
    assert table["contrast"].tolist() == ["M vs F", "+1"]
    assert table["estimate"].to_numpy() == pytest.approx(peer.margeff, rel=0.02)
    assert (table["upper"] - table["lower"]).to_numpy() == pytest.approx(
        3.92 * peer.margeff_se, rel=0.05
    )


def test_expected_counts():
    data = survey()
    fit = lps.fit("y ~ age + sex", data, family=lps.NegativeBinomial())
    draws = fit.draws()
    plain = np.exp(draws["Intercept"] + 40 * draws["age"]) * (
        1 + (data["sex"] == "M").mean() * np.expm1(draws["sex[M]"])
    )
    assert error_in_sd(fit.probabilities("age", [40]), plain.to_numpy()[:, None]) < 0.01
    assert fit.simulate(data, 20).to_numpy(float).mean() == pytest.approx(
        data["y"].mean(), rel=0.03
    )


def test_new_rows_keep_their_labels_and_a_missing_value_gives_nan():
    fit = lps.fit("y ~ s(age)", survey())
    table = fit.predict(pd.DataFrame({"age": [30, None]}, index=["a", "b"]))
    assert table["row"].tolist() == ["a"] * 5 + ["b"] * 5
    assert table["estimate"].isna().tolist() == [False] * 5 + [True] * 5


def test_simulated_answers_follow_the_predictions():
    fit, person = lps.fit("y ~ s(age)", survey(), family=lps.Ordinal("cloglog")), {"age": 55}
    shares = fit.simulate(pd.DataFrame([person] * 20), 500).stack().value_counts(normalize=True)
    assert shares[fit.categories].to_numpy() == pytest.approx(
        fit.predict(person)["estimate"], abs=0.015
    )


def test_a_simultaneous_band_holds_whole_curves():
    fit = lps.fit("y ~ s(age)", survey())
    solution, term = solution_of(fit), solution_of(fit).model.curves[0]
    pointwise, whole = fit.curve("age"), fit.curve("age", simultaneous=True)
    curves = solution.draws("laplace", 9)[:, term.at] @ term.basis.columns(whole["x"].to_numpy())

    def held(band):
        return (
            ((curves > band["lower"].to_numpy()) & (curves < band["upper"].to_numpy()))
            .all(axis=1)
            .mean()
        )

    assert held(whole) == pytest.approx(0.95, abs=0.015)
    assert held(pointwise) < 0.8


def test_the_difference_between_straight_curves_is_the_interaction():
    data = survey()
    curved = lps.fit("y ~ s(age, by=sex)", data, smoothing=lps.Smoothing(fixed={"age": np.inf}))
    linear = lps.fit("y ~ age * sex", data)
    modes, draws = linear.coefficients()["mode"], linear.draws(40_000, "laplace")
    found = curved.difference("age", "M", "F", [25]).iloc[0]
    assert found["estimate"] == pytest.approx(modes["sex[M]"] + 25 * modes["age:sex[M]"], abs=1e-5)
    assert found["sd"] == pytest.approx(
        (draws["sex[M]"] + 25 * draws["age:sex[M]"]).std(), rel=0.02
    )
    assert curved.curve("age")["group"].unique().tolist() == ["F", "M"]
    assert any("was added as a term" in note for note in curved.notes)


def test_findings_separate_real_terms_from_noise():
    data = survey(n=2000).assign(noise=np.random.default_rng(5).normal(size=2000))
    fit = lps.fit("y ~ s(age) + s(noise) + sex + (1 | region)", data)
    found = fit.findings().set_index("term")
    assert found["clear"].to_dict() == {"age": True, "noise": False, "sex": True, "region": False}
    assert "no clear evidence" in found.loc["noise", "sentence"]
    change = (
        fit.compare("sex", "M", "F", cumulative=True).set_index("category").loc["4", "estimate"]
    )
    assert re.search(rf"gap of ({100 * change:.0f}|{100 * change:.1f}) ", found.sentence["sex"])
    assert " against " in found.loc["sex", "sentence"]


@pytest.mark.parametrize("method", ["skew-normal", "refined", "mcmc"])
def test_every_method_is_widened_by_clustering(method):
    data = survey(n=200).assign(person=range(200))
    alone = lps.fit("y ~ s(age) + sex", data, design=lps.SurveyDesign(clusters="person"))
    copies = lps.fit(
        "y ~ s(age) + sex", pd.concat([data] * 4), design=lps.SurveyDesign(clusters="person")
    )
    sd = [fit.coefficients(method).loc["sex[M]", "sd"] for fit in (copies, alone)]
    assert sd[0] == pytest.approx(sd[1], rel=0.06)
    assert np.isnan(copies.bic)
    assert np.isnan(copies.log_evidence)


def test_new_rows_are_read_like_a_reversed_covariate():
    data = survey().assign(trust=lambda d: (d["income"].rank(pct=True) * 4.99).astype(int) + 1)
    reversed_ = as_survey(data).recode("trust", reverse=True)
    expected = lps.fit("y ~ s(trust)", data).predict(data)["estimate"].to_numpy()
    fit = lps.fit("y ~ s(trust)", reversed_)
    for rows in (reversed_, reversed_.data, as_survey(data), data):
        assert fit.predict(rows)["estimate"].to_numpy() == pytest.approx(expected, abs=0.005)


def test_a_groups_curve_and_finding_keep_to_its_own_range():
    data = survey(n=1500).assign(status=lambda d: np.where(d["age"] < 30, "Student", "Other"))
    data.loc[::3, "status"] = "Other"
    fit = lps.fit("y ~ s(age, by=status)", data)
    assert fit.curve("age").groupby("group")["x"].max().to_dict() == {"Other": 85, "Student": 29}
    assert fit.difference("age", "Student", "Other")["x"].max() == 29
    sentence = fit.findings().set_index("term").loc["age:status[Student]", "sentence"]
    assert " 29 " in sentence and " 19" in sentence
    assert any("runs only from 18 to 29" in note for note in fit.notes)
