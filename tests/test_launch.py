import runpy
import sys
import tomllib

import pytest
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from lps_core.cli import main
from lps_core.cli.hosts import LOCAL_HOSTS, allowed_hosts
from lps_core.cli.launch import APP_FOLDER, launch_app
from lps_core.samples import SAMPLES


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


def test_only_a_server_on_loopback_is_held_to_local_names():
    settings = tomllib.loads((APP_FOLDER / ".streamlit" / "config.toml").read_text("utf-8"))
    assert settings["server"]["allowedHosts"] == LOCAL_HOSTS
    assert allowed_hosts("127.0.0.1", []) == allowed_hosts("::1", LOCAL_HOSTS) == LOCAL_HOSTS
    assert allowed_hosts("127.0.0.1", ["class.example"]) == ["class.example", *LOCAL_HOSTS]
    assert allowed_hosts("0.0.0.0", LOCAL_HOSTS) == []
    assert allowed_hosts("0.0.0.0", ["class.example"]) == ["class.example"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["absent.csv"], 'Cannot open "absent.csv"'),
        (["--analysis", "saved.json"], "needs its data"),
        ([str(SAMPLES["counts"].path), "--analysis", "saved.json"], 'no column "party"'),
    ],
)
def test_a_file_that_cannot_be_handed_out_stops_the_start(
    arguments, reason, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runpy, "run_module", lambda *_, **__: pytest.fail("The app started."))
    main(["fit", str(SAMPLES["anes96"].path), "party ~ age", "--save", "saved.json"])
    assert main(["app", *arguments]) == 2
    assert reason in capsys.readouterr().err
