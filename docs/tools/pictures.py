"""Follow the manual's walk-throughs in the real app, and retake their pictures.

    python -m docs.tools.pictures [JOB ...]

It prints the number of actions that each job took, and fails at a step that no longer works.
"""

import math
import sys
from contextlib import closing
from zipfile import is_zipfile

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import Locator

from docs.tools.reader import IMAGES, Reader, palette_of, screen
from tests.browser.driver import App, chromium, serve

WINDOW = {"width": 1200, "height": 740}
LARGEST_ANIMATION = 700_000  # bytes
DRAG_FRAMES = 40


def one_question(app: App) -> int:
    reader = Reader(app, "walkthroughs/one-question.md")
    reader.upload("attitudes.csv")
    reader.sees("23% at age 74, against 9% at age 24")
    reader.picture("question-overview")
    reader.choose("Does this differ between groups?", "gender")
    reader.sees("no clear evidence that answers change with age differently")
    reader.undo()
    reader.go("Checks")
    reader.picture("question-checks", app.widget("checks-view"), figure(app))
    reader.go("Export")
    reader.picture("question-export", app.widget("wrap-export"), table(app))
    assert is_zipfile(reader.download("Word file"))
    return reader.actions


def thesis(app: App) -> int:
    reader = Reader(app, "walkthroughs/thesis.md")
    reader.go("Data")
    reader.upload("students.csv")
    reader.click("New variables")
    reader.click("stress1 to stress5")
    reader.sees("0.32")
    reader.choose("Reversed items", "stress3")
    reader.type("Name", "Stress")
    reader.sees("0.81")
    reader.picture("thesis-score", app.widget("data-view"), app.widget("wrap-new-variable"))
    reader.click("Add it and model it")
    app.widget("formula").wait_for()
    app.idle()

    def keep(name: str) -> None:
        reader.click("Keep this model")
        reader.type("Kept under the name", name)

    reader.type("Formula", "Stress ~ first_generation")
    keep("Alone")
    reader.choose("Groups", "gender")
    reader.choose("Curves", "age")
    keep("Background")
    reader.choose("Curves", "work_hours")
    keep("Work")
    reader.sees("582", "0.24", "−0.02")
    reader.picture("thesis-model", app.widget("wrap-model"))
    reader.go("Export")
    reader.picture("thesis-table", app.main.get_by_text("Regression models of").first, table(app))
    assert is_zipfile(reader.download("Word file"))
    return reader.actions


def poll(app: App) -> int:
    reader = Reader(app, "walkthroughs/poll.md")
    reader.upload("poll.csv")
    reader.click("Use “weight” as the weight")
    reader.go("Explore")
    reader.picture("poll-likert", app.widget("explore-view"), figure(app))
    reader.click("One question by group")
    reader.choose("By these groups", "region")
    reader.picture("poll-crosstab", app.widget("explore-view"), table(app))
    assert is_zipfile(reader.download("Book for Excel"))
    return reader.actions


def countries(app: App) -> int:
    reader = Reader(app, "walkthroughs/countries.md")
    reader.upload("countries.csv")
    reader.click("Use “weight” as the weight, with the strata and clusters")
    reader.click("Let the effect of age depend on gender")
    reader.go("Model")
    reader.click("Interactions, reference groups, random effects")
    reader.choose("Random intercepts", "country")
    reader.go("Effects")
    reader.click("Random effects")
    reader.picture("countries-effects", app.widget("effects-view"), figure(app))
    reader.go("Export")
    assert is_zipfile(reader.download("Word file"))
    return reader.actions


def panel(app: App) -> int:
    reader = Reader(app, "walkthroughs/countries.md")
    reader.upload("panel.csv")
    reader.sees("49 points")
    reader.click("Give each person a random intercept")
    reader.click("Split it into within and between")
    reader.sees("14 points", "51 points")
    reader.picture("panel-split", app.widget("wrap-question"), figure(app))
    return reader.actions


def lecture(app: App) -> int:
    reader = Reader(app, "walkthroughs/teaching.md")
    reader.choose("Example", "Attitude survey (simulated)")
    reader.go("Learn")
    reader.picture("teaching-learn")
    reader.go("Smoothing")
    reader.go("Posterior")
    reader.click("Run MCMC")
    reader.picture("teaching-posterior", app.widget("posterior-view"), figure(app))
    reader.click("Correlations")
    return reader.actions


def animation(app: App) -> None:
    """The README's: the first screen, and then the λ slider while it is held."""
    app.page.set_viewport_size({"width": 1280, "height": 700})
    opening = screen(app.open())
    app.go("Smoothing")
    thumb = app.main.get_by_role("slider").locator("../..").bounding_box()
    track = app.main.get_by_test_id("stSlider").bounding_box()
    start, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    app.page.mouse.move(start, y)
    app.page.mouse.down()
    frames = []
    for step in range(DRAG_FRAMES + 1):
        swing = -0.9 * math.sin(2 * math.pi * step / DRAG_FRAMES)  # to the left, the right and back
        room = start - track["x"] if swing < 0 else track["x"] + track["width"] - start
        app.page.mouse.move(x := start + swing * room, y)
        app.page.evaluate("new Promise(requestAnimationFrame)")
        frames.append(with_pointer(screen(app), x, y))
    curves = {hash(frame.crop((0, y + 60, *frame.size)).tobytes()) for frame in frames}
    assert len(curves) > DRAG_FRAMES / 3, "The picture did not follow the slider."

    # One palette for the drag lets each frame store only the pixels that change.
    strip = palette_of(Image.fromarray(np.vstack(frames)))
    width, height = opening.size
    drag = [strip.crop((0, top, width, top + height)) for top in range(0, strip.height, height)]
    milliseconds = [2500, 700, *[110] * (DRAG_FRAMES - 1), 900]
    path = IMAGES / "app.gif"
    palette_of(opening).save(path, save_all=True, append_images=drag, duration=milliseconds, loop=0)
    assert path.stat().st_size < LARGEST_ANIMATION, f"{path} is too large."


def with_pointer(image: Image.Image, x: float, y: float) -> Image.Image:
    """A screenshot lacks the mouse pointer, so one is drawn where the mouse is."""
    arrow = [(0, 0), (0, 21), (5, 17), (9, 25), (12, 23), (9, 16), (15, 16)]
    ImageDraw.Draw(image).polygon([(x + dx, y + dy) for dx, dy in arrow], "black", "white")
    return image


def figure(app: App) -> Locator:
    return app.main.get_by_test_id("stPlotlyChart").first


def table(app: App) -> Locator:
    return app.main.locator("table").first


JOBS = {
    job.__name__: job for job in (one_question, thesis, poll, countries, panel, lecture, animation)
}

if __name__ == "__main__":
    jobs = [JOBS[name] for name in sys.argv[1:] or JOBS]
    # Coloured fringes on text would use up the palette.
    with serve() as url, chromium("--disable-lcd-text") as browser:
        for job in jobs:
            with closing(App(browser, url, **WINDOW)) as app:
                app.context.set_default_timeout(90_000)
                actions = job(app)
            print(f"{job.__name__}: {f'{actions} actions' if actions else 'done'}", flush=True)
