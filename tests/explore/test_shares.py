import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.proportion import proportion_confint

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.explore.shares import shares
from lps_core.figures.charts.likert import crosstab_figure, diverging_figure
from lps_core.survey import as_survey

FROM_R = json.loads((Path(__file__).parents[1] / "reference" / "shares.json").read_text("utf-8"))
FULL = lps.SurveyDesign("weight", "stratum", "cluster")
ITEM = "life_satisfaction"


@pytest.fixture(scope="module")
def people():
    table = pd.read_csv(SAMPLES["countries"].path)
    return table.assign(life_satisfaction=table[ITEM].mask(table.age % 7 == 0))


@pytest.mark.parametrize(
    ("case", "by", "design"),
    [
        ("gender", "gender", FULL),
        ("country", "country", FULL),
        ("filtered", "area", FULL),
        ("strata", "gender", lps.SurveyDesign("weight", "stratum")),
        ("clusters", "area", lps.SurveyDesign("weight", clusters="cluster")),
        ("weights", "gender", lps.SurveyDesign("weight")),
    ],
)
def test_shares_and_their_errors_are_those_of_svyby(people, case, by, design):
    survey = as_survey(people).filter("age", minimum=75 if case == "filtered" else 0)
    table, expected = lps.tabulate(survey, [ITEM], by, design), FROM_R[case]
    assert list(table.group.unique()) == expected["groups"]
    np.testing.assert_allclose(table.estimate, expected["estimate"], atol=1e-10)
    np.testing.assert_allclose(table.se, expected["se"], atol=1e-10)
    assert table.eval("0 <= lower <= estimate <= upper <= 1 and lower < upper").all()


def test_without_a_design_the_intervals_are_wilsons(people):
    table = lps.tabulate(people, ITEM, "country", level=0.9)
    bases = table.groupby("group").n.transform("sum")
    lower, upper = proportion_confint(table.n, bases, 0.1, "wilson")
    np.testing.assert_allclose(table[["lower", "upper"]].T, [lower, upper], atol=1e-12)
    assert table.n.tolist() == pd.crosstab(people.country, people[ITEM]).stack().tolist()


@pytest.mark.parametrize("weights", [None, "weight"])
def test_frequencies_stand_for_repeated_rows(people, weights):
    rows = people.head(300).assign(times=np.arange(300) % 4)
    short = shares(
        as_survey(rows), ITEM, "gender", lps.SurveyDesign(weights, frequencies="times"), 0.95
    )
    long = as_survey(rows.loc[rows.index.repeat(rows.times)])
    expected = shares(long, ITEM, "gender", lps.SurveyDesign(weights), 0.95)
    pd.testing.assert_frame_equal(short.table, expected.table)
    pd.testing.assert_frame_equal(short.bases, expected.bases)


def test_intervals_cover_with_few_clusters_and_a_rare_answer():
    rng, nodes = np.random.default_rng(0), np.random.default_rng(1).normal(0, 0.7, 400_000)
    cuts, cluster = np.array([-3.5, -0.5, 1.5]), np.arange(360) // 30
    truth = np.diff((1 / (1 + np.exp(nodes[:, None] - cuts))).mean(axis=0), prepend=0, append=1)
    hidden = rng.normal(0, 0.7, (12, 400))[cluster] + rng.logistic(size=(360, 400))
    table = pd.DataFrame(np.digitize(hidden, cuts) + 1).add_prefix("q")
    sample = table.assign(cluster=cluster, weight=rng.lognormal(0, 0.5, 360))
    found = lps.tabulate(sample, table.columns, design=lps.SurveyDesign("weight", None, "cluster"))
    lower, upper = (found[end].to_numpy().reshape(400, 4) for end in ("lower", "upper"))
    coverage = ((lower <= truth) & (truth <= upper)).mean(axis=0)
    assert coverage.min() > 0.92 and coverage.max() < 0.99


def test_small_cells_are_marked_and_one_cluster_gives_no_interval(people):
    rows = people.assign(place=np.where(people.cluster == 1, "One", "Rest"))
    table = lps.tabulate(rows, ITEM, "place", FULL).set_index("group")
    assert table.small["One"].all() and not table.small["Rest"].any()
    assert (table.upper["One"] - table.lower["One"] == 1).all() and table.se["One"].isna().all()


def test_questions_share_their_scale_and_a_number_is_cut_into_bands():
    rows = pd.DataFrame({"a": [1, 2, 3, np.nan] * 25, "b": [2, 3] * 50, "age": np.arange(100)})
    found = shares(as_survey(rows), ["b", "a"], None, None, 0.95)
    assert found.table.category.tolist() == ["1", "2", "3"] * 2
    assert found.table.n.tolist() == [0, 50, 50, 25, 25, 25] and found.table.upper[0] > 0.03
    assert found.bases.missing.tolist() == [0, 0.25]
    banded = lps.tabulate(rows, "b", "age")
    assert list(banded.group.unique())[::2] == ["Under 19", "39 to 58", "79 or more"]
    assert "cut into bands" in banded.attrs["notes"][0]


def test_the_chart_puts_the_middle_of_the_scale_on_the_line_and_sorts():
    rows = pd.DataFrame({"low": [1, 1, 2, 3], "high": [2, 2, 3, 3], "g": ["<b>", "y"] * 2})
    found = shares(as_survey(rows), ["low", "high"], None, None, 0.95)
    bars = found.ranked(items=True, groups=False)
    figure = diverging_figure(found.table, bars, {"low": "Low <i>", "high": "High"})
    assert list(figure.layout.yaxis.ticktext) == ["High", "Low &lt;i&gt;"]
    starts = [list(trace.base) for trace in figure.data[:3]]
    assert starts == [[-0.25, -0.625], [-0.25, -0.125], [0.25, 0.125]]
    split = shares(as_survey(rows), "low", "g", None, 0.95)
    order = list(split.ranked(items=False, groups=True).group)
    figure = crosstab_figure(split.table, order, ordered=True)
    assert list(figure.layout.yaxis.ticktext) == ["y", "&lt;b&gt;"]
    assert dict(zip(figure.data[2].y, figure.data[2].x, strict=True)) == {0: 0.5, 1: 0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["life_satisfation"],), 'Did you mean "life_satisfaction"'),
        (([],), "No question was named"),
        ((None,), "no column"),
        ((ITEM, ["gender"]), "no column"),
        ((ITEM, "blank"), 'Nobody with a value of "blank"'),
        (("name",), "different values"),
        ((ITEM, None, "weight"), "must be SurveyDesign"),
        ((ITEM, None, lps.SurveyDesign("blank")), "missing weight"),
    ],
)
def test_bad_input_is_explained(people, arguments, message):
    rows = people.assign(blank=np.nan, name=[f"p{row}" for row in people.index])
    with pytest.raises(lps.LpsError, match=message):
        lps.tabulate(rows, *arguments)
