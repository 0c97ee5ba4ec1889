"""Labels name answers. They move no row, and every earlier name goes on working."""

import json

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.export.text.new_variables import recode_changes
from lps_core.model.spec import ModelSpec
from lps_core.saved.file import SavedAnalysis, read_saved
from lps_core.survey import Recode, as_survey, groups, numbers, ordered_answers, prepare, summary
from tests.export.analyses import FIXTURES
from tests.survey.labels import labelled
from tests.survey.tables import AGREEMENT, column

SEXES = {1: "Male", 2: "Female"}


def test_labels_for_bare_codes_are_read_as_those_of_a_file_are():
    labels = dict(zip([0, 1, 2, 3, 4, 9], [*AGREEMENT, "Don't know"], strict=True))
    values = [0, 1, 2, 4, 9] * 9
    typed, file = column(values).recode("x", labels=labels), labelled(labels, values)
    pd.testing.assert_frame_equal(typed.data, file.data)
    assert typed.codebook["x"].levels == tuple(AGREEMENT)
    assert typed.notes == file.notes
    np.testing.assert_array_equal(numbers(typed, "x").values[:5], [0, 1, 2, 4, np.nan])


def test_new_labels_for_worded_answers_keep_their_order():
    for survey in (column(AGREEMENT[::-1]), labelled(AGREEMENT), labelled(sorted(AGREEMENT))):
        renamed = survey.recode("x", labels={"Agree": "Ja", "strongly disagree": "Nein!"})
        before, after = ordered_answers(survey, "x"), ordered_answers(renamed, "x")
        assert after.labels == ("Nein!", *AGREEMENT[1:3], "Ja", AGREEMENT[4])
        assert after.codes.tolist() == before.codes.tolist()
        assert [note.kind for note in after.notes] == [note.kind for note in before.notes]


@pytest.mark.parametrize(("first", "second"), [(1, 2), ("M", "F")])
def test_an_answer_is_found_by_every_name_that_it_has_had(first, second):
    survey = column([first, second, second]).recode("x", labels={first: "Mlae", second: "Female"})
    corrected = survey.filter("x", keep="Mlae").recode("x", labels={first: "Male"})
    assert corrected.data["x"].tolist() == ["Male"]
    survey = survey.recode("x", labels={first: "Male"})
    for name in (first, "Mlae", "Male"):
        assert survey.recode("x", missing=name).data["x"].isna().tolist() == [True, False, False]
    swapped = survey.recode("x", labels={first: "Female", second: "Male"}, missing="Male")
    assert swapped.data["x"].dropna().tolist() == ["Female"]
    assert str(first) in groups(survey.recode("x", labels={first: ""}), "x").labels


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({1: "Same", 2: "same"}, "a label of its own, or merge them"),
        ({"Mail": "Male"}, 'no answer "Mail"'),
        ({"Male": 1}, "give each with its text"),
        (["Male", "Female"], "give each with its text"),
    ],
)
def test_faulty_labels_are_refused(labels, message):
    with pytest.raises(lps.LpsError, match=message):
        column([1, 2]).recode("x", labels=labels)


def test_a_battery_gets_the_whole_scale_and_each_label_on_the_like_answer():
    survey = as_survey(pd.DataFrame({"a": [1, 2, 3, 4, 5], "b": [1, 2, 2, 3, 4]}))
    labels = dict(enumerate(AGREEMENT, 1))
    shared = prepare(survey, [summary.labels_for(survey, "a", labels, "b")])
    for each in (shared, survey.recode(["a", "b"], labels=labels)):
        assert each.codebook["b"].levels == tuple(AGREEMENT)
    coded = {"a": ["1 - No", "2 - Yes"], "b": ["1 - NO", "2 - YES"], "c": ["No", "Yes"]}
    survey = as_survey(pd.DataFrame(coded))
    assert summary.labels_for(survey, "a", {2.0: "Ja"}, "b").labels == ((2, "Ja"),)
    assert summary.labels_for(survey, "c", {"Yes": "Ja"}, "b").labels == ()


@pytest.mark.parametrize("codes", [(1, 2), ("M", "F")])
def test_a_fit_is_the_same_under_labels_and_predicts_from_either_name(codes):
    rng = np.random.default_rng(0)
    survey = as_survey(pd.DataFrame({"y": rng.integers(1, 5, 200), "sex": rng.choice(codes, 200)}))
    named = survey.recode("sex", labels=dict(zip(codes, SEXES.values(), strict=True)))
    bare, fit = lps.fit("y ~ sex", survey), lps.fit("y ~ sex", named)
    assert fit.log_likelihood == pytest.approx(bare.log_likelihood)
    by_code, by_label = (
        fit.predict(pd.DataFrame({"sex": list(names)})).select_dtypes("number").to_numpy()
        for names in (codes, SEXES.values())
    )
    np.testing.assert_allclose(by_code, by_label)


def test_the_methods_call_a_label_a_label_even_if_it_was_saved_as_a_merge():
    words = ['labelled 1 as "Male" and 2 as "Female"']
    assert list(recode_changes(Recode("x", labels=[(1, "Mlae"), *SEXES.items()]))) == words
    assert list(recode_changes(Recode("x", merge={"Male": [1], "Female": [2]}))) == words
    assert list(recode_changes(Recode("x", merge={"Low": [1, 2]}))) == ['merged 1 and 2 into "Low"']


def test_labels_are_saved_in_version_3_only():
    recodes = (Recode("sex", labels=SEXES), Recode("q", labels={"Agree": "Ja"}))
    saved = SavedAnalysis(Analysis(ModelSpec("q"), recodes=recodes), "", "")
    assert read_saved(saved.as_json(), "a.json") == saved
    fields = json.loads(saved.as_json())
    assert fields["analysis"]["recodes"][0]["labels"][0] == {"answer": 1, "text": "Male"}
    with pytest.raises(lps.LpsError, match='unknown field "labels"'):
        read_saved(json.dumps(fields | {"version": 2}).encode(), "a.json")


def test_a_report_and_its_script_give_labels_as_labels(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"y": rng.integers(1, 5, 200), "sex": rng.integers(1, 3, 200)})
    frame.to_csv(tmp_path / "a.csv", index=False)
    survey = lps.read_survey(tmp_path / "a.csv").recode("sex", labels=SEXES)
    report = lps.Report(lps.fit("y ~ sex", survey))
    assert 'we labelled 1 as "Male" and 2 as "Female"' in report.methods()
    report.write(tmp_path / "a.py")
    assert 'labels={1: "Male", 2: "Female"}' in (tmp_path / "a.py").read_text(encoding="utf-8")


def test_a_version_2_merge_of_one_answer_keeps_its_meaning():
    fields = json.loads(next(FIXTURES.glob("*-v2.json")).read_bytes())
    merge = [{"label": "Male", "answers": [1]}]
    old = {"missing": [], "keep": [], "merge": merge, "order": None, "reverse": False, "kind": None}
    fields["analysis"]["recodes"] = [{"column": "sex", **old}]
    opened = read_saved(json.dumps(fields).encode(), "a.json")
    assert (opened.version, opened.analysis.recodes) == (2, (Recode("sex", merge={"Male": [1]}),))
