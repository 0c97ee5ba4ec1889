"""The rows and columns that a model uses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, suggestion
from lps_core.common.notes import Note
from lps_core.inference.sandwich import Sampling
from lps_core.model.families import Response
from lps_core.model.sample.people import People
from lps_core.model.sample.stack import Stack
from lps_core.survey import Survey, level_label


@dataclass(frozen=True)
class Frame:
    survey: Survey
    rows: Ints  # positions in the survey; in a stack, a row with imputed values is repeated
    response: Response
    people: People
    levels: Mapping[str, tuple[str, ...]]
    weights: Floats | None  # sampling weights of mean 1, times frequencies
    n: int
    sampling: Sampling | None
    exclusions: tuple[tuple[str, int], ...]
    missing: Mapping[str, int]  # the rows that each column removed, in its turn
    notes: tuple[Note, ...]

    def row_weights(self) -> Floats:
        return np.ones(len(self.rows)) if self.weights is None else self.weights

    @property
    def stack(self) -> Stack | None:
        """The completed data sets, where some values are imputed."""
        return self.sampling if isinstance(self.sampling, Stack) else None

    @property
    def design(self) -> Sampling | None:
        """The sampling apart from any imputing: λ is chosen as for one completed data set."""
        if (stack := self.stack) is None:
            return self.sampling
        plain = Sampling(stack.strata, stack.clusters, stack.units, stack.frequencies)
        return plain if stack.is_designed else None

    @property
    def once(self) -> Ints | slice:
        """Picks each row of the survey once: from a stack, the first completed data set."""
        return np.flatnonzero(self.stack.data_set <= 0) if self.stack else slice(None)

    @property
    def rows_used(self) -> int:
        return len(self.rows[self.once])

    @property
    def design_df(self) -> float:
        """The degrees of freedom of variances that rest on a design or on imputations."""
        return np.inf if self.sampling is None else max(self.sampling.degrees_of_freedom, 1.0)

    def distinct(self, column: str) -> Floats:
        """A number's values in ascending order."""
        if column not in self._distinct:
            self._distinct[column] = np.unique(self.people.numbers[column])
        return self._distinct[column]

    @cached_property
    def _distinct(self) -> dict[str, Floats]:
        return {}

    def grouped(self, column: str, bins: int) -> tuple[Ints, np.ndarray]:
        """Each row's level, or its bin of a number, and each group's label or mean value."""
        if column in self.levels:
            return self.people.codes[column], np.array(self.levels[column], object)
        values, weights = self.people.numbers[column], self.row_weights()
        edges = self.distinct(column)
        if len(edges) > bins:
            shares = np.arange(1, bins + 1) / bins
            edges = np.unique(
                np.quantile(values, shares, method="inverted_cdf", weights=self.weights)
            )
        which = np.searchsorted(edges[:-1], values)
        return which, np.bincount(which, values * weights) / np.bincount(which, weights)

    def group_sizes(self, column: str, weighted: bool) -> Floats:
        """The respondents at each level. In a `weighted` sample one must not look like many."""
        shares = self.stack.frequencies if self.stack else None
        counts = np.bincount(self.people.codes[column], shares if weighted else self.weights)
        return counts.astype(float)

    def crossed(self, columns: Iterable[str], bins: int) -> Ints:
        """Each row's cell in the table of these columns' levels or bins, counted from 0."""
        cell = np.zeros(self.people.count, np.intp)
        for column in columns:
            which, names = self.grouped(column, bins)
            cell = cell * len(names) + which
            cell = np.cumsum(np.bincount(cell) > 0)[cell] - 1
        return cell

    def level_code(self, column: str, value: object) -> int:
        """The number of a factor's level, given its label or its code in the file."""
        levels = self.levels[column]
        label = value if value in levels else level_label(self.survey, column, value)
        if label not in levels:
            raise DataError(
                f'"{column}" has no level "{value}" among the rows that the model was fitted on. '
                + suggestion(str(value), levels),
                column,
            )
        return levels.index(label)
