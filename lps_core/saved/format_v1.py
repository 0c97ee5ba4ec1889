"""Version 1 of the analysis file: see docs/analysis-file.md.

Files that people have saved must open for ever, so nothing here may change. Every field is
required, and an unknown one is refused: a misspelt setting must not be ignored.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Number = Annotated[float, Meta(gt=-1e300, lt=1e300)]
Answers = tuple[str | Number, ...]
INFINITY: Literal["infinity"] = "infinity"  # JSON has no such number


class Record(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Reading(Record, frozen=True):
    format: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    sheet: str | None
    skip_rows: int | None
    layout: str | None


class Merge(Record, frozen=True):
    label: str
    answers: Answers


class Recode(Record, frozen=True):
    column: str
    missing: Answers
    keep: Answers
    merge: tuple[Merge, ...]
    order: Answers | None
    reverse: bool
    kind: str | None


class Filter(Record, frozen=True):
    column: str
    keep: Answers
    drop: Answers
    minimum: Number | None
    maximum: Number | None


class Smooth(Record, frozen=True, tag="smooth"):
    column: str
    basis: int
    order: int
    by: str | None


class Covariate(Record, frozen=True):
    column: str
    factor: bool
    reference: str | None


class Linear(Record, frozen=True, tag="linear"):
    covariates: Annotated[tuple[Covariate, ...], Meta(min_length=1)]


class RandomIntercept(Record, frozen=True, tag="random-intercept"):
    column: str


class Gamma(Record, frozen=True, tag="gamma"):
    shape: Number
    rate: Number


class GammaMixture(Record, frozen=True, tag="gamma-mixture"):
    nu: Number
    shape: Number
    rate: Number


class HalfCauchy(Record, frozen=True, tag="half-cauchy"):
    pass


class Normal(Record, frozen=True, tag="normal"):
    mean: Number | tuple[Number, ...]
    sd: Number | tuple[Number, ...]
    standardised: bool


class Ordinal(Record, frozen=True, tag="ordinal"):
    link: str
    direction: str
    order: Answers | None


class NegativeBinomial(Record, frozen=True, tag="negative-binomial"):
    prior: Gamma


class Smoothing(Record, frozen=True):
    prior: Gamma | GammaMixture | HalfCauchy
    select: str
    fixed: dict[str, Number | Literal["infinity"]]
    average: bool


class Design(Record, frozen=True):
    weights: str | None
    strata: str | None
    clusters: str | None
    frequencies: str | None


class Model(Record, frozen=True):
    response: str
    terms: tuple[Smooth | Linear | RandomIntercept, ...]
    family: Ordinal | NegativeBinomial
    smoothing: Smoothing
    design: Design
    prior: Normal | None


class Analysis(Record, frozen=True):
    reading: Reading
    recodes: tuple[Recode, ...]
    filters: tuple[Filter, ...]
    model: Model
    method: str
    level: Number
    seed: int


class Data(Record, frozen=True):
    file: str | None
    sha256: Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")] | None


class Result(Record, frozen=True):
    n: int
    log_likelihood: Number


class Document(Record, frozen=True):
    format: str
    version: int
    saved_by: str
    data: Data
    analysis: Analysis
    result: Result | None
