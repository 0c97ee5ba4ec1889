"""The interface of a family. Other code calls these methods, and never tests a family's type.

A `Family` is the user's choice of distribution and link. A `Response` is that family bound to the
rows of one model. Three words recur:

- `alpha`, the ancillary parameters, are the thresholds or the log overdispersion. They lie along
  the first axis, and the other axes broadcast against `eta`.
- `eta` is the linear predictor.
- "Outcomes" are what the model predicts: the probability of each answer, or the expected count.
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
    """The unit of curves and coefficients, and the answers that up and down lead towards."""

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
class Event:
    """One quantity to report: the probability of some answers, their mean, or the expected count.

    `category` and `cumulative` name its row in a table of predictions. The methods here suit a
    quantity that is the only outcome, as a mean is.
    """

    category: str
    cumulative: bool
    answers: tuple[str, ...] = field(default=(), kw_only=True)  # none for a mean
    measure: ClassVar[Measure]
    is_mean_answer: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """Its name in a legend or a list."""
        return self.category

    @property
    def axis_title(self) -> str:
        return self.name

    @property
    def phrase(self) -> str:
        """Its name in the middle of a sentence, such as "the expected count"."""
        return f"the {self.name.lower()}"

    def of(self, labels: Sequence[str], outcomes: Floats) -> Floats:
        """Its value, from `outcomes` whose first axis runs over the `labels`."""
        return outcomes[0]

    def contrast(self, first: str, here: Who, second: str, there: Who) -> str:
        """A clause saying that it is `first` for the people `here`, and `second` for `there`."""
        return f"{self.phrase} is {first} {here.place}, against {second} {there.place}"


class Vocabulary(NamedTuple):
    """The words in sentences and tables about a fit that depend on its family."""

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
    """A distribution and link for the response. Only its constructor and fields are public."""

    title: ClassVar[str]
    needs_numbers: ClassVar[bool]

    @abstractmethod
    def read(self, survey: Survey, name: str) -> Any:
        """The response's column, as `Categories` or `Numbers`."""

    def arranged(self, column: Any, rows: Ints) -> Ints:
        """The rows in the order that the likelihood needs."""
        return rows

    @abstractmethod
    def bind(
        self, name: str, column: Any, rows: Ints, weights: Floats | None, preset: str = "paper"
    ) -> "Response": ...

    def under(self, preset: str) -> Self:
        """This family, with the preset's choice for each setting that the user left open."""
        return self

    @property
    def relaxation(self) -> str | tuple[str, ...]:
        """The names of the non-proportional terms, or "auto" if the fit is to choose them."""
        return ()

    def relaxing(self, terms: str | tuple[str, ...] | None) -> Self:
        """This family with these non-proportional terms; None follows the preset.

        A family without thresholds is returned unchanged.
        """
        return self

    def for_another_question(self) -> Self:
        """Without the settings that belong to one question."""
        return self

    @abstractmethod
    def unusual_settings(self) -> list[str]:
        """A few words for each way in which this differs from the default family."""


class Quantities(ABC):
    """What predictions are reported as: a response's own outcomes, or the mean of its answers."""

    measure: Measure
    sd: float | None = None  # of numbers whose zero may mean nothing; it sets the scale of charts

    def labels(self, cumulative: bool = False) -> list[str]:
        """The outcomes' names. Unless this is overridden, there is one outcome: the `headline`."""
        return [self.measure.name]

    def event(self, category: str, cumulative: bool) -> Event:
        return self.headline()

    def events(self) -> list[Event]:
        """Every outcome that a user may ask about."""
        return [self.headline()]

    @abstractmethod
    def headline(self) -> Event:
        """The outcome that the findings speak of."""

    @abstractmethod
    def observed(self) -> Floats:
        """The data on the scale of the outcomes, as (outcomes, n): indicators, or the numbers."""

    @abstractmethod
    def misses(self, observed: Floats, predicted: Floats) -> Floats:
        """Each prediction's error, scaled so that 1 is the least that deserves a warning."""


