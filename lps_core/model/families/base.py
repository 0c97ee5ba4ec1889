"""What a family must say of itself. Other code asks, and never tests which family it has.

A `Family` is the user's description; a `Response` is that family bound to a model's rows. In
predictions, `alpha` holds the ancillary parameters along its first axis, and the rest of it
broadcasts against the linear predictor `eta`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from lps_core.common.arrays import Floats, Ints, Shifted
from lps_core.common.english import Who
from lps_core.common.notes import Note
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood
from lps_core.inference.mode import Mode
from lps_core.survey import Survey


class EffectScale(NamedTuple):
    """The unit of curves and coefficients, and what their two directions lead towards."""

    unit: str
    up: str
    down: str


class Measure(NamedTuple):
    """How a family's outcomes are named and written."""

    name: str
    plural: str
    column: str  # its heading in an exported table
    title: str  # of all the outcomes together
    heading: str  # of a column that says which outcome a row is
    observed: str  # what the data show in their place
    observed_title: str
    change: str  # the unit of a difference
    factor: int  # from the table's number to the one that people read
    suffix: str
    text_format: str
    hover_format: str
    tick_format: str
    sums_to_one: bool
    gap_unit: str  # follows the figure of a difference
    centre: Callable[..., Floats]  # the estimate, from draws along an `axis`


@dataclass(frozen=True)
class Event(ABC):
    """One outcome to speak of: the row of a table whose `category` is this."""

    category: str
    cumulative: bool
    answers: tuple[str, ...] = field(default=(), kw_only=True)  # none for a mean
    measure: ClassVar[Measure]

    @property
    @abstractmethod
    def name(self) -> str:
        """For a legend or a list."""

    @property
    @abstractmethod
    def axis_title(self) -> str: ...

    @property
    @abstractmethod
    def phrase(self) -> str:
        """For the middle of a sentence."""

    @abstractmethod
    def of(self, labels: Sequence[str], outcomes: Floats) -> Floats:
        """Its value, from the separate `outcomes` (first axis) that have these `labels`."""

    @abstractmethod
    def contrast(self, first: str, here: Who, second: str, there: Who) -> str:
        """That its figure is `first` for people `here` and `second` for those `there`."""


class Vocabulary(NamedTuple):
    """A family's share of the sentences and tables about a fit."""

    subject: str
    model: str
    modelled: str  # follows "We modelled {the response}" in the methods paragraph
    direction: str
    scale: EffectScale
    ratio: str | None  # what exp(coefficient) is called, if it means anything
    span: str  # the response's range, where that is known in advance
    baseline: str  # the parameters that no covariate has
    baseline_title: str
    baseline_heading: str
    baseline_note: str
    misfit_hint: str  # what bent residuals suggest
    settings: tuple[str, ...]  # further sentences for the methods paragraph


class Family(ABC):
    """Only a family's constructor and fields are public."""

    title: ClassVar[str]
    needs_numbers: ClassVar[bool]

    @abstractmethod
    def read(self, survey: Survey, name: str) -> Any:
        """The response's column, as `Categories` or `Numbers`."""

    def arranged(self, column: Any, rows: Ints) -> Ints:
        """The rows in the order that the likelihood needs."""
        return rows

    @abstractmethod
    def bind(self, name: str, column: Any, rows: Ints, weights: Floats | None) -> "Response": ...

    def under(self, preset: str) -> Self:
        """With every setting that it leaves to the preset spelt out."""
        return self

    @property
    def relaxation(self) -> str | tuple[str, ...]:
        """The terms whose effect may differ between thresholds, or "auto"."""
        return ()

    def relaxing(self, terms: str | tuple[str, ...] | None) -> Self:
        """With another `relaxation`, if it has thresholds; None follows the preset."""
        return self

    def for_another_question(self) -> Self:
        """Without the settings that belong to one question."""
        return self

    @abstractmethod
    def unusual_settings(self) -> list[str]:
        """A few words for each way in which this differs from the default family."""


