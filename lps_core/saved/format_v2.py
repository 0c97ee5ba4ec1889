"""Version 2 of the analysis file: version 1 with the fields below. See docs/analysis-file.md."""

from typing import Annotated, Any, Literal

from msgspec import Meta

from lps_core.saved import format_v1 as v1
from lps_core.saved.format_v1 import Number, Record


class Smooth(v1.Smooth, frozen=True):
    scale: str | None


class Covariate(v1.Covariate, frozen=True):
    transform: str | None
    degree: int


class Linear(Record, frozen=True, tag="linear"):
    covariates: Annotated[tuple[Covariate, ...], Meta(min_length=1)]


class RandomIntercept(v1.RandomIntercept, frozen=True):
    within: tuple[str, ...]


class Offset(Record, frozen=True, tag="offset"):
    column: str
    log: bool


class Exponential(Record, frozen=True, tag="exponential"):
    mean: Number


class Ordinal(v1.Ordinal, frozen=True):
    nonproportional: Literal["auto"] | tuple[str, ...] | None


class Smoothing(Record, frozen=True):
    prior: v1.Gamma | v1.GammaMixture | v1.HalfCauchy | Exponential
    select: str
    fixed: dict[str, Number | Literal["infinity"]]
    average: bool


class Imputation(Record, frozen=True):
    count: int | None
    seed: int


class Model(Record, frozen=True):
    response: str
    terms: tuple[Smooth | Linear | RandomIntercept | Offset, ...]
    family: Ordinal | v1.NegativeBinomial
    smoothing: Smoothing
    design: v1.Design
    prior: v1.Normal | None
    preset: str
    imputation: Imputation | None


class Computed(Record, frozen=True):
    name: str
    expression: str


class Label(Record, frozen=True):
    column: str
    text: str


class Subject(Record, frozen=True):
    kind: str
    response: str
    column: str
    by: str
    answer: str
    shown: tuple[str | Number, ...]
    profile: tuple[tuple[str, str | Number], ...]
    methods: tuple[str, ...]
    cumulative: bool
    simultaneous: bool
    whole: bool
    groups: Literal["sampled", "population", "typical"]
    rotated: bool


class Figure(Record, frozen=True):
    subject: Subject
    title: str
    x_title: str
    y_title: str
    size: str
    black_and_white: bool
    in_report: bool


class Analysis(v1.Analysis, frozen=True):
    model: Model  # type: ignore[assignment]
    computed: tuple[Computed, ...]
    labels: tuple[Label, ...]
    figures: tuple[Figure, ...]


class Document(v1.Document, frozen=True):
    analysis: Analysis


def from_v1(document: dict[str, Any]) -> dict[str, Any]:
    """Give a valid version 1 document each new field, with the value that keeps its meaning."""
    document["analysis"] |= {"computed": [], "labels": [], "figures": []}
    model = document["analysis"]["model"]
    model["preset"], model["imputation"] = "paper", None
    if model["family"]["type"] == "ordinal":
        model["family"]["nonproportional"] = None
    for term in model["terms"]:
        if term["type"] == "smooth":
            term["scale"] = None
        elif term["type"] == "random-intercept":
            term["within"] = []
        for covariate in term.get("covariates", ()):
            covariate |= {"transform": None, "degree": 1}
    return document
