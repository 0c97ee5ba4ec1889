"""The `lps` command."""

import contextlib
import io
import json
import shlex
import subprocess
import sys
from pathlib import Path
from runpy import run_module
from unittest import mock

import pandas as pd

import lps_core as lps
from tests.released.cases import add, case
from tests.released.export_cases import table
from tests.released.snapshot import EXACT, prose

TRUST = "fit survey.csv 'trust ~ s(age) + sex' --missing trust=9"
COMMANDS = {
    "defaults": "fit survey.csv 'opinion ~ s(age) + (1 | town)'",
    "link": f"{TRUST} --link probit --direction lower --method skew-t --level 0.8",
    "order": "fit survey.csv 'rock ~ age' --family ordinal --order Pebble Cobble Boulder",
    "counts": "fit survey.csv 'visits ~ s(age)' --family negative-binomial",
    "filters": f"{TRUST} --filter region=North,South --filter town!=T1 --filter age>=25 "
    "--filter age<=70 --missing visits=0,1 --filter visits>=0",
    "design": f"{TRUST} --weights weight --strata stratum --clusters cluster",
    "frequencies": f"{TRUST} --frequencies times",
    "weak_prior": "fit survey.csv 'voted ~ member' --weak-prior",
    "run": "run recoded.json survey.csv",
}
REFUSED = {
    "separation": "fit survey.csv 'voted ~ member'",
    "absent_file": "fit absent.csv 'trust ~ age'",
    "unknown_flag": "fit survey.csv 'trust ~ age' --unknown",
    "other_data": "run plain.json plain.py.txt",
    "port": "app --port 0",
}


def run(command):
    """The status and output of `python -m lps_core`, without the second that a process costs."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    arguments = mock.patch.object(sys, "argv", ["lps", *shlex.split(command)])
    with arguments, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            run_module("lps_core", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def start_app(arguments=""):
    """`lps app` up to the start of the server: its status, the module run, and its arguments."""
    started = []
    with mock.patch("runpy.run_module", lambda name, **_: started.extend([name, sys.argv])):
        status, *_ = run(f"app {arguments}")
    return status, *started


def as_json(command):
    status, out, err = run(f"{command} --json")
    assert status == 0, err
    results = json.loads(out)
    notes = isinstance(results["notes"], list) and all(type(n) is str for n in results["notes"])
    return {**results, "direction": prose(results["direction"]), "notes": notes}


add(EXACT, "command", {name: lambda c=c: as_json(c) for name, c in COMMANDS.items()})
add(
    EXACT,
    "command.refused",
    {name: lambda c=c: [prose(part) for part in run(c)] for name, c in REFUSED.items()},
)


@case("command")
def reading():
    rows = table().rename(columns={"income": "impôt"})[["opinion", "impôt"]]
    text = "Title!2020\n" + rows.to_csv(index=False, sep="!", decimal=",", float_format="%.3f")
    Path("a.sav").write_bytes(text.encode("cp850"))
    return as_json(
        "fit a.sav 'opinion ~ impôt' --format csv --encoding cp850 --separator ! --decimal , "
        "--skip-rows 1 --layout plain"
    )


@case("command")
def sheet():
    with pd.ExcelWriter("a.xlsx") as book:
        for name, rows in (("All", 120), ("Some", 80)):
            table()[["opinion", "age"]][:rows].to_excel(book, sheet_name=name, index=False)
    return as_json("fit a.xlsx 'opinion ~ age' --sheet Some")


@case("command")
def run_on_other_data():
    table()[:200].to_csv("other.csv", index=False)
    return as_json("run plain.json other.csv --other-data")


@case("command")
def outputs():
    fitted = run(
        "fit survey.csv 'opinion ~ sex' --method laplace --save a.json --report a.html "
        "--export a.py --export a.tex"
    )
    repeated = run("run a.json survey.csv --save b.json --report b.html --export b.py")
    return {
        "statuses": [fitted[0], repeated[0]],
        "prints": ["sex[M]" in fitted[1], fitted[1] == repeated[1]],
        "files": {path.name: path.stat().st_size > 0 for path in sorted(Path().glob("[ab].*"))},
        "saved": as_json("run b.json survey.csv"),
    }


@case("command")
def as_a_module():
    # The folder above the package, so that the same copy of it is run.
    done = subprocess.run(
        [sys.executable, "-m", "lps_core", "fit", Path("absent.csv").resolve(), "a ~ b"],
        cwd=Path(lps.__file__).parents[1],
        capture_output=True,
        text=True,
    )
    return [done.returncode, done.stdout, "absent.csv" in done.stderr, "Traceback" in done.stderr]


@case("command")
def app():
    status, module, arguments = start_app("--port 8765")
    script, port = Path(arguments[2]), arguments[arguments.index("--server.port") + 1]
    page = script.with_name("app.py")  # which the script that is run may wrap
    return [status, module, page.name, script.is_file() and page.is_file(), port]
