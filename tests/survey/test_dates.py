import datetime as dt
import io

import pandas as pd
import pyarrow
import pyarrow.parquet
import pyreadstat
import pytest
import xlsxwriter

from lps_core.survey import read_survey
from tests.survey.tables import as_ods


@pytest.fixture
def saved(tmp_path):
    def save(ending, columns, **more):
        """Each column is named by a letter, and given as its display format and its numbers."""
        path = tmp_path / f"a.{ending}"
        frame = pd.DataFrame({n: cells for n, (_, cells) in columns.items()}, dtype=float)
        write = getattr(pyreadstat, "write_xport" if ending == "xpt" else f"write_{ending}")
        write(frame, path, variable_format={n: shown for n, (shown, _) in columns.items()}, **more)
        return path

    return save


def cells(survey, name):
    return [None if pd.isna(cell) else cell for cell in survey.data[name]]


@pytest.mark.parametrize(
    ("ending", "formats"),
    [
        ("sav", {"DATE11": 1.38e10, "EDATE10": 9e9, "DATETIME23.2": 1.38e10 + 0.5, "TIME8": 3e4}),
        ("dta", {"%td": 21000, "%d": -400, "%tc": 1.9e12 + 500, "%tcHH:MM": 3e7}),
        ("xpt", {"DATE9.": 21000, "YYMMDD10.": -400, "DATETIME20.": 1.9e9, "TIME8.": 3e4}),
    ],
)
def test_ordinary_dates_agree_with_the_library(saved, ending, formats):
    columns = {n: (f, [v, None]) for n, (f, v) in zip("ABCD", formats.items(), strict=True)}
    path = saved(ending, columns)
    expected, _ = getattr(pyreadstat, "read_xport" if ending == "xpt" else f"read_{ending}")(path)
    survey = read_survey(path)
    for name in columns:
        assert isinstance(expected[name][0], dt.date | dt.time)
        assert cells(survey, name) == [str(expected[name][0]), None]


@pytest.mark.parametrize(
    ("ending", "shown", "good"),
    [("sav", "DATE11", 12_219_379_200), ("dta", "%td", 3653), ("xpt", "DATE9.", 3653)],
)
def test_impossible_dates_are_missing_with_a_warning(saved, ending, shown, good):
    survey = read_survey(saved(ending, {"A": (shown, [good, 1e30, -1e14])}))
    assert cells(survey, "A") == ["1970-01-01", None, None]
    assert survey.notes[0].warning
    assert "2 rows" in survey.notes[0]


def test_declared_and_labelled_codes_among_dates_and_times(saved):
    path = saved(
        "sav",
        {
            "A": ("DATE11", [12_219_379_200, 99, -1e15]),
            "B": ("TIME8", [3600, -9, 60]),
            "C": ("TIME8", [90_000, -9, 1800]),
        },
        missing_ranges={"A": [{"lo": -1e300, "hi": 0}], "B": [-9], "C": [-9]},
        variable_value_labels={"A": {99: "Don't know"}},
    )
    survey = read_survey(path)
    assert cells(survey, "A") == ["1970-01-01", None, None]
    assert cells(survey, "B") == ["01:00:00", None, "00:01:00"]
    assert cells(survey, "C") == [25, None, 0.5]


@pytest.mark.parametrize(
    ("ending", "shown", "hour"),
    [("sav", "TIME8", 3600), ("sav", "DTIME11", 3600), ("dta", "%tcHH:MM", 3.6e6)],
)
def test_25_hours_stay_25(saved, ending, shown, hour):
    survey = read_survey(saved(ending, {"A": (shown, [25 * hour, hour, -hour / 2])}))
    assert cells(survey, "A") == [25, 1, -0.5]
    assert "hours" in survey.notes[0]


def test_spreadsheet_durations_and_impossible_dates():
    columns = {
        "[h]:mm": [25 / 24, 1 / 24, 1],
        "h:mm": [25 / 24, 1 / 24, 1],
        "hh:mm:ss": [0.5, 0.25, 0.75],
        "yyyy-mm-dd": [25569, 99_999_999, 25570],
    }
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet, absurd = book.add_worksheet(), book.add_worksheet("absurd")
        for place, (shown, numbers) in enumerate(columns.items()):
            cell_format = book.add_format({"num_format": shown})
            sheet.write_column(1, place + 1, ["ABCD"[place], *numbers], cell_format)
        elapsed = book.add_format({"num_format": "[h]:mm"})
        absurd.write_column(1, 1, ["A", 1, 1e12, 2, -1e300, 3], elapsed)
    survey = read_survey(file.getvalue())
    assert cells(survey, "A") == cells(survey, "B") == [25, 1, 24]
    assert cells(survey, "C") == ["12:00:00", "06:00:00", "18:00:00"]
    assert cells(survey, "D") == ["1970-01-01", "99999999", "1970-01-02"]
    survey = read_survey(file.getvalue(), sheet="absurd")
    assert cells(survey, "A") == [24, 1e12, 48, -1e300, 72]
    assert "Row 4 has an impossible" in survey.notes[0]


def test_open_document_durations():
    rows = "".join(
        f'<table:table-row><table:table-cell office:value-type="time" office:time-value="{time}"/>'
        "</table:table-row>"
        for time in ("PT25H00M00S", "PT01H30M00S", "PT100H00M00S")
    )
    assert cells(read_survey(as_ods([["A"]], rows)), "A") == [25, 1.5, 100]


def test_parquet_durations_and_impossible_dates():
    columns = {
        "A": pyarrow.array([90_000, None], pyarrow.duration("s")),
        "B": pyarrow.array([0, 99_999_999], pyarrow.date32()),
        "C": pyarrow.array([0, 2**62], pyarrow.timestamp("ms", "Europe/Brussels")),
        "D": pyarrow.array([3_600_000, 0], pyarrow.time32("ms")),
    }
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), file)
    survey = read_survey(file.getvalue())
    assert [cells(survey, name) for name in columns] == [
        [25, None],
        ["1970-01-01", None],
        [pd.Timestamp("1970-01-01 01:00:00+01:00"), None],
        ["01:00:00", "00:00:00"],
    ]
    assert [note.column for note in survey.notes if note.warning] == ["B", "C"]
