"""Scan a survey: fit every question, or one question with every covariate, and rank the results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lps_core.common.errors import DataError, LpsError, ModelError
from lps_core.common.notes import Note
from lps_core.common.progress import report, reporting
from lps_core.explore.alone import fit_alone
from lps_core.explore.association import Fitted
from lps_core.explore.questions import named_items, questions
from lps_core.explore.together import SharedDesign
from lps_core.inference.linalg import one_thread
from lps_core.model.families import Ordinal
from lps_core.model.formula import parse_formula
from lps_core.model.sample.sampling import DesignColumns
from lps_core.model.spec import ModelSpec, SurveyDesign
from lps_core.model.suggestions.repeats import repeat_notes
from lps_core.model.suggestions.suggest import suggest_term
from lps_core.model.suggestions.weights import unused_replicates
from lps_core.model.terms import Term
from lps_core.model.validation import instance, tail_probabilities
from lps_core.survey import Survey, as_survey, groups, identifiers, numbers

DISCOVERY_RATE = 0.05
SCANNING = "Scanning the survey"
_FEWEST_TOGETHER = 4
_SHARE_PER_SD = 0.4  # of a Normal variable's values, those that a shift takes across its median
_COLUMNS = ["item", "covariate", "n", "estimate", "lower", "upper", "p_value", "q_value"]
_COLUMNS += ["answer", "first", "second", "note", "sd"]


@dataclass(frozen=True)
class Job:
    """One model, and those of its covariates that are ranked."""

    item: str
    terms: tuple[Term, ...]
    covariates: tuple[str, ...]


def scan(
    survey: Survey | pd.DataFrame,
    formula: str,
    items: Iterable[str] | str | None = None,
    design: SurveyDesign | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    """Fit one model to many questions under the recommended preset, and rank the associations.

    A scan suggests, and does not confirm: its largest estimates are likely to be too large.

    Args:
        survey: A Survey or a DataFrame.
        formula: The right-hand side, as in `"s(age) + gender"`.
        items: The questions' columns; by default all that look like one.
        design: Weights, with strata and clusters or with replicates.
        level: The intervals' level.

    Returns:
        A row for each `item` and `covariate`, by covariate and then by `p_value`, which tests for
        any association. `q_value` controls the false discovery rate among a covariate's items, or
        among the covariates of a single item. `estimate`, `lower` and `upper` are the chance of
        `answer` at the covariate's `second` value less that at its `first`, from −1 to 1. For a
        score, a thermometer or an amount, `answer` is "Mean" and they are in its own units. `note`
        says what to check, or why the question could not be fitted; its figures are then NaN.

    >>> lps.scan(anes, "s(income_band)", ["ideology", "party"])["item"].tolist()
    ['party', 'ideology']
    """
    if not isinstance(formula, str):
        raise ModelError('The formula must be text, such as "s(age) + gender".')
    before, tilde, _ = formula.partition("~")
    if tilde and before.strip() and "`" not in before:
        raise ModelError('Leave the question out of the formula, as in "s(age) + gender".')
    terms = parse_formula("question ~ " + formula.strip().removeprefix("~"))[1]
    running = Scan.of_questions(as_survey(survey), terms, None, items, design, level)
    running.run()
    table = running.table().drop(columns="sd")
    table.attrs["notes"] = [str(note.for_python()) for note in running.notes]
    return table


class Scan:
    """A scan in progress. If it is interrupted it keeps its finished fits, and `run` resumes it."""

    def __init__(
        self, survey: Survey, jobs: Sequence[Job], design: SurveyDesign | None, level: float
    ) -> None:
        instance("The design", design, SurveyDesign, type(None))
        tail_probabilities(level)
        self.jobs, self._survey, self._level = jobs, survey, level
        self._design = design or SurveyDesign()
        self._done: dict[Job, Fitted] = {}
        self._rows: list[tuple[object, ...]] = []
        self.notes: tuple[Note, ...] = ()  # about what every job shares

    @classmethod
    def of_questions(
        cls,
        survey: Survey,
        terms: Sequence[Term],
        covariate: str | None,
        items: Iterable[str] | str | None,
        design: SurveyDesign | None,
        level: float,
    ) -> "Scan":
        """A scan that fits `terms` to each question, and ranks by one `covariate`, or by each."""
        instance("The design", design, SurveyDesign, type(None))
        covariates = ModelSpec("", tuple(terms)).covariates
        if not covariates:
            raise ModelError('A scan needs a covariate, as in "s(age) + gender".')
        taken = named_items(survey, [*covariates, *(design.all_columns if design else ())])
        if items is None and not (items := [q for q in questions(survey) if q not in taken]):
            raise DataError(
                "No column looks like a question with a short scale of answers. Name the "
                "questions, or put their answers in order."
            )
        ranked = covariates if covariate is None else (covariate,)
        jobs = [Job(item, tuple(terms), ranked) for item in named_items(survey, items)]
        found = cls(survey, jobs, design, level)
        found.notes = _shared_notes(survey, terms, found._design)
        return found

    @classmethod
    def of_covariates(
        cls,
        survey: Survey,
        item: str,
        candidates: Sequence[str],
        adjusting: Sequence[Term],
        design: SurveyDesign | None,
        level: float,
    ) -> "Scan":
        """A scan that ranks the `candidates` for one question.

        Each has a model of its own, so that none loses rows to the others' missing values.
        """
        held = ModelSpec("", tuple(adjusting)).covariates
        own = {name: [] if name in held else [suggest_term(survey, name)] for name in candidates}
        jobs = [Job(item, (*own[name], *adjusting), (name,)) for name in candidates]
        found = cls(survey, jobs, design, level)
        found.notes = _shared_notes(survey, adjusting, found._design)
        found.notes += Ordinal().read(survey, item).notes
        return found

    @property
    def n_done(self) -> int:
        return len(self._done)

    def run(self) -> None:
        waiting = [job for job in self.jobs if job not in self._done]
        with one_thread():
            with reporting(_ignore_progress):
                shared = self._shared_design(waiting)
            size = shared.batch_size if shared else 1
            for start in range(0, len(waiting), size):
                jobs = waiting[start : start + size]
                together = shared.fit([job.item for job in jobs], self._level) if shared else {}
                for job in jobs:
                    report(self.n_done / len(self.jobs), SCANNING)
                    with reporting(_ignore_progress):
                        self._done[job] = together.get(job.item) or self._fit_alone(job)
        report(1, SCANNING)

    def table(self) -> pd.DataFrame:
        """The table that `scan` returns, for the jobs that are done so far.

        Its q-values are Benjamini and Hochberg's: q_(i) = min over j ≥ i of n p_(j) / j, for n
        tests. It has one more column, `sd`: that of an item told in means, and otherwise NaN.
        """
        from scipy.stats import false_discovery_control

        cells = [(job, column) for job in self._done for column in job.covariates]
        self._rows += [self._row(*cell) for cell in cells[len(self._rows) :]]
        table = pd.DataFrame(self._rows, columns=_COLUMNS)
        several = len({job.item for job in self.jobs}) > 1
        family = pd.Series(pd.factorize(table["covariate" if several else "item"])[0])
        for _, p_values in table.p_value.dropna().groupby(family):
            table.loc[p_values.index, "q_value"] = false_discovery_control(p_values)
        order = np.lexsort((-table.estimate.abs(), table.p_value, family))
        return table.iloc[order].reset_index(drop=True)

    def curve(self, item: str, covariate: str) -> pd.DataFrame:
        """The chance or mean that the estimate compares, along the covariate."""
        return self._done[self._job(item, covariate)].associations[covariate].curve(self._level)

    def spec(self, item: str, covariate: str) -> ModelSpec:
        """The model behind a row."""
        return self._spec(self._job(item, covariate))

    def _job(self, item: str, covariate: str) -> Job:
        return next(job for job in self.jobs if job.item == item and covariate in job.covariates)

    def _spec(self, job: Job) -> ModelSpec:
        return ModelSpec(job.item, job.terms, design=self._design, preset="recommended")

    def _shared_design(self, jobs: Sequence[Job]) -> SharedDesign | None:
        is_worthwhile = len(jobs) >= _FEWEST_TOGETHER and len({job.terms for job in jobs}) == 1
        return SharedDesign.of(self._spec(jobs[0]), self._survey) if is_worthwhile else None

    def _fit_alone(self, job: Job) -> Fitted:
        try:
            return fit_alone(self._spec(job), self._survey, job.covariates, self._level)
        except LpsError as error:
            return Fitted(0, problems=dict.fromkeys(job.covariates, error.message))

    def _row(self, job: Job, column: str) -> tuple[object, ...]:
        fitted = self._done[job]
        if column in fitted.problems:
            blank = *[np.nan] * 5, "", None, None
            return job.item, column, fitted.n, *blank, fitted.problems[column], np.nan
        found = fitted.associations[column]
        *interval, first, second = found.comparison
        doubts = " ".join(note for note in fitted.notes if note.warning and note not in self.notes)
        figures = *interval, found.p_value, np.nan
        sd = np.nan if found.sd is None else found.sd
        return job.item, column, fitted.n, *figures, found.answer, first, second, doubts, sd


def ranked_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The fitted rows of a scan's table, with a column `clear` for those whose q-value is small.

    The clear rows come first, the largest effect on top. The others stay in order of p-value. A
    gap times its row's `scale` is a gap in shares, so that means can be ranked and drawn with them.
    """
    fitted = table[table.p_value.notna()]
    fitted = fitted.assign(clear=fitted.q_value <= DISCOVERY_RATE)
    fitted["scale"] = (_SHARE_PER_SD / fitted.sd).fillna(1.0)
    size = (fitted.estimate.abs() * fitted.scale + 1) * fitted.clear
    return fitted.loc[size.sort_values(ascending=False, kind="stable").index]


