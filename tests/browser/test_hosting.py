"""A server for a class: its names, its limits, and the manual's proxy."""

import re
import shutil
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS, ROOT, App, serve
from tests.ui.results_data import survey_rows

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


# The app, in which every visit grows a day older when the file named first appears.
WITH_A_BREAK = """
import pathlib, sys, threading, time
from lps_core.cli import main
from lps_ui.session import keeper

def pass_a_day(sign):
    while not sign.exists():
        time.sleep(0.1)
    for visit in keeper.keeper()._all():
        visit.last_used -= 86400
    keeper.keeper().sweep()

threading.Thread(target=pass_a_day, args=[pathlib.Path(sys.argv.pop(1))], daemon=True).start()
main()
"""


def statuses_for(url, host):
    """How the test's own server, on loopback, answers a page and a WebSocket for this Host."""
    statuses = []
    for path, headers in (("/", {}), ("/_stcore/stream", HANDSHAKE)):
        with closing(HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=30)) as connection:
            connection.request("GET", path, headers={"Host": host, **headers})
            statuses.append(connection.getresponse().status)
    return statuses


def answers(url, host):
    statuses = statuses_for(url, host)
    assert statuses in ([200, 101], [403, 403])
    return statuses[0] == 200


def test_only_local_names_are_answered(server):
    assert answers(server, "localhost:8501") and answers(server, "[::1]:8501")
    assert not answers(server, "class.example") and not answers(server, "localhost.class.example")


def test_the_manuals_names_for_community_cloud_open_its_websocket(server, tmp_path):
    assert not answers(server, "my-class.streamlit.app")
    [names] = re.findall(r"```toml\n(.*?)\n```", (ROOT / "docs/hosting.md").read_text("utf-8"))
    settings = (ROOT / ".streamlit/config.toml").read_text("utf-8")  # which stay on loopback
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text(re.sub("allowedHosts = .*", names, settings))
    (tmp_path / "app.py").touch()
    start = "import sys; from streamlit.web.cli import main; sys.argv[-2] = '--server.port'; main()"
    with serve([sys.executable, "-c", start, "run", "app.py"], tmp_path) as url:
        assert statuses_for(url, "my-class.streamlit.app") == [200, 101]
        assert statuses_for(url, "another.streamlit.app") == [200, 403]


def test_a_hosted_app_has_its_name_refuses_what_has_no_room_and_tells_the_idle(browser, tmp_path):
    survey_rows()[["answer", "age"]].to_csv(tmp_path / "small.csv", index=False)
    survey_rows(100_000).to_csv(tmp_path / "large.csv")
    limits = {"LPS_MEMORY_MB": "8", "LPS_IDLE_MINUTES": "120"}
    command = [sys.executable, "-c", WITH_A_BREAK, tmp_path / "lunch", "app"]
    with serve(command, STREAMLIT_SERVER_ALLOWED_HOSTS="class.example", **limits) as url:
        assert answers(url, "class.example") and not answers(url, "other.example")
        app = App(browser, url).open("data").upload(tmp_path / "small.csv").pick("level", "90%")
        assert 'There is no room for "large.csv"' in app.upload(tmp_path / "large.csv").text
        assert "small.csv: 400 rows" in app.text
        told = '"small.csv" is no longer open, because it was not used for 2 hours'
        (tmp_path / "lunch").touch()
        expect(app.main).to_contain_text(told, timeout=PATIENCE_MS)
        assert app.idle().page.title().startswith("Data") and "400 rows" not in app.text
        app.close()


@contextmanager
def manuals_proxy(url, folder):
    """nginx on loopback, with the manual's recipe but for its ports and paths."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    [recipe] = re.findall(
        r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text("utf-8"), re.S
    )
    recipe = recipe.replace("443", f"127.0.0.1:{port}").replace("http://127.0.0.1:8501", url)
    recipe = re.sub(r"/etc/\w+", str(folder), recipe)
    (folder / "class.htpasswd").write_text("class:{PLAIN}lesson\n")
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=lps -keyout lps.key -out lps.crt"
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    places = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{place}_temp_path {folder}/{place};" for place in places)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        f"http {{ access_log off; {paths} {recipe} }}"
    )
    command = ["nginx", "-c", folder / "nginx.conf", "-e", folder / "errors"]
    subprocess.run([*command, "-t"], check=True)
    process = subprocess.Popen(command)
    try:
        yield f"https://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not on the PATH")
def test_the_manuals_proxy_passes_an_upload_and_a_refresh(browser, server, tmp_path):
    survey_rows(30_000).to_csv(tmp_path / "town.csv", index=False)
    assert (tmp_path / "town.csv").stat().st_size > 2**20, "Over what nginx allows by default."
    with manuals_proxy(server, tmp_path) as url:
        login = {"username": "class", "password": "lesson"}
        app = App(browser, url, ignore_https_errors=True, http_credentials=login)
        app.open("data").upload(tmp_path / "town.csv")
        expect(app.main).to_contain_text("town.csv: 30,000 rows", timeout=PATIENCE_MS)
        assert "town.csv: 30,000 rows" in app.open("data").text
        app.close()
