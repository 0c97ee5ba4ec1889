"""Count the controls and words with which each page opens, and print a Markdown table.

    python -m benchmarks.clutter [--beside FOLDER] [--file SURVEY] [--pages ...] [--list]

A page is counted from top to bottom at 1366 × 768, before anything is clicked. A control is a
visible button, link, box, slider, fold, help icon or option of a row of choices. Words inside
charts and scrolling tables are not counted. The sidebar is the same on every page, and counts once.
"""

import argparse
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Locator

from benchmarks.speed import table
from lps_ui.components.navigation import PAGES
from tests.browser.driver import ROOT, App, chromium, serve

_CONTENTS = """area => {
  const drawn = '.js-plotly-plot, [data-testid="stDataFrame"], [data-testid="stElementToolbar"]';
  const unread = `${drawn}, style, [data-testid="stIconMaterial"], [role="img"]`;
  const controls = `button, summary, a[href], textarea, [role="slider"],
    input:not([type="file"], [type="hidden"], [type="checkbox"], [type="radio"]),
    label:has(input[type="checkbox"], input[type="radio"])`;
  const isShown = element => {
    const {width, height} = element.getBoundingClientRect();
    return element.checkVisibility({visibilityProperty: true, opacityProperty: true})
      && width > 0 && height > 0;
  };
  const found = {controls: [], words: []};
  const visit = node => {
    if (node.nodeType === Node.TEXT_NODE) {
      if (node.parentElement && isShown(node.parentElement) && !node.parentElement.closest(unread))
        found.words.push(...node.data.split(/\\s+/).filter(word => /[\\p{L}\\p{N}]/u.test(word)));
      return;
    }
    // The arrow of a select box and the steppers of a number are parts of one control.
    const boxes = '[data-testid="stSelectbox"], [data-testid="stMultiSelect"], .stNumberInput';
    const isPart = node.matches?.("button") && node.closest(boxes) && !node.closest("label");
    if (node.matches?.(controls) && isShown(node) && !node.closest(drawn) && !isPart)
      found.controls.push(node.innerText || node.ariaLabel || node.tagName);
    for (const child of (node.shadowRoot ?? node).childNodes) visit(child);
  };
  visit(area);
  return found;
}"""


class Contents(NamedTuple):
    controls: list[str]
    words: list[str]


def contents(area: Locator) -> Contents:
    return Contents(**area.evaluate(_CONTENTS))


def first_views(
    browser: Browser, root: Path, pages: Sequence[str], file: Path | None
) -> dict[str, Contents]:
    with serve(cwd=root) as url, closing(App(browser, url)) as app:
        app.open()
        if file:
            app.upload(file)
        found = {"Sidebar": contents(app.page.get_by_test_id("stSidebarContent"))}
        for title in (PAGES[name].title for name in pages):
            app.go(title).page.mouse.move(0, 767)
            found[title] = contents(app.idle(500).main)
        return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--beside", type=Path, metavar="FOLDER", help="another checkout to count")
    parser.add_argument("--file", type=Path, help="a survey to upload in place of the example")
    parser.add_argument("--pages", nargs="+", choices=PAGES, default=list(PAGES))
    parser.add_argument("--list", action="store_true", help="print what was counted")
    options = parser.parse_args()
    roots = [ROOT, options.beside] if options.beside else [ROOT]
    with chromium() as browser:
        views = [first_views(browser, root, options.pages, options.file) for root in roots]
    if options.list:
        for title, found in views[0].items():
            print(f"{title}\n  {found.controls}\n  {' '.join(found.words)}\n")
    counts = {title: [len(part) for view in views for part in view[title]] for title in views[0]}
    counts["Total"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    header = ["Page", "Controls", "Words", "Other's controls", "Other's words"]
    print(table(header[: 1 + 2 * len(roots)], [[t, *map(str, row)] for t, row in counts.items()]))


if __name__ == "__main__":
    main()
