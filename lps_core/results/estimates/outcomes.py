"""Draws of what people answer: the chance of each category, or the expected count."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lps_core.arrays import Floats, Ints
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.progress import report
from lps_core.model.people import People
from lps_core.model.validation import one_of
from lps_core.results.estimates.quadrature import Cells, Quadrature

GROUPS = ("sampled", "population")
_MOST_KINDS = 8
_TWO_POINTS = np.array([-1.0, 1.0]), np.array([0.5, 0.5])


class Outcomes:
    """Results have one row for each outcome and one column for each posterior draw.

    `groups` says whom random intercepts describe, where nothing names a group: the groups that
    were "sampled", or the "population" of groups that those came from.
    """

    def __init__(
        self,
        solution: Solution,
        points: Floats,
        *,
        cumulative: bool = False,
        groups: str = "sampled",
        seed: int = 0,
    ) -> None:
        one_of("The groups", groups, GROUPS)
        self._model, self._frame = solution.model, solution.frame
        self._quadrature = Quadrature(solution.model, points)
        self._cumulative, self._groups = cumulative, groups
        self._variances = group_variances(solution, points, seed)
        self._new_scores = generator(seed, 6).standard_normal(len(points))
        self.labels = self._model.response.labels(cumulative)

    def of_each(self, people: People) -> Floats:
        """Outcomes × people × draws. A new group's shift is drawn, so its doubt shows."""
        quadrature, outcomes = self._quadrature, self._model.response.outcomes
        people, averaged_out = self._without_groups(people, ())
        eta, log_gaps = quadrature.predictors(people)
        variance = np.zeros_like(eta)
        for term in self._model.intercepts:
            variance[term.codes(people) < 0] += self._variances[term.name]
        cuts, sd = quadrature.cuts(log_gaps), np.sqrt(variance)
        if not averaged_out.any():
            return outcomes(cuts, eta + sd * self._new_scores, self._cumulative)
        parts = zip(*_hermite_rule(averaged_out), strict=True)
        return np.sum(
            [mass * outcomes(cuts, eta + score * sd, self._cumulative) for score, mass in parts],
            axis=0,
        )

    def averaged(self, profile: People, column: str, settings: list[People]) -> Iterator[Floats]:
        """For each setting of `column`, the sample's mean when everybody has the profile."""
        quadrature, shares, fixed = (
            self._quadrature,
            self._shares(),
            {*profile.numbers, *profile.codes},
        )
        people, variance = self._without_groups(
            self._frame.people.with_values(profile), {column, *fixed}
        )
        kinds = self._kinds(people, column, fixed)
        if kinds is None:
            for done, chosen in enumerate(settings):
                report(done / len(settings), "Averaging over the sample")
                yield self._mean(quadrature.cells(people.with_values(chosen), shares), variance)
            return
        # Among people of one kind, changing the column moves every predictor by the same amount.
        first = people.with_values(settings[0])
        cells = [quadrature.cells(first.subset(rows), shares[rows]) for rows in kinds]
        members = first.subset(np.array([rows[0] for rows in kinds]))
        eta, log_gaps = quadrature.predictors(members)
        for chosen in settings:
            new_eta, new_gaps = quadrature.predictors(members.with_values(chosen))
            stretch = None if log_gaps is None or new_gaps is None else new_gaps - log_gaps
            moved = (
                each.shifted(
                    new_eta[kind] - eta[kind], None if stretch is None else stretch[:, kind]
                )
                for kind, each in enumerate(cells)
            )
            yield np.sum([self._mean(each, variance) for each in moved], axis=0)

    def slope(self, column: str) -> Floats:
        """The sample's mean derivative in a numeric column, each person at their own value."""
        people, variance = self._without_groups(self._frame.people, ())
        x, partition = people.numbers[column], self._quadrature.partition(people)
        # Small beside the bulk of the values, and beside the lowest where its log may be taken.
        step = 1e-4 * (np.ptp(np.quantile(x, [0.05, 0.95])) or np.ptp(x))
        step = min(step, x.min() / 100) if x.min() > 0 else step
        moved = (people.with_values(People(len(x), {column: x + by}, {})) for by in (step, -step))
        up, down = (
            self._mean(self._quadrature.cells(each, self._shares(), partition), variance)
            for each in moved
        )
        return (up - down) / (2 * step)

    def _shares(self) -> Floats:
        return self._frame.row_weights() / self._frame.n

    def _without_groups(self, people: People, named: Iterable[str]) -> tuple[People, Floats]:
        """For the population: people in no sampled group, and the variance that this leaves out."""
        terms = [
            term
            for term in self._model.intercepts
            if self._groups == "population" and term.columns[-1] not in named
        ]
        variance = sum((self._variances[term.name] for term in terms), np.zeros(1))
        return people.outside({term.name for term in terms}), variance

    def _kinds(self, people: People, column: str, fixed: set[str]) -> list[Ints] | None:
        """Rows that agree on all that interacts with `column`; None if there are too many kinds."""
        partners = {c for term in self._model.terms if column in term.columns for c in term.columns}
        kind = np.zeros(people.count, np.intp)
        for name in sorted(partners - {column} - fixed):
            values = people.codes[name] if name in people.codes else people.numbers[name]
            distinct, which = np.unique(values, return_inverse=True)
            kind = kind * len(distinct) + which
            if kind.max() >= _MOST_KINDS:
                return None
        return [np.flatnonzero(kind == each) for each in np.flatnonzero(np.bincount(kind))]

    def _mean(self, cells: Cells, between_groups: Floats) -> Floats:
        """Linear in the weights, so that the kinds of people can be added."""
        rule = _TWO_POINTS
        if between_groups.any():
            cells, rule = (
                replace(cells, variance=cells.variance + between_groups),
                _hermite_rule(between_groups),
            )
        return self._model.response.totals(*self._quadrature.nodes(cells, *rule), self._cumulative)


def group_variances(solution: Solution, points: Floats, seed: int) -> dict[str, Floats]:
    """By random intercept, a variance for each draw: a selected one is itself in doubt."""
    rng, found = generator(seed, 5), {}
    for term in solution.model.intercepts:
        found[term.name] = np.full(len(points), solution.prior_variance(term))
        if solution.free[solution.model.penalised.index(term)]:
            squares = (points[:, term.at] ** 2).sum(axis=1)
            found[term.name] = squares / rng.chisquare(term.size, len(points))
    return found


def _hermite_rule(variance: Floats) -> tuple[Floats, Floats]:
    count = int(np.clip(3 + 5 * np.sqrt(np.median(variance)), 5, 25))
    scores, masses = np.polynomial.hermite_e.hermegauss(count)
    return scores, masses / masses.sum()
