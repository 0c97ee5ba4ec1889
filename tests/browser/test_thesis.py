"""From a file to a Word report of a score and three nested models, in at most 25 actions."""

import re
import shutil
import subprocess

import docx
import pytest

from tests.export.battery import battery

NAMES = ["Gender", "With age", "With education"]


class Counted:
    """A visitor whose actions are counted. Opening a list and choosing from it are two."""

    def __init__(self, app):
        self.app, self.actions = app, 0

    def __getattr__(self, action):
        self.actions += 2 if action == "pick" else 1
        return getattr(self.app, action)

    def keep(self, name):
        self.click("Keep this model")
        self.fill("kept-name", name)


def write_thesis(app, data):
    """The Word file, and the number of actions that it took."""
    user = Counted(app.open("data"))
    user.upload(data)
    user.click("New variables")
    user.click("A1 to A5")
    user.pick("new-reversed", "A1")
    user.fill("new-name", "Agreeableness")
    user.click("Add it and model it")
    app.widget("formula").wait_for()
    app.idle()
    user.fill("formula", "Agreeableness ~ C(gender)")
    user.keep(NAMES[0])
    user.pick("curves", "age")
    user.keep(NAMES[1])
    user.pick("factors", "education")
    user.keep(NAMES[2])
    user.go("Export")
    return user.download("Word file"), user.actions


def test_a_thesis_takes_few_actions_and_fits_on_six_pages(app, tmp_path):
    battery().to_csv(data := tmp_path / "battery.csv", index=False)
    word, actions = write_thesis(app, data)
    assert actions <= 25

    document = docx.Document(word)
    sample, models, gaps = (
        [[c.text for c in row.cells] for row in t.rows] for t in document.tables
    )
    assert len(document.inline_shapes) == 3
    assert sample[0][-3:] == ["Mean", "SD", "Cronbach’s α"] and all(sample[2][-3:])
    assert models[0][1:] == gaps[0][1:] == NAMES and ["n", *["830"] * 3] in models
    assert sum("Thresholds" in row[0] or "|" in row[0] for row in models) == 1
    assert any("the mean is" in each.text for each in document.paragraphs)

    app.open("model")  # a refresh
    assert all(name in app.text for name in NAMES)

    if not (office := shutil.which("soffice")):
        pytest.skip("All but the count of pages has passed, which needs LibreOffice.")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    source = shutil.copy(word, tmp_path / "thesis.docx")
    command = [office, profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, source]
    subprocess.run(command, check=True, capture_output=True)
    pdf = (tmp_path / "thesis.pdf").read_bytes()
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", pdf)) <= 6
