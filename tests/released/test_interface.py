"""No released name, parameter, default or flag is lost, and the cases use every one."""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from tests.released.cases import RELEASES, recorded
from tests.released.command_cases import run
from tests.released.fit_cases import ASKED
from tests.released.interface import interface
from tests.released.snapshot import assert_kept

# Released on public classes, but in no manual, and mostly of no use without private objects.
# Their names and signatures are kept, but no case calls them.
UNDOCUMENTED = re.compile(
    r"(Ordinal|NegativeBinomial)\.(arranged|bind|for_another_question|needs_numbers|read"
    r"|relaxation|relaxing|title|under|unusual_settings)|\w+Prior\.(described|short_name)"
    r"|Smoothing\.under|SurveyDesign\.columns"
)


def released(release=None):
    return {
        name.removeprefix("interface."): entry
        for name, entry in recorded(release).items()
        if name.startswith("interface.")
    }


@cache
def nodes():
    sources = (path.read_text("utf-8") for path in Path(__file__).parent.glob("*cases.py"))
    return [node for source in sources for node in ast.walk(ast.parse(source))]


@pytest.mark.parametrize("release", RELEASES)
def test_signatures_and_parsers_keep_all_that_was_released(release):
    assert_kept(released(release), interface())


def test_the_cases_use_every_name_and_parameter():
    attributes = {node.attr for node in nodes() if isinstance(node, ast.Attribute)}
    calls = defaultdict(list)
    for node in nodes():
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            calls[node.func.attr].append(node)
    unused = []
    for name, entry in released().items():
        if name.startswith("lps ") or UNDOCUMENTED.fullmatch(name):
            continue
        short, given = name.rpartition(".")[2], set()
        for call in calls[short]:
            given.update(list(entry.get("positions", ()))[: len(call.args)])
            for keyword in call.keywords:
                given.update(ASKED if ast.unparse(keyword) == "**ASKED" else [keyword.arg])
        if short not in attributes:
            unused.append(name)
        unused += [f"{name}({key})" for key in entry.get("keywords", ()) if key not in given]
    assert not unused


@pytest.mark.parametrize("command", ["app", "fit", "run"])
def test_the_cases_use_every_flag_and_the_help_lists_it(command):
    flags = set(released()[f"lps {command}"]["flags"]) - {"-h", "--help"}
    texts = " ".join(str(node.value) for node in nodes() if isinstance(node, ast.Constant))
    assert flags <= set(re.findall(r"--[a-z-]+", texts))
    status, printed, _ = run(f"{command} --help")
    assert status == 0
    assert flags <= set(re.findall(r"--[a-z-]+", printed))
