"""The regression table for a console or a notebook."""

import textwrap
from collections.abc import Iterator
from typing import Any

from lps_core.analysis.study import Study
from lps_core.common.notes import Note
from lps_core.export.formats.fragments import TEMPLATES
from lps_core.export.tables.regression import regression
from lps_core.export.tables.table import Table

_NARROWEST = 60
_ALIGNMENTS = {"left": "<", "right": ">", "center": "^"}


class Summary(str):
    """Text that shows as it prints, and as a table in a notebook."""

    html: str

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def summary_of(study: Study, notes: tuple[Note, ...]) -> Summary:
    """The regression table, followed by the warnings among `notes`."""
    table = regression(study, brief=study.response.in_means)
    # The table's note already has those about the posterior.
    warnings = [note for note in notes if note.warning and note.kind != "posterior"]
    shown = Summary("\n".join(_lines(table, [f"Warning: {note}" for note in warnings])))
    shown.html = TEMPLATES.get_template("summary.html").render(table=table, warnings=warnings)
    return shown


def _lines(table: Table, paragraphs: list[str]) -> Iterator[str]:
    forms = [f"{_ALIGNMENTS[s]}{w}" for s, w in zip(table.sides, table.widths(), strict=True)]
    rule = "-" * (sum(table.widths()) + 3 * (len(forms) - 1))
    rows = (table.headings, *table.indented())
    heading, *lines = ("   ".join(map(format, cells, forms)).rstrip() for cells in rows)
    body, footer = lines[: table.ruled_row], lines[table.ruled_row :]
    yield from (table.title, rule, heading, rule, *body, rule, *footer, *[rule] * bool(footer))
    for paragraph in (table.note, *paragraphs):
        yield textwrap.fill(paragraph, max(len(rule), _NARROWEST), break_on_hyphens=False)
