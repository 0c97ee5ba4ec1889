"""A valid file is never called damaged because the process that reads it has failed."""

import os
import sys

import pytest

from lps_core.common.errors import FileError
from lps_core.survey import read_survey
from lps_core.survey.detection import vocabulary
from tests.survey.tables import NAMES, as_xlsx, respondents

XLSX = as_xlsx(Data=[NAMES, *respondents(12)])
with_signals = pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")


def test_an_odd_import_path_and_a_python_that_prints_do_no_harm(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import atexit, os\n"
        "os.write(1, b'Welcome'); print('to the cluster'); atexit.register(print, 'Goodbye')\n"
        f"open({str(tmp_path / 'ran')!r}, 'w').close()"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONINSPECT", "1")
    monkeypatch.setattr(sys, "path", [tmp_path, *sys.path, None])
    assert read_survey(XLSX).n_rows == 12 and (tmp_path / "ran").exists()


@pytest.mark.parametrize(("python", "cause"), [("no-such-python", "no-such-python"), (None, "own")])
def test_a_python_that_cannot_be_run_is_named(monkeypatch, python, cause):
    monkeypatch.setattr(sys, "executable", python)
    with pytest.raises(FileError, match=f"could not start .*{cause}"):
        read_survey(XLSX)


def test_a_python_that_ends_before_it_reads_is_quoted(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os; os.write(2, b'Blocked'); os._exit(0)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(FileError, match=r"could not start \(Blocked\)"):
        read_survey(XLSX)


@pytest.mark.parametrize(
    ("library", "message"),
    [
        ("raise ImportError('DLL load failed')", r"does not work here \(DLL load failed\)"),
        pytest.param("os.kill(os.getpid(), 15)", "Something else stopped", marks=with_signals),
        ("raise OSError(24, 'Too many open files')", r"this computer.*Too many open files"),
        ("raise OSError('bad footer')", "damaged"),
        ("os._exit(139)", "damaged"),  # a crash while it reads is the file's doing
    ],
)
def test_a_library_that_fails_is_told_from_a_damaged_file(monkeypatch, tmp_path, library, message):
    (tmp_path / "python_calamine.py").write_text(f"import os; {library}")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(FileError, match=message):
        read_survey(XLSX)


def test_missing_word_lists_are_not_blamed_on_the_file(monkeypatch, tmp_path):
    monkeypatch.setattr(vocabulary, "files", lambda package: tmp_path)
    for cached in (vocabulary.languages, vocabulary.word_list):
        cached.cache_clear()
    with pytest.raises(FileError, match=r"on this computer, not in the file \(.*words"):
        read_survey(b"opinion,age\nAgree,34\nDisagree,51\n")


def test_a_damaged_stream_is_blamed_on_the_file_although_it_raises_an_os_error():
    with pytest.raises(FileError, match="damaged"):
        read_survey(b"BZh91AY&SY" + bytes(range(200)))
