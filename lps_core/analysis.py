"""Every choice between a data file and its results, as one immutable value."""

from dataclasses import dataclass, field

from lps_core.model.spec import DEFAULT_METHOD, METHODS, ModelSpec
from lps_core.model.validation import one_of, tail_probabilities, whole
from lps_core.results.fit import Fit, fit_model
from lps_core.survey import Filter, ReadOptions, Recode, Survey, prepare


@dataclass(frozen=True)
class Analysis:
    """How to read a file, recode and filter it, what to fit, and how to report it."""

    model: ModelSpec
    reading: ReadOptions = field(default_factory=ReadOptions)
    recodes: tuple[Recode, ...] = ()
    filters: tuple[Filter, ...] = ()
    method: str = DEFAULT_METHOD
    level: float = 0.95
    seed: int = 0

    def __post_init__(self) -> None:
        one_of("The method", self.method, METHODS)
        tail_probabilities(self.level)
        whole("The seed", self.seed, 0, 2**63 - 1)

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the model, a recode or a filter names, once each."""
        model = self.model
        design = (name for name in vars(model.design).values() if name is not None)
        changed = [recode.column for recode in self.recodes] + [f.column for f in self.filters]
        return tuple(dict.fromkeys([model.response, *model.covariates, *design, *changed]))

    def fit(self, survey: Survey) -> Fit:
        """Fit the model to `survey` as it was read, after the recodes and filters."""
        return fit_model(self.model, prepare(survey, self.recodes, self.filters))
