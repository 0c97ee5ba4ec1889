"""A data file that differs only in its line ends is the same data."""

import gzip
import hashlib
import json
import runpy
from itertools import permutations

import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.analysis.samples import SAMPLES, Sample
from lps_core.saved.file import SavedAnalysis, sample_with
from lps_core.survey import checksums
from lps_ui.session import links, state
from tests.ui.results_data import model

ROWS = [f'{1 + row % 3},{20 + row},"said ""so""\n{row}"' for row in range(60)]
LF = "\n".join(["q,age,remark", *ROWS, ""])
TEXTS = {
    "LF": LF,
    "CRLF": LF.replace("\n", "\r\n"),
    "CR": LF.replace("\n", "\r"),
    "Excel": "\r\n".join(["q,age,remark", *ROWS, ""]),
}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250", "utf-16", "utf-32"])
def test_each_form_answers_to_the_checksum_of_every_other(encoding, monkeypatch):
    monkeypatch.setattr(checksums, "_BLOCK", 7)  # so that blocks end inside cells and line ends
    files = [text.replace("so", "č").encode(encoding) for text in TEXTS.values()]
    for content in files:
        found = checksums.checksums_of(content)
        assert found[0] == sha256(content) and set(found) == set(map(sha256, files))


def test_a_binary_file_answers_to_its_own_checksum_alone():
    for content in (gzip.compress(LF.encode(), 0), b"\xff\xfe\n"):
        assert checksums.checksums_of(content) == (sha256(content),)


def test_a_saved_analysis_runs_on_other_line_ends_but_not_on_other_answers(tmp_path):
    saved = tmp_path / "saved.json"
    for first, second in permutations([TEXTS["LF"].encode(), TEXTS["CRLF"].encode()]):
        fit = lps.fit("q ~ age", lps.read_survey(first))
        lps.Report(fit).write(saved)
        assert json.loads(saved.read_bytes())["data"]["sha256"] == sha256(first)
        assert lps.run_analysis(saved, second).fit.log_likelihood == fit.log_likelihood
        with pytest.raises(lps.LpsError, match="saved"):
            lps.run_analysis(saved, second.replace(b"1,20", b"2,20"))


def test_a_script_warns_of_other_answers_but_not_of_other_line_ends(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (data := tmp_path / "a.csv").write_bytes(LF.encode())
    lps.Report(lps.fit("q ~ age", lps.read_survey(data))).write("repeat.py")
    for text, warns in ((TEXTS["CRLF"], False), (LF.replace("1,20", "2,20"), True)):
        data.write_bytes(text.encode())
        runpy.run_path("repeat.py")
        assert ("this is not the file" in capsys.readouterr().out) == warns


def test_an_example_is_found_from_either_kind_of_clone(tmp_path, monkeypatch):
    for sample in SAMPLES.values():
        content = sample.path.read_bytes()
        assert b"\r" not in content
        (tmp_path / sample.file_name).write_bytes(content.replace(b"\n", b"\r\n"))
    sample = SAMPLES["counts"]
    known = [sha256(path.read_bytes()) for path in (sample.path, tmp_path / sample.file_name)]
    assert list(map(sample_with, known)) == [sample, sample]
    monkeypatch.setattr(Sample, "path", property(lambda self: tmp_path / self.file_name))
    assert list(map(sample_with, known)) == [sample, sample]


def test_the_app_reopens_offers_and_follows_links_across_line_ends(open_app):
    analysis, windows = Analysis(model("q ~ age"), level=0.8), TEXTS["CRLF"].encode()
    saved = SavedAnalysis.of(analysis, lps.read_survey(LF.encode()), None)
    app = open_app("overview")
    for name, content in (("mine.json", saved.as_json()), ("windows.csv", windows)):
        app.at.file_uploader[0].set_value((name, content, "application/octet-stream"))
        app.run()
    assert app.analysis == analysis and 'Reopened "mine.json" with "windows.csv"' in app.text

    sample = SAMPLES["counts"]
    clone = lps.read_survey(sample.path.read_bytes().replace(b"\n", b"\r\n"))
    link = links.encode(SavedAnalysis.of(Analysis(sample.spec, level=0.9), clone, None), {})
    app.at.query_params["link"] = link
    assert app.run().analysis.level == 0.9 and app.call("source").sample == sample

    app.at.session_state["visit"].storage[state.KNOWN] = {saved.checksum: analysis}
    assert app.upload(windows).run().click("Restore").analysis == analysis
