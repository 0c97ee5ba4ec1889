"""The released files of figures, which a browser draws."""

import shutil

import pytest

import lps_core as lps
from tests.released.fit_cases import curve

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on the PATH"),
]


@pytest.mark.parametrize(
    ("ending", "figure", "name", "start"),
    [
        ("pdf", "age", "out.pdf", b"%PDF"),
        ("png", "age", "out.png", b"\x89PNG"),
        ("svg", None, "out-curve-age.svg", b"<svg"),
    ],
)
def test_figures_are_written_under_their_released_names(tmp_path, ending, figure, name, start):
    report = lps.Report(curve()).with_figure(in_report=False).with_figure("age", size="one-column")
    report.write(tmp_path / f"out.{ending}", figure=figure)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)
