"""Time the app in Chromium, from an action to the redrawn chart, and print a Markdown table.

    python benchmarks/browser.py [--cases start paper 50k] [--repeats 7] [--beside FOLDER]

The browser's own clock runs from the key press or click to the frame after a chart last changed.
"Complete" also waits for whatever the page works out after its charts. Every slider move is to a
new λ, so each is a refit. A first visit follows the first fit of a new upload; a return finds the
page's tables computed. The start runs from launching the installed `lps app` to the first chart.
A new question is picked on the Overview, under the recommended preset. With --beside, the slider
and the start of another checkout are timed too. The exit status is 1 if a median misses its target.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Browser

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.speed import CASES, OURS, make_data, system_value, table
from lps_ui.components.navigation import PAGES
from tests.browser.driver import ROOT, App, chromium, serve

SLIDER_TARGETS = {"paper": 0.3, "50k": 0.7}
SWITCH_TARGET = 1.0
START_TARGET = 5.0
VISITORS = 2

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
    target: float

    @property
    def is_met(self) -> bool:
        return median(lap.drawn for lap in self.laps) < self.target

    def cells(self) -> list[str]:
        drawn, complete = zip(*self.laps, strict=True)
        figures = (median(drawn), max(drawn), median(complete), self.target)
        verdict = "met" if self.is_met else "missed"
        return [self.action, *(f"{value:.2f} s" for value in figures), str(len(drawn)), verdict]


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


def time_case(
    browser: Browser, key: str, folder: Path, repeats: int, root: Path = ROOT
) -> Iterator[Row]:
    """Of another checkout than this one, only the slider."""
    case, file = CASES[key], folder / f"{key}.csv"
    data = make_data(case)
    rng, answers = np.random.default_rng(1), data["answer"].to_numpy()
    others = {  # questions that go with the covariates nearly as the first one does
        f"question_{n}": np.where(rng.random(case.rows) < 0.1, rng.permutation(answers), answers)
        for n in range(repeats)
    }
    data.assign(**others).to_csv(file, index=False)
    size, titles = f"n = {case.rows:,}", [page.title for page in PAGES.values()]
    with serve(cwd=root) as url:

        def visitor() -> App:
            app = App(browser, url).open("data").upload(file).go("Model")
            return app.fill("formula", case.formula(OURS))

        app = visitor()
        moves = time_slider(app.go("Smoothing"), repeats)
        yield Row(f"Move a λ slider, {size}{whose(root)}", moves, SLIDER_TARGETS[key])
        app.close()
        if root != ROOT:
            return
        app = visitor().go("Overview")
        yield Row(f"A new question, {size}", time_questions(app, list(others)), SWITCH_TARGET)
        app.close()
        switches = defaultdict(list)
        for _ in range(VISITORS):
            app = visitor()
            links = app.page.get_by_test_id("stSidebarNav")
            for visit in ("First visit", "Return"):
                for title in titles:
                    click = links.get_by_role("link", name=title).click
                    lap = timed(app, click, f"document.title.startsWith({title!r})")
                    switches[f"{visit} to {title}, {size}"].append(lap)
            app.close()
    yield from (Row(action, laps, SWITCH_TARGET) for action, laps in switches.items())


def whose(root: Path) -> str:
    return "" if root == ROOT else ", other checkout"


def time_questions(app: App, names: list[str]) -> list[Lap]:
    laps, box = [], app.widget("overview-response").locator("input")
    for name in names:
        box.click()
        box.fill(name)
        laps.append(timed(app, app.page.get_by_role("option", name=name).click, "times.chart"))
    return laps


def time_slider(app: App, repeats: int) -> list[Lap]:
    app.main.get_by_role("slider").focus()
    step = partial(app.page.keyboard.press, "ArrowRight")
    return [timed(app, step, "times.chart") for _ in range(repeats)]


def time_start(browser: Browser, folder: Path, repeats: int, root: Path) -> Row:
    site, laps = Path(tempfile.mkdtemp(dir=folder)), []
    install = ["pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target"]
    subprocess.run([sys.executable, "-m", *install, site, root], check=True, capture_output=True)
    for _ in range(repeats):
        app, began = App(browser, ""), time.perf_counter()
        with serve([site / "bin" / "lps", "app"], cwd=folder, PYTHONPATH=str(site)) as url:
            app.page.goto(url, wait_until="commit")
            app.page.wait_for_function("document.querySelector('.main-svg .trace')", polling=25)
            drawn = time.perf_counter() - began
            app.idle(0)
            laps.append(Lap(drawn, time.perf_counter() - began))
            app.close()
    return Row(f"Start the installed app{whose(root)}", laps, START_TARGET)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    cases = ["start", *SLIDER_TARGETS]
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    parser.add_argument(
        "--repeats", type=int, choices=range(1, 11), default=7, help="slider moves, and starts"
    )
    parser.add_argument("--beside", type=Path, metavar="FOLDER", help="another checkout to time")
    options, rows = parser.parse_args(), []
    roots = [ROOT, options.beside] if options.beside else [ROOT]
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for key, root in product(options.cases, roots):
            print(f"Timing: {key}", file=sys.stderr)
            if key == "start":
                rows.append(time_start(browser, Path(folder), options.repeats, root))
            else:
                rows += time_case(browser, key, Path(folder), options.repeats, root)
        version = browser.version
    header = ["Action", "Chart drawn", "Slowest", "Complete", "Target", "Runs", "Result"]
    print(table(header, [row.cells() for row in rows]))
    processor = system_value("/proc/cpuinfo", "model name") or "Unknown processor"
    print(f"\nMedians. {processor}, {os.cpu_count()} cores for both app and Chromium {version}.")
    return int(not all(row.is_met for row in rows))


if __name__ == "__main__":
    sys.exit(main())