class Response(Quantities):
    """A family bound to a model's rows: its likelihood, predictions, residuals and wording."""

    name: str
    values: Ints  # category numbers from 0, or counts
    weights: Floats | None
    in_means: bool = False  # whether results lead with the mean of the answers, and not with shares
    is_grouped: bool = False  # whether its categories are groups of values that the fit made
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
    def told(self) -> Quantities:
        """The quantities that findings, charts and reports lead with."""
        return self.quantities(means=self.in_means)

    @property
    def has_means(self) -> bool:
        """Whether it has ordered answers that are numbers, so that means are a further view."""
        return False

    def quantities(self, *, means: bool) -> Quantities:
        """Its own outcomes, or their mean. Raises DataError if the answers are not numbers."""
        return self

    @property
    @abstractmethod
    def words(self) -> Vocabulary: ...

    @abstractmethod
    def of_rows(self, rows: Ints, weights: Floats) -> "Response":
        """The response of some of its rows, which are in order and may repeat, with new weights."""

    @abstractmethod
    def likelihood(self, offset: Floats | None) -> tuple[RowLikelihood, Floats]:
        """The likelihood of each row given η, and starting values for the first parameters.

        The starting values are estimates for a model with no covariates but any `offset` (n,).
        """

    @abstractmethod
    def baseline(self, centres: Floats) -> tuple[dict[int, str], Floats]:
        """The parameters that belong to no covariate, for a person whose linear columns are all 0.

        Args:
            centres: (p,), such that centring the columns subtracted `centres @ ξ` from η.

        Returns:
            Their names, keyed by their place in the table of coefficients (counted from the end if
                negative), and the matrix (len(names), p) that gives them from ξ.
        """

    @abstractmethod
    def baseline_titles(self, shown: list[str]) -> list[str]:
        """`baseline`'s names for a reader, given how each category is to be `shown`."""

    @abstractmethod
    def outcomes(self, alpha: Floats, eta: Floats, cumulative: bool = False) -> Floats:
        """The outcomes at `alpha` and `eta`, along a new first axis.

        With `cumulative`, each answer but the lowest stands for that answer or a higher one.
        """

    @abstractmethod
    def totals(self, alpha: Floats, eta: Floats, weights: Floats, cumulative: bool) -> Shifted:
        """A function that gives Σ_i weights[i] · outcomes(alpha, eta[i] + shift) for any shift.

        Work that does not depend on the shift can be done once, here.
        """

    @abstractmethod
    def variance(self, alpha: Floats, outcomes: Floats) -> Floats:
        """The variance of one row's `observed` values, whose means are `outcomes`."""

    @abstractmethod
    def observed_quantile(self, mean: Floats, variance: Floats, probability: float) -> Floats:
        """A quantile of a group's average of `observed`, given that average's mean and variance."""

    @abstractmethod
    def cdf_steps(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y ≤ y) at each row's own value y, for quantile residuals."""

    @abstractmethod
    def log_probabilities(self, values: Ints, alpha: Floats, eta: Floats) -> Floats:
        """Each row's log P(Y = value), up to a term that does not depend on η."""

    @abstractmethod
    def simulate(self, alpha: Floats, eta: Floats, rng: np.random.Generator) -> tuple[Any, Any]:
        """Random answers with the shape of `eta`, and their pandas dtype."""

    @abstractmethod
    def classes(self, values: Ints) -> tuple[Ints, list[str]]:
        """The bar of a chart in which each value falls, and the bars' names."""

    @abstractmethod
    def coded(self, answers: Any) -> Ints:
        """A table of simulated answers as `values`."""

    @abstractmethod
    def as_given(self) -> np.ndarray:
        """Each row's answer, in a form that does not depend on the other rows."""

    def summary(self) -> str | None:
        """A few words on the values, unless a mean and sd say it better."""
        return None

    def remarks(self, mode: Mode) -> Iterator[Note]:
        """What a reader should be told about the ancillary parameters."""
        yield from ()
