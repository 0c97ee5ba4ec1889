"""Draws of what people answer: the chance of each category, or the expected count.

An average over the sample would cost rows × draws evaluations. People are instead put in narrow
bins of the linear predictor, and each bin becomes two points with its mean and variance in every
draw; the tests hold the result against the plain average.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.arrays import Floats, Ints
from lps_core.fitting.solution import Solution
from lps_core.inference.progress import report
from lps_core.model.people import People

_BIN_WIDTH = 0.25
_FEWEST_BINS = 12
_MOST_BINS = 64
_MOST_EXACT_COLUMNS = 40
_MOST_GROUPS = 8
_CHUNK = 8192


@dataclass(frozen=True)
class _Quadrature:
    """Nodes that stand in for many people: eta (nodes × draws) and weights."""

    eta: Floats
    weights: Floats


class Outcomes:
    """Results have one row for each outcome and one column for each posterior draw."""

    def __init__(self, solution: Solution, points: Floats, *, cumulative: bool = False) -> None:
        self._model, self._frame = solution.model, solution.frame
        self._alpha = np.ascontiguousarray(points[:, : self._model.n_ancillary].T)
        self._beta = points[:, self._model.n_ancillary :]
        self._centre = self._beta.mean(axis=0)
        self._cumulative = cumulative
        self.labels = self._model.response.labels(cumulative)

    def of_each(self, people: People) -> Floats:
        """Outcomes × people × draws."""
        return self._model.response.outcomes(
            self._alpha[:, None], self._eta(people), self._cumulative
        )

    def averaged(self, profile: People, column: str, settings: list[People]) -> Iterator[Floats]:
        """For each setting of `column`, the sample's mean when everybody has the profile."""
        people = self._frame.people.with_values(profile)
        groups = self._groups(people, column, {*profile.numbers, *profile.codes})
        if groups is None:
            for done, chosen in enumerate(settings):
                report(done / len(settings), "Averaging over the sample")
                yield self._mean(self._quadrature(people.with_values(chosen), self._shares()))
            return
        # Within a group, changing the column moves everybody's eta by the same amount.
        first = people.with_values(settings[0])
        rules = [self._quadrature(first.subset(rows), self._shares()[rows]) for rows in groups]
        members = first.subset(np.array([rows[0] for rows in groups]))
        origin = self._eta(members)
        for chosen in settings:
            shifts = self._eta(members.with_values(chosen)) - origin
            moved = (
                _Quadrature(c.eta + shift, c.weights)
                for c, shift in zip(rules, shifts, strict=True)
            )
            yield np.sum([self._mean(rule) for rule in moved], axis=0)

    def slope(self, column: str) -> Floats:
        """The sample's mean derivative in a numeric column, each person at their own value."""
        people, shares = self._frame.people, self._shares()
        x = people.numbers[column]
        step, bins = 1e-4 * np.ptp(x), self._bins(people)
        up, down = (
            self._mean(
                self._quadrature(
                    people.with_values(People(len(x), {column: moved}, {})), shares, bins
                )
            )
            for moved in (x + step, x - step)
        )
        return (up - down) / (2 * step)

    def _shares(self) -> Floats:
        return self._frame.row_weights() / self._frame.n

    def _eta(self, people: People) -> Floats:
        return np.ascontiguousarray(self._model.design(people).times(self._beta).T)

    def _groups(self, people: People, column: str, fixed: set[str]) -> list[Ints] | None:
        """Rows that agree on all that interacts with `column`; None if there are too many kinds."""
        partners = {c for term in self._model.terms if column in term.columns for c in term.columns}
        kind = np.zeros(people.count, np.intp)
        for name in sorted(partners - {column} - fixed):
            values = people.codes[name] if name in people.codes else people.numbers[name]
            distinct, which = np.unique(values, return_inverse=True)
            kind = kind * len(distinct) + which
            if kind.max() >= _MOST_GROUPS:
                return None
        return [np.flatnonzero(kind == each) for each in np.flatnonzero(np.bincount(kind))]

    def _bins(self, people: People) -> list[Ints]:
        """The rows in each bin."""
        parts = (people.subset(slice(at, at + _CHUNK)) for at in range(0, people.count, _CHUNK))
        eta = np.concatenate([self._model.design(part).times(self._centre) for part in parts])
        width = np.clip(_BIN_WIDTH, np.ptp(eta) / 1e6, np.ptp(eta) / _FEWEST_BINS)
        raw = ((eta - eta.min()) / max(width, 1e-6)).astype(np.intp)
        while len(present := np.flatnonzero(np.bincount(raw))) > _MOST_BINS:
            raw //= 2
        return [np.flatnonzero(raw == each) for each in present]

    def _quadrature(
        self, people: People, shares: Floats, bins: list[Ints] | None = None
    ) -> _Quadrature:
        bins = bins or self._bins(people)
        weights = np.array([shares[rows].sum() for rows in bins])
        means, pulls = np.empty((2, len(bins), len(self._centre)))
        variances = np.empty((len(bins), len(self._beta)))
        near = np.ascontiguousarray(self._offsets[:, :_MOST_EXACT_COLUMNS])
        for number, rows in enumerate(bins):
            design, within = self._model.design(people.subset(rows)), shares[rows] / weights[number]
            means[number] = design.totals(within)
            spread = design.gram(within) - np.outer(means[number], means[number])
            pulls[number] = spread @ self._centre
            # The variance is quadratic in a draw's offset. Beyond the first columns, where many
            # small parts even out, the quadratic part is taken at its mean.
            first = spread[:_MOST_EXACT_COLUMNS, :_MOST_EXACT_COLUMNS]
            quadratic = np.einsum("ij,ij->i", near @ first, near)
            variances[number] = quadratic - quadratic.mean() + np.vdot(spread, self._covariance)
        variances += (pulls @ self._centre)[:, None] + 2 * pulls @ self._offsets.T
        middle, sd = means @ self._beta.T, np.sqrt(np.maximum(variances, 0))
        return _Quadrature(np.vstack([middle - sd, middle + sd]), np.tile(weights / 2, 2))

    @cached_property
    def _offsets(self) -> Floats:
        return self._beta - self._centre

    @cached_property
    def _covariance(self) -> Floats:
        return self._offsets.T @ self._offsets / len(self._offsets)

    def _mean(self, rule: _Quadrature) -> Floats:
        """Linear in the weights, so that quadrature rules can be added."""
        return self._model.response.totals(self._alpha, rule.eta, rule.weights, self._cumulative)
