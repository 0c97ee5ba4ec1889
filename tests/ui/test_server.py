"""The app's use of Streamlit's private names, and what is left when they change."""

import ast
import asyncio
import re
import runpy
import sys
import threading
import webbrowser
from pathlib import Path

import pytest
import streamlit as st
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from lps_core.cli.launch import APP_FOLDER
from lps_ui.session import server
from tests.ui.results_data import survey_rows


@pytest.fixture
def lookups(monkeypatch):
    """Stands in for Streamlit's look-ups of this computer's address, and lists their calls."""
    calls = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: calls.append("looked up"))
    return calls


def test_a_page_from_another_origin_is_refused_without_asking_another_host(lookups):
    assert not is_url_from_allowed_origins("https://class.example")
    assert lookups, "Streamlit no longer looks its address up, so server.py need not stop it."
    lookups.clear()
    server.prepare()
    assert not is_url_from_allowed_origins("https://class.example")
    assert not lookups


def test_starting_opens_the_app_in_a_browser(lookups, monkeypatch):
    opened, has_opened, has_worked = [], threading.Event(), threading.Event()
    monkeypatch.setattr(webbrowser, "open", lambda url: (opened.append(url), has_opened.set()))
    monkeypatch.setattr(st, "App", lambda *_, lifespan, **__: lifespan)
    settings = {"server.address": "127.0.0.1", "server.port": 8502, "server.baseUrlPath": ""}
    monkeypatch.setattr(st, "get_option", settings.get)
    # Other tests share this process, and count its fits.
    monkeypatch.setattr("lps_ui.views.overview.summary.work_ahead", has_worked.set)
    monkeypatch.setattr("gc.freeze", lambda: None)
    lifespan = runpy.run_path(str(APP_FOLDER / "serve.py"))["app"]

    async def start():
        async with lifespan(None):
            pass

    # On a thread of its own: Playwright may have left an event loop running in this one.
    threading.Thread(target=asyncio.run, args=(start(),)).start()
    assert has_opened.wait(60) and opened == ["http://127.0.0.1:8502/"]
    assert has_worked.wait(60)


def test_the_page_for_an_early_visitor_names_plotlys_file():
    name, *_ = re.findall(r'import\("\./(.*?)"\)', server.page_that_loads_plotly())
    assert (Path(st.__file__).parent / "static" / name).stat().st_size > 1e6


def test_each_changed_name_is_logged_once_and_stops_nothing(monkeypatch, caplog, open_app):
    monkeypatch.setattr(server, "_reported", set())
    monkeypatch.setattr(server, "import_module", lambda _: sys)  # which has none of the names
    for _ in range(2):
        server.prepare()
        server.release("a")
        assert server.exists() and server.is_connected("a") and server.take_upload("a") is None
        assert server.session_id() != server.session_id()
    assert len(caplog.messages) == len(set(caplog.messages)) == 6

    monkeypatch.setattr(server, "exists", lambda: False)  # or a keeper would outlive this test
    app = open_app("data")
    content = survey_rows()[["answer", "age"]].to_csv(index=False).encode()
    app.at.file_uploader[0].set_value(("town.csv", content, "text/csv"))
    assert "town.csv" in app.run().text


def test_only_one_module_reaches_into_streamlit_whose_minor_version_is_fixed():
    def names(node):
        if isinstance(node, ast.Import):
            return [alias.name for alias in node.names]
        if isinstance(node, ast.ImportFrom):
            return [f"{node.module}.{alias.name}" for alias in node.names]
        return [node.value] if isinstance(node, ast.Constant) else []

    private = re.compile(r"streamlit\.(?!delta_generator\.DeltaGenerator$)[\w.]+")
    patterns = ("lps_core/**/*.py", "lps_ui/**/*.py", "pages/*.py", "app.py", "serve.py")
    reaching = {
        path.relative_to(APP_FOLDER).as_posix()
        for pattern in patterns
        for path in APP_FOLDER.glob(pattern)
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if any(private.fullmatch(str(name)) for name in names(node))
    }
    assert reaching == {"lps_ui/session/server.py"}
    major, minor = map(int, st.__version__.split(".")[:2])
    requirement = f"streamlit>={major}.{minor},<{major}.{minor + 1}"
    assert requirement in (APP_FOLDER / "requirements.txt").read_text("utf-8").split()
