"""Time the app in Chromium, from an action to the redrawn chart, and print a Markdown table.

    python benchmarks/browser.py [--cases start example 50k] [--repeats 7] [--beside FOLDER]

The browser's own clock runs from the key press or click to the frame after a chart last changed.
"Complete" also waits for whatever the page works out after its charts. Every slider move is to a
new λ, so each is a refit. A new question is picked on the Overview. The start runs from launching
the installed `lps app` to the first chart. With --beside, the slider, the new question and the
start take turns with those of another checkout, and the ratios are the medians over those pairs.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Browser

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.speed import CASES, OURS, Case, make_data, system_value, table
from lps_ui.components.navigation import PAGES
from tests.browser.driver import AS_USERS_SEE_IT, ROOT, App, chromium, serve

_EXAMPLE_QUESTIONS = ("ideology", "clinton_ideology", "dole_ideology", "vote", "tv_news_days")
_STOPWATCH = """() => {
  window.watcher?.disconnect();
  const times = window.times = {};
  const begin = event => { times.action ??= event.timeStamp; };
  for (const name of ["keydown", "click"]) addEventListener(name, begin, true);
  const mark = name => requestAnimationFrame(() => { times[name] = performance.now(); });
  window.watcher = new MutationObserver(changes => {
    const draws = change => change.addedNodes.length || change.attributeName === "d";
    if (changes.filter(draws).some(change => change.target.closest?.(".main-svg"))) mark("chart");
    if (changes.some(change => change.target.closest?.(".stMain"))) mark("page");
  });
  watcher.observe(document.body, {subtree: true, childList: true, attributeFilter: ["d"]});
}"""


class Lap(NamedTuple):
    """Seconds to the last chart (to the end, on a page with none), and to the end."""

    drawn: float
    complete: float


class Row(NamedTuple):
    action: str
    laps: list[Lap]
    beside: Sequence[Lap] = ()  # of the other checkout, each straight after one of ours

    def cells(self) -> list[str]:
        drawn, complete = zip(*self.laps, strict=True)
        cells = [f"{value:.2f} s" for value in (median(drawn), max(drawn), median(complete))]
        if self.beside:
            cells += [f"{value:.2f} s" for value in np.median(self.beside, axis=0)]
            cells += [f"{ratio:.2f}" for ratio in np.median(np.divide(self.laps, self.beside), 0)]
        return [self.action, str(len(drawn)), *cells]


def timed(app: App, action: Callable[[], object], begun: str) -> Lap:
    """`begun` is JavaScript that is true once the action has had its effect."""
    app.page.evaluate(_STOPWATCH)
    action()
    app.page.wait_for_function(begun, polling=50)
    times = app.idle(600).page.evaluate("times")
    if errors := app.main.get_by_test_id("stAlertContentError").all_inner_texts():
        raise SystemExit(f"The page shows an error instead of its result: {errors[0]}")
    drawn = times["chart" if app.main.locator(".main-svg").count() else "page"]
    return Lap(*((end - times["action"]) / 1000 for end in (drawn, times["page"])))


@contextmanager
def visitor(browser: Browser, case: Case, file: Path, root: Path = ROOT) -> Iterator[App]:
    with serve(cwd=root) as url, closing(App(browser, url, **AS_USERS_SEE_IT)) as app:
        yield app.open("data").upload(file).go("Model").fill("formula", case.formula(OURS))


def with_questions(case: Case, count: int, folder: Path) -> Path:
    """The case's file, with more questions that go with the covariates nearly as the first does."""
    data, rng = make_data(case), np.random.default_rng(1)
    for number in range(count):
        shuffled = rng.permutation(data["answer"].to_numpy())
        data[f"question_{number}"] = data["answer"].mask(rng.random(case.rows) < 0.1, shuffled)
    data.to_csv(folder / "survey.csv", index=False)
    return folder / "survey.csv"


