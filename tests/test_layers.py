"""Imports run one way, knowledge stays at home, and only the intended names are public."""

import ast
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import lps_core
from lps_core.model.families import FAMILIES
from lps_core.model.terms import KINDS_OF_TERM, Block

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"common"},
    {"survey", "inference"},
    {"model"},
    {"fitting"},
    {"imputation"},
    {"results"},
    {"analysis", "explore"},
    {"figures", "saved"},
    {"export"},
    {"api"},
    {"cli", "lessons"},  # these use the public classes, as any program would
    {"__init__", "__main__"},
]
# Pages describe a model, and get its results from a Study. They run no numerical routine.
FOR_PAGES = {
    *("common", "survey", "model", "results", "analysis", "explore"),
    *("figures", "saved", "export", "lessons"),
}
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
    found = imports(package)
    inside = {(file[1], module[1]) for file, module in found if module[0] == package}
    assert {(a, b) for a, b in inside if a != b and rank[b] >= rank[a]} == set()


def test_a_page_uses_no_views_but_its_own():
    pairs = [(file[2], module) for file, module in imports("lps_ui/views")]
    pairs += [(file[1], module) for file, module in imports("pages")]
    used = {(page, module[2]) for page, module in pairs if module[:2] == ["lps_ui", "views"]}
    assert used and {(page, view) for page, view in used if page != view} == set()


def test_the_app_imports_no_numerical_layer():
    def layers(*folders):
        return {module[1] for _, module in imports(*folders) if module[0] == "lps_core"}

    assert layers("pages", "lps_ui/views", "lps_ui/components") <= FOR_PAGES
    assert layers("lps_ui/session") <= FOR_PAGES | {"fitting"}  # it stores each Solution


def test_the_app_leaves_a_solutions_arrays_to_the_engine():
    def reaches_in(node):
        inner = r"solution\.(mode|posterior|draws|summary|covariance|sandwich|cached)$|\._solution$"
        return isinstance(node, ast.Attribute) and re.search(inner, ast.unparse(node))

    assert lines_where(reaches_in, "lps_core/results")
    assert lines_where(reaches_in, "lps_ui", "pages") == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checking alone, count too."""
    packages = "lps_core", "lps_ui"

    def name(parts):
        return ".".join(parts).removesuffix(".__init__")

    graph = {name(path.with_suffix("").parts): set() for path, _ in modules(*packages)}
    for file, imported in imports(*packages):
        if imported[0] in packages:
            is_module = name(imported) in graph
            graph[name(file)].add(name(imported if is_module else imported[:-1]))
    assert "lps_core.figures.exhibits" in graph["lps_core.api.fit"]  # imported inside a method
    TopologicalSorter(graph).prepare()  # raises a CycleError that lists the circle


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
    code = f"import sys; from lps_core import *; print(sorted({heavy} & set(sys.modules)))"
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
