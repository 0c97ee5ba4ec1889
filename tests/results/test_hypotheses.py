"""Tests, intervals and sentences that a referee would check."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lps_core as lps
from benchmarks import null_rates
from lps_core.analysis.samples import SAMPLES
from lps_core.model.editing import split_of, with_split
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.spec import ModelSpec

R = json.loads((Path(__file__).parents[1] / "reference" / "relaxed.json").read_text())
ANES = lps.read_survey(SAMPLES["anes96"].path)
CUTS = [-1.5, 0.0, 1.5]


def answers(effect, rng):
    return 1 + np.searchsorted(CUTS, effect + rng.logistic(size=len(effect)))


def people(n=2000, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"age": rng.integers(18, 86, n), "g": rng.choice(list("abc"), n)}), rng


def p_values(fit):
    return fit.tests().set_index(["term", "hypothesis"])["p_value"]


def test_design_based_tests_and_intervals_match_the_survey_package():
    data = pd.read_csv(SAMPLES["countries"].path).dropna(subset=["life_satisfaction", "age"])
    data = data[data.stratum.isin(R["design"]["strata"])]
    data = data.assign(
        happy=(data.life_satisfaction.str[0] >= "4") * 1, band=(data.age // 15).clip(1, 5)
    )
    fit = lps.fit("happy ~ C(band)", data, design=lps.SurveyDesign("weight", "stratum", "cluster"))
    [test] = fit.tests().itertuples()
    assert (test.statistic, test.p_value) == pytest.approx(
        (R["design"]["wald"], R["design"]["p_value"]), rel=1e-3
    )
    table = fit.coefficients("laplace")[1:]
    assert np.allclose(table.upper - table.lower, R["design"]["widths"], rtol=1e-3)


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_few_clusters_do_not_make_null_terms_clear(preset):
    rejected = []
    for seed in range(60):
        data, design = null_rates.simulate("15 clusters", 450, seed)
        fit = lps.fit("nothing ~ s(x) + region", data, design=design, preset=preset)
        rejected.append([*(p_values(fit) < 0.05), fit.smooths().p_value["x"] < 0.05])
    assert np.mean(rejected, axis=0).max() < 0.12


def test_the_choice_of_the_penalty_allows_for_the_design_effect():
    """Ten copies of each person, as one cluster, say no more than the person."""
    data, rng = people(300)
    data["y"] = answers(np.sin(data.age / 12), rng)
    copies = data.loc[data.index.repeat(10)].reset_index(names="person")
    once, naive, clustered = (
        lps.fit(
            "y ~ s(age)",
            rows,
            design=design,
            preset="recommended",
            family=lps.Ordinal(nonproportional=()),
        )
        for rows, design in (
            (data, None),
            (copies, None),
            (copies, lps.SurveyDesign(clusters="person")),
        )
    )
    edf = [fit.smooths().edf["age"] for fit in (once, naive, clustered)]
    assert edf[1] > edf[0] + 2 and edf[2] == pytest.approx(edf[0], abs=0.3)
    assert np.allclose(clustered.curve("age").sd, once.curve("age").sd, rtol=0.2)


def test_a_contrast_picked_from_many_seldom_excludes_zero():
    hints = 0
    for seed in range(40):
        found = lps.fit(
            "nothing ~ region", null_rates.simulate("unweighted", 500, seed)[0]
        ).findings("laplace")
        assert "simultaneous 95% interval" in found.sentence[0]
        hints += "interval −" not in found.sentence[0]
    assert hints <= 5


def test_aic_seldom_prefers_a_random_intercept_that_is_not_there():
    rates = null_rates.aic_preference(400, 50)
    assert rates[:, "conditional_aic"].min() > 25 and rates[:, "aic"].max() <= 16
    data, rng = people()
    data = data.assign(team=rng.integers(0, 20, len(data)))
    data["y"] = answers(0.4 * rng.standard_normal(20)[data.team], rng)
    fits = {terms: lps.fit(f"y ~ {terms}", data) for terms in ("age", "age + (1 | team)")}
    table = lps.compare_models(fits)
    assert table.aic.idxmin() == "age + (1 | team)"
    assert list(table.conditional_aic) == [fit.aic for fit in fits.values()]


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_bends_and_differences_in_shape_are_told_from_lines_and_levels(preset):
    data, rng = people(4000)
    u_shape, level = ((data.age - 50) / 30) ** 2, data.g == "b"
    data = data.assign(
        line=answers(data.age / 50, rng),
        parallel=answers(u_shape + level, rng),
        apart=answers(u_shape * level, rng),
    )
    line = p_values(lps.fit("line ~ s(age)", data, preset=preset))
    assert line["age", "any association"] < 1e-6 and line["age", "bends"] > 0.05
    fits = [lps.fit(f"{y} ~ s(age, by=g)", data, preset=preset) for y in ("parallel", "apart")]
    parallel, apart = map(p_values, fits)
    assert parallel["age:g[a]", "bends"] < 1e-4 and parallel["age:g", "shapes differ"] > 0.05
    assert apart["age:g", "shapes differ"] < 1e-4
    assert "no clear evidence that answers change with age differently" in " ".join(
        fits[0].findings().sentence
    )


def test_a_curves_test_does_not_rest_on_its_penalty_or_basis():
    data, rng = people(600)
    data["y"] = answers(data.age / 150, rng)
    found = [
        p_values(
            lps.fit(f"y ~ {term}", data, smoothing=lps.Smoothing(fixed={"age": penalty}))
        ).iloc[0]
        for term, penalty in (("s(age)", 1), ("s(age)", np.inf), ("s(age, basis=25, order=3)", 100))
    ]
    assert np.ptp(np.log(found)) < 0.4


def test_one_control_splits_a_curve_or_a_slope():
    for before, after in (("s(age)", "s(age, by=g) + C(g)"), ("age + g", "age + g + age:g")):
        spec = ModelSpec(*parse_formula(f"y ~ {before}"))
        split = with_split(spec, "age", "g")
        assert write_formula("y", split.terms) == f"y ~ {after}" and split_of(split, "age") == "g"
        assert split_of(with_split(split, "age", None), "age") is None


@pytest.mark.parametrize("terms", R["functions"])
def test_functions_of_a_covariate_match_clm(terms):
    fit = lps.fit(f"party ~ {terms}", ANES)
    assert np.allclose(fit.coefficients()["mode"][6:], R["functions"][terms], rtol=1e-4)
    assert fit.formula == f"party ~ {terms}"


def test_an_offset_matches_glm_nb_and_scales_the_expected_count():
    fit = lps.fit(
        "tv_news_days ~ age + offset(log(income_band))", ANES, family=lps.NegativeBinomial()
    )
    assert np.allclose(fit.coefficients()["mode"], R["offset"], rtol=1e-3)
    one, ten = fit.predict({"age": [40, 40], "income_band": [1, 10]}).estimate
    [averaged] = fit.probabilities("age", [40]).estimate
    assert ten == pytest.approx(10 * one)
    assert averaged == pytest.approx(one * ANES.data.income_band.mean(), rel=1e-3)


def test_a_square_moves_with_its_covariate_and_a_copied_one_is_warned_of():
    data, rng = people(6000)
    effect = lambda age: age / 10 - age**2 / 900  # noqa: E731
    data = data.assign(
        y=answers(effect(data.age) - 2, rng),
        age2=data.age**2,
        band=(data.age // 20).astype(str) + "s",
    )
    truth = expit(effect(70) - 2) - expit(effect(30) - 2)
    for terms in ("age + I(age^2)", "poly(age, 2)"):
        fit = lps.fit(f"y ~ {terms}", data)
        assert fit.compare("age", 70, 30, cumulative=True).estimate[1] == pytest.approx(
            truth, abs=0.03
        )
        assert len(fit.findings()) == 1 and not any(note.kind == "dependence" for note in fit.notes)
    for other in ("age2", "C(band)"):
        warned = [
            note.column
            for note in lps.fit(f"y ~ age + {other} + g", data).notes
            if note.kind == "dependence"
        ]
        assert warned == [other.removeprefix("C(").removesuffix(")")]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("factor(x) + as.factor(z)", "C(x) + C(z)"),
        ("s(x, k=11) + s(log(z), k=6)", "s(x) + s(z, basis=5, scale='log')"),
        ("(1 | a/b)", "(1 | a) + (1 | a:b)"),
        ("I(x**2) + log(z)*g", "I(x^2) + log(z) + g + log(z):g"),
    ],
)
def test_habits_from_r_are_understood(typed, meant):
    assert write_formula(*parse_formula(f"y ~ {typed}")) == f"y ~ {meant}"
    assert parse_formula(f"y ~ {meant}") == parse_formula(f"y ~ {typed}")


@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        ("age:age", r"I\(age\^2\)"),
        ("age^2", r"I\(x\^2\)"),
        ("ns(age, 3)", r"ns\(\) is not supported. Write s\(x\)"),
        ("te(a, b)", "no surfaces"),
        ("age - 1", "subtracted"),
        ("0 + age", "subtracted"),
        (".", "name each term"),
        ('s(age, bs="cr")', "leave that option out"),
        ("I(a + b)", "compute a new variable"),
        ("s(age):g", "by=group"),
    ],
)
def test_other_habits_are_told_what_to_write(terms, advice):
    with pytest.raises(lps.LpsError, match=advice):
        parse_formula(f"y ~ {terms}")


def test_nested_groups_are_numbered_within_their_parents():
    data, rng = people()
    data["school"] = rng.integers(0, 6, len(data))
    data["both"] = data.g + data.school.astype(str)
    data["y"] = answers(rng.standard_normal(18)[pd.factorize(data.both)[0]], rng)
    nested, plain = (
        lps.fit(f"y ~ {terms}", data) for terms in ("(1 | g/school)", "(1 | g) + (1 | both)")
    )
    assert nested.log_likelihood == pytest.approx(plain.log_likelihood)
    assert nested.group_effects("g:school").group[0] == "a:0" and nested.findings().clear.iloc[1]


def test_a_sentence_names_the_answers_of_a_reversed_scale():
    data, rng = people()
    survey = lps.survey.as_survey(data.assign(y=answers(data.age / 30 - 1.7, rng))).recode(
        "y", reverse=True
    )
    [sentence] = lps.fit("y ~ age", survey).findings().sentence
    assert "answer 2 or 1" in sentence and "higher" not in sentence


def test_an_interaction_quotes_the_level_that_differs():
    data, rng = people()
    fit = lps.fit(
        "y ~ age * g", data.assign(y=answers((data.g == "b") * (data.age - 50) / 20, rng))
    )
    assert "“g” is “b”" in fit.findings().set_index("term").sentence["age:g"]


def test_a_heap_at_zero_is_set_against_a_common_value():
    data, rng = people()
    data["visits"] = np.where(rng.random(len(data)) < 0.92, 0, rng.integers(1, 6, len(data)))
    data.loc[:1, "visits"] = 40
    [sentence] = (
        lps.fit("y ~ visits", data.assign(y=answers(data.visits / 4, rng))).findings().sentence
    )
    assert " is 3 " in sentence and " is 40" not in sentence


def test_counts_with_a_skewed_covariate_keep_other_effects_in_proportion():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        x, b = rng.lognormal(0, 1.3, 150), rng.integers(0, 2, 150)
        mean = np.exp(0.5 + 0.5 * np.log1p(x) + 0.6 * b)
        data = pd.DataFrame({"y": rng.negative_binomial(2, 2 / (2 + mean)), "x": x, "b": b})
        fit = lps.fit("y ~ s(x) + b", data, family=lps.NegativeBinomial())
        [row] = fit.compare("b", 1, 0).itertuples()
        ratio = fit.ratios().ratio["b"]
        assert row.lower <= row.estimate <= row.upper
        assert row.estimate < 2 * data.y.mean() * (ratio - 1) / (1 + b.mean() * (ratio - 1))


def test_probabilities_for_the_population_of_groups_and_for_a_new_one():
    scores, masses = np.polynomial.hermite_e.hermegauss(30)
    truth, covered = masses @ expit(0.8 * scores) / masses.sum(), []
    for seed in range(40):
        data, rng = people(1500, seed)
        data["country"] = rng.integers(0, 20, len(data))
        fit = lps.fit(
            "y ~ age + (1 | country)",
            data.assign(y=answers(0.8 * rng.standard_normal(20)[data.country], rng)),
        )
        rows = (
            fit.probabilities("age", [50], cumulative=True, groups=each).iloc[1]
            for each in ("sampled", "population")
        )
        covered.append([row.lower < truth < row.upper for row in rows])
    assert np.mean(covered, axis=0)[0] < 0.7 and np.mean(covered, axis=0)[1] >= 0.875
    known, new = (
        fit.predict({"age": [50, 50], "country": [3, 99]}, cumulative=True)
        .iloc[[1, 4]]
        .itertuples()
    )
    assert new.upper - new.lower > 2.5 * (known.upper - known.lower)


def test_a_test_that_cannot_be_made_says_why():
    data, rng = people(21)
    [row] = (
        lps.fit("y ~ age", data.assign(y=answers(0 * data.age, rng)))
        .proportional_odds()
        .itertuples()
    )
    assert np.isnan(row.p_value) and "at least 10 people" in row.note
