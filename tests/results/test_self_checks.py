"""No recommended sentence says what the data contradict. All the data here are simulated."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.fitting import method_choice
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.posteriors.posterior import AnalyticPosterior
from lps_core.inference.posteriors.shrinkage import shrunk
from lps_core.inference.testing.binary_check import binary_fit
from lps_core.results.estimates import parameters
from tests.inference.test_gaps import slopes


def answers(below, rng):
    """From 1, given each person's cumulative log odds (people × thresholds)."""
    return 1 + (rng.random((len(below), 1)) > expit(below)).sum(axis=1)


def from_counts(**groups):
    rows = [
        (g, y) for g, counts in groups.items() for y, n in enumerate(counts, 1) for _ in range(n)
    ]
    return pd.DataFrame(rows, columns=["group", "y"])


def jobs(seed):
    """No woman has the lowest job, and at equal schooling fewer women than men have the top one."""
    rng = np.random.default_rng(seed)
    female = rng.random(480) < 0.45
    school = np.clip(np.round(rng.normal(14.4 - 2 * female, 2.6)), 8, 21)
    below = np.column_stack([4 - 0.48 * school - 30 * female, 24 - 1.5 * school + 0.9 * female])
    y = answers(np.sort(below, axis=1), rng)
    return pd.DataFrame({"y": y, "school": school, "sex": np.where(female, "woman", "man")})


def recommended(formula, data, **settings):
    return lps.fit(formula, data, preset="recommended", **settings)


@pytest.fixture(scope="module")
def empty_cell():
    return recommended("y ~ school + sex", jobs(0))


@pytest.mark.parametrize("seed", range(4))
def test_an_empty_cell_leaves_even_the_quick_posterior_near_a_logistic_regression(seed):
    data = jobs(seed)
    x = np.column_stack([np.ones(len(data)), data.school, data.sex == "woman"])
    beta = sm.Logit((data.y == 3).to_numpy(float), x).fit(disp=0).params
    women, men = (expit(x[:, :2] @ beta[:2] + beta[2] * value).mean() for value in (1, 0))
    fit = recommended("y ~ school + sex", data)
    assert solution_of(fit).mode.problem.likelihood.pseudo is not None
    top = fit.compare("sex", "woman", "man", "skew-normal").iloc[-1]
    assert (top["first"], top["second"]) == pytest.approx((women, men), abs=0.025)


def test_mcmc_converges_beside_an_empty_cell(empty_cell, monkeypatch):
    monkeypatch.setattr(
        "lps_core.inference.posteriors.langevin.run_length", lambda *_, **__: (8, 500)
    )
    assert empty_cell.diagnostics("mcmc").trusted


def test_invented_rows_have_derivatives_and_stay_out_of_the_log_likelihood(empty_cell):
    mode = solution_of(empty_cell).mode
    likelihood, point = mode.problem.likelihood, mode.point + 0.01
    expansion = likelihood.expand(point)
    assert np.allclose(
        expansion.score, slopes(lambda p: likelihood.values(p[None])[0], point), atol=1e-3
    )
    gradient = slopes(lambda p: likelihood.scores(p[None])[1][0], point)
    assert np.allclose(-expansion.information, gradient, atol=1e-2)
    traced = slopes(lambda p: np.vdot(likelihood.expand(p).information, mode.covariance), point)
    assert np.allclose(likelihood.information_gradient(point, mode.covariance), traced, atol=1e-3)
    model = solution_of(empty_cell).model
    own = model.response.log_probabilities(model.response.values, *model.fitted(mode.point)).sum()
    assert empty_cell.log_likelihood == pytest.approx(own)


def test_a_fit_chooses_its_method_and_obeys_one_that_is_named(empty_cell):
    fit = empty_cell
    assert lps.Report(fit).settings["method"] == "refined"
    assert [note.warning for note in fit.notes if note.kind in ("method", "posterior")] == [False]
    assert "failed a check" in lps.Report(fit).methods()
    pd.testing.assert_frame_equal(fit.coefficients(), fit.coefficients("refined"))
    assert not fit.coefficients().equals(fit.coefficients("skew-normal"))
    assert lps.Report(fit, "skew-normal").settings["method"] == "skew-normal"
    paper = lps.fit(fit.formula, jobs(0), family=lps.Ordinal(nonproportional=["sex"]))
    assert lps.Report(paper).settings["method"] == "skew-normal"


def test_the_check_sees_wrong_shares_where_the_shift_is_small(monkeypatch):
    solution = solution_of(recommended("y ~ group", from_counts(a=[40, 30, 30], b=[35, 35, 30])))
    assert solution.chosen_method == "skew-normal"
    monkeypatch.setattr(method_choice, "_SHIFTS", (0.0, 9.0))
    model, mode, quick = solution.model, solution.mode, solution.skew_normal
    assert method_choice.choose_method(model, mode, quick, solution.posterior) == "skew-normal"
    off = AnalyticPosterior(mode.mean + 0.7 * mode.root[:, -1], mode.root, mode.root[:, :0])
    assert method_choice.choose_method(model, mode, off, solution.posterior) == "refined"


def test_the_binary_fit_matches_statsmodels():
    rng = np.random.default_rng(0)
    x, weights = rng.standard_normal((2, 3000)), rng.uniform(0.5, 2, 3000)
    y = (rng.random(3000) < expit(x[0] - 0.5 * x[1] - 1)).astype(float)
    peer = sm.GLM(y, sm.add_constant(x.T), sm.families.Binomial(), freq_weights=weights).fit()
    found = binary_fit(Design(x), y, weights)
    assert np.append(found.intercept, found.coefficients) == pytest.approx(peer.params, abs=1e-3)


