import io

import pytest
from PIL import Image


@pytest.fixture
def blank_pictures(monkeypatch):
    """Word's figures without the seconds that a browser takes; tests/browser draws real ones."""
    Image.new("L", (3000, 1000), 255).save(png := io.BytesIO(), "png", dpi=(300, 300))
    monkeypatch.setattr(
        "lps_core.export.formats.word.images", lambda figures, *_: [png.getvalue()] * len(figures)
    )
