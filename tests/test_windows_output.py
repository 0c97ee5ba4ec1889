"""Output that goes to a file or a pipe on Windows, whose encoding is cp1252."""

import io
import runpy
import sys

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.cli import main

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