class Response(ABC):
    name: str
    values: Ints  # category numbers from 0, or counts
    weights: Floats | None
    measure: Measure
    n_ancillary: int  # the parameters that come before the coefficients
    has_intercept: bool
    level: slice  # the parameters that together move everybody's outcome
    sign: float = 1.0  # -1 where the user's up is the engine's down
    categories: tuple[str, ...] = ()
    scale_prior: tuple[float, float] | None = None
    notes: tuple[Note, ...] = ()

    @property
    def n_thresholds(self) -> int:
        return len(self.categories[1:])

    @property
    @abstractmethod
    def words(self) -> Vocabulary: ...

    @abstractmethod
    def of_rows(self, rows: Ints, weights: Floats) -> "Response":
        """For some of its rows, in order and perhaps repeated, under new weights."""

    @abstractmethod
    def likelihood(self) -> tuple[RowLikelihood, Floats]:
        """The likelihood, and the first parameters of the fit with no covariates."""

    @abstractmethod
    def less_offset(self, start: Floats, offset: Floats) -> Floats:
        """Those first parameters, where eta has a known part."""

    @abstractmethod
    def baseline(self, centres: Floats) -> tuple[dict[int, str], Floats]:
        """The parameters that no covariate has, where every covariate is 0.

        `centres @ point` is what centring took from eta. Gives their names by place among the
        coefficients (from the end if negative), and their rows over all parameters.
        """

    @abstractmethod
    def baseline_titles(self, shown: list[str]) -> list[str]:
        """`baseline`'s names for a reader, given how each category is to be `shown`."""

    @abstractmethod
    def labels(self, cumulative: bool = False) -> list[str]:
        """The outcomes' names."""

    @abstractmethod
    def event(self, category: str, cumulative: bool) -> Event: ...

    @abstractmethod
    def events(self) -> list[Event]:
        """Every outcome that a user may ask about."""

    @abstractmethod
    def headline(self) -> Event:
        """The outcome that the findings speak of."""

    @abstractmethod
    def outcomes(self, alpha: Floats, eta: Floats, cumulative: bool = False) -> Floats:
        """Each outcome, along a new first axis."""

    @abstractmethod
    def totals(self, alpha: Floats, eta: Floats, weights: Floats, cumulative: bool) -> Shifted:
        """`outcomes` summed with `weights` over eta's first axis, at any shift of eta."""

    @abstractmethod
    def observed(self) -> Floats:
        """What each row gave in place of its outcomes: outcomes × rows."""

    @abstractmethod
    def variance(self, alpha: Floats, outcomes: Floats) -> Floats:
        """That of `observed`."""

    @abstractmethod
    def observed_quantile(self, mean: Floats, variance: Floats, probability: float) -> Floats:
        """A quantile of a group's mean of `observed`."""

    @abstractmethod
    def misses(self, observed: Floats, predicted: Floats) -> Floats:
        """How far off each prediction is, in units of a miss that a reader would mind."""

    @abstractmethod
    def cdf_steps(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """Each row's chance of a value below its own, and of one up to its own."""

    @abstractmethod
    def log_chances(self, values: Ints, alpha: Floats, eta: Floats) -> Floats:
        """That of each row's value, up to a term that its covariates do not change."""

    @abstractmethod
    def simulate(self, alpha: Floats, eta: Floats, rng: np.random.Generator) -> tuple[Any, Any]:
        """Answers in eta's shape, and their pandas type."""

    @abstractmethod
    def classes(self, values: Ints) -> tuple[Ints, list[str]]:
        """Each value's bar in a chart, and the bars' names."""

    @abstractmethod
    def coded(self, answers: Any) -> Ints:
        """A table of simulated answers as `values`."""

    @abstractmethod
    def as_given(self) -> np.ndarray:
        """Each row's answer, in a form that does not depend on the other rows."""

    @abstractmethod
    def summary(self) -> str | None:
        """A few words on the values, unless a mean and sd say it better."""

    def remarks(self, mode: Mode) -> Iterator[Note]:
        """What a reader should be told about the ancillary parameters."""
        yield from ()