def time_case(
    browser: Browser, case: Case, folder: Path, repeats: int, roots: list[Path]
) -> Iterator[Row]:
    file, size = with_questions(case, repeats, folder), f"n = {case.rows:,}"
    with ExitStack() as stack:
        apps = [stack.enter_context(visitor(browser, case, file, root)) for root in roots]
        for app in apps:
            app.go("Smoothing").main.get_by_role("slider").focus()
        moves = [list(map(move_slider, apps)) for _ in range(repeats)]
    yield Row(f"Move a λ slider, {size}", *map(list, zip(*moves, strict=True)))
    with ExitStack() as stack:
        apps = [stack.enter_context(visitor(browser, case, file, root)) for root in roots]
        apps = [app.go("Overview") for app in apps]
        asked = [[ask(app, f"question_{number}") for app in apps] for number in range(repeats)]
    yield Row(f"A new question, {size}", *map(list, zip(*asked, strict=True)))
    with visitor(browser, case, file) as app:
        links = app.page.get_by_test_id("stSidebarNav")
        for title in (page.title for page in PAGES.values()):
            click = links.get_by_role("link", name=title).click
            lap = timed(app, click, f"document.title.startsWith({title!r})")
            yield Row(f"First visit to {title}, {size}", [lap])


def time_example(browser: Browser, roots: list[Path]) -> Row:
    """The other questions of the real survey on which the app opens."""
    with ExitStack() as stack:
        urls = [stack.enter_context(serve(cwd=root)) for root in roots]
        apps = [stack.enter_context(closing(App(browser, url, **AS_USERS_SEE_IT))) for url in urls]
        apps = [app.open() for app in apps]
        asked = [[ask(app, question) for app in apps] for question in _EXAMPLE_QUESTIONS]
    return Row("A new question, in the example", *map(list, zip(*asked, strict=True)))


def ask(app: App, name: str) -> Lap:
    box = app.widget("overview-response").locator("input")
    box.click()
    box.fill(name)
    option = app.page.get_by_role("option", name=re.compile(f"^{name}"))
    return timed(app, option.click, "times.chart")


def move_slider(app: App) -> Lap:
    return timed(app, partial(app.page.keyboard.press, "ArrowRight"), "times.chart")


def time_start(browser: Browser, folder: Path, repeats: int, roots: list[Path]) -> Row:
    sites = [Path(tempfile.mkdtemp(dir=folder)) for _ in roots]
    install = ["pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target"]
    for site, root in zip(sites, roots, strict=True):
        subprocess.run(
            [sys.executable, "-m", *install, site, root], check=True, capture_output=True
        )
    starts = [[start(browser, site) for site in sites] for _ in range(repeats)]
    return Row("Start the installed app", *map(list, zip(*starts, strict=True)))


def start(browser: Browser, site: Path) -> Lap:
    app, began = App(browser, "", **AS_USERS_SEE_IT), time.perf_counter()
    command = [site / "bin" / "lps", "app"]
    with serve(command, cwd=site.parent, PYTHONPATH=str(site)) as url, closing(app):
        app.page.goto(url, wait_until="commit")
        app.page.wait_for_function("document.querySelector('.main-svg .trace path')", polling=25)
        drawn = time.perf_counter() - began
        app.idle(0)
        return Lap(drawn, time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    cases = ["start", "example", "paper", "50k"]
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    parser.add_argument("--repeats", type=int, choices=range(1, 11), default=7)
    parser.add_argument("--beside", type=Path, metavar="FOLDER", help="another checkout to time")
    options, rows = parser.parse_args(), []
    roots = [ROOT, options.beside] if options.beside else [ROOT]
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for key in options.cases:
            print(f"Timing: {key}", file=sys.stderr)
            if key == "start":
                rows.append(time_start(browser, Path(folder), options.repeats, roots))
            elif key == "example":
                rows.append(time_example(browser, roots))
            else:
                rows += time_case(browser, CASES[key], Path(folder), options.repeats, roots)
        version = browser.version
    header = ["Action", "Runs", "Chart drawn", "Slowest", "Complete"]
    header += ["Other's chart", "Other's complete", "Ratio, chart", "Ratio, complete"]
    print(table(header, [row.cells() for row in rows]))
    processor = system_value("/proc/cpuinfo", "model name") or "Unknown processor"
    print(f"\nMedians. {processor}, {os.cpu_count()} cores for both app and Chromium {version}.")


if __name__ == "__main__":
    main()
