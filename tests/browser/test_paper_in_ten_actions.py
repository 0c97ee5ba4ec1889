"""From a file and a question to a figure, a table and a Word file."""

import io

import docx
import numpy as np
from PIL import Image

TITLE = "Poverty & age: <women> ≠ men?"


def test_does_the_answer_change_with_age_differently_for_men_and_women(app, reference_dir):
    app.open()
    actions = [
        lambda: app.upload(reference_dir.parent / "real_surveys" / "wvs.sav"),
        lambda: app.pick("overview-split", "gender").text,
        lambda: app.click("Save or edit"),
        lambda: app.fill("figure-title", TITLE),
        lambda: app.click("Black and white"),
        lambda: app.download("PDF"),
        lambda: app.go("Export").main.locator(".lps-copied").inner_text(),
        lambda: app.download("Word file"),
    ]
    assert len(actions) + 1 <= 10  # a list takes one click to open and one to choose
    _, answer, *_, pdf, table, word = [action() for action in actions]

    verdict = "no clear evidence that answers change with age differently for women and men"
    assert verdict in answer and pdf.read_bytes().startswith(b"%PDF")
    assert all(words in table for words in ("Age by gender", "Difference in shape", "5,381"))
    document = docx.Document(word)
    paragraphs = document.paragraphs
    assert any(verdict in each.text for each in paragraphs)
    assert any("Difference in shape" in row.cells[0].text for row in document.tables[1].rows)
    [picture] = [paragraphs[n + 1] for n, each in enumerate(paragraphs) if TITLE in each.text]
    [reference] = picture._p.xpath(".//a:blip/@r:embed")
    png = Image.open(io.BytesIO(document.part.related_parts[reference].blob))
    pixels = np.asarray(png.convert("RGB"), int)
    assert pixels.min() < 50 and np.ptp(pixels, axis=2).max() <= 2