def _shared_notes(survey: Survey, terms: Sequence[Term], design: SurveyDesign) -> tuple[Note, ...]:
    """The notes about the covariates, repeated people and the design.

    An unreadable covariate raises its error here, which ends the scan before every question fails.
    """
    roles = dict.fromkeys(role for term in terms for role in term.roles(survey))
    read = ((groups if is_factor else numbers)(survey, name) for name, is_factor in roles)
    notes = dict.fromkeys(note for column in read for note in column.notes)
    repeats = repeat_notes(ModelSpec("", tuple(terms), design=design), survey)
    return (*notes, *repeats, *_design_notes(survey, design))


def _design_notes(survey: Survey, design: SurveyDesign) -> tuple[Note, ...]:
    """The notes on the design, for all the rows that it covers.

    A fault need not stop every question, so it is a warning here, which keeps its remedies.
    """
    if not design.is_complex:
        return ()
    try:
        is_covered = np.ones(survey.n_rows, np.bool_)
        for name in filter(None, (design.weights, design.frequencies)):
            is_covered &= ~np.isnan(numbers(survey, name, screen=False).values)
        for name in filter(None, (design.strata, design.clusters)):
            is_covered &= identifiers(survey, name).codes >= 0
        columns = DesignColumns(design, survey, is_covered)
        if is_covered.any():
            columns.sampling(np.flatnonzero(columns.keep))
    except LpsError as error:
        return (Note(error.message, "design", error.column, (), True, error.remedies),)
    return (*columns.notes, *unused_replicates(design, survey))


def _ignore_progress(fraction: float, text: str) -> None:
    """Discard one fit's progress reports, which would make the scan's own bar jump about."""
