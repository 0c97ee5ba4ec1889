"""The list of cases, their recorded results, and the data and models that they share."""

import contextlib
import json
import shutil
import tempfile
from functools import cache
from pathlib import Path

import lps_core as lps
from tests.released.snapshot import EXACT, prose, snapshot

FILES = Path(__file__).parent / "files"
RECORDED = Path(__file__).with_name("recorded.json")
CASES = {}


def add(tolerance, group, calls):
    """Each call, which takes no argument, becomes the case `group.name`."""
    for name, call in calls.items():
        assert f"{group}.{name}" not in CASES
        CASES[f"{group}.{name}"] = (call, tolerance)


def case(group, tolerance=EXACT):
    def register(call):
        add(tolerance, group, {call.__name__: call})
        return call

    return register


def result(name):
    """Run a case in a folder of its own, which holds a copy of files/."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(FILES, folder, dirs_exist_ok=True)
        return snapshot(CASES[name][0]())


@cache
def recorded():
    return json.loads(RECORDED.read_text("utf-8"))


@cache
def survey():
    return lps.read_survey(FILES / "survey.csv").recode("trust", missing=[9])


def summary(fit):
    return {
        "formula": fit.formula,
        "n": fit.n,
        "categories": fit.categories,
        "direction": prose(fit.direction),
        "notes": all(isinstance(note, str) for note in fit.notes),
        "measures": [fit.log_likelihood, fit.edf, fit.aic, fit.bic, fit.log_evidence],
        "smooths": fit.smooths(),
        "random_intercepts": fit.random_intercepts(),
        "coefficients": fit.coefficients("laplace")[["mode", "sd"]],
        "exclusions": fit.exclusions(),
    }


def refusal(call):
    """The documented classes of the error that a call raises, and the column that it blames."""
    try:
        call()
    except lps.LpsError as error:
        return {
            "order": isinstance(error, lps.OrderError),
            "separation": isinstance(error, lps.SeparationError),
            "limit": "LimitError" in [kind.__name__ for kind in type(error).__mro__],
            "message": prose(str(error)),
            **({"column": error.column} if error.column else {}),
        }
    raise AssertionError("The call was not refused.")
