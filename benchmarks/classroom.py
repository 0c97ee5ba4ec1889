"""Put a class of simultaneous Chromium visitors on one local server, and print how it copes.

    python benchmarks/classroom.py [--visitors 30] [--lessons 3] [--pause 0] [--cap 100]

Each visitor uploads a simulated survey with its own column names and numbers, switches page four
times and refreshes. All take each step together, or at random moments within --pause seconds. Each
must see the findings that the API gives for their own file, and no message to their browser may
hold another visitor's names. Neither the browsers nor the server may connect to another host.
Visits are kept after a lesson, so the next must make room for itself. What the server then keeps,
beyond its memory before the first lesson, must be under --cap megabytes, and its memory may not
grow by a twentieth in a lesson after the second. The exit status is 1 otherwise.
"""

import argparse
import asyncio
import os
import re
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import psutil
from playwright.async_api import Browser, Error, Page, WebSocket, async_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.speed import system_value, table
from lps_core.analysis.opening import opening_model
from lps_core.api.fit import fit_model
from lps_core.survey import read_survey
from lps_ui.session.keeper import GONE_SECONDS
from tests.browser.driver import CHROMIUM, IDLE, LEAN, OFFLINE, serve

PATIENCE_SECONDS = 180
LESSON_SECONDS = 900
BREAK_SECONDS = GONE_SECONDS + 10  # until the last lesson's visits count as idle
MOST_GROWTH = 1.05
SWITCHES = ("Effects", "Checks", "Export", "Overview")
SIDEBAR = '[data-testid="stSidebar"]'
CHART = ".js-plotly-plot"
MARKER = re.compile(r"pupil\d{4}")


class Watch(threading.Thread):
    """Samples the server's resident memory, and the far ends of its connections."""

    def __init__(self, server: psutil.Process) -> None:
        super().__init__(daemon=True)
        self.server, self.peak, self.stopped = server, 0.0, threading.Event()
        self.peers: set[str] = set()

    def megabytes(self) -> float:
        return float(self.server.memory_info().rss / 1e6)

    def run(self) -> None:
        while not self.stopped.wait(0.1):
            self.peak = max(self.peak, self.megabytes())
            self.peers |= {each.raddr.ip for each in self.server.net_connections() if each.raddr}


class Visitor:
    """A browser context, its own survey, and everything that it was sent."""

    def __init__(self, number: int, rows: int, folder: Path) -> None:
        self.marker = f"pupil{number:04}"
        self.file = folder / f"{self.marker}.csv"
        self.random = np.random.default_rng(number)
        self.markers_seen: set[str] = set()
        self.hosts: set[str | None] = set()
        self.laps: list[tuple[str, float]] = []
        self._simulate(rows, slope=0.3 + 0.04 * (number % 50))
        survey = read_survey(self.file)
        self.findings = list(fit_model(opening_model(survey), survey).findings()["sentence"])

    def _simulate(self, rows: int, slope: float) -> None:
        age = self.random.integers(18, 86, rows)
        hidden = np.sin(age / 12) + slope * (age - 50) / 20 + self.random.logistic(size=(49, rows))
        answers = 1 + np.digitize(hidden, [-2, -0.7, 0.7, 2])
        columns = {f"{self.marker}_q{n}": column for n, column in enumerate(answers, 1)}
        pd.DataFrame(columns | {f"{self.marker}_age": age}).to_csv(self.file, index=False)

    async def arrive(self, browser: Browser, url: str) -> None:
        context = await browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(1000 * PATIENCE_SECONDS)
        context.on("request", lambda request: self._note_host(request.url))
        self.page: Page = await context.new_page()
        self.page.on("websocket", self._listen)
        await self.page.goto(url)
        await self._settle("Example", SIDEBAR)

    async def upload(self) -> None:
        zone = self.page.locator("input[type=file]").first
        await self._time("Upload to chart", zone.set_input_files(self.file), self.marker, CHART)

    async def go(self, title: str) -> None:
        link = self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title)
        await self._time("Page switch", link.dispatch_event("click"), title, "h1")

    async def refresh(self) -> None:
        await self._time("Refresh", self.page.reload(), self.marker, CHART)

    async def check_own_numbers(self) -> None:
        text = (await self.page.get_by_test_id("stMain").inner_text()).replace("\u2060", "")
        shown = bool(self.findings) and all(sentence in text for sentence in self.findings)
        require(shown, f"{self.marker} should see {self.findings}, but sees: {text}")
        require(self.markers_seen == {self.marker}, f"{self.marker} was sent {self.markers_seen}")
        require(self.hosts == {"127.0.0.1"}, f"{self.marker} asked {self.hosts}")

    async def _time(self, name: str, action: Awaitable[object], text: str, within: str) -> None:
        began = time.perf_counter()
        await action
        await self._settle(text, within)
        self.laps.append((name, time.perf_counter() - began))

    async def _settle(self, text: str, within: str) -> None:
        shows = f"document.querySelector({within!r})?.textContent.includes({text!r})"
        try:
            await self.page.wait_for_function(f"() => {shows} && ({IDLE})(0)", polling=100)
        except Error as error:
            error.add_note(f"Waiting for {text}: {await self.page.inner_text('body')}")
            raise
        failures = '[data-testid="stException"], [data-testid="stAlertContentError"]'
        errors = await self.page.locator(failures).all_inner_texts()
        require(not errors, f"{self.marker} sees {errors}")

    def _listen(self, socket: WebSocket) -> None:
        def note(frame: bytes | str) -> None:
            text = frame.decode("latin-1") if isinstance(frame, bytes) else frame
            self.markers_seen.update(MARKER.findall(text))

        self._note_host(socket.url)
        socket.on("framereceived", note)

    def _note_host(self, url: str) -> None:
        if not url.startswith(("blob:", "data:")):
            self.hosts.add(urlsplit(url).hostname)


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise RuntimeError(otherwise)


