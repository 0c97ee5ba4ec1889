"""Random slopes and curves, their automatic choice, and the degrees of freedom of groups."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import lps_core as lps
from lps_core.inference.likelihoods.design import Design
from lps_core.model import editing
from lps_core.model.formula import parse_formula, write_formula

REFERENCE = Path(__file__).parents[1] / "reference"
SLOPES = "y ~ x + female + (1 + x + female || g)"


def simulated(groups=12, size=150, sd=0.4, bend=0.0, seed=0):
    """x has no mean slope, the groups' trait z does nothing, and `other` has one slope in all."""
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(groups), size)
    intercept, slope, curve, trait = rng.standard_normal((4, groups))[:, group]
    x, other = rng.uniform(-2, 2, (2, len(group))).round(2)
    eta = 0.5 * intercept + sd * slope * x + bend * curve * (x**2 - 4 / 3) + 0.3 * other
    y = np.searchsorted([-1.5, 0, 1.5], eta + rng.logistic(size=len(group))) + 1
    columns = {"y": y, "x": x, "other": other, "z": trait, "g": [f"g{each:02}" for each in group]}
    return pd.DataFrame(columns).assign(slope=sd * slope, curve=bend * curve)


def recommended(formula, data, **more):
    return lps.fit(formula, data, preset="recommended", **more)


def varying(fit):
    return [term.name for term in fit._solution.model.varying]


def note(fit, kind):
    return next((each for each in fit.notes if each.kind == kind), None)


@pytest.fixture(scope="module")
def survey():
    return simulated()


@pytest.fixture(scope="module")
def fitted(survey):
    return recommended("y ~ x + other + (1 + x || g)", survey)


def test_indicators_with_values_match_dense_algebra():
    rng = np.random.default_rng(0)
    plain = Design(rng.standard_normal((2, 40)), rng.integers(0, 4, (1, 40)), 3)
    codes, values = rng.integers(0, 3, (2, 40)) + np.array([[0], [3]]), rng.standard_normal((2, 40))
    design, added = plain.with_indicators(codes, values, 6), np.zeros((6, 40))
    np.put_along_axis(added, codes, values, axis=0)
    x, weights = np.vstack([plain.columns(), added]), rng.random(40)
    points, covariance = rng.standard_normal((2, 3, 11)), np.cov(rng.standard_normal((11, 30)))
    for each in (points, points[0], points[0, 0]):
        assert design.times(each) == pytest.approx(each @ x)
    assert design.gram(weights) == pytest.approx((x * weights) @ x.T)
    assert design.variances(covariance) == pytest.approx(np.diag(x.T @ covariance @ x))
    assert design.subset(slice(5, 9)).columns() == pytest.approx(x[:, 5:9])


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("(1 + s(a) + b || g)", None),
        ("(1 + a | g)", None),
        ("(1 || g)", None),
        ("(a || g/h)", "(1 + a || g) + (1 + a || g:h)"),
        ("(1 | g) + (0 + a | g) + (0 + s(a) | g)", "(1 + s(a) || g)"),
    ],
)
def test_a_formula_is_written_back(typed, written):
    response, terms = parse_formula(f"y ~ {typed}")
    assert write_formula(response, terms) == f"y ~ {written or typed}"
    assert parse_formula(write_formula(response, terms))[1] == terms


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("y ~ x + (0 + x | g)", "only beside its random intercept"),
        ("y ~ other + (1 + x || g)", "which the model lacks"),
        ("y ~ z + (1 + z || g)", "same for everyone in a group"),
        ("y ~ s(x) + (1 + s(x, by=g) || g)", "takes no options"),
        ("y ~ x + (1 + offset(x) || g)", "random effects only"),
    ],
)
def test_an_impossible_term_is_refused(survey, formula, cause):
    with pytest.raises(lps.LpsError, match=cause):
        lps.fit(formula, survey)


def test_too_many_groups_are_refused_at_once():
    with pytest.raises(lps.LpsError, match="treat the groups as clusters"):
        lps.fit("y ~ s(x) + (1 + s(x) || g)", simulated(groups=400, size=5))


