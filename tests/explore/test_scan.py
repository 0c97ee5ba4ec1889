import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import false_discovery_control, norm, t

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.explore import scanning
from lps_core.explore.questions import measures
from lps_core.survey import as_survey
from tests.explore.simulated import many_questions
from tests.reference.designs import PEOPLE, designed

FORMULA = "s(age) + gender"


@pytest.fixture
def alone(monkeypatch):
    """The questions that were fitted one at a time."""
    items, fit_alone = [], scanning.fit_alone

    def noted(spec, *arguments):
        items.append(spec.response)
        return fit_alone(spec, *arguments)

    monkeypatch.setattr(scanning, "fit_alone", noted)
    return items


def assert_as_the_engine(table, data, formula, design=None):
    """Each row against `fit.tests` and the posterior draws of `fit.compare`."""
    for item, rows in table.groupby("item"):
        fit = lps.fit(f"{item} ~ {formula}", data, preset="recommended", design=design)
        tests = fit.tests().query("hypothesis == 'any association'").set_index("term")
        for row in rows.itertuples():
            assert row.n == fit.n
            expected = np.log(tests.p_value[row.covariate])
            assert np.log(row.p_value) == pytest.approx(expected, rel=0.005, abs=0.01)
            gaps = fit.compare(row.covariate, row.second, row.first, "laplace", cumulative=True)
            gap = gaps.iloc[(len(fit.categories) - 1) // 2]
            width = gap.upper - gap.lower
            if row.covariate == "region" and row.p_value < 0.05:  # clear by chance, and shrunk
                assert 0 < row.estimate < gap.estimate
                continue
            assert row.estimate == pytest.approx(gap.estimate, abs=0.04 * width)
            # A pair that was picked from many has a wider interval, though not Bonferroni's.
            is_picked = row.covariate == "region" or row.upper - row.lower > 1.08 * width
            assert (1.08 if is_picked else 0.92) < (row.upper - row.lower) / width < 1.87


@pytest.mark.parametrize(
    ("formula", "design"),
    [
        (FORMULA, None),
        ("s(age) + s(income) + region", None),
        ("age + s(days)", lps.SurveyDesign(frequencies="times")),
    ],
)
def test_questions_fitted_together_get_what_the_engine_gives_each(formula, design, alone):
    rng, data = np.random.default_rng(3), many_questions(1500, 5, 3, seed=2)
    data = data.assign(
        q4=data.q4.where(data.q4.isna(), data.q4 > 3),
        q5=data.q5.clip(2, 4),
        income=rng.lognormal(size=1500).clip(0.1, 12),
        region=rng.choice(list("NESW"), 1500),
        days=rng.integers(0, 7, 1500),  # fewer values than the curve has coefficients
        times=np.where(rng.random(1500) < 0.1, 2, 1),
    ).astype({"q4": float})
    table = lps.scan(data, formula, [f"q{number}" for number in range(1, 6)], design)
    assert len(alone) <= 2
    assert_as_the_engine(table, data, formula, design)


@pytest.mark.parametrize(
    "design",
    [
        lps.SurveyDesign("w"),
        lps.SurveyDesign("w", "stratum"),
        lps.SurveyDesign(clusters="psu"),
        lps.SurveyDesign("w", "stratum", "psu", single_cluster="adjust"),
        lps.SurveyDesign("w", replicates=[f"r{k}" for k in range(40)], replicate_scale=0.1),
    ],
)
def test_under_a_design_questions_fitted_together_get_what_each_gets_alone(design, alone):
    rng, data = np.random.default_rng(4), many_questions(1200, 5, 3, seed=3).copy()
    psu = (data.q1.fillna(3) + rng.normal(0, 3, 1200)).rank().astype(int) // 30  # people are alike
    data = data.assign(w=rng.lognormal(0, 0.6, 1200), psu=psu.clip(0, 38), q5=data.q5.clip(2, 3))
    data = data.assign(stratum=data.psu % 19 + 19 * (data.psu == 38), region=data.index % 4)
    factors = rng.choice([0.5, 1.5], (39, 40))[data.psu]
    data = data.join(pd.DataFrame(factors * data[["w"]].to_numpy()).add_prefix("r"))
    formula, items = "s(age) + gender + C(region)", [f"q{number}" for number in range(1, 6)]
    together = lps.scan(data, formula, items, design).set_index(["item", "covariate"])
    assert len(alone) <= 1
    each = pd.concat(lps.scan(data, formula, item, design) for item in items)
    each = each.set_index(["item", "covariate"]).loc[together.index]
    assert together.n.equals(each.n) and together.answer.equals(each.answer)
    np.testing.assert_allclose(np.log(together.p_value), np.log(each.p_value), 0.01, 0.01)
    for figure in ("estimate", "lower", "upper"):
        assert ((together[figure] - each[figure]).abs() < 0.03 * (each.upper - each.lower)).all()


@pytest.mark.parametrize("design", [None, lps.SurveyDesign("w")])
def test_scores_and_amounts_are_told_in_means_beside_the_questions(design):
    rng, data = np.random.default_rng(5), many_questions(1500, 4, 2).copy()
    shift = (data.age - 54) / 60 + 0.3 * (data.gender == "Male")
    data["warmth"] = np.clip(60 + 20 * (shift + rng.normal(size=1500)), 0, 100).round()
    data["income"] = np.exp(10 + 0.3 * shift + rng.normal(0, 0.7, 1500))
    data["w"], items = rng.lognormal(0, 0.5, 1500), ["q1", "q2", "q3", "warmth", "income"]
    table = lps.scan(data, FORMULA, items, design)
    assert measures(as_survey(data.rename(columns={"warmth": "therm_army"}))) == ["therm_army"]
    means = table[table.answer == "Mean"]
    assert sorted(means["item"]) == ["income", "income", "warmth", "warmth"]
    for item, rows in means.groupby("item"):
        fit = lps.fit(f"{item} ~ {FORMULA}", data, preset="recommended", design=design)
        for row in rows.itertuples():
            gap = fit.compare_means(row.covariate, row.second, row.first).iloc[0]
            for ours, theirs in zip(row[4:7], gap[["estimate", "lower", "upper"]], strict=True):
                assert ours == pytest.approx(theirs, abs=0.05 * (gap.upper - gap.lower))


def test_a_scan_offers_the_ways_on_from_a_single_cluster_and_unused_replicates():
    notes = lps.scan(PEOPLE, "x", "y", lps.SurveyDesign("weight", "split", "cluster")).attrs
    assert 'single_cluster="adjust"' in notes["notes"][0]
    notes = lps.scan(designed("fay")[0], "x", "y", lps.SurveyDesign("weight")).attrs
    assert "16 replicate weights" in notes["notes"][0]


def test_a_question_that_only_polarises_is_relaxed_and_found(alone):
    data = many_questions(3000, 4, 0)
    spread = np.exp((data.age - 54) / 80) * np.random.default_rng(1).logistic(size=3000)
    data["polar"] = np.digitize(spread, [-2, -0.7, 0.7, 2]) + 1
    data["old"] = data.q1.where(data.age > 30)
    table = lps.scan(data, "s(age)")
    assert table["item"][0] == "polar" and table.q_value[0] < 1e-6
    assert alone == ["polar", "old"]
    assert_as_the_engine(table[table["item"].isin(alone)], data, "s(age)")


def test_a_design_is_followed_and_a_group_in_one_cluster_gets_no_verdict():
    data = pd.read_csv(SAMPLES["countries"].path)
    design = lps.SurveyDesign("weight", "stratum", "cluster")
    table = lps.scan(data, "education_years + area", design=design)
    assert set(table["item"]) == {"life_satisfaction"}
    np.testing.assert_allclose(table.q_value, false_discovery_control(table.p_value))
    assert_as_the_engine(table, data, "education_years + area", design)
    lonely = data.assign(place=np.where(data.cluster == 1, "One", "Rest"))
    row = lps.scan(lonely, "place", "life_satisfaction", design).iloc[0]
    assert np.isnan(row.p_value) and "single cluster" in row.note


def test_twenty_among_two_hundred_are_found_with_few_false():
    false = []
    for seed in range(4):
        table = lps.scan(many_questions(seed=seed), FORMULA).query("covariate == 'age'")
        assert len(table) == 200 and table.p_value.is_monotonic_increasing
        np.testing.assert_allclose(table.q_value, false_discovery_control(table.p_value))
        numbers = table["item"][table.q_value <= 0.05].str[1:].astype(int)
        assert (numbers <= 20).sum() >= 18
        false.append((numbers > 20).mean())
    assert np.mean(false) < 0.15  # benchmarks/scan.py measures it on many more


def test_the_gap_between_the_extreme_groups_seldom_excludes_zero_by_chance():
    data = many_questions(1200, 150, 0).copy()
    table = lps.scan(data.assign(region=np.resize(list("ABCDEFGH"), 1200)), "region")
    assert (table.estimate > 0.03).all() and (table.lower > 0).mean() < 0.1


def reversed_in_the_middle():
    """Men are lower on the whole, yet more of them give one of the two highest answers."""
    counts = {"Female": [105, 90, 81, 24, 10], "Male": [140, 70, 60, 28, 12]}
    answers = [np.repeat(np.arange(1, 6), each) for each in counts.values()]
    return pd.DataFrame({"gender": np.repeat(list(counts), 310), "q1": np.concatenate(answers)})


@pytest.mark.parametrize("copies", [1, 4])
def test_a_gap_that_the_answers_contradict_gives_way_to_one_that_they_show(copies, alone):
    data = reversed_in_the_middle()
    items = [f"q{number + 1}" for number in range(copies)]
    row = lps.scan(data.assign(**dict.fromkeys(items, data.q1)), "gender", items).iloc[0]
    assert len(alone) == (copies == 1)
    assert row.p_value < 0.05 and (row.answer, row["first"], row.second) == ("1", "Female", "Male")
    assert 0.05 < row.estimate < 35 / 310
    # Under proportional odds the splits move together, so choosing one costs next to nothing.
    sd = row.estimate / norm.isf(row.p_value / 2)
    assert row.upper - row.estimate == pytest.approx(1.96 * sd, rel=0.07)


@pytest.mark.parametrize("count", [1, 4])
def test_a_group_is_too_small_to_quote_if_few_of_it_answered(count):
    data = many_questions(900, count, 0).assign(region=np.resize(list("ABC"), 900))
    data.loc[data.region == "C", "q1"] = [5, 5, 5, 5, 4, 2, *[np.nan] * 294]
    row = lps.scan(data, "region").set_index("item").loc["q1"]
    assert {row["first"], row.second} == {"A", "B"}


def test_a_clear_gap_among_many_groups_is_not_inflated():
    rng, region = np.random.default_rng(0), np.resize(np.arange(8), 800)
    shifts = rng.normal(0, 0.15, (150, 8))
    answers = np.digitize(shifts[:, region] + rng.logistic(size=(150, 800)), [-2, -0.7, 0, 1.5]) + 1
    data = pd.DataFrame(answers.T).add_prefix("q").assign(region=np.array(list("ABCDEFGH"))[region])
    clear = lps.scan(data, "region").query("p_value < 0.05 and answer == '4 or 5'")
    truth = pd.DataFrame(expit(shifts), data.columns[:-1], list("ABCDEFGH"))
    gaps = [truth[row.second][row.item] - truth[row.first][row.item] for row in clear.itertuples()]
    assert len(clear) > 15 and clear.estimate.mean() == pytest.approx(np.mean(gaps), abs=0.03)


def test_a_weighted_scan_allows_for_how_few_people_a_small_group_has():
    rng = np.random.default_rng(0)
    data = many_questions(600, 2, 0).assign(w=rng.lognormal(0, 0.7, 600))
    data["group"], design = np.where(data.index < 16, "small", "large"), lps.SurveyDesign("w")
    row = lps.scan(data, "group", "q1", design).iloc[0]
    test = lps.fit("q1 ~ group", data, preset="recommended", design=design).tests().iloc[0]
    assert row.p_value == pytest.approx(test.p_value)
    weights = data.w[(data.group == "small") & data.q1.notna()]
    df = weights.sum() ** 2 / (weights @ weights) - 1
    rough, sure = (lps.scan(data, "group", "q1", design, level=level) for level in (0.5, 0.95))
    ratio = (sure.upper - sure.estimate)[0] / (rough.upper - rough.estimate)[0]
    assert ratio == pytest.approx(t.ppf(0.975, df) / t.ppf(0.75, df), rel=0.02)


def test_a_u_shape_is_sized_between_its_turns():
    row = lps.scan(many_questions(6000, 3, 3), "s(age)", "q3").iloc[0]
    assert abs(row.estimate) > 0.08 and 45 < (row["first"] if row.estimate > 0 else row.second) < 63


def test_a_question_that_cannot_be_fitted_is_listed_and_stops_nothing():
    data = many_questions(600, 4, 2)
    data = data.assign(
        same=3,
        blank=np.nan,
        pet=np.resize(["Cat", "Dog", "Eel"], 600),
        split=(data.gender == "Male") + 1,
        coded=data.q1.fillna(99),
    )
    table = lps.scan(data, FORMULA, data.columns[1:]).query("covariate == 'age'").set_index("item")
    reasons = {"same": "one category", "blank": "No rows", "pet": "order", "split": "Separation"}
    for item, reason in (reasons | {"gender": "is the response"}).items():
        assert reason in table.note[item] and np.isnan(table.q_value[item])
    assert table.q_value[:5].notna().all() and "99" in table.note["coded"]


@pytest.mark.parametrize(
    ("formula", "items", "message"),
    [
        ("s(aeg)", None, 'Did you mean "age"'),
        ("s(gender)", None, "holds text"),
        ("q1 ~ s(age)", None, "Leave the question out"),
        ("1", None, "needs a covariate"),
        (None, None, "must be text"),
        ("age", ["q9"], 'no column "q9"'),
        ("q1 + q2", None, "No column looks like a question"),
    ],
)
def test_a_fault_of_the_whole_scan_is_explained(formula, items, message):
    with pytest.raises(lps.LpsError, match=message):
        lps.scan(many_questions(100, 2, 0), formula, items)