async def lesson(url: str, visitors: list[Visitor], pause: float) -> None:
    async def everyone(step: Callable[[Visitor], Awaitable[None]]) -> None:
        async def in_a_moment(visitor: Visitor) -> None:
            await asyncio.sleep(visitor.random.uniform(0, pause))
            await step(visitor)

        await asyncio.gather(*map(in_a_moment, visitors))

    async with asyncio.timeout(LESSON_SECONDS), async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE + LEAN)
        for visitor in visitors:
            await visitor.arrive(browser, url)
        await everyone(Visitor.upload)
        for title in SWITCHES:
            await everyone(partial(Visitor.go, title=title))
        await everyone(Visitor.refresh)
        for visitor in visitors:
            await visitor.check_own_numbers()
        await browser.close()


def hold(url: str, watch: Watch, visitors: list[Visitor], pause: float) -> list[float]:
    """The server's megabytes before a lesson, at its peak, and once everybody has left."""
    before = watch.peak = watch.megabytes()
    asyncio.run(lesson(url, visitors, pause))
    time.sleep(BREAK_SECONDS)
    return [before, watch.peak, watch.megabytes()]


def report(visitors: list[Visitor], memory: list[list[float]]) -> None:
    laps = defaultdict(list)
    for name, seconds in (lap for visitor in visitors for lap in visitor.laps):
        laps[name].append(seconds)
    waits = [[n, f"{median(s):.1f} s", f"{max(s):.1f} s", str(len(s))] for n, s in laps.items()]
    print(table(["Action", "Median", "Worst", "Times"], waits), end="\n\n")
    sizes = [[str(n), *(f"{size:,.0f} MB" for size in row)] for n, row in enumerate(memory, 1)]
    print(table(["Lesson", "Server before", "Peak", "After"], sizes), end="\n\n")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--visitors", type=int, choices=range(2, 41), default=30, metavar="2..40")
    parser.add_argument("--rows", type=int, choices=(500, 2000, 20000), default=2000)
    parser.add_argument("--pause", type=int, choices=range(61), default=0, metavar="0..60")
    parser.add_argument("--lessons", type=int, choices=range(1, 6), default=3, help="in a row")
    parser.add_argument("--cap", type=int, default=100, metavar="MB", help="LPS_MEMORY_MB")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(LPS_MEMORY_MB=str(options.cap)) as url,
    ):
        [server] = psutil.Process().children()
        watch, size = Watch(server), options.visitors
        count = size * options.lessons
        first, *visitors = (Visitor(n, options.rows, Path(folder)) for n in range(count + 1))
        watch.start()
        try:
            hold(url, watch, [first], 0)  # so that the libraries are loaded
            began, used = time.perf_counter(), sum(server.cpu_times()[:2])
            groups = (visitors[start : start + size] for start in range(0, count, size))
            memory = [hold(url, watch, group, options.pause) for group in groups]
            seconds, used = time.perf_counter() - began, sum(server.cpu_times()[:2]) - used
        finally:
            watch.stopped.set()
            watch.join()
    report(visitors, memory)
    processor = system_value("/proc/cpuinfo", "model name") or "Unknown processor"
    print(
        f"{size} visitors, each with {options.rows:,} rows and 50 columns, saw only their own "
        f"data. The server computed for {used / count:.1f} s a visitor, in {seconds:.0f} s. "
        f"{processor}, {os.cpu_count()} cores for both the app and the browsers."
    )
    require(watch.peers == {"127.0.0.1"}, f"The server was connected to {watch.peers}")
    kept = max(after for _, _, after in memory) - memory[0][0]
    print(f"The server kept {kept:.0f} MB at most, under a cap of {options.cap} MB.")
    require(kept <= options.cap, "The server outgrew the cap")
    for before, _, after in memory[2:]:
        require(after <= MOST_GROWTH * before, "The server grows from lesson to lesson")
    return 0


if __name__ == "__main__":
    sys.exit(main())
