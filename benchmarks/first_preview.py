"""Time from uploading a large SPSS file to its preview, against pyreadstat reading it alone.

Run from the project's root, with Chromium installed: python -m benchmarks.first_preview
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from tests.browser.driver import AS_USERS_SEE_IT, App, chromium, serve

ROWS = 50_000
LABELS = {1: "Never", 2: "Rarely", 3: "Sometimes", 4: "Often", 5: "Always", 8: "Don't know"}


def write_simulated_survey(path: Path) -> None:
    """600 columns: 570 labelled items, 24 continuous, 5 of text, and age."""
    rng = np.random.default_rng(0)
    items = {f"q{i}": rng.choice(list(LABELS), ROWS).astype(float) for i in range(570)}
    scores = {f"z{i}": rng.normal(size=ROWS) for i in range(24)}
    texts = {f"t{i}": rng.choice(["North", "South", "East"], ROWS) for i in range(5)}
    frame = pd.DataFrame({**items, **scores, **texts, "age": rng.integers(18, 90, ROWS)})
    labels = dict.fromkeys(items, LABELS)
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, row_compress=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, serve() as url, chromium() as browser:
        path = Path(folder, "large.sav")
        write_simulated_survey(path)
        start = time.perf_counter()
        pyreadstat.read_sav(path, user_missing=True)
        alone = time.perf_counter() - start
        app = App(browser, url, **AS_USERS_SEE_IT).open("data")
        start = time.perf_counter()
        app.upload(path)
        preview = time.perf_counter() - start
        assert f"{ROWS:,} rows and 600 columns" in app.text
        print(f"{path.stat().st_size / 1e6:.0f} MB; pyreadstat alone: {alone:.1f} s")
        print(f"Upload to preview: {preview:.1f} s, {preview / alone:.2f} times as long")
        for view in ("Codebook", "Answers and missing", "Reverse", "Filter rows", "Preview"):
            start = time.perf_counter()
            app.click(view)
            print(f"{view}: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
