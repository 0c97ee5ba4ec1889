import json
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy.stats import chi2_contingency

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.api.book import crosstabs
from lps_core.common.progress import reporting
from lps_core.explore import counting
from lps_core.explore.crosstabs import make_crosstabs
from lps_core.export.tables.book_layout import crosstab_grid
from lps_core.survey import as_survey
from tests.reference import designs

FROM_R = json.loads((Path(__file__).parents[1] / "reference" / "crosstabs.json").read_text("utf-8"))
FULL = lps.SurveyDesign("weight", "stratum", "cluster")
REPLICATED = lps.SurveyDesign(
    "weight", replicates=[f"r{r}" for r in range(1, 31)], replicate_scale=0.2
)
ITEM = "life_satisfaction"
AGREEMENT = ["Strongly disagree", "Disagree", "Agree", "Strongly agree"]


@pytest.fixture(scope="module")
def people():
    table = pd.read_csv(SAMPLES["countries"].path)
    units = pd.factorize(table.cluster)[0] + 1
    replicates = {
        f"r{r}": table.weight * (0.5 + (units * r * 7919 + units**2) % 101 % 3 / 2)
        for r in range(1, 31)
    }
    return table.assign(life_satisfaction=table[ITEM].mask(table.age % 7 == 0), **replicates)


@pytest.fixture(scope="module")
def poll():
    rng, n = np.random.default_rng(0), 400
    side = rng.choice(["=1+1", "<b>&\x07"], n)
    return pd.DataFrame(
        {
            "id": np.arange(n),
            "a1": np.array(AGREEMENT)[rng.binomial(3, np.where(side == "=1+1", 0.7, 0.3))],
            "party": rng.choice(["Green", "Labour", "Conservative"], n),
            "a2": rng.choice(AGREEMENT[1:], n),
            "a3": rng.choice(AGREEMENT, n),
            "side": side,
            "town": ["Tiny"] * 3 + ["Small"] * 20 + ["Large"] * (n - 23),
            "comment": [f"Remark number {i}" for i in range(n)],
            "weight": rng.lognormal(-0.08, 0.4, n),
        }
    )


def table_of(data, item, by, design=None):
    return make_crosstabs(as_survey(data), [item], by, design, 0.95).tables[0]


@pytest.mark.parametrize(
    ("case", "by", "design"),
    [
        ("gender", "gender", FULL),
        ("area", "area", FULL),
        ("country", "country", FULL),
        ("filtered", "area", FULL),
        ("strata", "area", lps.SurveyDesign("weight", "stratum")),
        ("clusters", "area", lps.SurveyDesign("weight", clusters="cluster")),
        ("weights", "area", lps.SurveyDesign("weight")),
        ("replicates", "area", REPLICATED),
    ],
)
def test_tests_means_and_their_covariances_are_those_of_r(people, case, by, design):
    survey = as_survey(people).filter("age", minimum=75 if case == "filtered" else 0)
    panel, expected = table_of(survey, ITEM, by, design).panels[1], FROM_R[case]
    np.testing.assert_allclose(panel.tests[0][:4], expected["test"], rtol=1e-8)
    if "means" in expected:
        count = len(panel.banner.groups)
        np.testing.assert_allclose(panel.estimates[[-1, -3]].ravel(), expected["means"], rtol=1e-9)
        values = np.array([[1, 2, 3, 4, 5], [0, 0, 0, 1, 1]], float)
        means, top = panel.counts.whole[0].averages(values)[1]
        covariance = np.array(expected["covariance"])
        np.testing.assert_allclose(means, covariance[:count, :count], atol=1e-11)
        np.testing.assert_allclose(top, covariance[count:, count:], atol=1e-11)


def test_replicate_weights_give_the_errors_of_r(people):
    book = crosstabs(people, ITEM, ["area"], REPLICATED).shares.query("by == 'area'")
    for table in (book, lps.tabulate(people, ITEM, "area", REPLICATED)):
        np.testing.assert_allclose(table.se, FROM_R["replicates"]["se"], atol=1e-11)


