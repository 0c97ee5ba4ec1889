"""Every kind of model and output works with imputed values, or says why not."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.api.fit import solution_of
from lps_core.cli.commands import main
from lps_core.common import remedies
from lps_core.common.progress import reporting
from lps_core.imputation.stacking import wanted_count
from lps_core.survey import as_survey
from tests.imputation.gappy import survey

FEW = lps.Imputation(count=5)
WHOLE, GAPPY = survey(400)
LOST = int(GAPPY["x"].isna().sum())


def kinds(fit):
    return {note.kind: note for note in fit.notes}


def test_the_caveat_says_how_the_dropped_differ_and_one_remedy_keeps_them():
    fit = lps.fit("y ~ x + z", GAPPY)
    shares = (GAPPY["y"] > 3).groupby(GAPPY["x"].isna()).mean()
    row, caveat = fit.missingness().loc["x"], kinds(fit)["dropped-rows"]
    assert [row.rows, row.lacking, row.others] == pytest.approx([LOST, shares[True], shares[False]])
    assert f"{shares[True]:.1%}" in caveat and caveat.remedies[0] == remedies.Impute()
    mended = lps.Fit(Analysis(fit.spec).mended(caveat.remedies[0]).solve(as_survey(GAPPY)))
    assert mended.n == 400 and "dropped-rows" not in kinds(mended)


def test_the_difference_in_answers_has_the_p_value_of_a_two_by_two_table():
    from scipy.stats import chi2_contingency

    data = WHOLE.assign(x=WHOLE["x"].mask(WHOLE["z"] > 1))
    expected = chi2_contingency(pd.crosstab(data["y"] > 3, data["x"].isna()), correction=False)
    p_value = lps.fit("y ~ x", data).missingness()["p_value"]["x"]
    assert p_value == pytest.approx(expected.pvalue)


def test_imputing_is_not_offered_for_a_missing_response():
    data = WHOLE.assign(y=WHOLE["y"].mask(GAPPY["x"].isna()))
    assert kinds(lps.fit("y ~ x", data))["dropped-rows"].remedies == ()
    fits = [lps.fit("y ~ x", data, missing=way) for way in ("drop", "impute")]
    pd.testing.assert_frame_equal(*(fit.coefficients() for fit in fits))
    assert fits[1].imputation()["missing_information"].tolist() == [0]


def test_it_is_seeded_and_reports_progress():
    heard = []
    with reporting(lambda fraction, text: heard.append(fraction)):
        first = lps.fit("y ~ x + z", GAPPY, missing=FEW).coefficients()
    assert len(heard) > 5 and heard == sorted(heard)
    assert first.equals(lps.fit("y ~ x + z", GAPPY, missing=FEW).coefficients())
    assert not first.equals(
        lps.fit("y ~ x + z", GAPPY, missing=lps.Imputation(5, 1)).coefficients()
    )


def test_more_missing_information_gets_more_imputations():
    rng = np.random.default_rng(0)
    light, heavy = (
        lps.fit("y ~ x", WHOLE.assign(x=WHOLE["x"].mask(rng.random(400) < share)), missing="impute")
        for share in (0.05, 0.65)
    )
    assert solution_of(light).frame.stack.count == 20
    stack = solution_of(heavy).frame.stack
    assert stack.count > 50 and stack.count >= min(wanted_count(stack.missing_information), 100)
    assert kinds(heavy)["dropped-rows"].warning


@pytest.mark.parametrize(
    ("formula", "settings"),
    [
        ("y ~ s(x, by=sex) + z", {"preset": "recommended"}),
        ("y ~ log(income) + poly(z, 2) + region", {"family": lps.Ordinal("cloglog", "lower")}),
        ("y ~ x * sex + level", {"family": lps.Ordinal(nonproportional=["x"])}),
        ("visits ~ s(x) + offset(log(hours))", {"family": lps.NegativeBinomial()}),
        ("y ~ x + (1 | town)", {"design": lps.SurveyDesign("w", "sex")}),
        ("y ~ x + z + (1 | person)", {"preset": "recommended"}),
        ("y ~ s(x)", {"smoothing": lps.Smoothing(average=True)}),
    ],
)
def test_every_table_and_the_report_use_all_the_rows(formula, settings, tmp_path):
    rng = np.random.default_rng(2)
    levels = pd.Categorical(rng.choice(["low", "mid", "top"], 400), ["low", "mid", "top"], True)
    extra = {"region": rng.choice(list("abcd"), 400), "level": levels, "hours": GAPPY["w"]}
    data = GAPPY.assign(
        income=np.exp(GAPPY["x"] + 9), person=(GAPPY.index // 2).astype(str), **extra
    )
    for name in ("sex" if "design" not in settings else "z", *extra):
        data[name] = data[name].mask(rng.random(400) < 0.1)
    fit = lps.fit(formula, data, missing=FEW, **settings)
    assert fit.n == len(fit.residuals()) == 400 and fit.exclusions().empty
    assert np.isnan([fit.aic, fit.bic, fit.log_evidence]).all() and 0 < fit.pseudo_r2 < 1
    table = fit.imputation()
    assert table.notna().all(axis=None) and table["missing_information"].between(0, 1).all()
    assert fit.tests()["p_value"].between(0, 1).all()
    lps.Report(fit).write(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "missing at random" in report and "analysis used 400 rows" in report
    assert "Pooled over 5 imputations" in report and "Imputed values are included" in report
    assert "Imputed, beside the complete rows alone" in report


def test_the_complete_rows_result_is_that_of_dropping():
    table = lps.fit("y ~ x + z", GAPPY, missing=FEW).imputation()
    dropped = lps.fit("y ~ x + z", GAPPY).coefficients().loc[["x", "z"]]
    np.testing.assert_allclose(table["complete_estimate"], dropped["median"])
    np.testing.assert_allclose(table["complete_upper"], dropped["upper"])


def test_every_posterior_method_carries_the_variance_between_imputations():
    fit = lps.fit("y ~ x + z", GAPPY, missing=FEW)
    laplace = fit.coefficients("laplace")["sd"]
    assert laplace["x"] > 1.05 * lps.fit("y ~ x + z", WHOLE).coefficients()["sd"]["x"]
    for method in ("skew-t", "refined", "mcmc"):
        np.testing.assert_allclose(fit.coefficients(method)["sd"], laplace, rtol=0.06)


def test_imputed_values_are_ones_that_somebody_gave():
    data = GAPPY.assign(x=np.exp(3 * GAPPY["x"]).round())
    values = solution_of(lps.fit("y ~ sqrt(x)", data, missing=FEW)).frame.people.numbers["x"]
    assert set(values) == set(data["x"].dropna())


def test_the_response_groups_and_design_are_never_imputed():
    data = GAPPY.copy()
    gaps = data.index[data["x"].isna()]
    data.loc[gaps[:3], "y"], data.loc[gaps[3:7], "w"], data.loc[gaps[7:12], "town"] = [np.nan] * 3
    fit = lps.fit("y ~ x + (1 | town)", data, design=lps.SurveyDesign("w"), missing=FEW)
    assert fit.n == 388 and kinds(fit)["not-imputed"].column == "town"


def test_a_trait_of_a_group_is_copied_within_it_and_never_guessed():
    size = WHOLE["town"].str[1:].astype(float)
    data = WHOLE.assign(size=size.mask((size == 3) | (WHOLE.index % 5 == 0)))
    fit = lps.fit("y ~ size + (1 | town)", data, missing=FEW)
    known = lps.fit("y ~ size + (1 | town)", WHOLE.assign(size=size)[size != 3])
    pd.testing.assert_frame_equal(fit.coefficients(), known.coefficients())
    assert kinds(fit)["not-imputed"].column == kinds(fit)["imputed"].column == "size"


def test_imputing_for_people_to_whom_a_question_does_not_apply_is_a_warning():
    job = np.select([WHOLE["x"] > 1, WHOLE["x"] > 0], ["Not applicable", "Office"], "Factory")
    data = as_survey(WHOLE.assign(job=job))
    fit = lps.fit("y ~ job", data, missing=FEW)
    [remedy] = kinds(fit)["inapplicable"].remedies
    mended = lps.Fit(Analysis(fit.spec).mended(remedy).solve(data))
    assert "inapplicable" not in kinds(mended) and len(mended.ratios()) == 2


def test_a_covariate_that_hardly_anybody_has_is_not_imputed():
    fit = lps.fit("y ~ x", WHOLE.assign(x=WHOLE["x"].where(WHOLE.index < 35)), missing=FEW)
    assert fit.n == 35 and kinds(fit)["not-imputed"].column == "x"


@pytest.mark.parametrize(
    ("formula", "design", "remedy"),
    [
        ("y ~ x", {"frequencies": "people"}, remedies.DropIncomplete()),
        ("y ~ x + (1 | team)", {}, remedies.GroupsAsClusters("team")),
        ("y ~ x + square", {}, remedies.DropCovariate("square")),
        ("y ~ x + z + product", {}, remedies.DropCovariate("product")),
    ],
)
def test_what_cannot_work_is_refused_with_a_remedy_that_does(formula, design, remedy):
    data = GAPPY.assign(people=2, team=[f"t{i // 8}" for i in range(400)], square=GAPPY["x"] ** 2)
    data, design = as_survey(data).compute("product", "x * z"), lps.SurveyDesign(**design)
    with pytest.raises(lps.LpsError) as refusal:
        lps.fit(formula, data, design=design, missing=FEW)
    assert refusal.value.remedies[0] == remedy
    analysis = Analysis(lps.fit(formula, data, design=design).spec).mended(remedies.Impute())
    assert lps.Fit(analysis.mended(remedy).solve(data)).n >= 400


def test_bad_settings_and_comparisons_are_refused():
    for missing in ("guess", None, 20):
        with pytest.raises(lps.LpsError, match="missing values"):
            lps.fit("y ~ x", GAPPY, missing=missing)
    with pytest.raises(lps.LpsError, match="number of imputations"):
        lps.Imputation(count=1)
    fits = {formula: lps.fit(formula, GAPPY, missing=FEW) for formula in ("y ~ x", "y ~ x + z")}
    with pytest.raises(lps.LpsError, match="cannot be pooled"):
        lps.compare_models(fits)


def test_the_command_the_saved_analysis_and_the_script_agree(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    GAPPY.to_csv("data.csv", index=False)
    written = ["--save", "saved.json", "--export", "script.py"]
    assert main(["fit", "data.csv", "y ~ x + z", "--impute", "--json", *written]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["n"] == 400 and printed["imputation"]["count"] >= 20 and printed["aic"] is None
    for fit in (lps.run_analysis("saved.json", "data.csv").fit, runpy.run_path("script.py")["fit"]):
        assert fit.coefficients().loc["x"].to_dict() == printed["coefficients"]["x"]
