import numpy as np
import pandas as pd
import pyreadstat
import pytest

from lps_core.common.errors import FileError
from lps_core.survey import groups, level_label, numbers, ordered_answers, read_survey
from lps_core.survey.formats.binary import statistical
from lps_core.survey.options import ReadOptions
from tests.survey.tables import AGREEMENT, NAMES, assert_holds, respondents


@pytest.fixture
def spss(tmp_path):
    def saved(values, labels, **more):
        path = tmp_path / "x.sav"
        frame = pd.DataFrame({"x": values})
        pyreadstat.write_sav(frame, path, variable_value_labels={"x": labels}, **more)
        return read_survey(path)

    return saved


WRITERS = {
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
    "parquet": pd.DataFrame.to_parquet,
}


@pytest.mark.parametrize("ending", WRITERS)
def test_formats_whole_and_cut_short(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    WRITERS[ending](pd.DataFrame(respondents(), columns=NAMES), path)
    assert_holds(read_survey(path), respondents())
    with pytest.raises(FileError, match=r"cut short|middle of a record"):
        read_survey(path.read_bytes()[:-301], name=path.name)


def test_spss_portable(tmp_path):
    pyreadstat.write_por(
        pd.DataFrame({"AGE": [20.0, 30.5]}), tmp_path / "a.por", column_labels=["Age"]
    )
    survey = read_survey(tmp_path / "a.por")
    assert (survey.data["AGE"].tolist(), survey.codebook["AGE"].label) == ([20, 30.5], "Age")


def test_declared_values_and_ranges_with_only_the_ends_labelled(spss):
    ranges = {"x": [{"lo": 90, "hi": 99}, -1]}
    survey = spss(
        [0, 1, 2, 3, 97, -1], {0: "Left", 3: "Right"}, missing_ranges=ranges, column_labels=["Q?"]
    )
    answers = ordered_answers(survey, "x")
    assert answers.labels == ("Left", "1", "2", "Right")
    assert answers.codes.tolist() == [0, 1, 2, 3, -1, -1]
    assert "declared missing" in answers.notes[0]
    assert (survey.codebook["x"].kind, survey.codebook["x"].title) == ("numeric", "Q?")
    assert numbers(survey.recode("x", keep=[97]), "x").values[4] == 97


def test_labelled_non_answers_and_unchosen_answers(spss):
    survey = spss([1, 2, 4, 5, 6], {**dict(enumerate(AGREEMENT, 1)), 6: "Don't know"})
    answers = ordered_answers(survey, "x")
    assert (list(answers.labels), answers.codes.tolist()) == (AGREEMENT, [0, 1, 3, 4, -1])
    assert level_label(survey, "x", 4) == "Agree"
    assert survey.filter("x", [4, "Disagree"]).n_rows == 2


def test_not_sure_in_the_middle_is_the_midpoint(spss):
    labels = {1: "Disagree", 2: "Not sure", 3: "Agree"}
    assert ordered_answers(spss([1, 2, 3], labels), "x").codes.tolist() == [0, 1, 2]


def test_codes_that_contradict_labels(spss):
    codes = [9, 2, 4, 5, 6]
    answers = ordered_answers(spss(codes, dict(zip(codes, AGREEMENT, strict=True))), "x")
    assert (list(answers.labels), answers.codes.tolist()) == (AGREEMENT, [0, 1, 2, 3, 4])
    (note,) = answers.notes
    assert note.warning
    assert "contradict" in note


def test_codes_from_the_positive_end_are_kept(spss):
    answers = ordered_answers(spss([1, 5], dict(enumerate(AGREEMENT[::-1], 1))), "x")
    assert list(answers.labels) == AGREEMENT[::-1]
    assert not answers.notes[0].warning


@pytest.mark.parametrize(
    ("labels", "code"),
    [
        ({1: "Gutxi", 2: "Nahiko", 3: "Asko", 8: "Ez dakit"}, 8),
        ({**dict(enumerate(AGREEMENT, 1)), 6: "I have no car"}, 6),
    ],
)
def test_unrecognised_label_off_the_scale_is_suspect(spss, labels, code):
    notes = ordered_answers(spss(list(labels), labels), "x").notes
    assert [note.codes for note in notes if note.kind == "suspect-codes"] == [(code,)]


def test_a_number_names_a_code_and_text_names_a_label(spss):
    survey = spss([1, 2, 3], {1: "0", 2: "1", 3: "2"})
    assert groups(survey.recode("x", missing=2), "x").labels == ("0", "2")
    assert groups(survey.recode("x", missing="2"), "x").labels == ("0", "1")


def test_one_unlabelled_code_leaves_categories_as_categories(spss):
    survey = spss([1, 2, 3, 4, 5], dict(enumerate(["North", "East", "South", "West"], 1)))
    assert survey.codebook["x"].kind == "nominal"
    assert groups(survey, "x").codes.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("filler", ["-", ".", "..."])
def test_filler_labels_are_no_labels(spss, filler):
    answers = ordered_answers(
        spss([1, 2, 3, 4], {1: "Links", 2: filler, 3: filler, 4: "Rechts"}), "x"
    )
    assert (answers.labels, answers.codes.tolist()) == (("Links", "2", "3", "Rechts"), [0, 1, 2, 3])


def test_repeated_labels_stay_apart(spss):
    assert groups(spss([1, 2, 3], {1: "a", 2: "a", 3: "b"}), "x").labels == ("a (1)", "a (2)", "b")


@pytest.mark.parametrize(
    ("declared", "read"),
    [
        (["nominal", "ordinal", "scale"], ["nominal", "ordinal", "scale"]),
        (["nominal", "nominal", "scale"], ["", "", ""]),
    ],
)
def test_measurement_levels_count_when_they_tell_labelled_columns_apart(tmp_path, declared, read):
    pyreadstat.write_sav(
        pd.DataFrame(1.0, index=[0], columns=list("abc")),
        tmp_path / "a.sav",
        variable_value_labels={"a": {1: "North"}, "b": {1: "Good"}},
        variable_measure=dict(zip("abc", declared, strict=True)),
    )
    source = statistical.read_statistical((tmp_path / "a.sav").read_bytes(), ReadOptions("sav"))
    assert [source.metadata[name].measure for name in "abc"] == read


def test_stata_tagged_missing_read_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(statistical, "_PARALLEL_SIZES", range(10**6))
    frame = pd.DataFrame({"x": pd.Series([1.0, "a", 2.0, "z"], dtype=object)})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", missing_user_values={"x": ["a", "z"]})
    result = numbers(read_survey(tmp_path / "a.dta"), "x")
    np.testing.assert_array_equal(result.values, [1, np.nan, 2, np.nan])
    assert '".a", ".z"' in result.notes[0]
