import runpy
import sys

from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from lps_core.cli.launch import launch_app


def test_a_page_from_another_origin_is_refused_without_asking_another_host(monkeypatch):
    lookups = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: lookups.append("looked up"))
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: None)
    monkeypatch.setattr(sys, "argv", [])
    assert not is_url_from_allowed_origins("https://class.example")
    assert lookups, "Streamlit no longer looks its address up, so launch.py need not stop it."
    lookups.clear()
    launch_app()
    assert not is_url_from_allowed_origins("https://class.example")
    assert not lookups