def test_slopes_and_sds_agree_with_r():
    known = json.loads((REFERENCE / "varying.json").read_text("utf-8"))
    fit = lps.fit(
        SLOPES, pd.read_csv(REFERENCE / "varying.csv"), smoothing=lps.Smoothing(select="evidence")
    )
    slopes, table = fit.coefficients("laplace").loc[["x", "female"]], fit.variance_components()
    assert list(table["term"]) == ["g", "x|g", "female|g"]
    # mgcv's criterion is ours. clmm maximises over the slopes too, so its sds are a little smaller.
    for source, tolerance in (("mgcv", 0.005), ("clmm", 0.1)):
        assert list(table["sd"]) == pytest.approx(known[source]["sd"], rel=tolerance)
        assert list(slopes["mode"]) == pytest.approx(known[source]["estimate"], abs=0.003)
        assert list(slopes["sd"]) == pytest.approx(known[source]["se"], rel=tolerance)
    own = fit.group_effects("x|g", "laplace")["estimate"]
    assert list(own) == pytest.approx(known["mgcv"]["slopes"], abs=0.002)  # 0.02 of their sd
    marginal = lps.Report(fit).tables()["fit"]["Log-likelihood"].iloc[0]
    assert marginal == pytest.approx(known["clmm"]["log_likelihood"], abs=0.1)
    assert table["icc"][0] == pytest.approx(1 / (1 + np.pi**2 / 3 / table["sd"][0] ** 2))


def test_effects_of_groups_have_their_degrees_of_freedom(survey):
    fit = recommended("y ~ x * z + other + (1 + x || g)", survey)
    table, tests = fit.coefficients("laplace"), fit.tests().set_index("term")
    reach = (table["upper"] - table["median"]) / table["sd"]
    assert list(reach[["x", "z", "x:z"]]) == pytest.approx([stats.t.ppf(0.975, 10)] * 3, abs=0.02)
    assert reach["other"] == pytest.approx(1.96, abs=0.001)
    statistic, p_value = tests.loc["x:z", ["statistic", "p_value"]]
    assert p_value == pytest.approx(stats.f.sf(statistic, 1, 10), rel=0.02)
    drawn = fit.draws(40_000, "laplace")[["z", "other"]]
    ends = (drawn.quantile(0.975) - drawn.quantile(0.025)) / 2 / table["sd"][["z", "other"]]
    assert list(ends) == pytest.approx(list(reach[["z", "other"]]), rel=0.02)


def test_the_recommended_preset_adds_what_varies_and_can_be_declined(survey):
    fit = recommended("y ~ x + other + (1 | g)", survey)
    assert varying(fit) == ["x|g"] and fit.formula == "y ~ x + other + (1 | g)"
    declined = editing.mended(fit.spec, note(fit, "varying").remedies[0])
    plain = recommended(write_formula("y", declined.terms), survey)
    assert not varying(plain) and note(plain, "constant-effects").warning
    assert plain.coefficients()["sd"]["x"] < fit.coefficients()["sd"]["x"] / 2
    mended = editing.mended(declined, note(plain, "constant-effects").remedies[0])
    assert write_formula("y", mended.terms) == "y ~ x + other + (1 + x || g)"
    assert write_formula("y", editing.without_column(mended, "x").terms) == "y ~ other + (1 | g)"


def test_a_cross_level_interaction_always_gets_its_slope(survey):
    assert "other|g" in varying(recommended("y ~ x + other * z + (1 | g)", survey))
    paper = lps.fit("y ~ other * z + (1 | g)", survey)
    assert not varying(paper) and "cross-level" in note(paper, "constant-effects")
    clustered = recommended("y ~ x * z + (1 | g)", survey, design=lps.SurveyDesign(clusters="g"))
    assert not varying(clustered)


def test_the_penalty_of_an_automatic_effect_can_be_fixed(survey):
    fit = recommended("y ~ other + (1 | g)", survey, smoothing=lps.Smoothing(fixed={"other|g": 4}))
    assert fit.variance_components()["sd"][1] == pytest.approx(0.5 / survey["other"].std(ddof=0))
    with pytest.raises(lps.LpsError, match="λ is fixed"):
        recommended("y ~ other + (1 | g)", survey, smoothing=lps.Smoothing(fixed={"x|g": 4}))


def test_a_single_bar_says_that_nothing_is_correlated(survey, fitted):
    assert note(lps.fit("y ~ x + (1 + x | g)", survey), "uncorrelated")
    assert not note(fitted, "uncorrelated")


