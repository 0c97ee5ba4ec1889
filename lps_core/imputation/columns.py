"""A covariate as the imputation models see it: classes to predict, and features to predict from.

An imputed value is always one that somebody gave, its donor's. So it lies within the curve's
basis, is a whole number if all are, and has a log if all have.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.model.sample.frame import Frame

MOST_CLASSES = 32
_ROWS_A_CLASS = 8
_FURTHEST_SCORE = 2.7
_BENDS_AT = np.array([-1.0, 0.0, 1.0])  # in normal scores
_SLOPE_SD, _BEND_SD = 2.0, 0.5  # the prior sd of each kind of coefficient


@dataclass(frozen=True)
class Column:
    """One covariate over the n rows.

    Attributes:
        name: Its name in the survey.
        known: (n,) which rows have a value.
        classes: (n,) each known row's category or bin, numbered from 0.
        features: (features, n) centred predictors: a factor's indicators, or an ordered column's
            normal score and a linear spline in it. Each is multiplied by its coefficient's prior
            sd.
        is_ordered: Whether its classes have an order.
    """

    name: str
    known: Bools
    classes: Ints
    features: Floats
    is_ordered: bool

    @classmethod
    def of(cls, name: str, values: Floats, *, is_ordered: bool) -> "Column":
        """From numbers, or a factor's codes, with NaN for the missing."""
        known = ~np.isnan(values)
        _, which, counts = np.unique(values[known], return_inverse=True, return_counts=True)
        if is_ordered:
            shares = (np.cumsum(counts) - counts / 2) / counts.sum()
            classes, table = _binned(shares, int(counts.sum())), _bends(ndtri(shares))
        else:
            classes, table = np.arange(len(counts)), _SLOPE_SD * np.eye(len(counts))
        table -= (table @ counts / counts.sum())[:, None]
        index = np.zeros(len(values), np.intp)
        index[known] = which
        return cls(name, known, classes[index], table[:, index], is_ordered)

    @cached_property
    def gaps(self) -> Ints:
        return np.flatnonzero(~self.known)

    @property
    def count(self) -> int:
        return len(self._members[1])

    @property
    def leading(self) -> slice:
        """The features that stand for it in an interaction."""
        return slice(1 if self.is_ordered else None)

    def donors(self, classes: Ints, rng: np.random.Generator) -> Ints:
        """For each class, one of the rows that are known to be in it."""
        rows, sizes = self._members
        return rows[(np.cumsum(sizes) - sizes)[classes] + rng.integers(sizes[classes])]

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        rows = np.flatnonzero(self.known)
        return rows[np.argsort(self.classes[rows], kind="stable")], np.bincount(self.classes[rows])


def values_of(frame: Frame, name: str) -> Floats:
    """A covariate's numbers, or else its codes, with NaN for the missing."""
    numbers, codes = frame.people.numbers.get(name), frame.people.codes.get(name)
    if codes is None:
        return frame.people.numbers[name]
    return np.where(codes < 0, np.nan, codes if numbers is None else numbers)


def _binned(shares: Floats, rows: int) -> Ints:
    """Each distinct value's class. Classes are equally wide in normal scores."""
    count = int(np.clip(rows // _ROWS_A_CLASS, 4, MOST_CLASSES))
    if len(shares) <= count:
        return np.arange(len(shares))
    reach = np.clip(-ndtri(min(4 / rows, 0.5)), 0.7, _FURTHEST_SCORE)
    bins = np.searchsorted(ndtr(np.linspace(-reach, reach, count - 1)), shares)
    return np.unique(bins, return_inverse=True)[1]


def _bends(scores: Floats) -> Floats:
    """The normal scores, and below them a linear spline's term |score - knot| for each knot."""
    knots = _BENDS_AT[(scores[0] < _BENDS_AT) & (scores[-1] > _BENDS_AT) & (len(scores) > 2)]
    return np.vstack([_SLOPE_SD * scores, _BEND_SD * np.abs(scores - knots[:, None]) / 2])
