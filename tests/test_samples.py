import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.datasets import anes96

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.model.formula import write_formula
from lps_core.survey import ordered_answers, prepare
from sample_data import generate

FOLDER = SAMPLES["anes96"].path.parent


def prepared(key):
    sample = SAMPLES[key]
    return prepare(lps.read_survey(sample.path), computed=sample.computed, labels=sample.labels)


def fitted(key):
    spec = SAMPLES[key].spec
    formula = write_formula(spec.response, spec.terms)
    return lps.fit(
        formula,
        prepared(key),
        family=spec.family,
        design=spec.design,
        preset=spec.preset,
    )


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.csv")), ids=lambda path: path.stem)
def test_file_is_what_the_generator_writes(path):
    written = getattr(generate, path.stem)().to_csv(index=False, lineterminator="\n")
    assert path.read_text(encoding="utf-8").splitlines() == written.splitlines()


@pytest.mark.parametrize("key", SAMPLES)
def test_default_model_uses_every_row_without_a_warning(key):
    fit = fitted(key)
    assert fit.n == len(pd.read_csv(SAMPLES[key].path))
    assert f"{fit.n:,}" in SAMPLES[key].description
    assert [str(note) for note in fit.notes if note.warning] == []


def test_election_answers_are_read_in_their_original_order():
    survey, source = lps.read_survey(SAMPLES["anes96"].path), anes96.load_pandas().data
    for column, original in [("party", "PID"), ("ideology", "selfLR"), ("education", "educ")]:
        codes = source[original] - source[original].min()
        assert_array_equal(ordered_answers(survey, column).codes, codes)


def test_income_in_dollars_lies_in_the_band_that_the_source_gives():
    data = prepared("anes96").data
    bands = re.findall(r"(\d+) +- \$([\d,]+)-\$?(\d+)[,.]999", anes96.NOTE)
    assert len(bands) == 22
    for band, low, high in bands:
        [dollars] = data["income"][data["income_band"] == int(band)].unique()
        assert dollars == (int(low.replace(",", "")) + 1000 * (int(high) + 1)) / 2


def test_attitudes_have_a_rare_top_answer_and_only_age_matters():
    answers = pd.read_csv(SAMPLES["attitudes"].path)["avoids_internet"]
    assert 0.007 < np.mean(answers == "5 - Strongly agree") < 0.013
    smooths = fitted("attitudes").smooths()
    assert smooths.loc["age", "edf"] > 2
    assert smooths.loc["age", "p_value"] < 0.001
    assert smooths.loc["education_years", "p_value"] > 0.2


def test_counts_recover_their_overdispersion():
    row = fitted("counts").coefficients().loc["log_overdispersion"]
    assert row["lower"] < np.log(6) < row["upper"]
    assert row["upper"] - row["median"] > 1.1 * (row["median"] - row["lower"])


def test_weights_and_clusters_matter_in_the_cross_national_sample():
    data, formula = pd.read_csv(SAMPLES["countries"].path), "life_satisfaction ~ 1"
    plain, weighted, clustered = (
        lps.fit(formula, data, design=lps.SurveyDesign(**columns)).coefficients(method="laplace")
        for columns in ({}, {"weights": "weight"}, {"strata": "stratum", "clusters": "cluster"})
    )
    assert (weighted["mode"] - plain["mode"] > 3 * plain["sd"]).all()
    assert ((clustered["sd"] / plain["sd"]) ** 2).mean() > 1.3
