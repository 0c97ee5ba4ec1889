"""Imports run one way, and only the intended names are public."""

import ast
import subprocess
import sys
from pathlib import Path

import lps_core

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"arrays", "remedies"},
    {"errors", "notes"},
    {"survey", "inference"},
    {"model"},
    {"results", "samples"},
    {"analysis", "lessons"},
    {"plots"},
    {"export"},
    {"cli_options", "cli_output", "launch"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imports():
    """Each part of lps_core, with each module that it imports, split at the dots."""
    for path in (ROOT / "lps_core").rglob("*.py"):
        part = path.relative_to(ROOT / "lps_core").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, [*node.module.split("."), alias.name]) for alias in node.names)


def test_imports_run_one_way():
    inside = {(part, module[1]) for part, module in imports() if module[0] == "lps_core"}
    assert {(a, b) for a, b in inside if a != b and RANK[b] >= RANK[a]} == set()


def test_the_engine_knows_no_streamlit_and_inference_no_pandas():
    found = {(part, module[0]) for part, module in imports()}
    assert not {pair for pair in found if pair[1] in ("streamlit", "lps_ui")}
    assert ("inference", "pandas") not in found


def test_importing_the_engine_loads_no_heavy_library():
    heavy = "{'scipy.stats', 'statsmodels', 'plotly', 'pyreadstat', 'streamlit'}"
    code = f"import sys, lps_core; print(sorted({heavy} & set(sys.modules)))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"
    )


def test_every_public_name_is_in_the_manual():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("api.md", "data.md"))
    members = [
        name for kind in (lps_core.Fit, lps_core.Report, lps_core.Survey) for name in vars(kind)
    ]
    public = [name for name in (*lps_core.__all__, *members) if not name.startswith("_")]
    assert [name for name in public if name not in manual] == []
