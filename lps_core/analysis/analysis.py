"""Every choice between a data file and its results, as one immutable value."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from lps_core.analysis.figure_options import FigureOptions, Subject
from lps_core.analysis.named_models import NamedModel, check_names
from lps_core.common import remedies
from lps_core.common.errors import DataError
from lps_core.common.remedies import Remedy
from lps_core.fitting.solution import Solution, fit_spec
from lps_core.imputation.stacking import imputed_frame
from lps_core.model.editing import mended, with_response, without_column
from lps_core.model.spec import AUTO_METHOD, ModelSpec, checked_method
from lps_core.model.validation import checked_seed, tail_probabilities
from lps_core.survey import Computed, Filter, Label, ReadOptions, Recode, Survey, prepare
from lps_core.survey.choices import combined
from lps_core.survey.new_variables.derived import latest
from lps_core.survey.new_variables.parser import written_column, written_text


def solve_model(spec: ModelSpec, survey: Survey) -> Solution:
    """Fit a model to a prepared survey, imputing missing covariates if the model asks for it."""
    return fit_spec(spec, survey, imputed_frame) if spec.imputation else fit_spec(spec, survey)


@dataclass(frozen=True)
class Analysis:
    """How to read a file, prepare it, what to fit, and how to report it."""

    model: ModelSpec
    reading: ReadOptions = field(default_factory=ReadOptions)
    recodes: tuple[Recode, ...] = ()
    filters: tuple[Filter, ...] = ()
    method: str = AUTO_METHOD
    level: float = 0.95
    seed: int = 0
    computed: tuple[Computed, ...] = ()
    labels: tuple[Label, ...] = ()
    figures: tuple[FigureOptions, ...] = ()
    banner: tuple[str, ...] = ()  # the columns across the top of the crosstabs
    models: tuple[NamedModel, ...] = ()  # kept for comparison; `model` may be one of them
    common_rows: bool = True  # whether they are compared on the rows that all of them can use
    classical: bool = False  # whether the regression table has the maximum-likelihood fit too
    appendix: bool = True  # of the Word report

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", checked_method(self.method))
        tail_probabilities(self.level)
        checked_seed(self.seed)
        check_names(self.models)

    @property
    def preparation(self) -> tuple[Any, ...]:
        """All that is done to the survey before a model sees it, as `prepare` takes it."""
        return self.recodes, self.filters, self.computed, self.labels

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column of the file that the analysis names, once each."""
        changed = [recode.column for recode in self.recodes] + [each.column for each in self.labels]
        inputs = [name for step in self.computed for name in step.inputs]
        named = dict.fromkeys([*self.columns_used, *changed, *inputs])
        return tuple(name for name in named if name not in {step.name for step in self.computed})

    @property
    def columns_used(self) -> tuple[str, ...]:
        """The columns on which the results depend, including the inputs of new variables."""
        used: list[str] = []
        for model in (self.model, *(each.model for each in self.models)):
            used += [model.response] if model.response else []  # "" until a question is chosen
            used += [*model.covariates, *model.design.all_columns]
        used += [rule.column for rule in self.filters]
        for step in reversed(self.computed):
            used += step.inputs if step.name in used else ()
        return tuple(dict.fromkeys(used))

    def prepared(self, survey: Survey) -> Survey:
        """`survey` as it was read, with the recodes, new variables, labels and filters."""
        return prepare(survey, *self.preparation)

    def solve(self, survey: Survey) -> Solution:
        """Prepare the survey as it was read, and fit the model to it."""
        return solve_model(self.model, self.prepared(survey))

    def with_variable(self, step: Computed) -> "Analysis":
        """Add a new variable. One of the same name is replaced, and loses its recode."""
        if step.name not in {old.name for old in self.computed}:
            return replace(self, computed=(*self.computed, step))
        return replace(
            self,
            computed=tuple(step if old.name == step.name else old for old in self.computed),
            recodes=tuple(recode for recode in self.recodes if recode.column != step.name),
        )

    def without_variable(self, name: str) -> "Analysis":
        if name in self.columns_used or any(name in step.inputs for step in self.computed):
            raise DataError(
                f'"{name}" is in use. Take it out of the model, any kept models, the filters '
                "and the other new variables first.",
                name,
            )
        return replace(
            self,
            recodes=tuple(recode for recode in self.recodes if recode.column != name),
            computed=tuple(step for step in self.computed if step.name != name),
            labels=tuple(label for label in self.labels if label.column != name),
            banner=tuple(column for column in self.banner if column != name),
        )

    @property
    def explained_answer(self) -> tuple[str, str] | None:
        """The column and the answer, where the model is of one answer against the rest."""
        for step in self.computed:
            kinds = step.tree.value, *(part.kind for part in step.tree.parts)
            if step.name == self.model.response and kinds == ("==", "column", "text"):
                column, answer = (part.value for part in step.tree.parts)
                return (column, answer) if step.name.startswith(f"{column}: ") else None
        return None

    def with_question(self, name: str) -> "Analysis":
        """Make another column the response, and drop a variable that served only as the old one."""
        changed = replace(self, model=with_response(self.model, name))
        if self.explained_answer:
            with suppress(DataError):  # it has found another use
                return changed.without_variable(self.model.response)
        return changed

    def with_one_answer(self, survey: Survey, column: str, answer: str) -> "Analysis":
        """Make the response this one answer against the rest. `survey` is the prepared one."""
        name, expression = (
            f"{column}: {answer}",
            f"{written_column(column)} == {written_text(answer)}",
        )
        while name in survey.codebook and Computed(name, expression) not in self.computed:
            name += "_"
        title = f"{survey.codebook[column].title}: {answer}"
        made = self.with_variable(Computed(name, expression)).with_question(name)
        made = made if title == name else made.labelled(Label(name, title))
        return replace(made, model=without_column(made.model, column))

    def labelled(self, label: Label) -> "Analysis":
        return replace(self, labels=latest([*self.labels, label]))

    def options_of(self, subject: Subject) -> FigureOptions | None:
        return next((each for each in self.figures if each.subject == subject), None)

    def with_figure(self, options: FigureOptions) -> "Analysis":
        figures = {each.subject: each for each in (*self.figures, options)}
        return replace(self, figures=tuple(figures.values()))

    def recoded(self, change: Recode) -> "Analysis":
        return replace(self, recodes=tuple(combined([*self.recodes, change]).values()))

    def mended(self, remedy: Remedy) -> "Analysis":
        """The analysis after a remedy. One that does not apply leaves it unchanged."""
        match remedy:
            case remedies.SetMissing(column, answers):
                return self.recoded(Recode(column, missing=answers))
            case remedies.KeepAnswers(column, answers):
                return self.recoded(Recode(column, keep=answers))
            case remedies.TreatAs(column, kind):
                return self.recoded(Recode(column, kind=kind))
            case remedies.UseMethod(method):
                return replace(self, method=method)
            case remedies.KeepAsked(column, drop, minimum, maximum, leaves_constant):
                rule = Filter(column, drop=drop, minimum=minimum, maximum=maximum)
                model = without_column(self.model, column) if leaves_constant else self.model
                return replace(self, model=model, filters=(*self.filters, rule))
            case remedies.KeepCopy(column, number):
                return replace(self, filters=(*self.filters, Filter(column, keep=(number,))))
            case remedies.UseDesign():
                weighted = Filter(remedy.column, minimum=0)  # leaves out rows without a weight
                filters = (*self.filters, weighted) if remedy.lacking else self.filters
                return replace(self, model=mended(self.model, remedy), filters=filters)
        return replace(self, model=mended(self.model, remedy))
