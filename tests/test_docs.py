"""The manual's examples print what it shows under them, and what it names exists.

To rewrite the printed output after a change, run these tests with LPS_REWRITE_DOCS=1.
"""

import os
import re
import shlex
import shutil
from difflib import unified_diff
from pathlib import Path

import pandas as pd
import pytest

from lps_core.cli import main

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
# Python, or a command that prints results, and then the block with its output.
EXAMPLE = re.compile(
    r"^```(?P<language>python|sh(?=\nlps (?:fit|run) ))\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
DECIMAL = re.compile(r"[-−]?\d+\.\d+")


def name(page):
    return page.relative_to(ROOT).as_posix()


def add_the_papers_data(folder, reference_dir):
    import rdata

    table = pd.read_csv(reference_dir / "ess2018_belgium.csv").astype(
        {"gndr": "category", "region": "category"}
    )
    rdata.write_rda(folder / "freehmsDataBE.rda", {"freehmsDataBE": table})


def agree(shown, printed):
    """The same but for spacing, and for one in a last decimal, which machines round differently."""
    words = [DECIMAL.sub(" # ", text).split() for text in (shown, printed)]
    pairs = zip(DECIMAL.findall(shown), DECIMAL.findall(printed), strict=True)
    return words[0] == words[1] and all(
        abs(float(a.replace("−", "-")) - float(b.replace("−", "-")))
        < 1.5 * 10 ** -len(a.partition(".")[2])
        for a, b in pairs
    )


def run(example, namespace):
    if example["language"] == "python":
        exec(example["code"], namespace)
    else:
        for line in example["code"].splitlines():
            assert main(shlex.split(line)[1:]) == 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=name
)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch, request, capsys):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {}
    if "freehms" in text:
        add_the_papers_data(tmp_path, request.getfixturevalue("reference_dir"))

    def with_its_output(example):
        run(example, namespace)
        printed = re.sub(r" +\n", "\n", capsys.readouterr().out)
        assert printed, f"This example prints nothing:\n{example['code']}"
        return f"```{example['language']}\n{example['code']}```\n\n```text\n{printed}```\n"

    current = EXAMPLE.sub(with_its_output, text)
    if os.environ.get("LPS_REWRITE_DOCS"):
        page.write_text(current, "utf-8", newline="\n")
    shown = page.read_text("utf-8")
    assert agree(shown, current), "\n".join(unified_diff(shown.split("\n"), current.split("\n")))


def test_output_may_differ_only_by_rounding():
    assert agree("age  -0.00 [1.25]", "age 0.01 [1.24]")
    assert not any(agree("age 1.25 7", now) for now in ("age 1.27 7", "age 1.25 8", "sex 1.25 7"))


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [name(page) for page in MANUAL if f"({name(page)})" not in readme] == []


def test_the_files_that_the_manual_names_exist():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    paths = re.findall(r"`(\w[\w/]*/(?:\w+\.\w+)?)`", text)
    missing = [p for p in paths if not ((ROOT / p).exists() or (ROOT / "lps_core" / p).exists())]
    assert paths and missing == []


def test_the_map_from_the_paper_leads_to_its_functions():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| (?:§|Appendix).*\| (.+) \| (.+) \|$", page, re.MULTILINE)
    assert rows
    for modules, names in rows:
        paths = [ROOT / "lps_core" / path for path in re.findall(r"`(.+?)`", modules)]
        source = "".join(path.read_text("utf-8") for path in paths)
        defined = re.findall(r"^ *(?:def |class )?(\w+)[(:]", source, re.MULTILINE)
        assert set(re.findall(r"\w+", names)) <= set(defined), modules
