import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lps_core as lps
from lps_core.api.fit import fit_model, solution_of
from lps_core.results.comparison import all_linear
from lps_core.results.diagnostics import checks
from tests.simulated import survey, with_rare_answer

FORMULA = "y ~ s(age) + income + sex"


def with_violation(seed, n=600):
    """Men's thresholds are further apart than women's."""
    data, wide = survey(seed, n), survey(seed, n, cuts=(-2.1, -0.3, 1.3, 3.2))
    return data.assign(y=data["y"].where(data["sex"] == "F", wide["y"]))


def test_the_proportional_odds_test_holds_its_level():
    p = pd.concat(
        [lps.fit(FORMULA, survey(seed)).proportional_odds()["p_value"] for seed in range(500)],
        axis=1,
    )
    assert (p < 0.05).mean(axis=1).between(0.03, 0.08).all()


def test_it_holds_its_level_under_clustering():
    def p_value(seed):
        data = pd.concat([survey(seed, 150).assign(person=range(150))] * 3)
        fit = lps.fit("y ~ s(age) + sex", data, design=lps.SurveyDesign(clusters="person"))
        return fit.proportional_odds().loc["sex", "p_value"]

    assert 0.02 <= np.mean([p_value(seed) < 0.05 for seed in range(200)]) <= 0.09


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_it_finds_a_planted_violation_in_the_right_term(link):
    fit = lps.fit(FORMULA, with_violation(0), family=lps.Ordinal(link))
    assert (fit.proportional_odds()["p_value"] < 0.01).to_dict() == {
        "age": False,
        "income": False,
        "sex": True,
    }


def test_a_rare_answer_gets_no_contrast_of_its_own():
    fit = lps.fit("y ~ x", with_rare_answer(0, [2, 38, 40, 1, 39]))
    assert fit.proportional_odds().loc["x", "df"] == 1


def test_threshold_effects_are_the_separate_logistic_fits():
    import statsmodels.formula.api as smf

    data = with_violation(1)
    table = lps.fit("y ~ income + sex", data).threshold_effects("sex").set_index("threshold")
    for cut in range(1, 5):
        peer = smf.logit("high ~ income + sex", data.assign(high=(data["y"] > cut) * 1)).fit(
            disp=False
        )
        assert table.loc[f"{cut}|{cut + 1}", "estimate"] == pytest.approx(
            peer.params["sex[T.M]"], abs=1e-5
        )


@pytest.mark.parametrize("counts", [False, True])
def test_residuals_are_standard_normal_under_the_true_model(counts):
    data = survey(n=3000)
    if counts:
        data["y"] = np.random.default_rng(0).negative_binomial(
            3, 3 / (3 + np.exp(data["age"] / 50))
        )
    fit = lps.fit(FORMULA, data, family=lps.NegativeBinomial() if counts else None)
    residuals = fit.residuals()
    assert residuals.index.equals(data.index)
    assert stats.kstest(residuals, "norm").pvalue > 0.05
    assert residuals.corr(data["y"]) > 0.6


def test_calibration_shows_a_missed_curve():
    data = survey(n=3000)

    def outside(formula):
        table = lps.fit(formula, data).calibration("age")
        assert table["observed"] @ (table["people"] * (table["category"] == "5")) == pytest.approx(
            (data["y"] == 5).sum()
        )
        return 1 - table["observed"].between(table["lower"], table["upper"]).mean()

    assert outside("y ~ s(age)") < 0.11
    assert outside("y ~ age") > 0.4


def test_a_basis_that_is_too_small_is_found():
    data, rng = survey(n=2000), np.random.default_rng(0)
    assert not checks.basis_warnings(solution_of(lps.fit("y ~ s(age)", data)))
    data["y"] = np.digitize(np.sin(data["age"] / 2) + rng.logistic(size=2000), [-1, 1])
    assert "too small" in checks.basis_warnings(solution_of(lps.fit("y ~ s(age)", data)))[0]


def test_nearly_redundant_curves_get_a_warning():
    data = survey()
    data["tenure"] = np.sqrt(data["age"]) + np.random.default_rng(0).normal(0, 0.03, len(data))
    assert any("redundant" in note for note in lps.fit("y ~ s(age) + s(tenure)", data).notes)
    assert not any("redundant" in note for note in lps.fit("y ~ s(age) + s(income)", data).notes)


def test_models_are_compared_only_on_the_same_rows():
    data = survey()
    curved, linear = lps.fit(FORMULA, data), lps.fit("y ~ age + income + sex", data)
    table = lps.compare_models({"curved": curved, "linear": linear})
    assert table["aic"].idxmin() == "curved"
    null = data["y"].value_counts() @ np.log(data["y"].value_counts(normalize=True))
    assert table.loc["linear", "pseudo_r2"] == pytest.approx(1 - linear.log_likelihood / null)
    straight = fit_model(all_linear(curved.spec), solution_of(curved).frame.survey)
    assert straight.aic == pytest.approx(linear.aic, abs=1e-4)
    with pytest.raises(lps.LpsError, match="different rows"):
        lps.compare_models(
            {"a": lps.fit(FORMULA, data.iloc[1:]), "b": lps.fit(FORMULA, data.iloc[:-1])}
        )


def test_frequencies_give_the_tests_of_repeated_rows():
    data = survey().assign(times=lambda d: 1 + (d["age"] > 50) * 2)
    formula = "y ~ s(age, by=sex) + income"
    counted = lps.fit(formula, data, design=lps.SurveyDesign(frequencies="times"))
    repeated = lps.fit(formula, data.loc[data.index.repeat(data["times"])])
    pd.testing.assert_frame_equal(
        counted.proportional_odds(), repeated.proportional_odds(), rtol=1e-3
    )
