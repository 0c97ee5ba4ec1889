"""run.py, with the real pip on packages made here. Nothing is installed or fetched."""

import os
import re
import socket
import sys
import zipfile
from pathlib import Path

import pytest

import run


@pytest.fixture
def packages(monkeypatch, tmp_path):
    """The only folder in which pip looks."""
    monkeypatch.setattr(run, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    for name in [name for name in os.environ if name.upper().startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_DRY_RUN", "1")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    return tmp_path


def test_a_library_without_a_wheel_for_this_platform_is_named(packages):
    zipfile.ZipFile(packages / "fast_sums-1.0-cp27-cp27m-win32.whl", "w").close()
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    cause = rf"The library fast.sums has no ready-made package \(wheel\) for Python {version} on "
    with pytest.raises(SystemExit, match=cause) as failure:
        run.install("app", ["fast_sums>=1"])
    assert "connection" not in str(failure.value)
    assert not list(packages.glob("installed-*"))


def test_a_lost_connection_is_not_blamed_on_the_library(packages, monkeypatch):
    with socket.socket() as deaf:  # bound but not listening, so it refuses
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.delenv("PIP_NO_INDEX")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("PIP_RETRIES", "1")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with pytest.raises(SystemExit, match="Check your internet connection"):
            run.install("app", ["fast_sums>=1"])


@pytest.mark.parametrize(
    ("complaints", "cause"),
    [
        ("error: subprocess-exited-with-error", "One of the libraries has no ready-made package"),
        (
            "error: subprocess-exited-with-error\nERROR: Failed building wheel for pyreadstat",
            "The library pyreadstat has no ready-made package",
        ),
        ("OSError: [Errno 28] No space left on device", "The disk is full"),
        ("OSError: [Errno 13] Permission denied", "The lines above give the cause"),
    ],
)
def test_other_failures_have_their_own_cause(packages, complaints, cause):
    assert run.explain_failure(complaints).startswith(cause)


def test_the_tests_use_every_core_and_take_further_options(monkeypatch):
    commands = []
    monkeypatch.setattr(run, "create_environment", lambda: None)
    monkeypatch.setattr(run, "install", lambda *_: None)
    monkeypatch.setattr(os, "execv", lambda *_: None)
    monkeypatch.setattr(run.subprocess, "call", commands.append)
    monkeypatch.chdir(run.ROOT)
    monkeypatch.setattr(os, "environ", {"OPENBLAS_NUM_THREADS": "8"})
    run.main(["test", "-k", "dates"])
    [command] = commands
    assert command[1:5] == ["-m", "pytest", "--numprocesses", "logical"]
    assert command[-2:] == ["-k", "dates"] and os.environ["OPENBLAS_NUM_THREADS"] == "1"


@pytest.mark.parametrize("name", ["README.md", ".ci/run", ".github/workflows/tests.yml"])
def test_continuous_integration_runs_the_readmes_command_with_no_test_left_out(name):
    text = (run.ROOT / name).read_text("utf-8")
    options = re.findall(r"^(?: +run: )?python run\.py test\b([^#|\n]*)", text, re.MULTILINE)
    assert [each.strip() for each in options] == [""]