@pytest.mark.parametrize("groups", ["sampled", "population", "typical"])
def test_averages_match_plain_integration(survey, fitted, groups):
    """The chance of the lowest answer at x = 1.9, over simulated groups for each draw."""
    draws, rng = fitted.draws(1500), np.random.default_rng(1)
    intercepts, slopes = (draws.filter(regex=rf"^\({name}\|g").to_numpy() for name in "1x")
    members = pd.factorize(survey["g"])[0]

    def new(effects):
        variance = (effects**2).sum(axis=1) / rng.chisquare(12, len(draws))
        return np.sqrt(variance)[:, None] * rng.standard_normal((len(draws), len(survey)))

    eta = np.outer(draws["other"], survey["other"]) + 1.9 * draws[["x"]].to_numpy()
    if groups != "typical":
        eta += new(slopes) * (1.9 - survey["x"].mean())
        eta += intercepts[:, members] if groups == "sampled" else new(intercepts)
    chances = expit(draws[["1|2"]].to_numpy() - eta).mean(axis=1)
    found = fitted.probabilities("x", [-1, 1.9], groups=groups).iloc[4]
    assert found["estimate"] == pytest.approx(chances.mean(), abs=0.004)
    ends = np.quantile(chances, [0.025, 0.975])
    assert [found["lower"], found["upper"]] == pytest.approx(ends, abs=0.015)


def test_a_named_group_has_its_own_slope_and_a_new_one_a_wide_interval(survey, fitted):
    steepest = survey["g"][survey["slope"].idxmax()]
    assert fitted.compare("x", 1, -1, profile={"g": steepest})["lower"].iloc[-1] > 0
    rows = pd.DataFrame({"x": [0, 1.9, 1.9], "other": 0, "g": ["new", "new", steepest]})
    lowest = fitted.predict(rows).query("category == '1'")
    widths = (
        np.log(lowest["upper"] / (1 - lowest["upper"]) / lowest["lower"] * (1 - lowest["lower"]))
    ).to_numpy()
    assert widths[1] > 1.3 * widths[0] > 1.3 * widths[2]
    assert len(fitted.predict(rows.drop(columns="g"), groups="population")) == 12
    assert fitted.simulate(rows, 5).shape == (3, 5)


def test_findings_have_the_common_effect_s_uncertainty(survey, fitted):
    found = fitted.findings().set_index("term")
    assert not found["clear"]["x"] and found["lower"]["x"] < 0 < found["upper"]["x"]
    assert found["clear"]["x|g"] and "among the 12 groups" in found["sentence"]["x|g"]


def test_groups_curves_follow_the_truth():
    survey = simulated(size=400, bend=0.3)
    fit = recommended("y ~ s(x) + other + (1 | g)", survey)
    assert {"x|g", "s(x)|g"} <= set(varying(fit))
    table = fit.group_curves("x").merge(
        survey.groupby("g")[["slope", "curve"]].first(), left_on="group", right_index=True
    )
    truth = table["slope"] * table["x"] + table["curve"] * (table["x"] ** 2 - 4 / 3)
    assert truth.between(table["lower"], table["upper"]).mean() > 0.9
    assert (truth - table["estimate"]).std() < truth.std() / 3


def test_imputing_keeps_the_slopes_apart():
    survey = simulated(sd=0.6)
    gappy = survey.assign(x=survey["x"].mask(np.arange(len(survey)) % 5 < 2))
    fits = (
        recommended("y ~ x + other + (1 | g)", data, missing=lps.Imputation(count=10))
        for data in (survey, gappy)
    )
    whole, imputed = (fit.variance_components().set_index("term")["sd"]["x|g"] for fit in fits)
    assert imputed == pytest.approx(whole, rel=0.15)  # under one common slope it falls by 40%


@pytest.mark.parametrize(
    "settings",
    [
        {"design": lps.SurveyDesign(weights="w", strata="kind")},
        {"family": lps.Ordinal(nonproportional=["x"])},
        {"family": lps.NegativeBinomial()},
    ],
)
def test_a_factor_and_a_curve_vary_under_other_settings(survey, settings):
    rng = np.random.default_rng(2)
    data = survey.assign(w=rng.uniform(0.5, 2, len(survey)), kind=rng.choice([*"abc"], len(survey)))
    fit = recommended("y ~ s(x) + kind + (1 + s(x) + kind || g)", data, **settings)
    assert list(fit.findings().query("clear")["term"]) == ["g", "x|g"]
    assert set(fit.group_effects("kind|g")["contrast"]) == {"b vs a", "c vs a"}


