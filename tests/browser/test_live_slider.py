"""The picture follows a slider that is held, and the server hears only of its release."""

import numpy as np
from playwright.sync_api import expect

COUNT_MESSAGES = """() => {
  const send = WebSocket.prototype.send;
  window.sent = 0;
  WebSocket.prototype.send = function (data) { window.sent++; send.call(this, data); };
}"""
PLOT = ".st-key-chart-curve .js-plotly-plot"
# The height in pixels of every band and line, at evenly spaced places along each.
HEIGHTS = """plot => [...plot.querySelectorAll(".js-fill, .js-line")].flatMap(path => Array.from(
  {length: 50}, (_, i) => path.getPointAtLength(path.getTotalLength() * i / 50).y))"""


def distance(first, second):
    return np.abs(np.subtract(first, second)).max()


def test_the_picture_moves_without_the_server_and_release_is_one_undo_step(app):
    page, plot = app.open("smoothing").page, app.page.locator(PLOT)
    slider, cursor = app.main.get_by_role("slider"), app.main.locator(".lps-cursor")
    band, edf = plot.locator(".js-fill").first, app.main.get_by_test_id("stMetricValue")
    automatic, drawn, mark = plot.evaluate(HEIGHTS), band.get_attribute("d"), cursor.bounding_box()
    shapes, thumb = plot.locator(".trace path").count(), slider.locator("../..").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    page.evaluate(COUNT_MESSAGES)

    page.mouse.move(x, y)
    page.mouse.down()
    for shift in (-60, 0, -130):
        before = band.get_attribute("d")
        page.mouse.move(x + shift, y)
        expect(band).not_to_have_attribute("d", before)
        assert (distance(plot.evaluate(HEIGHTS), automatic) < 1) == (shift == 0)
    held, held_edf, held_mark = (
        plot.evaluate(HEIGHTS),
        edf.get_attribute("data-live"),
        cursor.bounding_box(),
    )
    assert plot.locator(".trace path").count() == shapes  # the ghost and the histogram stay
    assert float(held_edf) > float(edf.text_content()) + 1 and held_mark["x"] < mark["x"] - 50
    assert page.evaluate("window.sent") == 0

    page.mouse.up()
    expect(app.main.get_by_role("button", name="Back to automatic")).to_be_visible()
    exact = app.idle() and plot.evaluate(HEIGHTS)
    assert distance(exact, held) < 1 < distance(exact, automatic)
    assert (
        edf.get_attribute("data-live") is None
        and abs(float(edf.inner_text()) - float(held_edf)) < 0.011
    )
    assert abs(cursor.bounding_box()["x"] - held_mark["x"]) < 1
    app.press("Undo")
    assert plot.evaluate(HEIGHTS) == automatic and band.get_attribute("d") == drawn
    expect(page.get_by_role("button", name="Undo").first).to_be_disabled()
