"""Measure what a frame costs while a slider is dragged in Chromium, and print a Markdown table.

    python benchmarks/live.py

The cost is the processor time of the page's main thread (script, style and layout) over the frames
drawn, so other work on the machine hardly changes it. 30 frames a second allow 33 ms.
"""

import sys
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.speed import table
from tests.browser.driver import AS_USERS_SEE_IT, App, chromium, serve

_COUNT_FRAMES = """() => {
  window.drawn = 0;
  const plot = document.querySelector(".stMain .js-plotly-plot");
  new MutationObserver(() => window.drawn++).observe(plot, {subtree: true, attributeFilter: ["d"]});
}"""


def drag(app: App, name: str) -> list[str]:
    page, track = app.page, app.main.get_by_test_id("stSlider").first.bounding_box()
    thumb = app.main.get_by_role("slider").first.locator("../..").bounding_box()
    assert track and thumb
    tools, y = app.context.new_cdp_session(page), thumb["y"] + thumb["height"] / 2
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent() -> dict[str, float]:
        return {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}

    page.evaluate(_COUNT_FRAMES)
    page.mouse.move(thumb["x"] + thumb["width"] / 2, y)
    page.mouse.down()
    before = spent()
    for share in (0.05, 0.95, 0.3):
        page.mouse.move(track["x"] + share * track["width"], y, steps=25)
    after, frames = spent(), page.evaluate("window.drawn")
    page.mouse.up()
    app.idle(600)
    costs = (
        1000 * (after[key] - before[key]) / frames for key in ("ScriptDuration", "TaskDuration")
    )
    return [name, str(frames), *(f"{cost:.1f} ms" for cost in costs)]


def main() -> None:
    with (
        serve() as url,
        chromium() as browser,
        closing(App(browser, url, **AS_USERS_SEE_IT)) as app,
    ):
        rows = [drag(app.open("smoothing"), "A curve")]
        rows.append(
            drag(app.pick("smoothing-term", "Age, between"), "A curve at each of six thresholds")
        )
        rows.append(drag(app.go("Learn"), "Lesson: hidden scale"))
        rows.append(drag(app.click("P-splines"), "Lesson: P-splines"))
    print(table(["Picture", "Frames", "Script", "Main thread"], rows))


if __name__ == "__main__":
    main()
