"""HTML that the report and the app share. Jinja escapes every text in it."""

from collections.abc import Iterable
from pathlib import Path

import jinja2
from markupsafe import Markup

from lps_core.export.tables.table import Table

_ASSETS = Path(__file__).parent / "assets"
# The script makes the button copy the table or the paragraphs beside it.
COPY_SCRIPT = (_ASSETS / "copy.js").read_text(encoding="utf-8")
COPY_BUTTON = Markup('<button type="button" class="lps-copy">Copy for Word</button>')
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_ASSETS),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def table_html(table: Table) -> str:
    return TEMPLATES.get_template("table.html").render(table=table)


def paragraphs_html(paragraphs: Iterable[str]) -> str:
    return TEMPLATES.get_template("paragraphs.html").render(paragraphs=paragraphs)
