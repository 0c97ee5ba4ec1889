"""A question that did not apply is not imputed, and ordinary missingness is."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.common import remedies
from lps_core.imputation.skips import find_skip
from lps_core.model.formula import parse_formula
from lps_core.model.spec import ModelSpec
from lps_core.survey import as_survey

FEW = {"missing": lps.Imputation(5), "preset": "recommended"}
LUCK = np.random.default_rng(9).random(500)


def people(n=500, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "view": rng.integers(1, 6, n),
            "age": rng.integers(16, 86, n),
            "drives": rng.choice(["yes", "no"], n, p=[0.65, 0.35]),
            "cars": rng.poisson(1.2, n),
            "job": rng.choice(["Employed", "Own business", "Retired", "Student", "At home"], n),
            "region": rng.integers(1, 40, n),
            "x": rng.normal(10, 3, n).round(1),
        }
    )


def skip_in(data, formula="view ~ x + age"):
    spec, everyone = ModelSpec(*parse_formula(formula)), np.ones(len(data), bool)
    return find_skip(spec, as_survey(data), "x", data.x.to_numpy(), everyone, quick=False)


@pytest.mark.parametrize(
    ("formula", "skipped", "column"),
    [
        ("view ~ drives + x + age", "drives == 'no'", "drives"),
        ("view ~ x + age", "drives == 'no'", "drives"),
        ("view ~ x + cars", "cars == 0", "cars"),
        ("view ~ x + job", "job in ('Retired', 'Student', 'At home')", "job"),
        ("view ~ x + s(age)", "age < 25 or age > 64", "age"),
    ],
)
def test_a_skip_pattern_is_refused_with_remedies_that_work(formula, skipped, column):
    data = people()
    skipped = data.eval(skipped)
    # Three in a hundred answered all the same, and one in ten of those asked did not.
    data["x"] = data.x.mask(np.where(skipped, LUCK > 0.03, LUCK < 0.1))
    with pytest.raises(lps.LpsError, match=f'whose "{column}".*not to apply') as refusal:
        lps.fit(formula, data, **FEW)
    spec = ModelSpec(*parse_formula(formula), preset="recommended", imputation=FEW["missing"])
    sizes = [
        lps.Fit(Analysis(spec).mended(each).solve(as_survey(data))).n
        for each in refusal.value.remedies
    ]
    assert sizes == [(~skipped).sum(), len(data)]


def test_imputing_is_not_recommended_for_a_skip_pattern():
    data = people()

    def caveat(lacks):
        fit = lps.fit("view ~ x + age", data.assign(x=data.x.mask(lacks)), preset="recommended")
        return next(note for note in fit.notes if note.kind == "dropped-rows")

    assert remedies.Impute() in caveat(0.05 + 0.5 * (data.drives == "no") > LUCK).remedies
    skipped = caveat(data.drives == "no")
    assert skipped.remedies == (remedies.DropCovariate("x"),) and '"drives"' in skipped


def test_imputing_is_not_recommended_for_answers_that_say_not_applicable():
    data = people()
    fit = lps.fit("view ~ job", data.assign(job=data.job.mask(LUCK < 0.3, "Not applicable")))
    [caveat] = (note for note in fit.notes if note.kind == "dropped-rows")
    assert remedies.Impute() not in caveat.remedies


def test_a_follow_up_to_the_response_can_only_be_taken_out():
    data = people()
    with pytest.raises(lps.LpsError) as refusal:
        lps.fit("view ~ x", data.assign(x=data.x.mask(data.view > 2)), **FEW)
    assert refusal.value.remedies == (remedies.DropCovariate("x"),)


def test_the_papers_preset_warns_where_it_can_still_fit():
    data = people()
    data["x"] = data.x.mask(data.drives == "no")
    notes = lps.fit("view ~ x", data, missing=FEW["missing"]).notes
    assert [note.column for note in notes if note.kind == "inapplicable" and note.warning] == ["x"]
    with pytest.raises(lps.LpsError, match="not to apply"):
        lps.fit("view ~ x + drives", data, missing=FEW["missing"])


@pytest.mark.parametrize("name", ["ballot", "Finished", "x_refused"])
def test_a_split_ballot_or_a_broken_off_survey_is_imputed(name):
    data = people().rename(columns={"drives": name})
    fit = lps.fit("view ~ x", data.assign(x=data.x.mask(data[name] == "no")), **FEW)
    assert fit.n == 500
    assert [note.warning for note in fit.notes if note.kind == "inapplicable"] == [False]


def test_a_row_number_or_a_copy_with_a_code_is_no_filter():
    data = people()
    data["x"] = data.x.mask(data.index < 100)
    assert skip_in(data.assign(case=data.index + 1, original=data.x.fillna(40))) is None


@pytest.mark.parametrize(("n", "allowed"), [(60, 2), (300, 0), (3000, 0)])
def test_missingness_that_depends_strongly_on_other_columns_is_no_skip(n, allowed):
    """Among 60 people, a steep rise can look just like a step."""
    found = 0
    for seed in range(8):
        data, draws = people(n, seed), np.random.default_rng([seed, 1]).random(n)
        for chance in (
            0.6,
            expit((data.age - 55) / 8),
            expit(1.5 * (data.view - 3)),
            np.where(data.drives == "no", 0.75, 0.1),
        ):
            found += skip_in(data.assign(x=data.x.mask(draws < chance))) is not None
    assert found <= allowed
