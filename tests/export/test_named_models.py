"""Named models in a report: their rows, tables, saved file and script, and the short Word file."""

import io
import runpy
from functools import cache

import docx
import numpy as np
import pytest
import statsmodels.formula.api as smf

import lps_core as lps
from benchmarks.nested import simulate
from lps_core.export.formats import word
from lps_core.export.tables.regression import regression
from lps_core.figures.exhibits import main_figures
from lps_core.saved.file import load_saved
from tests.export.analyses import FIXTURES
from tests.export.battery import battery

FORMULAS = {
    "Gender": "gender",
    "Lower age": "gender + s(age)",
    "Term": "gender + s(age) + education",
}


def scored(data):
    return lps.read_survey(data).compute("score", "mean(reverse(A1), A2, A3, A4, A5)")


def scores():
    data = battery()
    return data.assign(score=(7 - data.A1 + data.A2 + data.A3 + data.A4 + data.A5) / 5)


def fits(survey):
    return {n: lps.fit(f"score ~ {t}", survey, preset="recommended") for n, t in FORMULAS.items()}


@cache
def models():
    return fits(scored(battery().to_csv(index=False).encode()))


def report(**options):
    return lps.Report(models()["Term"], "laplace", models=models(), **options)


def rows(frame):
    return frame.set_index(frame.columns[0])


@cache
def tables():
    return report().tables()


def test_the_models_share_their_rows_and_the_table_says_what_that_cost():
    table = regression(report()._study)
    assert list(table.frame)[1:] == list(FORMULAS) and table.rounded()
    assert set(rows(table.frame).loc["n"]) == {"830"}
    assert "70 from “Gender” and 70 from “Lower age”" in table.note
    apart = regression(report(common_rows=False)._study)
    assert list(rows(apart.frame).loc["n"]) == ["900", "900", "830"]
    assert "cannot be compared" in apart.note
    assert list(rows(table.frame).loc["Test of what was added"] != "") == [False, True, True]


def test_the_gaps_in_means_are_those_of_least_squares():
    data, gaps = scores().dropna(), rows(tables()["gaps"])
    for name, terms in FORMULAS.items():
        expected = smf.ols(f"score ~ {terms.replace('s(age)', 'age')}", data).fit()
        shown = float(gaps.loc["Male vs Female", name].split()[0].replace("−", "-"))
        assert shown == pytest.approx(expected.params["gender[T.Male]"], abs=0.015)
    assert list(gaps.loc["Tertiary vs Primary"] != "") == [False, False, True]


def test_a_gap_in_points_stays_when_log_odds_grow_with_an_unrelated_covariate():
    data = simulate(4000, 0, designed=False)[0]
    noise = np.random.default_rng(0).logistic(size=len(data))
    data["y"] = 1 + np.digitize(2.5 * data.x + (data.sex == "M") + noise, [-1, 0.5, 2])
    both = {"a": lps.fit("y ~ sex", data), "b": lps.fit("y ~ sex + x", data)}
    found = lps.Report(both["b"], models=both).tables()
    odds = [float(cell.split()[0]) for cell in rows(found["regression"]).loc["M"]]
    points = [float(cell.split()[0]) for cell in rows(found["gaps"]).loc["M vs F"]]
    raw = 100 * (data.y >= 3).groupby(data.sex).mean().diff()["M"]
    assert odds[1] > 1.4 * odds[0] and points == pytest.approx([raw, raw], abs=2.5)


def test_a_score_is_described_by_its_mean_sd_and_reliability():
    data, row = scores(), rows(tables()["sample"]).loc["Score"]
    items = data.filter(regex="A.").assign(A1=7 - data.A1)
    alpha = 5 / 4 * (1 - items.var().sum() / items.sum(axis=1).var())
    used = data.dropna().score
    assert list(row[["Mean", "SD", "Cronbach’s α"]]) == pytest.approx(
        [used.mean(), used.std(), alpha]
    )
    assert f"Mean {used.mean():.4g}" in rows(tables()["variables"]).iloc[0, -1]
    means = rows(tables()["means"]).loc["gender"].set_index("Value")["Mean"]
    effect = rows(tables()["mean_effects"]).loc["gender", "Change"]
    assert means["Male"] - means["Female"] == pytest.approx(effect)


