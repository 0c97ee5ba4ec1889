"""`between(x)`, and the warnings about what a model assumes of its groups. Data are simulated."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lps_core as lps
from lps_core.export.text import public
from lps_core.model import editing
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.spec import ModelSpec

REFERENCE = Path(__file__).parents[1] / "reference"
SPLIT = "y ~ x + between(x) + job + between(job) + (1 | person)"


def panel(seed=0, within=0.0, between=1.0, slope_sd=0.0, people=200, waves=4):
    rng, person = np.random.default_rng(seed), np.repeat(np.arange(people), waves)
    data = pd.DataFrame({"person": person, "wave": np.tile(np.arange(waves), people)})
    data["x"] = rng.normal(size=people)[person] + rng.normal(size=len(data))
    usual = rng.integers(3, size=people)[person]
    codes = np.where(rng.random(len(data)) < 0.6, usual, rng.integers(3, size=len(data)))
    data["job"] = np.array(["clerk", "farmer", "nurse"])[codes]
    data["tall"] = rng.integers(2, size=people)[person]
    mean = data.groupby("person").x.transform("mean")
    slopes = rng.normal(within, slope_sd, people)[person]
    hidden = slopes * (data.x - mean) + between * mean + rng.normal(size=people)[person]
    return data.assign(y=np.digitize(hidden + rng.logistic(size=len(data)), [-1.5, 0, 1.5]) + 1)


def with_means(data, weights=None):
    own = pd.get_dummies(data.job, dtype=float).assign(mean_x=data.x)
    w = pd.Series(1.0, data.index) if weights is None else data[weights]
    totals = own.mul(w, axis=0).groupby(data.person).transform("sum")
    return data.join(totals.div(w.groupby(data.person).transform("sum"), axis=0))


BY_HAND = "y ~ x + mean_x + job + farmer + nurse + (1 | person)"


@cache
def fits():
    return lps.fit(SPLIT, panel()), lps.fit(BY_HAND, with_means(panel()))


def notes_of(fit, kind):
    return [note for note in fit.notes if note.kind == kind]


def test_the_coefficients_are_those_of_clmm():
    fit = lps.fit("y ~ x + between(x) + (1 | school)", pd.read_csv(REFERENCE / "groups.csv"))
    expected = json.loads((REFERENCE / "groups.json").read_text("utf-8"))["split"]
    table = fit.coefficients().loc[["x", "between(x)"]]
    assert list(table["mean"]) == pytest.approx(expected["estimate"], abs=0.01)
    assert list(table["sd"]) == pytest.approx(expected["se"], rel=0.05)


def test_the_means_are_weighted_and_over_the_rows_used():
    data = panel(people=80).assign(w=lambda d: 1 + d.wave % 2 + d.tall)
    data.loc[::7, "y"] = np.nan
    design = lps.SurveyDesign(weights="w")
    ours = lps.fit(SPLIT, data, design=design).coefficients()
    theirs = lps.fit(BY_HAND, with_means(data.dropna(), "w"), design=design).coefficients()
    assert list(ours.index[-2:]) == ["between(job)[farmer]", "between(job)[nurse]"]
    np.testing.assert_allclose(ours["mode"], theirs["mode"], atol=1e-6)


def test_a_comparison_holds_each_persons_mean():
    for column, pair in (("x", (1, -1)), ("job", ("nurse", "clerk"))):
        ours, theirs = (fit.compare(column, *pair).estimate for fit in fits())
        np.testing.assert_allclose(ours, theirs, atol=2e-3)


def test_new_rows_have_their_persons_mean_or_their_own():
    ours, theirs = fits()
    new = pd.DataFrame({"person": 999, "x": np.tile([-1.0, 2.0], 20), "job": "nurse"})
    known = with_means(panel()).iloc[[5]]
    given = new.assign(mean_x=0.5, farmer=0, nurse=1)
    for rows, whole in (
        (new, given),
        (new.drop(columns="person")[:2], given.drop(columns="person").assign(mean_x=new.x)[:2]),
        (known[["person", "x", "job"]], known),
    ):
        expected = theirs.predict(whole).estimate
        np.testing.assert_allclose(ours.predict(rows).estimate, expected, atol=1e-5)


def test_the_findings_word_both_effects():
    ours, theirs = fits()
    found = ours.findings().set_index("term")
    within, between = found.loc["x"], found.loc["between(x)"]
    assert not within.clear and within.sentence.startswith("Within a person, there is no clear")
    assert between.clear and between.sentence.startswith("Between people, answers differ")
    assert not found.clear["between(job)"]
    shares = []
    for value in (between["first"], between["second"]):
        table = theirs.probabilities("x", [value], profile={"mean_x": value})
        shares.append(table.estimate[table.category.isin(between.answers)].sum())
    assert [between.first_estimate, between.second_estimate] == pytest.approx(shares, abs=3e-3)
    tests = ours.tests().set_index(["term", "hypothesis"]).p_value
    assert tests["between(x)", "within and between differ"] < 1e-6


@pytest.mark.parametrize("term", ["x", "s(x)"])
def test_a_mixture_is_warned_of_and_split_in_one_step(term):
    fit = lps.fit(f"y ~ {term} + job + wave + tall + (1 | person)", panel())
    [note] = notes_of(fit, "within-between")
    assert note.warning and note.column == "x"
    summary = " ".join(fit.summary().split())
    assert "mixture" in summary and "hold within" not in summary
    spec = editing.mended(fit._solution.model.spec, note.remedies[0])
    assert spec.terms[1].written() == "between(x)"
    assert not notes_of(lps.fit(write_formula("y", spec.terms), panel()), "within-between")


def test_equal_effects_raise_no_warning_but_the_assumption_is_stated():
    fit = lps.fit("y ~ x + job + wave + (1 | person)", panel(within=1.0))
    assert not notes_of(fit, "within-between")
    [assumed] = notes_of(fit, "common-effects")
    assert not assumed.warning


def test_slopes_that_differ_between_people_are_warned_of_until_they_are_clusters():
    data = panel(between=0, slope_sd=1.5, people=150, waves=12)
    fit = lps.fit("y ~ x + (1 | person)", data)
    [note] = notes_of(fit, "common-effects")
    assert note.warning
    assert note.kind in [each.kind for each in public.notes(lps.Report(fit)._study)]
    design = editing.mended(fit._solution.model.spec, note.remedies[0]).design
    robust = lps.fit("y ~ x + (1 | person)", data, design=design)
    assert robust.coefficients().sd["x"] > 1.2 * fit.coefficients().sd["x"]
    assert not [note for note in robust.notes if note.warning and note.kind != "misfit"]


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("y ~ x + between(x)", r"such as \(1 \| person\)"),
        ("y ~ between(x) + (1 | person)", "such as x"),
        ("y ~ x + between(x, by=wave) + (1 | person)", r"such as \(1 \| wave\)"),
        ("y ~ tall + between(tall) + (1 | person)", "never changes within"),
        ("y ~ wave + between(wave) + (1 | person)", "same mean in every"),
        ("y ~ x + tall * between(x) + (1 | person)", "term of its own"),
    ],
)
def test_a_split_without_meaning_is_refused(formula, reason):
    with pytest.raises(lps.LpsError, match=reason):
        lps.fit(formula, panel(people=60))


def test_other_covariates_can_be_imputed_but_not_the_split_one():
    data, formula = panel(people=60), "y ~ x + between(x) + job + (1 | person)"
    gaps, impute = data.index % 9 == 0, lps.Imputation(count=5)
    fit = lps.fit(formula, data.assign(job=data.job.mask(gaps)), missing=impute)
    whole = lps.fit(formula, data).coefficients()["mean"]["between(x)"]
    assert fit.n == len(data)
    assert fit.coefficients()["mean"]["between(x)"] == pytest.approx(whole, abs=0.05)
    with pytest.raises(lps.LpsError, match="cannot be imputed"):
        lps.fit(formula, data.assign(x=data.x.mask(gaps)), missing=impute)


def test_the_means_leave_the_model_with_their_covariate_or_grouping():
    formula = "y ~ log(x) + between(log(x), by=g) + (1 | g)"
    spec = ModelSpec(*parse_formula(formula))
    assert write_formula("y", spec.terms) == formula
    for edited, left in (
        (editing.with_random_intercepts(spec, []), "y ~ log(x)"),
        (editing.with_covariates(spec, [], ["x"]), "y ~ (1 | g)"),
    ):
        assert write_formula("y", edited.terms) == left


def countries(name="country", spread=0.5):
    rng, country = np.random.default_rng(1), np.repeat(np.arange(20), 50)
    data = pd.DataFrame({name: country, "gdp": rng.normal(size=20)[country]})
    data["town"] = 5 * country + rng.integers(5, size=len(data))
    data["age"] = rng.integers(18, 80, len(data))
    data["band"], data["born"] = np.array(list("abcd"))[data.age // 20], 2020 - data.age
    hidden = rng.normal(0, spread, 20)[country] + ((data.age - 50) / 15) ** 2
    return data.assign(y=(rng.random(len(data)) < expit(hidden - 1)).astype(int))


@pytest.mark.parametrize("name", ["country", "v7"])
def test_a_trait_of_ignored_groups_offers_their_grouping(name):
    data = countries(name, spread=1).drop(columns="town" if name == "v7" else [])
    fit = lps.fit("y ~ gdp + age", data)
    [note] = notes_of(fit, "ignored-groups")
    spec = editing.mended(fit._solution.model.spec, note.remedies[0])
    assert note.warning and note.column == "gdp" and spec.terms[-1].column == name
    assert not notes_of(lps.fit(write_formula("y", spec.terms), data), "ignored-groups")
    clustered = lps.fit("y ~ gdp + age", data, design=lps.SurveyDesign(clusters=name))
    assert not notes_of(clustered, "ignored-groups")


@pytest.mark.parametrize(("name", "warns"), [("stratum", False), ("country", True)])
def test_strata_are_ignored_groups_only_if_they_are_places(name, warns):
    data = countries(name, spread=1).drop(columns="town")
    fit = lps.fit("y ~ gdp + age", data, design=lps.SurveyDesign(strata=name))
    assert bool(notes_of(fit, "ignored-groups")) == warns


@pytest.mark.parametrize("terms", ["band", "born", "C(country)"])
def test_a_recoded_column_is_no_grouping(terms):
    assert not notes_of(lps.fit(f"y ~ {terms}", countries()), "ignored-groups")


def test_no_note_advises_against_clusters():
    design = lps.SurveyDesign(clusters="country")
    fit = lps.fit("y ~ gdp + age + (1 | country)", countries(), design=design)
    assert notes_of(fit, "design") and not any(note.remedies for note in notes_of(fit, "design"))


def test_a_split_model_is_saved_and_exported(tmp_path):
    data = panel(people=60)
    fit = lps.fit("y ~ s(x) + between(x) + job + between(job) + (1 | person)", data)
    report = lps.Report(fit)
    assert "Mundlak" in report.methods() and "holds within a person" in report.methods()
    assert any("mean by person" in table.to_string() for table in report.tables().values())
    report.write(tmp_path / "analysis.json")
    again = lps.run_analysis(tmp_path / "analysis.json", data).fit
    assert again.formula == fit.formula and again.bic == pytest.approx(fit.bic)


def test_a_score_is_compared_between_people_by_its_mean():
    data = panel(people=60)
    data["y"] += np.random.default_rng(0).integers(10, size=len(data)) / 10
    fit = lps.fit("y ~ x + between(x) + (1 | person)", data, preset="recommended")
    found = fit.findings().set_index("term").loc["between(x)"]
    assert found.clear and data.y.min() < found.second_estimate < data.y.mean()
    assert data.y.mean() < found.first_estimate < data.y.max()


def test_numbers_that_are_compared_as_groups_are_checked_like_any_factor():
    data = panel(people=100).assign(high=lambda rows: 1 * (rows.x > 0))
    fit = lps.fit("y ~ C(high) + C(wave) + C(tall) + (1 | person)", data)
    [note] = notes_of(fit, "within-between")
    assert note.column == "high" and note.remedies[0].terms == "between(high)"
