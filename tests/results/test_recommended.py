"""The recommended preset: relaxed terms, the prior on λ, long tails, and the list of caveats."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import lps_core as lps
from benchmarks import recommended as study
from lps_core.analysis.analysis import Analysis
from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import solution_of
from lps_core.export.tables.table import P_VALUE
from lps_core.model.basis import SplineBasis
from lps_core.model.editing import with_preset, with_response, with_terms
from lps_core.model.scales import scale_for
from lps_core.model.spec import METHODS
from lps_core.results.estimates.curves import well_covered
from lps_core.results.estimates.outcomes import Outcomes
from lps_core.results.estimates.profiles import setting
from tests import simulated

R = json.loads((Path(__file__).parents[1] / "reference" / "relaxed.json").read_text())
ANES = lps.read_survey(SAMPLES["anes96"].path)


def polarised(n=2500, seed=0):
    """Age spreads the answers towards both ends, and group b avoids the top one."""
    rng = np.random.default_rng(seed)
    age, group, z = rng.uniform(18, 85, n), rng.choice(list("abc"), n), rng.standard_normal(n)
    cuts = study.THRESHOLDS * np.exp(-(age[:, None] - 50) / 60) + np.outer(
        group == "b", [0, 0, 0, 1.5]
    )
    y = 1 + study.answers(cuts - 0.4 * z[:, None], rng)
    return pd.DataFrame({"y": y, "age": age, "group": group, "z": z, "psu": rng.integers(0, 50, n)})


def relaxed_terms(fit):
    return [each.parent.name for each in solution_of(fit).model.nonproportional]


def warnings_of(fit):
    return {note.kind: note for note in reversed(fit.notes) if note.warning}


def mended(fit, survey, kind):
    analysis = Analysis(fit.spec).mended(warnings_of(fit)[kind].remedies[0])
    return lps.Fit(analysis.solve(lps.survey.as_survey(survey)))


@pytest.fixture(scope="module")
def fit():
    return lps.fit("y ~ s(age) + group + z", polarised(), preset="recommended")


@pytest.mark.parametrize("link", R["nominal"])
def test_two_groups_with_no_penalty_match_clm_with_nominal_effects(link):
    family = lps.Ordinal(link, nonproportional=["vote"])
    fit = lps.fit(
        "party ~ vote", ANES, family=family, smoothing=lps.Smoothing(fixed={"vote": 1e-6})
    )
    assert fit.log_likelihood == pytest.approx(R["nominal"][link]["log_likelihood"], abs=1e-4)
    model, point = solution_of(fit).model, solution_of(fit).mode.point
    people = model.frame.people.subset(
        np.unique(model.frame.people.codes["vote"], return_index=True)[1]
    )
    chances = model.response.outcomes(*model.predictors(people, point[None]))
    assert np.allclose(chances[:, 0].T.ravel(), R["nominal"][link]["chances"], atol=1e-5)


def test_only_the_terms_that_depart_are_relaxed(fit):
    assert relaxed_terms(fit) == ["age", "group"]
    assert not warnings_of(fit) and study.shares_off(fit)[0] == 0


def test_the_papers_settings_say_where_they_misfit_and_one_click_mends_it():
    paper = lps.fit("y ~ s(age) + group + z", polarised())
    assert study.shares_off(paper)[0] > 0 and not relaxed_terms(paper)
    assert [note.column for note in paper.notes if note.warning] == ["age", "group"]
    assert relaxed_terms(mended(paper, polarised(), "misfit")) == ["age"]


def test_a_relaxed_term_is_tested_whole_and_told_as_it_is(fit):
    found = fit.findings().set_index("term")
    assert found.clear.all() and fit.smooths().p_value["age"] < 1e-6
    assert "both extremes more common among people aged" in found.sentence["age"]
    assert "answer 1 or 5" in found.sentence["age"]
    proportional = lps.fit("y ~ s(age) + group + z", polarised())
    assert proportional.smooths().p_value["age"] > 0.05


def test_a_relaxed_factor_has_a_ratio_for_each_threshold_and_no_single_one(fit):
    ratios = fit.ratios()
    assert "group[b]" not in ratios.index and "z" in ratios.index
    assert ratios.upper["group[b] at 4|5"] < 0.5 < ratios.lower["group[b] at 1|2"]
    by_cut = fit.threshold_effects("age").query("threshold != 'All'").groupby("threshold").estimate
    rise = by_cut.last() - by_cut.first()
    assert rise["1|2"] < -1 and rise["4|5"] > 1


def test_a_relaxed_slope_at_each_threshold_agrees_with_separate_fits():
    data = polarised(8000)
    tables = [
        lps.fit("y ~ age", data, family=lps.Ordinal(nonproportional=names)).threshold_effects(
            "age"
        )[1:]
        for names in (["age"], ())
    ]
    assert np.allclose(tables[0].estimate, tables[1].estimate, atol=0.004)
    assert np.ptp(tables[1].estimate) > 0.05


def test_relaxing_does_not_depend_on_the_reference_level_or_the_direction():
    settings = [("group", "higher"), ('C(group, reference="c")', "lower")]
    fits = [
        lps.fit(f"y ~ {term}", polarised(), family=lps.Ordinal(direction=up), preset="recommended")
        for term, up in settings
    ]
    assert fits[0].log_likelihood == pytest.approx(fits[1].log_likelihood, abs=1e-4)


@pytest.mark.parametrize(("column", "value"), [("age", 80), ("group", "b"), ("z", 1.0)])
def test_averages_over_the_sample_match_the_plain_average(fit, column, value):
    solution = solution_of(fit)
    outcomes, chosen = (
        Outcomes(solution, solution.draws("laplace", 0, 200)),
        setting(solution, {column: value}),
    )
    plain = outcomes.of_each(solution.frame.people.with_values(chosen)).mean(axis=1)
    [quick] = outcomes.averaged(setting(solution, {}), column, [chosen])
    assert (np.abs(quick - plain).max(axis=1) < 0.06 * plain.std(axis=1)).all()


def test_an_average_keeps_the_relaxed_terms_when_its_column_interacts_with_a_number():
    data, family = polarised(600), lps.Ordinal(nonproportional=["group"])
    fit = lps.fit("y ~ group * z", data, family=family)
    plain = fit.predict(data.assign(group="b"), "laplace").groupby("category").estimate.mean()
    quick = fit.probabilities("group", ["b"], "laplace").estimate
    assert list(quick) == pytest.approx(list(plain), abs=0.002)


def test_every_method_agrees_on_a_relaxed_model(monkeypatch):
    monkeypatch.setattr(
        "lps_core.inference.posteriors.langevin.run_length", lambda *_, **__: (16, 250)
    )
    monkeypatch.setattr("lps_core.inference.posteriors.importance.sample_size", lambda _: 4096)
    family = lps.Ordinal(nonproportional=["group"])
    fit = lps.fit("y ~ group + z", polarised(400), family=family, preset="recommended")
    exact = fit.probabilities("group", method="mcmc")
    for method in METHODS:
        table = fit.probabilities("group", method=method)
        assert np.allclose(table[["lower", "upper"]], exact[["lower", "upper"]], atol=0.012), method
        assert np.allclose(table.groupby("x").estimate.sum(), 1, atol=1e-6)


def test_a_relaxed_model_under_a_design_survives_every_export(tmp_path):
    path, design = tmp_path / "survey.csv", lps.SurveyDesign(clusters="psu")
    polarised(1500).to_csv(path, index=False)
    fit = lps.fit("y ~ s(age) + group", lps.read_survey(path), design=design, preset="recommended")
    report = lps.Report(fit)
    assert relaxed_terms(fit) and "differed between thresholds" in report.methods()
    for ending in ("html", "xlsx", "tex", "csv", "json", "py"):
        report.write(tmp_path / f"out.{ending}")
    assert lps.run_analysis(tmp_path / "out.json", path).fit.spec == fit.spec
    script, names = (tmp_path / "out.py").read_text("utf-8"), {}
    assert all(
        word in script for word in ('nonproportional="auto"', "scale='auto'", "ExponentialPrior")
    )
    exec(script.replace('"survey.csv"', repr(str(path))).partition("settings =")[0], names)
    assert names["fit"].log_likelihood == pytest.approx(fit.log_likelihood)
    assert fit.simulate({"age": 40, "group": "b"}, 5).notna().all(axis=None)


def test_an_eleven_point_scale_by_25_countries_with_empty_cells():
    rng = np.random.default_rng(0)
    country = rng.integers(0, 25, 2500)
    cuts = np.linspace(-4, 4, 10) * rng.lognormal(0, 0.4, (25, 1)) + rng.standard_normal((25, 1))
    data = pd.DataFrame({"y": study.answers(cuts[country], rng), "country": country})
    assert (pd.crosstab(data.country, data.y) == 0).sum(axis=None) > 20
    fit = lps.fit("y ~ C(country)", data, preset="recommended")
    assert relaxed_terms(fit) == ["country"] and study.shares_off(fit)[0] <= 1


def test_proportional_odds_are_seldom_relaxed():
    fits = (
        lps.fit("y ~ s(age) + sex + region", simulated.survey(seed), preset="recommended")
        for seed in range(100)
    )
    assert sum(bool(relaxed_terms(fit)) for fit in fits) <= 5


def test_real_surveys_match_their_own_crosstabs(reference_dir):
    if not (reference_dir.parent / "real_surveys").is_dir():
        pytest.skip("The real surveys are not beside LPS_REFERENCE_DIR")
    for formula, survey in study.real_models(reference_dir).values():
        assert study.shares_off(lps.fit(formula, survey, preset="recommended"))[0] == 0, formula


def test_an_explicit_setting_overrides_the_preset():
    data, paper = polarised(600), {"family": lps.Ordinal(nonproportional=())}
    paper["smoothing"] = lps.Smoothing(lps.GammaPrior(), "posterior")
    spelt = lps.fit("y ~ s(age, scale='linear')", data, preset="recommended", **paper)
    assert spelt.log_likelihood == lps.fit("y ~ s(age)", data).log_likelihood
    assert with_preset(spelt.spec, "paper") == lps.fit("y ~ s(age)", data).spec
    partly = lps.fit(
        "y ~ s(age)", data, preset="recommended", smoothing=lps.Smoothing(fixed={"age": 5})
    )
    assert (partly.spec.smoothing.prior, partly.spec.smoothing.select) == (
        lps.ExponentialPrior(),
        "log-posterior",
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (lambda: {"preset": "best"}, "preset cannot be 'best'"),
        (lambda: {"family": lps.Ordinal(nonproportional=["aeg"])}, 'Did you mean "age"'),
        (lambda: {"family": lps.Ordinal(nonproportional="age")}, "a list of names"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(lps.LpsError, match=message):
        lps.fit("y ~ s(age)", polarised(300), **settings())


def test_settings_do_not_outlive_their_question_or_their_term():
    family, smoothing = (
        lps.Ordinal(nonproportional=["age", "group"]),
        lps.Smoothing(fixed={"age": 3, "group": 1}),
    )
    spec = lps.fit("y ~ s(age) + group", polarised(300), family=family, smoothing=smoothing).spec
    other, shorter = with_response(spec, "psu"), with_terms(spec, spec.terms[1:])
    assert (other.smoothing.fixed, other.family.nonproportional) == ({}, None)
    assert (shorter.smoothing.fixed, shorter.family.nonproportional) == ({"group": 1}, ("group",))


def test_the_exponential_prior_is_on_the_size_of_the_bend_whatever_the_basis():
    prior, x = lps.ExponentialPrior(0.7), np.linspace(0, 1, 1001)
    assert quad(lambda v: np.exp(prior._log_density(v)[0] - v / 2), -20, 60)[0] == pytest.approx(
        0.7
    )
    for size in (10, 25):
        basis = SplineBasis(0, 1, size, 2)
        draws = np.random.default_rng(0).standard_normal((4000, size - 1)) @ basis.columns(x)[1:]
        bends = draws - np.polynomial.polynomial.polyval(
            x, np.polynomial.polynomial.polyfit(x, draws.T, 1)
        )
        assert bends.var() / basis.unit_penalty == pytest.approx(1, abs=0.06)


def test_mcmc_and_the_lattice_agree_on_the_penalty_under_the_exponential_prior(monkeypatch):
    monkeypatch.setattr(
        "lps_core.inference.posteriors.langevin.run_length", lambda *_, **__: (16, 300)
    )
    fit = lps.fit(
        "y ~ s(age)",
        simulated.survey(n=250),
        preset="recommended",
        smoothing=lps.Smoothing(average=True),
    )
    lattice = fit.penalty_posterior("age")
    sampled = np.log(fit.draws(4000, "mcmc")["penalty[age]"])
    assert sampled.mean() == pytest.approx(
        np.average(lattice.log_penalty, weights=lattice.posterior), abs=0.15
    )


@pytest.mark.parametrize("n", [100, 700, 50_000])
def test_a_z_score_keeps_its_scale(n):
    samples = np.random.default_rng(n).standard_normal((40, n))
    assert {scale_for(x, "auto").name for x in samples} == {"linear"}


def test_only_a_long_tail_changes_the_scale():
    rng = np.random.default_rng(0)
    income, age = rng.lognormal(10, 1, 2000), rng.uniform(18, 90, 2000)
    columns = [age, rng.standard_normal(2000), income, income * (age > 30), np.append(age, 1e12)]
    scales = [scale_for(x, "auto") for x in columns]
    assert [scale.name for scale in scales] == ["linear", "linear", "log", "log", "rank"]
    for scale, x in zip(scales, columns, strict=True):
        assert np.allclose(scale.inverse(scale(x)), x, atol=1e-14 * x.max())


@pytest.mark.parametrize("scale", ["log", "rank", "auto"])
def test_one_very_rich_person_does_not_bend_the_comparison(scale):
    rng = np.random.default_rng(3)
    logs = np.append(np.log(1000), rng.standard_normal(2999))
    data = pd.DataFrame(
        {
            "y": study.answers(study.THRESHOLDS - 0.6 * logs[:, None], rng),
            "income": 3e4 * np.exp(logs),
        }
    )
    fit = lps.fit(f"y ~ s(income, scale='{scale}')", data, preset="recommended")
    rise = np.diff(fit.curve("income", 3e4 * np.exp([-1.28, 1.28])).estimate)
    assert rise == pytest.approx(0.6 * 2.56, abs=0.25)
    assert (
        fit.curve("income").x.max()
        == data.income.max()
        > 50 * well_covered(solution_of(fit), "income")[1]
    )
    try:
        remedies = warnings_of(lps.fit("y ~ s(income)", data))["misfit"].remedies
    except lps.SeparationError as error:
        remedies = error.remedies
    assert remedies[0].label.startswith("Smooth income on a")


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_a_groups_narrow_range_is_judged_on_the_curves_scale(unit):
    data = simulated.survey(n=900).assign(pay=lambda d: unit * np.exp(d.age / 10))
    data["status"] = np.where((data.age < 28) & (data.index % 3 > 0), "Student", "Other")
    assert "span" not in warnings_of(lps.fit('y ~ s(pay, scale="rank")', data))
    assert "span" in warnings_of(lps.fit('y ~ s(pay, by=status, scale="log")', data))


def test_the_report_gives_the_test_that_decided_what_to_relax():
    fit = lps.fit("y ~ s(age) + sex", simulated.survey(), preset="recommended")
    reported = lps.Report(fit).tables()["proportional_odds"][P_VALUE]
    assert reported.tolist() == [each.test.p_value for each in solution_of(fit).screened.values()]


def test_caveats_are_ranked_and_each_remedy_removes_its_own():
    data = simulated.survey(n=3000).assign(
        psu=np.arange(3000) % 12, pweight=np.resize([1, 2.5], 3000)
    )
    data["dweight"], data["schooling"] = (
        data.pweight[::-1].to_numpy(),
        data.income.mask(data.index % 4 == 0),
    )
    settings = {
        "design": lps.SurveyDesign(clusters="psu"),
        "smoothing": lps.Smoothing(fixed={"schooling": 9}),
    }
    fit = lps.fit("y ~ age + s(schooling)", data, preset="recommended", **settings)
    kinds = [note.kind for note in fit.notes if note.warning]
    assert kinds == ["misfit", "dropped-rows", "unused-weights", "design", "fixed-penalty"]
    assert [remedy.column for remedy in warnings_of(fit)["unused-weights"].remedies] == [
        "pweight",
        "dweight",
    ]
    assert not warnings_of(fit)["design"].remedies  # few clusters are no reason to drop them
    for kind in set(kinds) - {"design"}:
        assert kind not in warnings_of(mended(fit, data, kind))


def test_a_wild_value_is_named_when_the_search_fails():
    data = simulated.survey(n=120)
    data.loc[0, "age"] = 99999999999
    try:
        messages = lps.fit("y ~ s(age)", data).notes
    except lps.LpsError as error:
        messages = [str(error)]
    assert any("99999999999" in message.replace(",", "") for message in messages)