def test_the_saved_analysis_and_the_script_repeat_the_models(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    battery().to_csv("battery.csv", index=False)
    own = fits(scored("battery.csv"))
    first = lps.Report(own["Lower age"], "laplace", models=own, common_rows=False)
    first.write("a.json")
    first.write("a.py")
    expected = regression(first._study).frame
    assert regression(lps.run_analysis("a.json", "battery.csv")._study).frame.equals(expected)
    assert regression(runpy.run_path("a.py")["report"]._study).frame.equals(expected)
    assert "Test of what was added" in capsys.readouterr().out


def test_fits_of_one_data_frame_are_accepted_and_fits_of_other_rows_are_not():
    data = scores()
    large = lps.fit("A2 ~ gender + education", data)
    for rows_given in (data, data.dropna()):
        small = lps.fit("A2 ~ gender", rows_given)
        frame = regression(lps.Report(large, models={"Small": small})._study).frame
        assert dict(rows(frame).loc["n"]) == {"Small": "830", "Current model": "830"}
    with pytest.raises(lps.LpsError, match="fitted to other data"):
        lps.Report(large, models={"Young": lps.fit("A2 ~ gender", data[data.age < 40])})
    for wrong in ([large], {"": large}, {1: large}, {"a": large, " a": large}):
        with pytest.raises(lps.LpsError):
            lps.Report(large, models=wrong)


def written(report, monkeypatch):
    """Without pictures, which need a browser."""
    monkeypatch.setattr(word, "_pictures", lambda exhibits: ({}, []))
    document = docx.Document(io.BytesIO(word.as_word(report._study)))
    return [each.text for each in document.paragraphs], document.tables


def test_the_appendix_has_what_the_main_text_leaves_out(monkeypatch):
    text, short = written(report(), monkeypatch)
    assert "Appendix" not in text and len(short) == 3
    assert not any("|" in row.cells[0].text for row in short[1].rows)
    assert text.index("References") - text.index("Methods") == 5
    text, long = written(report(appendix=True), monkeypatch)
    thresholds = sum("|" in row.cells[0].text for table in long for row in table.rows)
    assert "Appendix" in text and thresholds == len(
        models()["Term"].coefficients("laplace").filter(like="|", axis=0)
    )
    assert lps.Report(models()["Term"])._study.analysis.appendix


def test_the_main_text_has_a_figure_for_each_covariate_and_those_that_were_chosen():
    def names(report):
        return {each.name for each in main_figures(report._study)}

    usual = {"predicted-gender", "predicted-age", "predicted-education"}
    assert names(report()) == names(report().with_figure(black_and_white=True)) == usual
    assert names(report().with_figure("curve-age")) == {*usual, "curve-age"}


def test_a_warning_stands_once(monkeypatch):
    data = simulate(30, 1, designed=False)[0]
    both = {"a": lps.fit("y ~ x", data), "b": lps.fit("y ~ x + sex + region", data)}
    doubtful = lps.Report(both["b"], "laplace", models=both, appendix=True)
    text = " ".join(written(doubtful, monkeypatch)[0])
    [doubt] = doubtful._study.doubts
    assert text.count(doubt) == 1 and doubt in regression(doubtful._study).note


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_the_classical_column_is_the_maximum_likelihood_fit_of_straight_lines(link):
    data = simulate(400, 0, designed=False)[0].assign(count=np.arange(400) % 3 + 1)
    settings = {
        "family": lps.Ordinal(link, "lower"),
        "design": lps.SurveyDesign(frequencies="count"),
    }
    curved = lps.fit("y ~ s(x, by=sex) + region", data, preset="recommended", **settings)
    column = rows(regression(lps.Report(curved, "laplace", classical=True)._study).frame)
    lines = lps.fit("y ~ x + C(sex) + x:C(sex) + region", data, **settings)
    expected = rows(regression(lps.Report(lines, "laplace")._study).frame).iloc[:, 0]
    assert sorted(filter(None, expected)) == sorted(
        cell for cell in column["Classical fit"] if cell and not cell.startswith("p ")
    )


def test_where_the_classical_fit_cannot_apply_the_table_says_why():
    data, design = simulate(400, 0, designed=True)
    for fit, reason in (
        (lps.fit("y ~ x", data, design=design), "weights, strata or clusters"),
        (lps.fit("y ~ x + (1 | street)", data), "no random effects"),
        (lps.fit("y ~ x", data, family=lps.NegativeBinomial()), "not for counts"),
    ):
        table = regression(lps.Report(fit, "laplace", classical=True)._study)
        assert reason in table.note and "Classical fit" not in table.frame


@pytest.mark.parametrize("name", ["ordinal-v1.json", "ordinal-v2.json"])
def test_an_older_file_has_no_kept_models_and_keeps_its_appendix(name):
    old = load_saved(FIXTURES / name).analysis
    assert (old.models, old.common_rows, old.classical, old.appendix) == ((), True, False, True)
