"""The names that the examples in docstrings take for granted."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import lps_core as lps

ROOT = Path(__file__).parent


@pytest.fixture(scope="session")
def example_names():
    anes, countries = (
        lps.read_survey(ROOT / "sample_data" / f"{name}.csv") for name in ("anes96", "countries")
    )
    fit = lps.fit("party ~ s(age) + income_band", anes)
    return {"lps": lps, "pd": pd, "anes": anes, "countries": countries, "fit": fit}


@pytest.fixture(autouse=True)
def docstring_examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(ROOT / "sample_data", folder / "sample_data")
        request.getfixturevalue("monkeypatch").chdir(folder)
        doctest_namespace.update(request.getfixturevalue("example_names"))
