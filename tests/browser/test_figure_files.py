import re
import struct
from xml.etree import ElementTree

import pytest

# Texts of a figure that lie on each other or leave it, judged by the middle of their height.
OVERPRINTED = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap(plot => {
  const frame = plot.getBoundingClientRect(), found = [];
  const texts = [...plot.querySelectorAll("svg text")]
    .filter(text => text.textContent.trim() && text.checkVisibility({ opacityProperty: true }))
    .filter(text => !/rotate\\(-?[1-8]\\d,/.test(text.getAttribute("transform")))
    .flatMap(text => text.querySelector(".line") ? [...text.querySelectorAll(".line")] : [text])
    .map(text => [text.textContent, text.getBoundingClientRect()])
    .filter(([, box]) => box.width > 1 && box.height > 1);
  texts.forEach(([text, a], index) => {
    if (a.left < frame.left - 2 || a.right > frame.right + 2) found.push(`${text} is cut`);
    if (a.top < frame.top - 4 || a.bottom > frame.bottom + 4) found.push(`${text} is cut`);
    for (const [other, b] of texts.slice(0, index)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      const upright = a.height > 22 || b.height > 22;
      if (across > (upright ? 4 : 1) && down > 5) found.push(`${text} on ${other}`);
    }
  });
  return found;
})"""


def test_figures_are_saved_for_print_from_the_dark_theme_with_the_options_typed(new_visitor):
    app = new_visitor(dark=True).open().click("Save or edit")
    drawing = app.download("SVG").read_text(encoding="utf-8")
    assert set(re.findall(r"<text[^>]* fill: (rgb\(.*?\))", drawing)) == {"rgb(29, 39, 51)"}
    width, _ = struct.unpack(">II", app.download("PNG").read_bytes()[16:24])
    assert width >= 4000

    title = "<i>$γ$</i> & -->"
    app.fill("figure-title", title)
    app.click("Black and white").click("One column")
    assert app.main.locator(".gtitle").text_content() == title
    drawing = app.download("SVG").read_text(encoding="utf-8")
    assert title in ElementTree.fromstring(drawing).itertext()
    drawing = re.sub('<rect class="scrollbar"[^>]*>', "", drawing)  # a legend's, of no size
    used = set(re.findall(r"rgb\((\d+), (\d+), (\d+)\)", drawing))
    assert len(used) > 2 and all(len(set(colour)) == 1 for colour in used)
    [pixels] = struct.unpack(">I", app.download("PNG").read_bytes()[16:20])
    assert pixels == pytest.approx(85 / 25.4 * 600, abs=2)
    points = re.search(rb"MediaBox \[0 0 (\S+)", app.download("PDF").read_bytes())[1]
    assert float(points) == pytest.approx(85 / 25.4 * 72, abs=1.5)


def test_on_a_phone_no_label_of_a_figure_overprints(new_visitor):
    app = new_visitor(width=390, height=844)
    views = {"effects": ["Probabilities", "Coefficients"], "posterior": ["Correlations"]}
    views["learn"] = ["Laplace"]
    for page, others in views.items():
        assert app.open(page).idle(800).page.evaluate(OVERPRINTED) == []
        for view in others:
            assert app.click(view).main.locator(".js-plotly-plot").count()
            assert app.page.evaluate(OVERPRINTED) == [], view
