"""Imports run one way, knowledge stays at home, and only the intended names are public."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lps_core
from lps_core.model.families import FAMILIES
from lps_core.model.terms import KINDS_OF_TERM, Block

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"arrays", "remedies", "wording"},
    {"errors", "notes"},
    {"survey", "inference"},
    {"model"},
    {"figure_options", "fitting", "samples"},
    {"imputation"},
    {"results"},
    {"analysis", "explore", "lessons", "opening"},
    {"plots", "saved"},
    {"export"},
    {"cli", "face"},
    {"__init__", "__main__"},
]
APP_LAYERS = [{"session"}, {"components"}, {"views"}]
HOMES = ("lps_core/model/families", "lps_core/model/terms", "lps_core/saved")


def modules(*folders):
    for folder in folders:
        for path in sorted((ROOT / folder).rglob("*.py")):
            yield path.relative_to(ROOT), ast.parse(path.read_text("utf-8"))


def imports(*folders):
    """Each file, and each thing that it imports, both split into their parts."""
    for path, tree in modules(*folders):
        parts = path.with_suffix("").parts
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((parts, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((parts, [*node.module.split("."), alias.name]) for alias in node.names)


def lines_where(matches, *folders):
    found = ((path, node) for path, tree in modules(*folders) for node in ast.walk(tree))
    return sorted({f"{path.as_posix()}:{node.lineno}" for path, node in found if matches(node)})


@pytest.mark.parametrize(("package", "layers"), [("lps_core", LAYERS), ("lps_ui", APP_LAYERS)])
def test_imports_run_one_way(package, layers):
    rank = {name: rank for rank, layer in enumerate(layers) for name in layer}
    # For notebooks, a Fit shows itself through a Report, which it imports only when asked to.
    found = [
        (file, module)
        for file, module in imports(package)
        if (file[1:], module[1:3]) != (("results", "fit"), ["export", "report"])
    ]
    inside = {(file[1], module[1]) for file, module in found if module[0] == package}
    assert {(a, b) for a, b in inside if a != b and rank[b] >= rank[a]} == set()


def test_a_page_uses_no_views_but_its_own():
    pairs = [(file[2], module) for file, module in imports("lps_ui/views")]
    pairs += [(file[1], module) for file, module in imports("pages")]
    used = {(page, module[2]) for page, module in pairs if module[:2] == ["lps_ui", "views"]}
    assert used and {(page, view) for page, view in used if page != view} == set()


def test_the_app_asks_only_the_face_of_the_engine():
    used = {module[1] for _, module in imports("lps_ui", "pages") if module[0] == "lps_core"}
    assert used == {"face"}

    def reaches_in(node):
        return isinstance(node, ast.Attribute) and node.attr == "_solution"

    assert lines_where(reaches_in, "lps_ui", "pages") == []


def test_the_engine_knows_no_streamlit_and_inference_no_pandas():
    found = {(file[1], module[0]) for file, module in imports("lps_core")}
    assert not {pair for pair in found if pair[1] in ("streamlit", "lps_ui")}
    assert ("inference", "pandas") not in found


def asks_which_kind(node):
    """By its class, or by whether it has categories or one of the flags that amount to that."""
    kinds = {kind.__name__ for kind in (*FAMILIES, *KINDS_OF_TERM, *Block.__subclasses__())}
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "bool", "type"):
        last = ast.unparse(node.args[-1])
        return bool(kinds & set(re.findall(r"\w+", last))) or last.endswith(
            ("categories", ".family", "term")
        )
    if isinstance(node, ast.MatchClass):
        return ast.unparse(node.cls) in kinds
    if isinstance(node, ast.BoolOp):
        return any(ast.unparse(value).endswith("categories") for value in node.values)
    if isinstance(node, ast.If | ast.IfExp):
        return ast.unparse(node.test).endswith("categories")
    return isinstance(node, ast.Attribute) and node.attr in ("sums_to_one", "needs_numbers")


def test_families_and_terms_answer_for_themselves():
    lines = lines_where(asks_which_kind, "lps_core", "lps_ui", "pages")
    elsewhere = [line for line in lines if not line.startswith((*HOMES, "lps_core/survey"))]
    assert lines != elsewhere and len(elsewhere) < 15, elsewhere


def test_no_code_reads_a_message():
    message = r"(str\()?(note|error|remark|warning|doubt)(\.message)?\)?"

    def reads(node):
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
            return re.fullmatch(rf"{message}(\.\w+\(\))?", ast.unparse(node.comparators[0]))
        searches = rf"{message}\.(startswith|endswith|partition|split|find)"
        return isinstance(node, ast.Attribute) and re.fullmatch(searches, ast.unparse(node))

    assert reads(ast.parse('"fixed" in str(error)').body[0].value)
    found = lines_where(reads, "lps_core", "lps_ui", "pages")
    # The readers must make sense of other libraries' errors, which have nothing but their text.
    assert [line for line in found if not line.startswith("lps_core/survey/formats")] == []


def test_importing_the_engine_loads_no_heavy_library():
    heavy = "{'scipy.stats', 'statsmodels', 'plotly', 'pyreadstat', 'streamlit'}"
    code = f"import sys, lps_core; print(sorted({heavy} & set(sys.modules)))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"
    )


def public_names():
    yield from ((name, getattr(lps_core, name)) for name in lps_core.__all__)
    for kind in (lps_core.Fit, lps_core.Report, lps_core.Survey):
        yield from (item for item in vars(kind).items() if not item[0].startswith("_"))


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [name for name, _ in public_names() if name not in manual] == []


def test_every_public_name_explains_its_parameters_and_has_an_example():
    for name, thing in public_names():
        if name != "spec":  # the manual calls it private
            assert ">>>" in thing.__doc__, name
        if inspect.isfunction(thing):
            parameters = set(inspect.signature(thing).parameters) - {"self"}
            assert parameters <= set(re.findall(r"\w+", thing.__doc__)), name
