"""Output as on Windows: pipes in cp1252, file names without case, and files that are locked."""

import errno
import io
import os
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.cli import analyses, commands, main
from lps_core.survey import reading

TOWNS = ["Киев", "Омск", "Рига"]


@pytest.fixture
def printed(monkeypatch, tmp_path):
    """Runs a call beside a survey, with cp1252 output, and gives the bytes that it printed."""
    rng = np.random.default_rng(0)
    age = rng.integers(18, 80, 300)
    answers = np.digitize(rng.logistic(size=300) - age / 20, [-3.5, -2.5, -1.5])
    frame = pd.DataFrame({"q": answers, "age": age, "town": rng.choice(TOWNS, 300)})
    monkeypatch.chdir(tmp_path)
    frame.to_csv("a.csv", index=False)

    def run(call):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
            call()
        stream.flush()
        return stream.buffer.getvalue()

    return run


def test_exported_script_prints_every_letter(printed):
    lps.Report(lps.fit("q ~ age + town", lps.read_survey("a.csv"))).write("repeat.py")
    text = printed(lambda: runpy.run_path("repeat.py")).decode()
    assert all(town in text for town in TOWNS)


def test_command_prints_every_letter(printed, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    text = printed(lambda: main(["fit", "a.csv", "q ~ age + town"])).decode()
    assert all(town in text for town in TOWNS[1:])  # the first is the reference


def test_command_keeps_levels_apart_in_an_encoding_that_was_asked_for(printed, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    output = printed(lambda: main(["fit", "a.csv", "q ~ age + town"]))
    assert all(
        town.encode("unicode_escape") in output for town in TOWNS[1:]
    )  # the first is the reference


def test_an_error_names_a_column_in_any_letters(printed, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stderr", errors := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    printed(lambda: main(["fit", "a.csv", "q ~ возраст"]))
    errors.flush()
    assert "возраст" in errors.buffer.getvalue().decode()


def test_a_pipe_that_windows_has_closed_is_no_error(printed, monkeypatch):
    def closed(*_):
        monkeypatch.setattr(commands, "sys", SimpleNamespace(platform="win32", stdout=sink))
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(analyses, "_deliver", closed)
    with Path("sink").open("w") as sink:
        assert main(["fit", "a.csv", "q ~ age"]) == 0


def test_no_output_overwrites_a_file_under_another_of_its_names(printed, monkeypatch, capsys):
    os.link("a.csv", "same.csv")  # as A.CSV is on Windows and macOS
    assert main(["fit", "a.csv", "q ~ age", "--export", "same.csv"]) == 2
    system = SimpleNamespace(platform="darwin", stdout=sys.stdout, stderr=sys.stderr)
    monkeypatch.setattr(analyses, "sys", system)
    assert main(["fit", "a.csv", "q ~ age", "--export", "b.csv", "--export", "B.CSV"]) == 2
    assert capsys.readouterr().err.count("would be overwritten") == 2


def test_a_file_that_windows_has_locked_should_be_closed(monkeypatch):
    monkeypatch.setattr(reading, "sys", SimpleNamespace(platform="win32"))
    locked = PermissionError(errno.EACCES, "Permission denied")
    assert "close it" in str(reading.path_error("write", "report.docx", locked))
