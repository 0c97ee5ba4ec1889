"""Oversized files are refused, and no file ends the process. benchmarks/oversized.py times that."""

import gzip
import io
import struct
import zipfile

import pandas as pd
import pyreadstat
import pytest

from lps_core.common.errors import LimitError
from lps_core.survey import limits, read_survey
from lps_core.survey.formats.worker import process as worker
from tests.survey import oversized
from tests.survey.tables import NAMES, as_csv, as_ods, as_xlsx, as_zip, respondents

TABLE = [NAMES, *respondents(12)]
CSV, XLSX = as_csv(TABLE).encode(), as_xlsx(Data=TABLE)


@pytest.mark.parametrize("kind", oversized.REPEATED_TEXT)
def test_repeated_text_counts_each_time(monkeypatch, kind):
    content = oversized.REPEATED_TEXT[kind](300, "x" * 3000)
    survey = read_survey(content)
    assert survey.n_rows == 300
    assert "x" * 3000 in str(survey.data.iloc[-1].tolist())
    monkeypatch.setattr(limits, "MAX_BYTES", 800_000)
    with pytest.raises(LimitError, match="unpacks"):
        read_survey(content)


@pytest.mark.parametrize("kind", ["xlsx", "ods", "parquet", "parquet, in lists"])
def test_repeated_text_is_refused_before_it_is_spelled_out(monkeypatch, kind):
    monkeypatch.setattr(worker, "_MEMORY", 2**28)
    with pytest.raises(LimitError, match="unpacks"):
        read_survey(oversized.REPEATED_TEXT[kind](40_000, "x" * 32_000))


@pytest.mark.parametrize("r_type", [13, 14, 16])
def test_r_file_is_refused_by_the_length_that_it_states(r_type):
    start = gzip.decompress(oversized.rds(1, "a"))[:31] + struct.pack(">ii", r_type, 5_200_000)
    cut_short = gzip.compress(start + bytes(2**23))[:-9]
    for content in (start, cut_short):
        with pytest.raises(LimitError, match="5,000,000 rows"):
            read_survey(content)


def test_table_that_would_not_fit_in_the_free_memory(monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_AT_HAND", 0)
    monkeypatch.setattr(limits, "memory_left", lambda: 10**6)
    with pytest.raises(LimitError, match="not enough memory"):
        read_survey(b"a,b\n" + b"1,2\n" * 300_000)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("import time; held = b'x' * 2**27; time.sleep(30)", "not enough memory"),
        ("raise MemoryError", "not enough memory"),
        ("while True: pass", "too long"),
    ],
)
def test_worker_is_ended_when_it_has_had_its_share(monkeypatch, tmp_path, program, message):
    (tmp_path / "greedy.py").write_text(program)
    monkeypatch.setattr(worker, "_PROGRAM", tmp_path / "greedy.py")
    monkeypatch.setattr(worker, "_MEMORY", 2**26)
    if message == "too long":
        monkeypatch.setattr(worker, "_SECONDS", 0.5)
    with pytest.raises(LimitError, match=message):
        read_survey(XLSX)


def test_stated_limits(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(LimitError, match="1 GB"):
        read_survey(tmp_path / "big.csv")
    with pytest.raises(LimitError, match="5,000,000 rows"):
        read_survey(b"x\n" + b"1\n" * 5_000_001)
    with pytest.raises(LimitError, match="10,001 columns"):
        read_survey(as_csv([range(10_001)] * 2).encode())


def test_unpacked_size_is_limited(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    frame = pd.DataFrame({"x": [0.0] * 10_000})
    pyreadstat.write_sav(frame, tmp_path / "a.zsav", compress=True)
    packed = [gzip.compress(CSV * 200), as_zip({"a.csv": CSV * 200}), frame.to_parquet()]
    for content in (*packed, (tmp_path / "a.zsav").read_bytes()):
        with pytest.raises(LimitError, match="unpacks"):
            read_survey(content)


def test_far_away_cell_is_refused_before_memory_is_set_aside():
    archive = zipfile.ZipFile(io.BytesIO(XLSX))
    members = {name: archive.read(name) for name in archive.namelist()}
    far = b'<row r="1000000"><c r="ALL1000000"><v>1</v></c></row></sheetData>'
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</sheetData>", far)
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    for content in (as_zip(members), as_ods(TABLE, repeated)):
        with pytest.raises(LimitError):
            read_survey(content)