def test_a_report_shows_it_and_repeats_it(survey, tmp_path):
    fit = recommended("y ~ s(x) + other + (1 + s(x) + other | g)", survey)
    report = lps.Report(fit)
    assert {"group-curves-x|g", "group-effects-other|g"} <= set(report.figures())
    terms = report.tables()["regression"]["Term"].str.strip()
    assert {"ICC", "Random intercepts", "Varying effects"} <= set(terms)
    assert 'a random curve of "x"' in report.methods()
    report.write(tmp_path / "analysis.json")
    assert lps.run_analysis(tmp_path / "analysis.json", survey).fit.spec == fit.spec


def test_groups_that_use_the_scale_differently_do_not_make_a_trait_non_proportional():
    rng = np.random.default_rng(1)
    group = np.repeat(np.arange(12), 1500)
    spread = np.exp(np.linspace(-0.5, 0.5, 12))
    trait = np.array([0, 1, 0, 0, 1, 0, 1, 0, 1, 0, 1, 1])  # a weak link, as chance would give
    y = np.searchsorted([-1.5, 0, 1.5], spread[group] * rng.logistic(size=len(group))) + 1
    data = pd.DataFrame({"y": y, "z": trait[group], "g": [f"g{each}" for each in group]})
    assert recommended("y ~ z", data)._solution.model.nonproportional
    assert not recommended("y ~ z + (1 | g)", data)._solution.model.nonproportional


def test_the_pages_show_and_decline_varying_effects(open_app, survey):
    app = open_app(data=survey[["y", "x", "g"]]).set("formula", "y ~ x + (1 | g)")
    app.go("effects").set("effects-view", "Random effects")
    assert "Each group's own effect" in app.text and app.at.get("plotly_chart")
    app.go("model").set("varying-automatic-g", False)
    assert app.value("formula") == "y ~ x + (1 || g)"
    app.click("Let them vary by g")
    assert app.value("formula") == "y ~ x + (1 + x || g)"


def test_under_weights_a_traits_test_is_as_cautious_as_its_interval():
    rng = np.random.default_rng(0)
    group = np.arange(4000) % 40
    trait, intercept = rng.standard_normal((2, 40))[:, group]
    y = np.searchsorted([-1, 0, 1], 0.3 * trait + 0.6 * intercept + rng.logistic(size=4000))
    data = pd.DataFrame({"y": y, "z": trait, "g": group, "w": rng.lognormal(0, 0.7, 4000)})
    design = lps.SurveyDesign(weights="w")
    fit = lps.fit("y ~ z + (1 | g)", data, design=design, preset="recommended")
    row, test = fit.coefficients("laplace").loc["z"], fit.tests().set_index("term").loc["z"]
    assert test["statistic"] == pytest.approx((row["mode"] / row["sd"]) ** 2, rel=0.1)


@pytest.mark.parametrize("terms", ["C(k) + k:other", "s(k) + C(k):other + (1 + k || g)"])
def test_a_column_can_be_a_factor_in_one_term_and_a_number_in_another(terms):
    data, values = simulated(groups=5, size=60), [0.0512, 1 / 3, 1.2345, 2.0, 2.71828]
    fit = recommended(f"y ~ {terms}", data.assign(k=np.take(values, data.x.round().astype(int))))
    assert "k" in fit.findings().iloc[:, 1].tolist() and lps.Report(fit).tables()
    by_number, by_label = fit.probabilities("k", at=values), fit.probabilities("k")
    np.testing.assert_allclose(by_number["estimate"], by_label["estimate"])
    if varying(fit):
        assert fit.group_curves("k")["x"].unique().tolist() == values
    with pytest.raises(lps.LpsError, match="both as a number and as groups"):
        fit.probabilities("k", at=[0.5])


def test_the_quick_search_for_an_sd_interval_agrees_with_refitting(monkeypatch):
    data = simulated(groups=8, size=60)
    quick = recommended("y ~ x + (1 + x || g)", data).variance_components()
    monkeypatch.setattr("lps_core.results.estimates.groups._CLOSE_IN_T", 0.0)
    slow = recommended("y ~ x + (1 + x || g)", data).variance_components()
    np.testing.assert_allclose(quick[["lower", "upper"]], slow[["lower", "upper"]], rtol=1e-3)
