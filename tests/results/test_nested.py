"""The test of what one model adds to another, against R and against the tests of single terms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from benchmarks import nested
from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import solution_of
from lps_core.results.estimates.nested import nested_test

R = json.loads((Path(__file__).parents[1] / "reference" / "nested.json").read_text("utf-8"))
DATA = nested.simulate(500, 0, designed=False)[0]


def added(smaller, larger, data=DATA, **settings):
    fits = (
        lps.fit(each, data, **settings) if isinstance(each, str) else each
        for each in (smaller, larger)
    )
    return nested_test(*map(solution_of, fits))


def test_it_is_walds_test_and_near_the_likelihood_ratio_of_ordinal():
    anes = lps.read_survey(SAMPLES["anes96"].path)
    free = lps.fit("party ~ age", anes, family=lps.Ordinal(nonproportional=["age"]))
    found = {
        "terms": added("party ~ age", "party ~ age + education + tv_news_days", anes),
        "line_to_factor": added("party ~ tv_news_days", "party ~ C(tv_news_days)", anes),
        "nominal": added("party ~ age", free, anes),
    }
    assert found["terms"].statistic == pytest.approx(R["terms"]["wald"], rel=1e-4)
    for name, test in found.items():
        assert test.df == R[name]["df"]
        assert test.statistic == pytest.approx(R[name]["statistic"], rel=0.1)


@pytest.mark.parametrize("response", ["happy", "answer"])
def test_under_a_design_it_matches_the_survey_package(response):
    data = pd.read_csv(SAMPLES["countries"].path).dropna(subset=["life_satisfaction", "age"])
    data = data[data.stratum.isin(R["design"]["strata"])]
    data["answer"] = data.life_satisfaction.str[0].astype(int)
    data = data.assign(happy=(data.answer >= 4) * 1, band=(data.age // 15).clip(1, 5))
    design = lps.SurveyDesign("weight", "stratum", "cluster")
    test = added(f"{response} ~ age", f"{response} ~ age + C(band) + gender", data, design=design)
    assert (test.statistic, test.df) == pytest.approx((R["design"][response], 5), rel=2e-3)


@pytest.mark.parametrize(
    ("smaller", "larger", "row"),
    [
        ("y ~ sex", "y ~ sex + s(x)", ("x", "any association")),
        ("y ~ x + sex", "y ~ s(x) + sex", ("x", "bends")),
        ("y ~ s(x) + sex", "y ~ s(x, by=sex) + sex", ("x:sex", "shapes differ")),
        ("y ~ x + C(sex, reference='M')", "y ~ x * sex", ("x:sex", "interaction")),
        ("y ~ x", "y ~ x + (1 | street)", ("street", "any association")),
    ],
)
def test_one_addition_gets_the_test_of_that_term(smaller, larger, row):
    fit = lps.fit(larger, DATA, preset="recommended")
    expected = fit.tests().set_index(["term", "hypothesis"]).p_value[row]
    assert added(smaller, fit, preset="recommended").p_value == pytest.approx(expected, rel=1e-4)


def test_an_imputed_addition_gets_its_pooled_test():
    gappy = DATA.assign(z=DATA.z.mask(DATA.index % 4 == 0))
    fit = lps.fit("y ~ x + z", gappy, missing=lps.Imputation(5))
    expected = fit.tests().set_index("term").p_value["z"]
    assert added("y ~ x", fit, gappy).p_value == pytest.approx(expected)


def test_a_curve_held_straight_counts_as_its_line():
    held = lps.fit("y ~ s(x)", DATA, smoothing=lps.Smoothing(fixed={"x": np.inf}))
    assert added(held, "y ~ s(x)") == pytest.approx(added("y ~ x", "y ~ s(x)"))
    assert added("y ~ 1", held) == pytest.approx(added("y ~ 1", "y ~ x"), rel=1e-3)
    assert added("y ~ s(x)", held) is None


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("y ~ x", "y ~ x"),
        ("y ~ x + sex", "y ~ x"),
        ("y ~ x", "y ~ z + sex"),
        ("y ~ s(x)", "y ~ poly(x, 2) + sex"),
        ("y ~ (1 | street)", "y ~ street + x"),
    ],
)
def test_models_that_are_not_nested_get_no_test(first, second):
    assert added(first, second) is None


def test_clusters_do_not_make_a_null_addition_significant():
    """Ignoring the design must fail here, or the simulation would show nothing."""
    surveys = [nested.simulate(2400, seed, designed=True) for seed in range(40)]
    case = "a line and a factor"
    valid = np.mean([nested.p_value(case, *each) < 0.05 for each in surveys])
    naive = np.mean([nested.p_value(case, data, lps.SurveyDesign()) < 0.05 for data, _ in surveys])
    assert valid <= 0.12 < naive
