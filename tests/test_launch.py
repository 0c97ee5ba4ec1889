import runpy
import tomllib

import pytest

from lps_core.analysis.samples import SAMPLES
from lps_core.cli import main
from lps_core.cli.hosts import LOCAL_HOSTS, allowed_hosts, is_allowed, local_url
from lps_core.cli.launch import APP_FOLDER, streamlit_command


def test_only_a_server_on_loopback_is_held_to_local_names():
    settings = tomllib.loads((APP_FOLDER / ".streamlit" / "config.toml").read_text("utf-8"))
    assert settings["server"]["allowedHosts"] == LOCAL_HOSTS
    assert allowed_hosts("127.0.0.1", []) == allowed_hosts("::1", LOCAL_HOSTS) == LOCAL_HOSTS
    assert allowed_hosts("127.0.0.1", ["class.example"]) == ["class.example", *LOCAL_HOSTS]
    assert allowed_hosts("0.0.0.0", LOCAL_HOSTS) == []
    assert allowed_hosts("0.0.0.0", ["class.example"]) == ["class.example"]


def test_streamlit_is_told_the_names_that_suit_the_address(monkeypatch):
    def flags(address, names):
        monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", address)
        monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", names)
        return [flag.removeprefix("--server.allowedHosts=") for flag in streamlit_command(None)[3:]]

    assert flags("", "") == flags("0.0.0.0", "class.example") == []
    assert flags("", "a.example b.example") == ["a.example", "b.example", *LOCAL_HOSTS]
    assert flags("0.0.0.0", "") == flags("unix://app.sock", "") == ["*"]
    assert streamlit_command(None)[2] == str(APP_FOLDER / "app.py")


def test_a_host_header_is_matched_as_a_whole():
    allowed = [*LOCAL_HOSTS, "*.Example.edu"]
    for host in ("LOCALHOST.:8501", "[::1]:8501", "127.0.0.1", "lps.example.edu:443"):
        assert is_allowed(host, allowed), host
    for host in ("", "localhost.example", "notexample.edu", "a@localhost", "localhost:x", "[::2]"):
        assert not is_allowed(host, allowed), host
    assert is_allowed("any.example", ["*"]) and is_allowed("any.example", [])


@pytest.mark.parametrize(
    ("address", "certificate", "path", "url"),
    [
        ("127.0.0.1", None, "", "http://127.0.0.1:8502/"),
        ("0.0.0.0", "lps.crt", "/class/", "https://localhost:8502/class"),
        ("::1", None, "", "http://[::1]:8502/"),
    ],
)
def test_the_address_that_is_opened_follows_the_settings(address, certificate, path, url):
    settings = {"address": address, "port": 8502, "sslCertFile": certificate, "baseUrlPath": path}
    assert local_url(lambda name: settings[name.removeprefix("server.")]) == url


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
