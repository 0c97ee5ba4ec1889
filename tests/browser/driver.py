"""Start the app on this computer, and drive it in Chromium."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from choreographer.browsers import Chromium
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).resolve().parents[2]
# Found as the app finds the browser that draws its figures, on any system.
CHROMIUM = Chromium.find_browser(skip_local=False)
# Only a test that fails waits so long, however slow the machine.
PATIENCE_MS = 240_000
POLL_MS = 25
APP = (sys.executable, "-m", "lps_core", "app")

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Emulated compositing and the browser's own pages only cost processor time.
LEAN = [
    "--disable-gpu",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,"
    "InitialWebUI,WebUIReloadButton",
]
# An App has no animations, unless it is given this.
AS_USERS_SEE_IT = {"reduced_motion": "no-preference"}
# The numbers by which Streamlit's messages say that a run is asked for, has begun and has ended.
PROTOCOL = {
    "rerun": BackMsg.RERUN_SCRIPT_FIELD_NUMBER,
    "begun": ForwardMsg.NEW_SESSION_FIELD_NUMBER,
    "ended": ForwardMsg.SCRIPT_FINISHED_FIELD_NUMBER,
    "superseded": ForwardMsg.FINISHED_EARLY_FOR_RERUN,
}
PREPARE_PAGE = f"({Path(__file__).with_name('prepare.js').read_text('utf-8')})"
# Idle: the script has ended, every element is drawn, and that has held for some polls. Polls are
# counted instead of seconds, since a page that was given no processor time has not been quiet.
IDLE = """polls => {
  const app = document.querySelector('[data-testid="stApp"]');
  const busy = window.awaitedRun || app?.dataset.testScriptState !== "notRunning"
    || app.dataset.testConnectionState !== "CONNECTED"
    || !document.querySelector('[data-testid="stMain"] [data-testid="stElementContainer"]')
    || document.querySelector('[data-stale="true"], [data-testid^="stSkeleton"]')
    || document.fonts.status === "loading"
    || [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
         .some(chart => chart.checkVisibility() && !chart.querySelector(".main-svg"));
  window.quietPolls = busy ? 0 : (window.quietPolls ?? 0) + 1;
  return window.quietPolls > polls;
}"""

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def serve(command=APP, cwd=ROOT, port=0, **environment):
    """Run the app on a free loopback port and yield its address. Its log must show no traceback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    environment = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", **environment}
    # On Windows the real Python, which .venv's has started, holds the log a moment longer.
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    with scratch as folder, Path(folder, "log").open("wb") as output:

        def log():
            return Path(output.name).read_text("utf-8", errors="replace")

        process = subprocess.Popen(
            [*command, "--port", str(port)], cwd=cwd, env=environment, stdout=output, stderr=output
        )
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while not _listening(port):
                assert process.poll() is None and time.monotonic() < deadline, log()
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()
            process.wait()
            assert "Traceback" not in log(), log()


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=[*OFFLINE, *LEAN, *flags]
        )
        yield browser
        browser.close()


class App:
    """One visitor. `.page` is Playwright's; every action waits until the app is idle again."""

    def __init__(self, browser, url, *, dark=False, width=1366, height=768, **options):
        self.url = url
        self.context = browser.new_context(
            viewport={"width": width, "height": height},
            color_scheme="dark" if dark else "light",
            **{"reduced_motion": "reduce", **options},
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(f"{PREPARE_PAGE}({json.dumps(PROTOCOL)})")
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")
        self.foreign_requests = []
        self.context.on("request", self._note_request)
        self.page.on("websocket", self._note_request)

    @property
    def text(self):
        return self.main.inner_text().replace("\u2060", "")

    def open(self, path=""):
        """Load an address, as a refresh does."""
        self.page.goto(f"{self.url}/{path}")
        return self.idle()

    def idle(self, quiet_ms=200):
        self.page.evaluate("window.quietPolls = 0")
        self.page.wait_for_function(IDLE, arg=quiet_ms // POLL_MS, polling=POLL_MS)
        assert self.page.get_by_test_id("stException").count() == 0, "The page shows a traceback."
        assert not self.foreign_requests
        return self

    def answered(self):
        """Wait until the server has ended the run that the page asked for, drawn or not."""
        self.page.wait_for_function("!window.awaitedRun", polling=POLL_MS)
        return self

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.page).to_have_title(re.compile(f"^{title}"))
        return self.idle()

    def upload(self, path, key="upload"):
        zone = self.page.locator(f'[class*="st-key-{key}-"]').first
        with self.page.expect_response(re.compile("upload_file")):
            zone.locator("input[type=file]").set_input_files(path)
        return self.idle(400)

    def widget(self, key):
        return self.page.locator(".st-key-" + re.sub(r"[^\w-]", "-", key, flags=re.ASCII))

    def pick(self, key, *options):
        """Choose in a select box or multiselect, by the start of each option's text."""
        for option in options:
            box = self.widget(key).locator("input")
            box.click()
            box.fill(option)
            start = re.compile("^" + re.escape(option).replace("/", r"\/"))
            self.page.get_by_role("option", name=start).first.click()
            self.page.keyboard.press("Escape")
            self.idle()
        return self

    def fill(self, key, value):
        box = self.widget(key).locator("input, textarea").first
        box.fill(str(value))
        box.blur()
        return self.idle()

    def click(self, text):
        """Click the first visible button, tab, option, link or fold that has this text."""
        on_the_page = ":is(button, summary, label, a):not(.st-key-toolbar *)"
        controls = self.main.locator(on_the_page).filter(visible=True)
        controls.filter(has_text=text).first.click()
        return self.idle()

    def press(self, name):
        """Click a button of the toolbar, the sidebar or a pop-up."""
        self.page.get_by_role("button", name=name).filter(visible=True).first.click()
        return self.idle()

    def download(self, text):
        """Click a button, and return the path of the file that it saves."""
        with self.page.expect_download() as download:
            self.main.get_by_role("button", name=text).first.click()
        return download.value.path()

    def screenshot(self, path, whole=True):
        size = self.page.viewport_size
        if whole:
            height = self.main.evaluate("main => main.scrollHeight")
            self.page.set_viewport_size({**size, "height": max(height, size["height"])})
        self.idle().page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def close(self):
        self.context.close()

    def _note_request(self, request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https", "ws", "wss") and address.hostname != "127.0.0.1":
            self.foreign_requests.append(request.url)
