"""Replicate weights, and strata with one cluster."""

import json
import runpy
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.cli.commands import main
from lps_core.model import editing
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.weights import design_remedy, replicate_runs, weight_candidates
from lps_core.survey import as_survey
from tests.reference.designs import FROM_R, PEOPLE, designed

FORMULA = "y ~ x + female"
KINDS = {
    "bootstrap": "bootstrap",
    "jackknife": "jackknife",
    "stratified": "jackknife",
    "brr": "brr",
    "fay": "fay",
    "differences": "successive-differences",
}


def errors(fit):
    """The slopes' standard errors."""
    table = fit.coefficients("laplace").loc[["x", "female"]]
    return table["sd"].to_numpy()


def warnings(fit, kind):
    return [note for note in fit.notes if note.warning and note.kind == kind]


@pytest.mark.parametrize("case", FROM_R)
def test_slopes_and_their_errors_are_those_of_svyolr(case):
    """R refits the model to every replicate, and we do not."""
    (data, design), theirs = designed(case), FROM_R[case]
    fit = lps.fit(FORMULA, data, design=design)
    solution = solution_of(fit)
    estimates = fit.coefficients("laplace").loc[["x", "female"], "mode"].to_numpy()
    assert estimates == pytest.approx(theirs["slopes"], abs=1e-3)
    tolerance = 0.05 if design.replicates else 1e-3
    assert errors(fit) == pytest.approx(theirs["slopes_se"], rel=tolerance)
    assert solution.frame.design_df == theirs["df"]
    assert not [note for note in solution.frame.notes if note.warning]


@pytest.mark.parametrize("case", FROM_R)
def test_shares_are_those_of_svyby(case):
    data, design = designed(case)
    table = lps.tabulate(data, ["y"], by="female", design=design)
    assert table.estimate.to_numpy() == pytest.approx(FROM_R[case]["shares"], abs=1e-10)
    assert table.se.to_numpy() == pytest.approx(FROM_R[case]["shares_se"], abs=1e-9)


@pytest.mark.parametrize("case", KINDS)
def test_a_note_offers_the_replicates_with_their_kind_and_scale(case):
    data, design = designed(case)
    for given in (None, lps.SurveyDesign("weight")):
        [note] = warnings(lps.fit(FORMULA, data, design=given), "unused-weights")
        [remedy] = note.remedies
        offered = editing.mended(ModelSpec("y"), remedy).design
        assert (offered.weights, offered.replicates) == ("weight", design.replicates)
        assert offered.replicate_scale == pytest.approx(design.replicate_scale)
        assert remedy.kind == KINDS[case]
    written = eval(remedy.call.removeprefix("design="))
    assert written.replicates == design.replicates
    assert written.replicate_scale == pytest.approx(design.replicate_scale)


@pytest.mark.parametrize(
    ("weights", "name"),
    [
        ("PWGTP", "PWGTP{}"),
        ("W_FSTUWT", "W_FSTURWT{}"),
        ("SPFWT0", "SPFWT{}"),
        ("FINLWT21", "WTREP{:02}"),
        ("v", "r{}_p"),
    ],
)
def test_runs_are_known_under_the_names_of_public_files(weights, name):
    data, design = designed("fay", name)
    survey = as_survey(data.rename(columns={"weight": weights}))
    assert [(run.weights, run.columns) for run in replicate_runs(survey)] == [
        (weights, design.replicates)
    ]
    assert weight_candidates(survey) == [weights]


@pytest.mark.parametrize(("kind", "scale"), [("paired", 1.0), ("plain", 59 / 60)])
def test_calibrated_jackknives_of_nearly_equal_weights_get_their_scale(kind, scale):
    rng, unit = np.random.default_rng(1), np.arange(3000) % 120
    is_own = unit[:, None] // 2 == np.arange(60)
    factors = np.where(is_own, 2 * (unit[:, None] % 2), 1) if kind == "paired" else ~is_own / scale
    weights = rng.normal(500, 2, (3000, 1))
    replicates = (weights * factors * rng.normal(1, 0.01, factors.shape)).round(2)
    data = pd.DataFrame(replicates).add_prefix("wgt_").assign(weight=weights)
    remedy = design_remedy(ModelSpec(""), as_survey(data), "weight")
    assert (len(remedy.replicates), remedy.kind, remedy.scale) == (60, "jackknife", scale)