@pytest.mark.parametrize("case", designs.FROM_R)
def test_every_kind_of_replicates_and_single_clusters_reach_the_book(case):
    (data, design), expected = designs.designed(case), designs.FROM_R[case]
    book = crosstabs(data, "y", "female", design)
    errors = book.shares.query("by == 'female'").se
    np.testing.assert_allclose(errors, expected["shares_se"], atol=1e-9)
    assert book.tests.p_value[0] == pytest.approx(expected["chisq_p"], rel=1e-6)


def test_without_a_design_the_test_is_pearsons(people):
    tests = crosstabs(people, ITEM, ["gender", "country"]).tests.set_index("by")
    for by, expected in FROM_R["pearson"].items():
        found = tests.loc[by, ["statistic", "df", "p_value"]].astype(float)
        np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_frequencies_count_as_people():
    rows = pd.DataFrame({"q": [1, 2, 3] * 2, "g": [*"aaabbb"], "n": [30, 20, 9, 12, 25, 31]})
    [test] = crosstabs(rows, "q", "g", lps.SurveyDesign(frequencies="n")).tests.itertuples()
    assert test.p_value == pytest.approx(chi2_contingency(rows.n.to_numpy().reshape(2, 3)).pvalue)


def test_the_shares_are_those_of_tabulate_by_every_path(people, monkeypatch):
    shares = crosstabs(people, ITEM, ["gender", "country"], FULL).shares
    monkeypatch.setattr(counting, "_MOST_DENSE", 0)
    monkeypatch.setattr("lps_core.explore.shares._MOST_CELLS", 35)
    for by in (None, "gender", "country"):
        found = shares[shares.by == (by or "Total")].drop(columns="by").reset_index(drop=True)
        pd.testing.assert_frame_equal(found, lps.tabulate(people, ITEM, by, FULL))
    assert crosstabs(people, ITEM, "country", FULL).tests.p_value.isna().all()


def test_letters_seldom_appear_by_chance_among_clustered_groups():
    rng, clusters = np.random.default_rng(1), np.repeat(np.arange(120), 10)
    hidden = rng.normal(0, 1, (120, 150))[clusters] + rng.logistic(size=(1200, 150))
    data = pd.DataFrame(np.digitize(hidden, [-2.5, 0, 1]) + 1).add_prefix("q")
    data = data.assign(g=clusters % 6, c=clusters, w=rng.lognormal(0, 0.5, 1200))

    def rate(design):
        tables = make_crosstabs(as_survey(data), data.columns[:150], "g", design, 0.95).tables
        return np.mean([table.panels[1].higher.any(axis=(1, 2)) for table in tables])

    assert 0.01 < rate(lps.SurveyDesign("w", clusters="c")) < 0.06 and rate(None) > 0.15


def test_the_default_questions_keep_batteries_together(poll):
    reports = []
    with reporting(lambda fraction, _: reports.append(fraction)):
        book = crosstabs(poll, by="side", design=lps.SurveyDesign("weight"))
    assert list(book.tests["item"]) == ["a1", "a2", "a3", "party", "town"]
    assert reports == sorted(reports) and (reports[0], reports[-1]) == (0, 1)
    assert list(book.shares.query("item == 'a2'").category.unique()) == AGREEMENT
    assert any('"weight"' in note for note in crosstabs(poll).notes)


def test_a_table_has_summaries_bases_letters_and_withholds_tiny_columns(poll):
    grid = crosstab_grid(table_of(poll, "a1", ["side", "town"], lps.SurveyDesign("weight")))
    rows = {row.label: [cell for block in row.blocks for cell in block] for row in grid.rows}
    scores, w = poll.a1.map(AGREEMENT.index) + 1, poll.weight
    totals = [rows[name][0].value for name in ("Top two", "Bottom two", "Mean", "Effective base")]
    averages = [np.average(x, weights=w) for x in (scores > 2, scores < 3, scores)]
    assert totals == pytest.approx([*averages, w.sum() ** 2 / (w**2).sum()])
    assert list(grid.blocks[2].headings) == ["Large", "Small*", "Tiny*"]
    assert [cell.letters for cell in rows["Mean"]] == ["", "", "A", "", "", ""]
    assert {cells[5].text for cells in list(rows.values())[:-1]} == {"–", "< 5"}
    assert rows["Unweighted base"][4].value == 20 and rows["Mean"][4].is_faint


