"""Chained equations that are compatible with the user's model (Bartlett and others, 2015).

Each incomplete covariate is drawn in turn from p(x | the other covariates) p(answer | all of them):
the first proposes a value, and the second accepts or refuses it. So bends and interactions that
the model has are in the imputations too. Sampling weights add a third factor, p(weight | all).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import ceil, log

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.imputation.columns import MOST_CLASSES, Column, values_of
from lps_core.imputation.outcome import Outcome
from lps_core.imputation.regressions import Ordered, Unordered
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.spec import ModelSpec

Donors = Mapping[str, Ints]  # by column, the row from which each row takes its value

_LEFT_OVER = 0.2  # the largest correlation allowed between one imputation and the next
_SLOWEST = 0.9
_WARM_UP = 4  # in imputations
_FEWEST_SWEEPS, _FEWEST_SWEEPS_WITH_GROUPS = 10, 40  # of the warm-up
_MOVES, _MOST_TRIES = 2.5, 30  # how often a value should change in a sweep


def completed(people: People, donors: Donors, rows: Ints | slice = slice(None)) -> People:
    """The covariates of these `rows`, with each value taken from its donor."""

    def filled(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {n: x[donors[n][rows] if n in donors else rows] for n, x in columns.items()}

    count = people.count if isinstance(rows, slice) else len(rows)
    return People(count, filled(people.numbers), filled(people.codes))


class Chain:
    """A Markov chain over the missing covariates, whose states are the imputations.

    A sweep redraws the parameters of the outcome model, and then each incomplete column. Successive
    imputations are `spacing` sweeps apart, and the first `warm_up` of them are to be discarded.

    Args:
        spec: The model, as `imputing_spec` gives it.
        frame: The n rows, with their missing values.
        groupings: For each random intercept or level of the design, the (n,) group codes.
        rng: The source of every draw.
    """

    def __init__(
        self, spec: ModelSpec, frame: Frame, groupings: Sequence[Ints], rng: np.random.Generator
    ) -> None:
        self._people, self._rng, groupings = frame.people, rng, list(groupings)
        # Unequal weights are worth fewer people, and the parameters' draws should show it.
        weights = frame.row_weights()
        weights = weights * weights.sum() / (weights @ weights)
        self._columns, many_levels = _columns(spec, frame)
        self._crossed = _crossed(spec, self._columns)
        self._incomplete = [column for column in self._columns.values() if len(column.gaps)]
        self._donors = {column.name: np.arange(len(weights)) for column in self._incomplete}
        self._models: dict[str, Ordered | Unordered] = {}
        for column in self._incomplete:
            known = np.flatnonzero(column.known)
            self._donors[column.name][column.gaps] = rng.choice(known, len(column.gaps))
            kind = Ordered if column.is_ordered else Unordered
            self._models[column.name] = kind(column.count, weights, groupings + many_levels)
        self._weighting = _Weighting(frame, weights) if np.ptp(weights) > 1e-9 else None
        response = frame.response.of_rows(np.arange(len(weights)), weights)
        people = completed(self._people, self._donors)
        plain = replace(frame, response=response, people=people, sampling=None)
        self.outcome = Outcome(spec, plain, groupings)
        self._spacings = {
            c.name: _spacing(np.average(~c.known, weights=weights)) for c in self._incomplete
        }
        self.spacing = max(self._spacings.values())
        sweeps = _FEWEST_SWEEPS_WITH_GROUPS if groupings or many_levels else _FEWEST_SWEEPS
        self.warm_up = max(_WARM_UP, ceil(sweeps / self.spacing))
        self._done = 0

    def step(self) -> dict[str, Ints]:
        """Run `spacing` sweeps, and return by column the donor of each missing value."""
        if self._done == self.warm_up // 2:
            self.outcome.adapt(completed(self._people, self._donors), nonproportional=True)
        for left in range(self.spacing, 0, -1):
            self.outcome.redraw(completed(self._people, self._donors), self._rng)
            if self._weighting:
                self._weighting.redraw(self._features(), self._rng)
            for column in self._incomplete:
                # A column with few gaps forgets its last values sooner.
                if left <= self._spacings[column.name] or self._done < 2:
                    self._update(column)
        self._done += 1
        return {c.name: self._donors[c.name][c.gaps] for c in self._incomplete}

    def missing_information(self) -> float:
        return self.outcome.missing_information((self.warm_up - self.warm_up // 2) * self.spacing)

    def _update(self, column: Column) -> None:
        """Redraw one column's missing values by independence Metropolis-Hastings steps.

        The proposal x' comes from p(x | other covariates), so it is accepted with probability
        min(1, p(answer, weight | x') / p(answer, weight | x)).
        """
        model, rows, rng = self._models[column.name], column.gaps, self._rng
        donors = self._donors[column.name]
        model.redraw(column.classes[donors], self._features(without=column), rng)
        now, moves = self._log_chances(rows), 0.0
        for _ in range(_MOST_TRIES):
            before = donors[rows]
            donors[rows] = column.donors(model.draw(rows, rng), rng)
            trial = self._log_chances(rows)
            taken = trial >= now - rng.exponential(size=len(rows))
            donors[rows], now = np.where(taken, donors[rows], before), np.where(taken, trial, now)
            # Counted with a prior, so that a few rows' luck does not decide when they stop.
            moves += taken.sum() / (len(rows) + 20)
            if moves >= _MOVES:
                break

    def _log_chances(self, rows: Ints) -> Floats:
        found = self.outcome.log_probabilities(completed(self._people, self._donors, rows), rows)
        if self._weighting:
            found += self._weighting.log_probabilities(self._features(rows), rows)
        return found

    def _features(self, rows: Ints | slice = slice(None), without: Column | None = None) -> Floats:
        """(features, rows): the current predictors and their interactions, `without` one column."""
        donors = self._donors
        parts = {
            name: column.features[:, donors[name][rows] if name in donors else rows]
            for name, column in self._columns.items()
            if column is not without
        }
        empty = np.empty((0, self._people.count))[:, rows]
        products = [
            np.concatenate(parts[a.name][a.leading, None] * parts[b.name][b.leading] / 4)
            for a, b in self._crossed
            if a is not without and b is not without
        ]
        return np.vstack([empty, *parts.values(), *products])


class _Weighting:
    """How the sampling weight depends on the covariates and the answer."""

    def __init__(self, frame: Frame, weights: Floats) -> None:
        column = Column.of("weight", weights, is_ordered=True)
        answers = frame.response.values.astype(float)
        few = len(np.unique(answers)) <= MOST_CLASSES
        self._answers = Column.of("answer", answers, is_ordered=not few).features
        self._classes, self._model = column.classes, Ordered(column.count, weights, ())

    def redraw(self, features: Floats, rng: np.random.Generator) -> None:
        self._model.redraw(self._classes, np.vstack([features, self._answers]), rng)

    def log_probabilities(self, features: Floats, rows: Ints) -> Floats:
        predictors = np.vstack([features, self._answers[:, rows]])
        return self._model.log_probabilities(self._classes[rows], predictors)


def _columns(spec: ModelSpec, frame: Frame) -> tuple[dict[str, Column], list[Ints]]:
    """The covariates, and apart from them the factors whose many levels are treated as groups."""
    columns, many_levels = {}, []
    for name in spec.fixed_covariates:
        values = values_of(frame, name)
        is_ordered = name in frame.people.numbers or len(frame.levels[name]) == 2
        if np.isnan(values).any():
            is_ordered |= frame.survey.codebook[name].kind != "nominal"
        if is_ordered or len(frame.levels[name]) <= MOST_CLASSES:
            columns[name] = Column.of(name, values, is_ordered=is_ordered)
        else:
            many_levels.append(frame.people.codes[name])
    return columns, many_levels


def _crossed(spec: ModelSpec, columns: Mapping[str, Column]) -> list[tuple[Column, Column]]:
    """Pairs that interact in the user's model may do so in predicting a third covariate too."""
    names = {pair for term in spec.terms for pair in combinations(sorted(term.columns), 2)}
    pairs = [(columns[a], columns[b]) for a, b in sorted(names) if {a, b} <= columns.keys()]
    return [
        (a, b)
        for a, b in pairs
        if len(a.features[a.leading]) * len(b.features[b.leading]) <= MOST_CLASSES
    ]


def _spacing(share: float) -> int:
    """The number of sweeps between imputations, for a column with this share of missing values.

    One sweep leaves a correlation of about that share, so s sweeps leave about its power s.
    """
    return ceil(log(_LEFT_OVER) / log(min(1.25 * share, _SLOWEST)))
