"""Version 3 of the analysis file: version 2 with the fields below. See docs/analysis-file.md."""

from typing import Any

from lps_core.saved import format_v1 as v1
from lps_core.saved import format_v2 as v2
from lps_core.saved.format_v1 import Number, Record


class ValueLabel(Record, frozen=True):
    answer: str | Number
    text: str


class Recode(v1.Recode, frozen=True):
    labels: tuple[ValueLabel, ...]


class Analysis(v2.Analysis, frozen=True):
    recodes: tuple[Recode, ...]
    banner: tuple[str, ...]


class Document(v2.Document, frozen=True):
    analysis: Analysis


def from_v2(document: dict[str, Any]) -> dict[str, Any]:
    """Give a valid version 2 document each new field, with the value that keeps its meaning."""
    document["analysis"] |= {"banner": []}
    for recode in document["analysis"]["recodes"]:
        # A merge of one answer stays a merge: as a label it would change the column's numbers.
        recode["labels"] = []
    return document