def test_batteries_and_the_weights_of_waves_are_not_replicates():
    rng, weight = np.random.default_rng(0), PEOPLE.weight
    others = {f"weight_{k}": weight * rng.lognormal(0, 0.3, len(weight)) for k in range(1, 13)}
    others |= {f"rep{k}": rng.integers(1, 6, len(weight)) for k in range(1, 13)}
    others |= {f"thermometer{k}": rng.integers(0, 101, len(weight)) for k in range(1, 50)}
    assert replicate_runs(as_survey(PEOPLE.join(pd.DataFrame(others)))) == ()


def test_neither_the_weights_units_nor_replicates_given_as_factors_change_the_errors():
    data, design = designed("bootstrap")
    expected, columns = errors(lps.fit(FORMULA, data, design=design)), list(design.replicates)
    rescaled = data.assign(weight=data.weight / data.weight.mean())
    factors = data.assign(**data[columns].div(data.weight, axis=0))
    for changed in (rescaled, factors):
        assert errors(lps.fit(FORMULA, changed, design=design)) == pytest.approx(expected)


def test_a_wrong_scale_and_the_wrong_weights_are_warned_of():
    data, design = designed("differences")
    narrow = lps.fit(FORMULA, data, design=replace(design, replicate_scale=1 / 32))
    assert "2.0 times too narrow" in warnings(narrow, "design")[0]
    other = data.assign(other=np.random.default_rng(0).lognormal(0, 0.5, len(data)))
    mismatched = lps.fit(FORMULA, other, design=replace(design, weights="other"))
    assert 'do not vary about "other"' in warnings(mismatched, "design")[0]


