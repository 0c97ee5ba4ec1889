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


class Design(v1.Design, frozen=True):
    replicates: tuple[str, ...]
    replicate_scale: Number | tuple[Number, ...] | None
    single_cluster: str


class Between(Record, frozen=True, tag="between"):
    covariate: v2.Covariate
    by: str | None


class RandomIntercept(v2.RandomIntercept, frozen=True):
    varying: tuple[v2.Smooth | v2.Linear, ...] | None
    single_bar: bool


class Model(v2.Model, frozen=True):
    terms: tuple[v2.Smooth | v2.Linear | Between | RandomIntercept | v2.Offset, ...]  # type: ignore[assignment]
    design: Design


class NamedModel(Record, frozen=True):
    name: str
    model: Model


class Analysis(v2.Analysis, frozen=True):
    model: Model
    recodes: tuple[Recode, ...]
    banner: tuple[str, ...]
    models: tuple[NamedModel, ...]
    common_rows: bool
    classical: bool
    appendix: bool


class Document(v2.Document, frozen=True):
    analysis: Analysis


def from_v2(document: dict[str, Any]) -> dict[str, Any]:
    """Give a valid version 2 document each new field, with the value that keeps its meaning."""
    analysis = document["analysis"]
    analysis |= {"banner": [], "models": [], "common_rows": True}
    analysis |= {"classical": False, "appendix": True}
    unreplicated: dict[str, Any] = {
        "replicates": [],
        "replicate_scale": None,
        "single_cluster": "refuse",
    }
    analysis["model"]["design"] |= unreplicated
    # No effect varied between groups, and the recommended preset would now add some.
    varying: list[Any] | None = None if analysis["model"]["preset"] == "paper" else []
    for term in analysis["model"]["terms"]:
        if term["type"] == "random-intercept":
            term |= {"varying": varying, "single_bar": False}
    for recode in analysis["recodes"]:
        # A merge of one answer stays a merge: as a label it would change the column's numbers.
        recode["labels"] = []
    return document
