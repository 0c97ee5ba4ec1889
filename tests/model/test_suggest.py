import numpy as np
import pandas as pd
import pytest

from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.formula import write_formula
from lps_core.model.suggest import suggest_model
from lps_core.samples import SAMPLES
from lps_core.survey import as_survey, read_survey

N = 300


def suggested(**columns):
    spec = suggest_model(as_survey(pd.DataFrame(columns)))
    return write_formula(spec.response, spec.terms)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_bookkeeping_columns_are_never_suggested(rng):
    formula = suggested(
        ResponseId=rng.permutation(N),
        nr=np.arange(N),
        stratum=rng.integers(1, 6, N),
        pspwght=rng.lognormal(size=N),
        duration_seconds=rng.lognormal(size=N),
        education=rng.integers(1, 6, N) // 6 + 1,
        trust=rng.integers(1, 6, N),
        sex=rng.choice(["f", "m"], N),
        age=rng.integers(18, 90, N),
    )
    assert formula == "trust ~ s(age) + sex"


def test_covariates_that_lose_rows_or_would_not_fit_are_passed_over(rng):
    trust, age = rng.integers(1, 6, N), rng.integers(18, 90, N)
    formula = suggested(
        trust=trust,
        age=age,
        birth_year=2020 - age,
        income=np.where(rng.random(N) < 0.6, np.nan, rng.lognormal(size=N)),
        gender=np.where((trust == 5) & (age > 50), "a", "b"),
        region=rng.choice(["North", "South"], N),
    )
    assert formula == "trust ~ s(age) + region"


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_a_sample_gets_its_own_response_and_family(sample):
    spec = suggest_model(read_survey(sample.path))
    assert (spec.response, spec.family) == (sample.spec.response, sample.spec.family)
    assert spec.terms


def test_a_thermometer_is_not_taken_for_counts(rng):
    skewed = np.minimum(rng.geometric(0.03, N), 100)
    assert suggest_model(as_survey(pd.DataFrame({"warmth": skewed}))).family == Ordinal()
    assert (
        suggest_model(as_survey(pd.DataFrame({"calls": skewed // 2}))).family == NegativeBinomial()
    )


def test_a_file_with_nothing_to_explain_still_gets_a_model(rng):
    assert suggested(id=np.arange(N), height=rng.normal(size=N)) == "height ~ 1"
