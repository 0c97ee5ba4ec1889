"""Fit a scan's ordinary questions together in batches, and leave the rest to the full engine."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import LpsError
from lps_core.common.notes import Note
from lps_core.explore.association import Axis, Fitted
from lps_core.explore.batch import Batch, Penalty
from lps_core.explore.design_batch import DesignBatch, Respondents, sampling_units
from lps_core.explore.quoting import Along, quoted
from lps_core.fitting.screening import alarm_level, judged
from lps_core.fitting.solution import Solution, fit_spec
from lps_core.inference.testing.quadratic_forms import score_test, sum_of_squares_test
from lps_core.inference.testing.threshold_scores import CutEffects
from lps_core.model.families import Answers, Ordinal
from lps_core.model.families.chances import AnswerEvent
from lps_core.model.sample.small_groups import welch_df
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Block, NonProportional
from lps_core.results.estimates.hypotheses import shape_weight
from lps_core.survey import Survey
from lps_core.survey.access import OrderedOutcome
from lps_core.survey.limits import LONGEST_QUESTION

_MOST_COLUMNS = 48
_BATCH_CELLS = 10_000  # questions × cells, so that a batch stays in the processor's cache
_MOST_IN_A_BATCH = 64
_FEWEST_PEOPLE = 200
_SMALLEST_SHARE = 0.5
_SMALLEST_RANGE = 0.95
_UNUSUAL_SEED = 7_340_033  # a common seed might reproduce a simulated covariate
_CAUTION = 1.3  # widens the screening's level, so that the full engine decides borderline cases


class _Question(NamedTuple):
    answers: Answers
    counts: Floats  # answers × cells
    notes: tuple[Note, ...]
    respondents: Respondents | None  # under a survey design

    @property
    def df(self) -> float:
        return np.inf if self.respondents is None else self.respondents.df


@dataclass(frozen=True)
class _Placeholder(Ordinal):
    """A family that makes up an answer for everybody, so that the design can be built once."""

    def read(self, survey: Survey, name: str) -> OrderedOutcome:
        codes = np.random.default_rng(_UNUSUAL_SEED).integers(0, 3, survey.n_rows)
        return OrderedOutcome(codes, ("low", "middle", "high"), (), None, False)


class SharedDesign:
    """One design matrix for every question, with a cell for each distinct set of covariates."""

    def __init__(self, template: Solution) -> None:
        self._template, model, frame = template, template.model, template.frame
        self._terms = {term.columns[0]: term for term in model.terms}
        values = np.array([*frame.people.numbers.values(), *frame.people.codes.values()])
        firsts, cells = np.unique(values, axis=1, return_index=True, return_inverse=True)[1:]
        order, self._sampling = np.arange(len(frame.rows)), frame.sampling
        if frame.sampling is not None:
            order = np.argsort(sampling_units(frame.sampling), kind="stable")
            self._sampling = frame.sampling.of_rows(order)
        self._rows, self._cells = frame.rows[order], cells.ravel()[order]
        self._weights = None if frame.weights is None else frame.weights[order]
        self._people = frame.people.subset(firsts)
        self._design = model.design(self._people).columns()
        self._nonproportional_columns = [
            NonProportional.of(term, frame, 1)[1][:, firsts] for term in model.terms
        ]
        self._axes = {column: Axis.of(template, column) for column in self._terms}
        self._settings = {column: self._columns_along(column) for column in self._terms}
        self._shapes = {column: _weighted_shapes(term) for column, term in self._terms.items()}
        # The template's own criterion has the design effects of its made-up answers.
        priors = model.penalty_priors(model.spec.smoothing.prior)
        self._criterion = replace(template.criterion, prior=priors)
        self._penalties = [
            Penalty(self._columns(term.penalised), partial(self._log_prior, number))
            for number, term in enumerate(model.penalised)
        ]
        self.batch_size = int(np.clip(_BATCH_CELLS // self._people.count, 1, _MOST_IN_A_BATCH))

    @classmethod
    def of(cls, spec: ModelSpec, survey: Survey) -> "SharedDesign | None":
        """The shared design, or None if batches cannot fit this model.

        They need one term for each covariate, no interaction or random intercept, at most 48
        columns, and no frequencies under a complex design.
        """
        is_mixed = spec.design.is_complex and spec.design.frequencies
        if is_mixed or len(spec.terms) != len(spec.covariates):
            return None
        family = _Placeholder(nonproportional=())
        with suppress(LpsError):
            template = fit_spec(replace(spec, response="", family=family), survey)
            terms = template.model.terms
            plain = all(len(t.columns) == 1 and t.size and not t.is_random for t in terms)
            if plain and sum(term.size for term in terms) <= _MOST_COLUMNS:
                return cls(template)
        return None

    def fit(self, items: Sequence[str], level: float) -> dict[str, Fitted]:
        """The fits by question.

        A question is left out, for the full engine to fit, if it has too few people or too many
        answers, is told in means, does not converge, or may need a non-proportional term.
        """
        by_length: dict[int, dict[str, _Question]] = {}
        for item in items:
            with suppress(LpsError):
                if question := self._read(item):
                    by_length.setdefault(len(question.counts), {})[item] = question
        found: dict[str, Fitted] = {}
        for questions in by_length.values():
            with suppress(np.linalg.LinAlgError):
                found |= self._fit_alike(questions, level)
        return found

    def _read(self, item: str) -> _Question | None:
        frame, family = self._template.frame, Ordinal()
        column = family.read(frame.survey, item)
        used = np.flatnonzero(column.codes[self._rows] >= 0)
        fewest = max(_FEWEST_PEOPLE, _SMALLEST_SHARE * len(frame.rows))
        if item in self._terms or len(used) < fewest or column.is_amount or column.is_continuous:
            return None
        weights = None if self._weights is None else self._weights[used]
        if self._sampling is not None:  # the engine gives those who answered a mean weight of 1
            weights = np.ones(len(used)) if weights is None else weights / weights.mean()
        answers, size = family.bind(item, column, self._rows[used], weights), self._people.count
        if len(answers.categories) > LONGEST_QUESTION:
            return None
        values, cells, respondents = answers.values.astype(np.intp), self._cells[used], None
        flat = np.bincount(values * size + cells, weights, len(answers.categories) * size)
        counts = flat.reshape(-1, size).astype(float)
        if not self._covers(np.flatnonzero(counts.any(axis=0))):
            return None
        if self._sampling is not None and weights is not None:
            respondents = Respondents(self._sampling.of_rows(used), weights, values, cells, size)
            if self._has_group_in_one_cluster(respondents):
                return None
        return _Question(answers, counts, column.notes, respondents)

    def _has_group_in_one_cluster(self, respondents: Respondents) -> bool:
        if (clusters := respondents.sampling.clusters) is None:
            return False
        for by_cell in self._people.codes.values():
            codes, one_of_each = by_cell[respondents.cells], np.empty(by_cell.max() + 1, np.intp)
            one_of_each[codes] = clusters
            if not np.bincount(codes, clusters != one_of_each[codes]).all():
                return True
        return False

    def _covers(self, cells: Ints) -> bool:
        """Whether those who answered have every group, and nearly all of each number's range."""
        numbers, codes = self._people.numbers.values(), self._people.codes.values()
        spans = (np.ptp(x[cells]) >= _SMALLEST_RANGE * np.ptp(x) for x in numbers)
        groups = (np.bincount(c[cells], minlength=c.max() + 1).all() for c in codes)
        return len(cells) == self._people.count or (all(spans) and all(groups))

    def _fit_alike(
        self, questions: dict[str, _Question], level: float
    ) -> Iterator[tuple[str, Fitted]]:
        asked = list(questions.values())
        arguments = np.array([each.counts for each in asked]), self._design, self._penalties
        respondents = [each.respondents for each in asked if each.respondents]
        batch = DesignBatch(*arguments, respondents) if respondents else Batch(*arguments)
        scores = {
            column: batch.shape_scores(self._columns(term.at), self._shapes[column][0])
            for column, term in self._terms.items()
        }
        proportional = self._proportional(batch, asked)
        for number, (item, question) in enumerate(questions.items()):
            if not proportional[number]:
                continue
            found = Fitted(round(question.counts.sum()), question.notes)
            for column in self._terms:
                own = [each[number] for each in scores[column]]
                units = partial(batch.effective_units, number)
                p_value = self._p_value(column, own, question.df, units)
                along = self._along(batch, number, question, column)
                found.associations[column] = quoted(along, p_value, level)
            yield item, found

    def _along(self, batch: Batch, question: int, asked: _Question, column: str) -> Along:
        columns, settings = self._columns(self._terms[column].at), self._settings[column]
        codes, answers, people = self._people.codes.get(column), asked.answers, asked.respondents

        def chances(event: AnswerEvent) -> tuple[Floats, Floats]:
            cut = answers.categories.index(event.answers[0]) - 1
            if cut >= 0:
                return batch.chances(question, cut, columns, settings)
            above, gradient = batch.chances(question, len(event.answers) - 1, columns, settings)
            return 1 - above, -gradient

        def gap_alone(event: AnswerEvent, pair: Ints) -> float:
            meant = [answers.categories.index(answer) for answer in event.answers]
            return batch.gap_alone(question, meant, columns, settings[:, pair])

        def df(pair: Ints) -> float:
            groups, distinct = codes, self._template.frame.distinct
            if codes is None and len(values := distinct(column)) == 2:
                groups = np.searchsorted(values, self._people.numbers[column])
            if people is None or groups is None:
                return asked.df
            totals = np.bincount(groups, batch.people[question]).astype(float)
            squares = np.bincount(groups[people.cells], people.weights**2).astype(float)
            return welch_df(totals, squares, None if codes is None else pair, asked.df)

        sizes, axis = None, replace(self._axes[column], design_df=asked.df)
        if codes is not None and people is not None:
            sizes = np.bincount(codes[people.cells]).astype(float)
        elif codes is not None:
            sizes = np.bincount(codes, batch.people[question]).astype(float)
        return Along(answers, axis, sizes, chances, gap_alone, df)

    def _p_value(
        self, column: str, found: Sequence[Floats], df: float, units: Callable[[Floats], float]
    ) -> float:
        """The p-value of `hypotheses.association`, from one question's `Batch.shape_scores`."""
        scores, covariance, rows = found
        kept = ~np.isnan(scores)
        roots = np.sqrt(self._shapes[column][1][kept])
        values = scores[kept] * roots
        covariance = covariance[kept][:, kept] * roots * roots[:, None]
        if not kept.any():
            return 1.0
        if (is_curve := self._terms[column].has_penalty) or len(values) == 1:
            df = min(df, units(rows[kept] * roots[:, None]))
        if is_curve:
            return sum_of_squares_test(values, covariance, df).p_value
        return score_test(values, np.eye(len(values)), covariance, df).p_value

    def _proportional(self, batch: Batch, asked: list[_Question]) -> list[bool]:
        """For each question, whether it converged with no sign of a non-proportional term."""
        if batch.cuts == 1:
            return batch.converged.tolist()
        thresholds = batch.point[:, : batch.cuts]
        patterns = np.array(
            [q.answers.gaps.patterns(alpha) for q, alpha in zip(asked, thresholds, strict=True)]
        )
        score, net, variance = batch.cut_effects(patterns, np.vstack(self._nonproportional_columns))
        ends = np.cumsum([0, *map(len, self._nonproportional_columns)]) * patterns.shape[1]
        blocks, level = list(map(slice, ends, ends[1:])), _CAUTION * alarm_level(len(self._terms))

        def p_value(number: int, at: slice) -> float:
            effects = CutEffects(score[number, at], net[number, at, at], variance[number, at, at])
            return judged(effects, asked[number].df).p_value

        return [
            converged and all(p_value(number, at) > level for at in blocks)
            for number, converged in enumerate(batch.converged.tolist())
        ]

    def _columns(self, at: slice) -> slice:
        lead = self._template.model.n_ancillary
        return slice(at.start - lead, at.stop - lead)

    def _columns_along(self, column: str) -> Floats:
        settings = self._axes[column].settings
        people = self._people.subset(np.zeros(settings.count, np.intp)).with_values(settings)
        return self._template.model.design(people).columns()[self._columns(self._terms[column].at)]

    def _log_prior(self, term: int, log_penalties: Floats) -> Floats:
        return self._criterion.terms(log_penalties, term)[0]


def _weighted_shapes(term: Block) -> tuple[Floats, Floats]:
    """A term's directions as columns, and each one's weight in the test of any association."""
    shapes = term.shapes()
    weights = [shape_weight(rank, term.has_penalty) for rank in range(1, len(shapes) + 1)]
    return np.hstack(shapes), np.repeat(weights, [shape.shape[1] for shape in shapes])
