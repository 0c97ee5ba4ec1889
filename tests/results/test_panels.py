"""Panels: many small groups, whose intercepts are integrated out."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lps_core as lps
from benchmarks import panels
from lps_core.api.fit import solution_of
from tests.simulated import chances, panel

REFERENCE = Path(__file__).parents[1] / "reference"
FORMULA = "y ~ x + treated + (1 | person)"


@pytest.fixture(scope="module")
def data():
    return panel(people=400, waves=3)


@pytest.fixture(scope="module")
def fit(data):
    return lps.fit(FORMULA, data)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_two_waves_agree_with_clmm_by_quadrature(link):
    from_r = json.loads((REFERENCE / "panels.json").read_text(encoding="utf-8"))[link]
    data = pd.read_csv(REFERENCE / "panel.csv")
    fit = lps.fit("y ~ x + treated + wave + (1 | person)", data, family=lps.Ordinal(link=link))
    table = fit.coefficients().loc[from_r["names"]]
    assert (np.abs(table["median"] - from_r["estimate"]) / from_r["se"]).max() < 0.1
    assert np.allclose(table["sd"], from_r["se"], rtol=0.01)
    assert fit.random_intercepts().sd["person"] == pytest.approx(from_r["sd"], rel=0.005)
    assert fit.log_likelihood == pytest.approx(from_r["log_likelihood"], abs=0.1)
    shifts = fit.group_effects("person").estimate[:20]  # means, where R has modes
    assert np.allclose(shifts, from_r["first_modes"], rtol=0.15, atol=0.05)


def test_intervals_cover_with_two_waves():
    covered = panels.coverage(people=250, waves=2, sd=2.0, surveys=150, quick=True)
    assert covered[["x", "treated", "sd"]].min() >= 92 and 93 < covered["shifts"] < 97
    assert covered[["mean x", "mean sd"]].tolist() == pytest.approx([1, 2], rel=0.04)


def test_the_quick_posterior_is_that_of_importance_sampling():
    fit = lps.fit(FORMULA, panel(people=60))
    quick, exact = fit.coefficients(), fit.coefficients("refined")
    assert (np.abs(quick - exact)[["lower", "upper"]].max(axis=1) / exact["sd"]).max() < 0.3
    sds = fit.draws(4000, "refined")["penalty[person]"] ** -0.5
    found = fit.random_intercepts().loc["person", ["lower", "sd", "upper"]]
    assert np.allclose(found, sds.quantile([0.025, 0.5, 0.975]), atol=0.15 * sds.std())


def test_chances_are_typical_averaged_or_one_persons(data, fit):
    table, sd = fit.coefficients()["mean"].to_numpy(), fit.random_intercepts().sd["person"]
    person = {"x": 1.0, "treated": 1}
    eta, scores = table[4:].sum(), np.random.default_rng(0).standard_normal(200_000)
    shift = fit.group_effects("person").set_index("group").loc["1001"]
    cases = [
        ("typical", {}, np.zeros(1)),
        ("sampled", {}, sd * scores),
        ("population", {}, sd * scores),
        ("sampled", {"person": 1001}, shift["estimate"] + shift["sd"] * scores),
    ]
    for groups, named, shifts in cases:
        expected = chances(table[:4], eta + shifts).mean(axis=0)
        predicted = fit.predict(person | named, groups=groups)
        along = fit.probabilities("x", [1.0], profile={"treated": 1} | named, groups=groups)
        assert np.allclose([predicted.estimate, along.estimate], expected, atol=0.008)
    widths = [
        np.ptp(fit.predict(person | who, cumulative=True).iloc[1][["lower", "upper"]])
        for who in ({}, {"person": 1001}, {"person": "somebody new"})
    ]
    assert widths == sorted(widths)
    high, low = data.groupby("person").y.sum().agg(["idxmax", "idxmin"])
    assert fit.compare("person", high, low, cumulative=True).lower.min() > 0


def test_what_was_asked_of_a_penalty_still_has_an_answer(data, fit):
    row = fit.random_intercepts().loc["person"]
    draws = fit.draws(2000)
    assert draws["(1|person)[1001]"].mean() == pytest.approx(
        fit.group_effects("person").estimate[0], abs=0.1
    )
    density = fit.penalty_posterior("person")
    peak = density.log_penalty[density.posterior.idxmax()]
    assert peak == pytest.approx(np.log(row.penalty), abs=0.03)
    fixed = lps.fit(FORMULA, data, smoothing=lps.Smoothing(fixed={"person": row.penalty}))
    assert np.allclose(fixed.coefficients()["mode"], fit.coefficients()["mode"], atol=0.03)
    assert fixed.edf == pytest.approx(fit.edf - 1, abs=0.02)
    none = lps.fit(FORMULA, data, smoothing=lps.Smoothing(fixed={"person": np.inf}))
    plain = lps.fit("y ~ x + treated", data)
    assert np.allclose(none.coefficients(), plain.coefficients(), atol=1e-3)
    ratio = fit.tests().set_index("term").statistic["person"]
    assert ratio == pytest.approx(2 * (fit.log_likelihood - plain.log_likelihood), abs=0.01)


def test_checks_pass_a_true_model_and_simulations_keep_people_alike(data, fit):
    assert [note for note in fit.notes if note.warning] == []
    residuals = fit.residuals()
    assert residuals.std() == pytest.approx(1, abs=0.06)
    assert abs(np.corrcoef(residuals[::3], residuals[1::3])[0, 1]) < 0.12
    table = fit.calibration("x")
    assert table.observed.between(table.lower, table.upper).mean() > 0.9
    new = fit.simulate(data.assign(person=-data.person), 1)[0].astype(int).to_numpy()
    assert np.corrcoef(new[::3], new[1::3])[0, 1] > 0.3


def test_a_persons_weight_counts_like_copies_of_them(data):
    weighted = data.assign(w=1 + data.person % 2)
    copies = pd.concat([data, data[weighted.w == 2].assign(person=lambda d: -d.person)])
    fixed = lps.Smoothing(fixed={"person": 0.25})
    by_design = lps.fit(FORMULA, weighted, design=lps.SurveyDesign("w"), smoothing=fixed)
    by_copies = lps.fit(FORMULA, copies, smoothing=fixed)
    assert np.allclose(by_design.coefficients()["mode"], by_copies.coefficients()["mode"])
    assert solution_of(by_design).frame.design_df == 399
    clustered = lps.SurveyDesign("w", clusters="person")
    same = lps.fit(FORMULA, weighted, design=clustered, smoothing=fixed)
    assert np.allclose(same.coefficients(), by_design.coefficients())
    assert not [note for note in same.notes if note.kind == "design" and note.warning]


def test_a_frequency_counts_like_repeated_answers(data):
    counted = data.assign(f=np.resize([1, 2], len(data)))
    short = lps.fit(FORMULA, counted, design=lps.SurveyDesign(frequencies="f"))
    long = lps.fit(FORMULA, counted.loc[counted.index.repeat(counted.f)].reset_index())
    assert np.allclose(short.coefficients(), long.coefficients(), atol=1e-3)


def test_people_who_move_between_clusters_count_in_their_first(data):
    moving = data.assign(area=np.where(data.index % 3 == 2, data.index % 41, data.person % 40))
    design = lps.SurveyDesign(clusters="area")
    moved = lps.fit(FORMULA, moving, design=design)
    stayed = lps.fit(FORMULA, data.assign(area=data.person % 40), design=design)
    assert np.allclose(moved.coefficients(), stayed.coefficients())
    assert any("first row" in note for note in moved.notes)


def test_counts_and_a_second_grouping_recover_their_truth():
    data, rng = panel(people=1100, waves=2, sd=0.8), np.random.default_rng(1)
    data["town"] = data.person % 25
    eta = 1 + 0.4 * data.x + data["shift"] + 0.5 * rng.standard_normal(25)[data.town]
    data["visits"] = rng.poisson(rng.gamma(5, np.exp(eta) / 5))
    fit = lps.fit("visits ~ x + (1 | town) + (1 | person)", data, family=lps.NegativeBinomial())
    slope, spreads = fit.coefficients(level=0.99).loc["x"], fit.random_intercepts(0.99)
    assert slope.lower < 0.4 < slope.upper
    assert (spreads.lower < [0.5, 0.8]).all() and (spreads.upper > [0.5, 0.8]).all()
    assert list(spreads.groups) == [25, 1100]


def test_an_effect_on_the_spread_of_answers_is_found_and_relaxed():
    data, rng = panel(people=1200), np.random.default_rng(2)
    cuts = np.array([-3, -1, 1, 3]) * np.where(data.treated, 0.6, 1)[:, None]
    below = expit(cuts - (data.x + data["shift"]).to_numpy()[:, None])
    data["y"] = 1 + (rng.random((len(data), 1)) > below).sum(axis=1)
    fit = lps.fit(FORMULA, data, preset="recommended")
    assert [each.parent.name for each in solution_of(fit).model.nonproportional] == ["treated"]
    assert (fit.proportional_odds().p_value < 0.001).tolist() == [False, True]
    table = fit.calibration("treated")
    assert np.allclose(table.observed, table.predicted, atol=0.02)


def test_the_report_of_a_large_panel_names_nobody(tmp_path):
    data = panel(people=1500)
    report = lps.Report(lps.fit(FORMULA, data.assign(person=data.person.map("Id{}x".format))))
    report.write(tmp_path / "report.html")
    assert "Id1001x" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "integrated out" in report.methods()
    assert "SD, upper 95%" in report.tables()["random_intercepts"]


def test_yes_or_no_answers_that_hardly_change_still_converge():
    data = panels.simulated(68, 200, 2, 12.0, curve=True).assign(y=lambda d: d.y > 3)
    fit = lps.fit("y ~ s(age) + x + treated + (1 | person)", data, preset="recommended")
    assert fit.random_intercepts().lower["person"] > 4


def test_what_cannot_work_says_why():
    large = panel(people=2600)
    fit = lps.fit(FORMULA, large)
    for method in ("mcmc", "refined"):
        with pytest.raises(lps.LpsError, match="would take too long") as refusal:
            fit.coefficients(method)
        assert refusal.value.remedies[0].method == "skew-normal"
    with pytest.raises(lps.LpsError, match="too many"):
        fit.probabilities("person")
    with pytest.raises(lps.LpsError, match="a single answer"):
        lps.fit(FORMULA, large[::2])
    with pytest.raises(lps.LpsError, match="never changes"):
        lps.fit(FORMULA, large.assign(y=large.groupby("person").y.transform("first")))
    with pytest.raises(lps.LpsError, match=r"Separation.*top"):
        lps.fit(f"{FORMULA} + top", large[:600].assign(top=lambda d: (d.y == 5) & (d.x > 1.5)))
    with pytest.raises(lps.LpsError, match="collinear"):
        lps.fit(f"{FORMULA} + twice", large.assign(twice=2 * large.x))
    seldom = large[(large.index % 2 == 0) | (large.index < 10)]
    assert "few-repeats" in [note.kind for note in lps.fit(FORMULA, seldom).notes]


def test_few_groups_get_the_interval_of_their_profile():
    data = panel(people=20, waves=200, sd=1.0)
    row, truth = lps.fit(FORMULA, data).random_intercepts().loc["person"], data["shift"][::200]
    assert row.sd == pytest.approx(truth.std(), rel=0.12)
    # The likelihood-ratio interval for a Normal sd with 18 degrees of freedom.
    assert [row.lower / row.sd, row.upper / row.sd] == pytest.approx([0.74, 1.44], abs=0.03)