def test_a_gap_that_its_own_answers_contradict_is_not_quoted():
    data = from_counts(f=[102, 90, 75, 22, 11], m=[135, 72, 54, 26, 13])
    paper = lps.fit("y ~ group", data).findings().iloc[0]
    assert (paper["answers"], paper["first"], paper["clear"]) == (("4", "5"), "f", True)
    fit = recommended("y ~ group", data, family=lps.Ordinal(nonproportional=[]))
    found = fit.findings().iloc[0]
    assert (found["answers"], found["first"]) == (("1",), "m")
    row = fit.compare("group", "m", "f").iloc[0]
    assert found["estimate"] == pytest.approx(row["estimate"])
    assert found["first_estimate"] == pytest.approx(row["first"])
    assert f"{100 * found['first_estimate']:.0f}" in found["sentence"] or (
        f"{100 * found['first_estimate']:.1f}" in found["sentence"]
    )


def test_a_relaxed_curve_shows_its_peak():
    rng = np.random.default_rng(0)
    age = rng.integers(18, 86, 5000)
    hump = np.exp(-(((age - 50) / 15) ** 2))
    below = np.column_stack([-2 + 0 * age, -0.6 + (age - 50) / 200, 2 - 1.1 * hump, 3.6 - hump])
    fit = recommended("y ~ s(age)", pd.DataFrame({"y": answers(below, rng), "age": age}))
    found = fit.findings().iloc[0]
    assert solution_of(fit).model.nonproportional
    assert found["estimate"] > 0.1
    assert any(42 <= value <= 58 for value in (found["first"], found["second"]))


def test_no_tiny_group_is_quoted_while_larger_ones_exist():
    data = from_counts(a=[60, 30, 10], b=[30, 30, 40], tiny=[1, 1, 6])
    assert lps.fit("y ~ group", data).findings()["first"][0] == "tiny"
    found = recommended("y ~ group", data).findings().iloc[0]
    assert (found["first"], found["second"]) == ("b", "a")


def test_the_widest_of_many_gaps_is_not_inflated():
    rng, quoted, raw, true = np.random.default_rng(0), [], [], []
    for _ in range(300):
        truth = 0.15 * rng.standard_normal(8)
        seen = truth + 0.22 * rng.standard_normal(8)
        if ((seen - seen.mean()) ** 2).sum() / 0.22**2 > 14.07:  # the factor's test is clear
            pooled = shrunk(seen[:, None] + 0.22 * rng.standard_normal((8, 500)), rng).mean(axis=1)
            high, low = pooled.argmax(), pooled.argmin()
            for gaps, values in ((quoted, pooled), (raw, seen), (true, truth)):
                gaps.append(values[high] - values[low])
    assert np.mean(raw) > 2 * np.mean(true)
    assert np.mean(quoted) < 1.4 * np.mean(true)


def test_a_shrunk_gap_says_so_and_a_sure_one_keeps_the_tables_figures():
    counts = {
        f"g{k}": [50 + shift, 50 - shift] for k, shift in enumerate([-13, -5, -3, 0, 0, 3, 5, 13])
    }
    fit = recommended("y ~ group", from_counts(**counts))
    found = fit.findings().iloc[0]
    assert "shrunk" in found["sentence"]
    assert 0.05 < found["estimate"] < 0.2
    fit = recommended(
        "y ~ group", from_counts(**{k: [30 * n for n in v] for k, v in counts.items()})
    )
    found = fit.findings().iloc[0]
    assert "shrunk" not in found["sentence"]
    assert found["estimate"] == pytest.approx(fit.compare("group", "g0", "g7").estimate[1])


def test_an_adjusted_sentence_says_so(empty_cell):
    school, sex = empty_cell.findings().sentence
    assert "adjusted for sex," in school
    assert "adjusted for school," in sex
    assert "adjusted" not in recommended("y ~ school", jobs(0)).findings().sentence[0]


def test_a_mean_has_no_answers():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": (x := rng.random(300)), "y": rng.poisson(np.exp(1 + x))})
    found = recommended("y ~ x", data, family=lps.NegativeBinomial()).findings().iloc[0]
    assert found["answers"] is None
    assert found["estimate"] == pytest.approx(
        found["first_estimate"] - found["second_estimate"], rel=0.05
    )


@pytest.mark.parametrize("relaxed", ["group", "x"])
def test_the_tables_thresholds_and_effects_give_the_predictions(relaxed):
    rng = np.random.default_rng(0)
    x, group = rng.normal(50, 10, 4000), rng.choice(["a", "b", "c"], 4000)
    moving = 1.0 * (group == "b") if relaxed == "group" else (x - 50) / 25
    below = np.column_stack([-1 + 0.4 * moving, 1 + 1.2 * moving]) - (x[:, None] - 50) / 30
    data = pd.DataFrame({"y": answers(np.sort(below, axis=1), rng), "x": x, "group": group})
    fit = recommended("y ~ group + x", data, family=lps.Ordinal(nonproportional=[relaxed]))
    settings = solution_of(fit), "skew-normal", 0.95, 0
    thresholds, effects = (f(*settings)["median"] for f in (parameters.baseline, parameters.slopes))
    per_unit = effects[effects.index.str.startswith("x")].to_numpy()
    predicted = fit.predict({"group": "a", "x": 50}).estimate.cumsum()[:2]
    assert expit(thresholds.to_numpy() - 50 * per_unit) == pytest.approx(predicted, abs=0.004)
    assert f"{thresholds.iloc[1]:.2f}" in str(fit.summary())
