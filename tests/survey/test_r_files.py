"""The files are written by R, with files/make_r_files.R."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from lps_core.common.errors import FileError, OrderError
from lps_core.survey import groups, numbers, ordered_answers, read_survey
from tests.survey.tables import as_zip

FILES = Path(__file__).parent / "files"


@pytest.mark.parametrize(
    "name", ["answers.rds", "workspace.rda", "cluttered.rda", "ascii.rda", "native.rds"]
)
def test_r_files(name):
    survey = read_survey(FILES / name)
    assert ordered_answers(survey, "rock").labels == ("Pebble", "Cobble", "Boulder")
    with pytest.raises(OrderError):
        ordered_answers(survey, "sorted")
    assert ordered_answers(survey, "agree").codes.tolist() == [2, 0, 1, 2, -1, 2]
    assert ordered_answers(survey, "size").labels == ("a", "b", "c")
    assert ordered_answers(survey, "trust").codes.tolist() == [0, 1, 2, -1, 1, 0]
    assert survey.codebook["trust"].label == "Trust in parliament"
    assert groups(survey, "town").labels == ("Gent", "Liège")
    assert groups(survey, "voted").codes.tolist() == [1, 0, -1, 1, 1, 0]
    np.testing.assert_array_equal(survey.data["age"], [20, np.nan, 40, 50, 60, 70])
    assert survey.data["id"].tolist() == [1, 2, 3, 4, 5, 6]
    assert survey.codebook["day"].kind == "text"


def test_r_choice_of_data_frame():
    assert read_survey(FILES / "workspace.rda", sheet="small").n_rows == 2
    with pytest.raises(FileError, match="no data frame"):
        read_survey(FILES / "vector.rds")


def test_compressed_file_in_an_archive():
    assert read_survey(as_zip({"a.rds": (FILES / "answers.rds").read_bytes()})).n_rows == 6


def test_every_cut_is_noticed():
    whole = gzip.decompress((FILES / "answers.rds").read_bytes())
    for length in range(20, len(whole), 197):
        with pytest.raises(FileError, match="cut short"):
            read_survey(whole[:length])


@pytest.fixture(scope="module")
def awkward():
    return read_survey(FILES / "awkward.rds")


def notes_on(survey, name):
    return [note for note in survey.notes if f'"{name}"' in note]


def test_integer64(awkward):
    np.testing.assert_array_equal(numbers(awkward, "income").values, [58500, -1, np.nan])
    assert groups(awkward, "key").labels == ("9007199254740993", "9007199254740994")


def test_matrices_and_inner_frames_become_columns(awkward):
    data = awkward.data
    assert (data["m.a"].tolist(), data["m.b"].tolist()) == ([1, 2, 3], [4, 5, 6])
    assert data["words.2"].tolist() == ["d", "e", "f"]
    assert (data["inner.x"].tolist(), data["scaled"].tolist()) == ([7, 8, 9], [-1, 0, 1])
    assert "matrix" in notes_on(awkward, "m")[0]


def test_a_list_column_is_announced(awkward):
    assert awkward.data["lists"].isna().all()
    assert notes_on(awkward, "lists")[0].warning


def test_dates_and_durations(awkward):
    assert awkward.data["day"].isna().tolist() == [False, True, True]
    assert str(awkward.data["day"][0]).startswith("9999-12-31")
    assert notes_on(awkward, "day")[0].warning
    assert awkward.data["waited"].tolist() == [25, 1, 0.5]
    assert "hours" in notes_on(awkward, "waited")[0]


def test_text_in_any_encoding(awkward):
    for name in ("latin", "wrongly_latin", "wrongly_utf8"):
        assert groups(awkward, name).labels == ("Liège",)


def test_na_is_an_ordinary_nan(awkward):
    """R's own NA is a signalling NaN, past which numpy may not find the largest value."""
    bits = awkward._source.frame["gap"].to_numpy().view(np.uint64)
    assert bits[-1] == np.array(np.nan).view(np.uint64)