@pytest.mark.parametrize(
    ("formula", "settings"),
    [
        ("y ~ s(x) + female", {"preset": "recommended"}),
        ("y ~ gappy + female", {"missing": lps.Imputation(count=40)}),
        ("y ~ x + female + (1 | person)", {}),
    ],
)
def test_a_jackknife_agrees_with_its_clusters_in_curves_imputations_and_panels(formula, settings):
    data, design = designed("jackknife")
    extra = {"cluster": PEOPLE.cluster, "person": data.index // 3}
    data = data.assign(gappy=data.x.mask(data.index % 7 == 0), **extra)
    ours, theirs = (
        lps.fit(formula, data, design=each, **settings)
        for each in (design, lps.SurveyDesign("weight", clusters="cluster"))
    )
    sd = [fit.coefficients("laplace").sd.to_numpy() for fit in (ours, theirs)]
    assert sd[0] == pytest.approx(sd[1], rel=0.02)
    assert np.log(ours.tests().p_value).tolist() == pytest.approx(
        np.log(theirs.tests().p_value).tolist(), rel=0.04, abs=0.02
    )
    doubled = replace(design, replicate_scale=1.5 * design.replicate_scale)
    wider = lps.fit(formula, data, design=doubled, **settings).coefficients("laplace").sd
    assert wider["female"] > 1.15 * ours.coefficients("laplace").sd["female"]


@pytest.mark.parametrize(
    ("formula", "missing"), [("y ~ gappy", lps.Imputation(5)), ("y ~ x + (1 | person)", "drop")]
)
def test_single_clusters_reach_imputations_and_panels(formula, missing):
    data = PEOPLE.assign(gappy=PEOPLE.x.mask(PEOPLE.index % 7 == 0), person=PEOPLE.index // 3)
    adjusted, certain = (
        lps.fit(formula, data, design=designed(rule)[1], missing=missing).coefficients("laplace").sd
        for rule in ("adjust", "certainty")
    )
    assert (adjusted > certain).all()


def test_a_group_that_the_replicates_treat_as_one_cluster_is_warned_of():
    data, design = designed("brr")
    data = data.assign(place=np.where(PEOPLE.cluster == 1, "Here", "Elsewhere"))
    fit = lps.fit("y ~ place", data, design=design)
    assert "place" in [note.column for note in warnings(fit, "design")]


def test_a_single_cluster_is_refused_with_both_ways_on():
    spec = ModelSpec("y", design=lps.SurveyDesign("weight", "split", "cluster"))
    with pytest.raises(lps.LpsError, match='stratum "14" has only one cluster') as refusal:
        lps.fit(FORMULA, PEOPLE, design=spec.design)
    offered = [editing.mended(spec, remedy).design for remedy in refusal.value.remedies]
    assert offered == [designed("adjust")[1], designed("certainty")[1]]
    every = lps.SurveyDesign("weight", "cluster", "cluster", single_cluster="certainty")
    with pytest.raises(lps.LpsError, match="Every stratum"):
        lps.fit(FORMULA, PEOPLE, design=every)


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"replicates": "repwt_1"}, "list of two or more"),
        ({"replicates": ["repwt_1", "repwt_1"]}, "twice"),
        ({"replicates": ["repwt_1", "repwt_99"]}, 'no column "repwt_99"'),
        ({"replicates": ["repwt_1", "gappy"]}, "missing replicate weight"),
        ({"replicates": ["weight", "copy"]}, "all of the rows used alike"),
        ({"replicates": ()}, "needs replicate weights"),
        ({"replicate_scale": None}, "1/15 for the bootstrap"),
        ({"replicate_scale": 0}, "above 0"),
        ({"replicate_scale": [1, 2]}, "16 replicates but 2 scales"),
        ({"clusters": "female"}, "cannot have both"),
        ({"single_cluster": "average"}, "Choose from"),
    ],
)
def test_a_faulty_design_is_explained(changes, advice):
    data, design = designed("brr")
    data = data.assign(gappy=data.weight.mask(data.index < 9), copy=data.weight)
    with pytest.raises(lps.LpsError, match=advice):
        lps.fit(FORMULA, data, design=replace(design, **changes))


@pytest.mark.parametrize(
    ("case", "words"), [("stratified", "28 replicate weights"), ("certainty", "certain to be")]
)
def test_the_designs_are_saved_scripted_and_named_in_the_methods(case, words, tmp_path):
    data, design = designed(case)
    data.to_csv(path := tmp_path / "survey.csv", index=False)
    fit = lps.fit(FORMULA, lps.read_survey(path), design=design)
    report = lps.Report(fit, method="laplace")
    assert words in report.methods()
    report.write(saved := tmp_path / "analysis.json")
    assert errors(lps.run_analysis(saved, path).fit) == pytest.approx(errors(fit))
    report.write(script := tmp_path / "analysis.py")
    with chdir(tmp_path):
        assert errors(runpy.run_path(str(script))["fit"]) == pytest.approx(errors(fit))


@pytest.mark.parametrize(
    ("case", "flags"),
    [
        ("fay", "--replicates repwt_1..repwt_16 --replicate-scale fay"),
        ("brr", "--replicates repwt_1..repwt_16 --replicate-scale 1/16"),
        ("adjust", "--strata split --clusters cluster --single-cluster adjust"),
    ],
)
def test_the_command_takes_the_designs(case, flags, tmp_path, capsys):
    data, design = designed(case)
    data.to_csv(path := tmp_path / "survey.csv", index=False)
    arguments = ["--weights", "weight", "--method", "laplace", "--json", *flags.split()]
    assert main(["fit", str(path), FORMULA, *arguments]) == 0
    printed = json.loads(capsys.readouterr().out)["coefficients"]
    assert [printed[name]["sd"] for name in ("x", "female")] == pytest.approx(
        errors(lps.fit(FORMULA, data, design=design))
    )
