"""The list of cases, their recorded results, and the data and models that they share."""

import contextlib
import json
import shutil
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import lps_core as lps
from tests.released.snapshot import EXACT, prose, snapshot

FILES = Path(__file__).parent / "files"
RECORDED = Path(__file__).parent / "recorded"
RELEASES = ["0fcd81a", "518e599"]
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


def all_cases():
    for path in sorted(Path(__file__).parent.glob("*_cases.py")):
        import_module(f"tests.released.{path.stem}")
    return CASES


@cache
def recorded(release=None):
    """What one release added to those before it, or else all that they recorded together."""
    if release is None:
        return {name: value for each in RELEASES for name, value in recorded(each).items()}
    return json.loads((RECORDED / f"{release}.json").read_text("utf-8"))


@cache
def survey():
    return lps.read_survey(FILES / "survey.csv").recode("trust", missing=[9])


@cache
def waves():
    return lps.read_survey(FILES / "waves.csv")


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
