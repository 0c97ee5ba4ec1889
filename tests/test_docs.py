"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from lps_core.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [
        shlex.split(line, comments=True)[1:]
        for line in lines
        if line.startswith(("lps fit", "lps run"))
    ]


def add_the_papers_data(folder, reference_dir):
    import rdata

    shutil.copy(reference_dir / "ess2018_belgium.csv", folder)
    table = pd.read_csv(folder / "ess2018_belgium.csv").astype(
        {"gndr": "category", "region": "category"}
    )
    rdata.write_rda(folder / "freehmsDataBE.rda", {"freehmsDataBE": table})


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or commands(p)], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch, request):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    if "freehms" in code:
        add_the_papers_data(tmp_path, request.getfixturevalue("reference_dir"))
    namespace = {}
    exec(compile(code, page.name, "exec"), namespace)
    assert not code or "lps" in namespace
    for arguments in commands(page):
        assert main(arguments) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
