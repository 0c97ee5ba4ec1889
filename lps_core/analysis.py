"""Every choice between a data file and its results, as one immutable value."""

from dataclasses import dataclass, field, replace

from lps_core import remedies
from lps_core.model.editing import mended
from lps_core.model.spec import DEFAULT_METHOD, METHODS, ModelSpec
from lps_core.model.validation import one_of, tail_probabilities, whole
from lps_core.remedies import Remedy
from lps_core.results.fit import Fit, fit_model
from lps_core.survey import Filter, ReadOptions, Recode, Survey, prepare
from lps_core.survey.choices import combined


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
        design = model.design.columns.values()
        changed = [recode.column for recode in self.recodes] + [f.column for f in self.filters]
        response = [model.response] if model.response else []  # "" until a question is chosen
        return tuple(dict.fromkeys([*response, *model.covariates, *design, *changed]))

    def fit(self, survey: Survey) -> Fit:
        """Fit the model to `survey` as it was read, after the recodes and filters."""
        return fit_model(self.model, prepare(survey, self.recodes, self.filters))

    def recoded(self, change: Recode) -> "Analysis":
        return replace(self, recodes=tuple(combined([*self.recodes, change]).values()))

    def mended(self, remedy: Remedy) -> "Analysis":
        """The analysis after a remedy, or as it is if that is not one that it can take."""
        match remedy:
            case remedies.SetMissing(column, answers):
                return self.recoded(Recode(column, missing=answers))
            case remedies.KeepAnswers(column, answers):
                return self.recoded(Recode(column, keep=answers))
            case remedies.TreatAs(column, kind):
                return self.recoded(Recode(column, kind=kind))
            case remedies.UseMethod(method):
                return replace(self, method=method)
        return replace(self, model=mended(self.model, remedy))