def test_a_scale_has_no_mean_while_a_code_is_in_doubt():
    data = pd.DataFrame({"trust": [1, 2, 3, 4, 5] * 20 + [99] * 4})
    assert table_of(data, "trust", []).summaries == ()
    settled = table_of(as_survey(data).recode("trust", missing=[99]), "trust", [])
    assert settled.panels[0].estimates[-1] == pytest.approx(3)


def test_the_files_hold_numbers_and_keep_text_as_text(poll, tmp_path):
    book = crosstabs(poll, by=["side", "town"])
    for name in ("book.xlsx", "book.docx"):
        book.write(tmp_path / name)
    sheets = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    assert sheets.sheet_names == ["Contents", "Toplines", *(f"Table {n}" for n in range(1, 5))]
    rows = sheets.get_sheet_by_name("Table 1").to_python()
    assert rows[3][3] == "=1+1"
    agree = next(row for row in rows if row[0] == "Agree")
    assert agree[1] == pytest.approx((poll.a1 == "Agree").mean())
    word = docx.Document(tmp_path / "book.docx")
    assert [cell.text for cell in word.tables[2].rows[1].cells[1:4]] == ["Total", "<b>& ", "=1+1"]
    assert word.tables[2].cell(5, 1).text == f"{agree[1]:.1%}"
    marked = {c.text for t in word.tables for r in t.rows for c in r.cells if "%" in c.text}
    assert any("%\n" in text for text in marked) and not any("% " in text for text in marked)
    links, marks = (word.element.xpath(f"//@w:{name}") for name in ("anchor", "name"))
    assert links == marks and len(links) == 5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda poll: crosstabs(poll, by=["sied"]), 'no column "sied".*side'),
        (lambda poll: crosstabs(poll, []), "No question was named"),
        (lambda poll: crosstabs(poll[["id", "comment"]]), "No column looks like a question"),
        (lambda poll: crosstabs(poll.assign(e=np.nan), by="e"), 'Nobody with a value of "e"'),
        (lambda poll: crosstabs(poll, design="weight"), "design"),
        (lambda poll: crosstabs(poll).write("book.pdf"), ".xlsx or .docx"),
    ],
)
def test_bad_input_is_explained(poll, call, words):
    with pytest.raises(lps.LpsError, match=words):
        call(poll)


@pytest.mark.parametrize("design", [None, lps.SurveyDesign("weight"), FULL, REPLICATED])
def test_an_amount_has_the_mean_of_its_own_values(people, design):
    survey = as_survey(people.assign(age=people.age.mask(people.index % 9 == 0)))
    [table] = make_crosstabs(survey, "age", "country", design, 0.95).tables
    known = people[people.index % 9 > 0].assign(w=people.weight if design else 1.0)
    sums = known.assign(total=known.age * known.w).groupby("country")[["total", "w"]].sum()
    panel = table.panels[1]
    assert table.summaries == ("mean",) and len(table.item.labels) == 5
    expected = (sums.total / sums.w)[list(panel.banner.groups)]
    np.testing.assert_allclose(panel.estimates[-1], expected)
    assert panel.higher.shape[0] == 6 and "Mean" in [row.label for row in crosstab_grid(table).rows]
    # The covariance must be the one that a table with a row for each value gives.
    sample = counting.Sample(survey, design or lps.SurveyDesign(), np.ones(len(people), bool))
    groups, decades = people.index.to_numpy() % 3, people.age.to_numpy(int) // 10
    counts = sample.count(decades, groups, (3, decades.max() + 1))
    by_value = counts.averages(np.arange(decades.max() + 1.0)[None])[1][0]
    np.testing.assert_allclose(sample.means(1.0 * decades, groups, 3)[1], by_value, atol=1e-12)
