"""A reader who follows one page of the manual in Chromium, and takes its pictures."""

import io
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Locator

from tests.browser.driver import ROOT, App

IMAGES = ROOT / "docs/images"
LARGEST_PICTURE = 70_000  # bytes; every version of a picture stays in the history for good
MARGIN = 16
OVERHANG = 5  # pixels by which a neighbour in the same row may be taller


class Reader:
    """Each step must stand on the manual's page, in bold or as code, and must work in the app.

    A click, an upload and a typed entry count as one action each. Choosing from a list is two.
    """

    def __init__(self, app: App, page: str) -> None:
        self.app, self.actions = app.open(), 0
        self._page = " ".join((ROOT / "docs" / page).read_text("utf-8").split())

    def upload(self, name: str) -> None:
        self._step(f"`sample_data/{name}`")
        self.app.upload(ROOT / "sample_data" / name)

    def go(self, title: str) -> None:
        self._step(f"**{title}**")
        self.app.go(title)

    def click(self, text: str) -> None:
        self._step(f"**{text}**")
        self.app.click(text)

    def choose(self, label: str, option: str) -> None:
        self._step(f"**{label}**", f"`{option}`", actions=2)
        box = self.app.main.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.app.page.get_by_role("option", name=option).first.click()
        self.app.page.keyboard.press("Escape")
        box.blur()
        self.app.idle()

    def type(self, label: str, text: str) -> None:
        self._step(f"**{label}**", f"`{text}`")
        box = self.app.main.get_by_role("textbox", name=label).first
        box.fill(text)
        box.blur()
        self.app.idle()

    def undo(self) -> None:
        self._step("**Undo**")
        self.app.press("Undo")

    def download(self, text: str) -> Path:
        self._step(f"**{text}**")
        return self.app.download(text)

    def sees(self, *quoted: str) -> None:
        """Check words or figures that the manual quotes from the screen."""
        self._step(*quoted, actions=0)
        shown = " ".join(self.app.text.split())
        assert all(each in shown for each in quoted), f"The app does not show {quoted}: {shown}"

    def picture(self, name: str, top: Locator | None = None, bottom: Locator | None = None) -> None:
        """Save the window, or the part of the page from `top` down to `bottom`."""
        self._step(f"images/{name}.png", actions=0)
        page, window = self.app.page, self.app.page.viewport_size
        page.mouse.move(window["width"] - 1, 0)
        if top is None:
            self.app.main.evaluate("main => main.scrollTo(0, 0)")
            image = screen(self.app.idle())
        else:
            height = self.app.main.evaluate("main => main.scrollHeight")
            page.set_viewport_size({**window, "height": height})
            image = screen(self.app.idle())
            first, last = top.bounding_box(), (bottom or top).bounding_box()
            left, end = self.app.main.bounding_box()["x"] + 1, last["y"] + last["height"] + 1
            image = framed(image.crop((left, first["y"] - OVERHANG, image.width, end)))
            page.set_viewport_size(window)
            self.app.idle()
        path = IMAGES / f"{name}.png"
        palette_of(image).save(path, optimize=True)
        assert path.stat().st_size < LARGEST_PICTURE, f"{path} is too large."

    def _step(self, *words: str, actions: int = 1) -> None:
        assert all(each in self._page for each in words), f"The manual does not say {words}."
        self.actions += actions


def screen(app: App) -> Image.Image:
    return Image.open(io.BytesIO(app.page.screenshot())).convert("RGB")


def framed(image: Image.Image) -> Image.Image:
    """What is not white in the image, with an even white margin."""
    return ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), MARGIN, "white")


def palette_of(image: Image.Image) -> Image.Image:
    return image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
