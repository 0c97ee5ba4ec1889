import copy
import json
import random
from dataclasses import fields, replace

import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.analysis.figure_options import FigureOptions, Subject
from lps_core.model import spec, terms
from lps_core.saved import format_v2
from lps_core.saved.file import SavedAnalysis, load_saved, looks_saved, read_saved
from lps_core.survey import Computed, Filter, Label, ReadOptions, Recode, read_with
from tests.export.analyses import EVERY_VERSION, FIXTURES, VERSION_1

ORDINAL = (FIXTURES / "ordinal-v1.json").read_bytes()


@pytest.mark.parametrize("name", EVERY_VERSION)
def test_a_saved_file_keeps_its_meaning_and_its_numbers(name):
    saved = load_saved(FIXTURES / name)
    assert saved.analysis == EVERY_VERSION[name]
    survey = read_with(FIXTURES / "survey.csv", saved.analysis.reading)
    assert saved.checksum == survey.checksum
    corrected = [note[-14:] for note in saved.changes(saved.analysis.solve(survey))]
    assert corrected == ["design effect."] * (name == "ordinal-v1.json")
    [warning] = saved.changes(
        replace(saved.analysis, filters=(Filter("age", minimum=40),)).solve(survey)
    )
    assert "differ" in warning


@pytest.mark.parametrize("name", EVERY_VERSION)
def test_what_is_written_is_strict_json_and_reads_back(name):
    saved = load_saved(FIXTURES / name)
    assert json.loads(saved.as_json(), parse_constant=pytest.fail)["version"] == 3
    assert read_saved(saved.as_json(), name) == saved


def test_the_format_covers_every_setting():
    """A new setting needs a new format version. Otherwise saving would drop it in silence."""
    covered = {
        Analysis: "model reading recodes filters method level seed computed labels figures "
        "banner models common_rows classical appendix",
        FigureOptions: "subject title x_title y_title size black_and_white in_report",
        Subject: " ".join(format_v2.Subject.__struct_fields__),
        Computed: "name expression",
        Label: "column text",
        ReadOptions: "format encoding separator decimal sheet skip_rows layout",
        Recode: "column missing keep order merge kind reverse labels",
        Filter: "column keep drop minimum maximum",
        spec.ModelSpec: "response terms family smoothing design prior preset imputation",
        lps.Imputation: "count seed",
        terms.Smooth: "column basis order by scale",
        terms.Covariate: "column as_factor reference transform degree",
        terms.RandomIntercept: "column within varying single_bar",
        terms.Offset: "column log",
        lps.ExponentialPrior: "mean",
        lps.Ordinal: "link direction order nonproportional",
        lps.NegativeBinomial: "prior",
        lps.Smoothing: "prior select fixed average",
        lps.SurveyDesign: "weights strata clusters frequencies replicates replicate_scale "
        "single_cluster",
        lps.NormalPrior: "mean sd standardised",
    }
    for kind, names in covered.items():
        assert {field.name for field in fields(kind)} == set(names.split())


def test_an_answer_order_and_a_data_frame_can_be_saved():
    model = spec.ModelSpec("y", family=lps.Ordinal(order=["1", 2, 3.5]))
    saved = SavedAnalysis(Analysis(model, seed=2**63 - 1), "", "")
    assert read_saved(saved.as_json(), "a.json") == saved


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a saved analysis"),
        (b"age,sex\n1,2", "not a saved analysis"),
        (b'{"cells": []}', "not a saved analysis"),
        (b"[" * 100_000, "not a saved analysis"),
        (ORDINAL[:900], "damaged analysis. It is not valid JSON"),
        (b'{"format": "lps-analysis", "version": 4, "new": 1}', "newer LPS Explorer.*version 4"),
        (ORDINAL.replace(b'"version": 1', b'"version": 0'), '>= 1 - at "version"'),
        (ORDINAL.replace(b'"filters"', b'"fliters"'), 'unknown field "fliters" - at "analysis"'),
        (ORDINAL.replace(b'"seed"', b'"sed": 1, "seed"'), 'unknown field "sed" - at "analysis"'),
        (ORDINAL.replace(b'"saved_by"', b'"data": 1, "saved_by"'), "'data' occurs twice"),
        (b'{"format": "lps-analysis", "version": 1}', 'missing required field "saved_by"'),
        (ORDINAL.replace(b'"seed"', b'"seed": 1, "seed"'), "occurs twice"),
        (ORDINAL.replace(b'"basis": 8', b'"basis": "8"'), r'Expected "int".*terms\[0\].basis'),
        (ORDINAL.replace(b'"infinity"', b"Infinity"), "smoothing.fixed"),
        (ORDINAL.replace(b'"level": 0.9', b'"level": NaN'), "analysis.level"),
        (ORDINAL.replace(b'"probit"', b'"cauchit"'), "damaged.*link cannot be"),
        (ORDINAL.replace(b'"trust"', b'"\\ud800"'), "Unicode"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_named_with_its_fault(content, message):
    with pytest.raises(lps.LpsError, match=f'^"mine.json" .*{message}'):
        read_saved(content, "mine.json")


def test_an_analysis_is_told_from_data_whatever_its_name():
    assert looks_saved("download", b"\xef\xbb\xbf" + ORDINAL)
    assert looks_saved("cut.JSON", b"")
    assert not looks_saved("survey.csv", (FIXTURES / "survey.csv").read_bytes())


def _places(value):
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


def _mutated(document, rng):
    odd = [None, True, 0, -1, 3, 1e308, 10**400, 0.5, "", "age", "sex", "\0", [], {}, [[]], [None]]
    document = copy.deepcopy(document)
    places = list(_places(document))
    (parent, key), (other, other_key) = rng.choice(places), rng.choice(places)
    action = rng.random()
    if action < 0.15:
        del parent[key]
    elif action < 0.3 and isinstance(parent, list):
        parent.append(parent[key])
    else:
        parent[key] = rng.choice(odd) if action < 0.7 else copy.deepcopy(other[other_key])
    content = bytearray(json.dumps(document).encode())
    if rng.random() < 0.2:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


@pytest.mark.parametrize("name", VERSION_1)
def test_a_mutated_file_opens_and_fits_or_gets_a_message(name):
    rng, document = random.Random(0), json.loads((FIXTURES / name).read_bytes())
    opened = {}
    for _ in range(1000):
        try:
            saved = read_saved(_mutated(document, rng), name)
        except lps.LpsError:
            continue
        assert read_saved(saved.as_json(), name) == saved
        opened[saved.analysis] = saved
    fitted = 0
    for analysis, saved in list(opened.items())[:25]:
        try:
            survey = read_with(FIXTURES / "survey.csv", analysis.reading)
            saved.require_columns(survey)
            fitted += analysis.solve(survey).frame.n > 0
        except lps.LpsError:
            continue
    assert 5 < fitted < 25 < len(opened) < 500
