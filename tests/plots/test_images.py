import asyncio
import io
import logging
import os
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from choreographer.browsers import Chromium
from choreographer.channels import Pipe
from PIL import Image

from lps_core.figures import images
from lps_core.figures.layout import theme

FIGURE = theme.figure([theme.line([0, 1], [0, 1])], "$γ$ ≠ <b>x</b>", "y", 412)


def run(coroutine):
    """On a thread of its own: Playwright leaves an event loop running in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


@pytest.mark.browser
def test_files_have_their_size_on_paper_and_keep_text_as_typed():
    async def in_a_notebook():
        return images.images([FIGURE], "svg")

    [svg] = run(in_a_notebook())
    assert "$γ$ ≠ <b>x</b>" in ElementTree.fromstring(svg).itertext()
    [pdf] = images.images([FIGURE], "pdf")
    width, height = map(float, re.search(rb"MediaBox \[0 0 (\S+) (\S+)\]", pdf).groups())
    assert (width, height) == pytest.approx((175 / 25.4 * 72, 87.5 / 25.4 * 72), abs=1.5)
    assert b"/Font" in pdf and b"/Subtype /Image" not in pdf
    picture = Image.open(io.BytesIO(images.images([FIGURE], "png", 100)[0]))
    assert picture.width / picture.info["dpi"][0] * 25.4 == pytest.approx(175, abs=0.5)


@pytest.mark.browser
def test_the_drawing_page_loads_only_local_files():
    async def look():
        async with images.renderer() as browser:
            script = {"expression": "[...document.scripts].map(s => s.src).join(' ')"}
            answer = await browser.get_tab().send_command("Runtime.evaluate", script)
            return browser.subprocess.args, answer["result"]["result"]["value"].split()

    command, scripts = run(look())
    assert set(images.OFFLINE) <= set(command)
    assert [script.partition(":")[0] for script in scripts] == ["file", "file"]


def test_a_message_that_arrives_as_the_browser_closes_prints_no_traceback(monkeypatch, capsys):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])  # as outside pytest
    pipe = Pipe()
    pipe.open()
    os.write(pipe.from_external_to_choreo, b'{bye}\n{"method": "Target.detachedFromTarget"}\0')
    assert pipe.read_jsons()[0] == []
    pipe.close()
    assert capsys.readouterr().err == ""


def test_without_a_browser_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(images, "has_browser", lambda: False)
    with pytest.raises(images.NoBrowserError, match="Install Chrome, Chromium or Edge"):
        images.images([FIGURE], "pdf")


def test_a_browser_path_that_leads_nowhere_is_no_browser(monkeypatch, tmp_path):
    monkeypatch.setattr(Chromium, "find_browser", lambda **_: str(tmp_path / "chrome"))
    assert images.why_no_figures() == images.NO_BROWSER


def test_plotly_on_a_network_path_keeps_its_server(tmp_path):
    """The page is only written, and no browser opens it."""
    url = "file://files/home/Zo%C3%AB/plotly.min.js"

    class OnAServer(type(tmp_path)):
        def as_uri(self):
            return url

    (script := OnAServer(tmp_path / "plotly.min.js")).touch()
    page = images.DrawingPage(script).generate_index()
    assert f'src="{url}"' in page and str(script) not in page
