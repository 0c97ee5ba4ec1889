import numpy as np
import pytest

from lps_core.common.errors import FileError, LimitError
from lps_core.survey import groups, numbers, ordered_answers, read_survey
from tests.survey.oversized import with_member
from tests.survey.tables import as_omv, as_zip


def levels(*pairs):
    return {"labels": [[code, label, str(code), False] for code, label in pairs]}


ROCKS = levels((2, "Pebble"), (0, "Cobble"), (1, "Boulder"), (3, "Lost"))
FILE = as_omv(
    ("Filter 1", "Integer", "Nominal", [1, 0, 1, 1], {"columnType": "Filter", "active": True}),
    ("who", "Text", "ID", ["Zoë", "", "Åsa", "Bo"], {}),
    ("age", "Decimal", "Continuous", [20.5, None, -1, 999], {"missingValues": ["< 0", ">= 999"]}),
    ("town", "Text", "Nominal", [1, 0, None, 1], levels((0, "Gent"), (1, "Liège"))),
    ("rock", "Text", "Ordinal", [0, 1, 2, 3], ROCKS | {"missingValues": ["== 'Lost'"]}),
    (
        "trust",
        "Integer",
        "Ordinal",
        [3, 1, 9, 2],
        levels((1, "Little"), (2, "2"), (3, "Plenty"), (9, "9"))
        | {"missingValues": ["== 9"], "description": "Trust in parliament"},
    ),
    ("sex", "Integer", "Nominal", [1, 2, 2, None], levels((1, "Man"), (2, "Woman"))),
    ("moved", "Integer", "Ordinal", [1, 2, 3, 1], levels((3, "3"), (1, "1"), (2, "2"))),
)


@pytest.fixture(scope="module")
def survey():
    return read_survey(FILE, name="a.omv")


def test_each_type_of_column(survey):
    assert survey.options.format == "omv"
    assert survey.data["who"].dropna().tolist() == ["Zoë", "Åsa", "Bo"]
    assert survey.data["town"].dropna().tolist() == ["Liège", "Gent", "Liège"]
    assert groups(survey, "sex").codes.tolist() == [0, 1, 1, -1]
    assert survey.codebook["trust"].label == "Trust in parliament"
    measures = [survey._source.metadata[name].measure for name in ("who", "age", "trust", "sex")]
    assert measures == ["id", "scale", "ordinal", "nominal"]


def test_order_of_levels_and_rules_for_missing_values(survey):
    np.testing.assert_array_equal(numbers(survey, "age").values, [20.5, np.nan, np.nan, np.nan])
    rock = ordered_answers(survey, "rock")
    assert (rock.labels, rock.codes.tolist()) == (("Pebble", "Cobble", "Boulder"), [1, 2, 0, -1])
    assert ordered_answers(survey, "trust").codes.tolist() == [2, 0, -1, 1]
    assert ordered_answers(survey, "moved").labels == ("3", "1", "2")


def test_a_lone_ordinal_column_is_a_scale():
    survey = read_survey(as_omv(("rock", "Text", "Ordinal", [0, 1, 2, 3], ROCKS)))
    assert survey.codebook["rock"].kind == "ordinal"


def test_filters_and_weights_are_announced_and_not_applied(survey):
    assert survey.n_rows == 4
    assert [note.warning for note in survey.notes if "hides 1 row" in note] == [True]
    weighted = read_survey(as_omv(("w", "Decimal", "Continuous", [1, 2], {}), weights="w"))
    assert weighted.notes[0].warning


def test_ids_whose_places_are_counted_in_letters():
    content = as_omv(("who", "Text", "ID", ["Zoë", "Åsa", "Bo"], {}))
    miscounted = with_member(content, "data.bin", lambda _: np.array([0, 4, 8], "<i4").tobytes())
    assert read_survey(miscounted).data["who"].tolist() == ["Zoë", "Åsa", "Bo"]


def test_in_an_archive_cut_short_or_too_long():
    assert read_survey(as_zip({"a.omv": FILE})).n_rows == 4
    with pytest.raises(FileError, match="cut short"):
        read_survey(with_member(FILE, "data.bin", lambda data: data[:-4]))
    with pytest.raises(LimitError, match="rows"):
        read_survey(as_omv(("x", "Integer", "Nominal", [1], {}), rowCount=6_000_000))
