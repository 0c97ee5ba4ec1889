"""The rows and columns that a model uses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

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
    """The model frame: the n rows that a model is fitted to, in the order that its family needs.

    `n` counts people, so under frequency weights it exceeds the number of rows. The weights sum to
    it. After multiple imputation the rows are a `Stack` of the completed data sets.
    """

    survey: Survey
    rows: Ints  # positions in the survey; in a stack, a row with imputed values is repeated
    response: Response
    people: People
    levels: Mapping[str, tuple[str, ...]]
    weights: Floats | None  # sampling weights of mean 1, times frequencies
    n: int
    sampling: Sampling | None
    exclusions: tuple[tuple[str, int], ...]
    missing: Mapping[str, int]  # the rows that each column removed, after those before it
    notes: tuple[Note, ...]
    groupings: tuple[tuple[str, ...], ...] = ()  # the columns of each random intercept
    _distinct: dict[str, Floats] = field(default_factory=dict, init=False, compare=False)

    def row_weights(self) -> Floats:
        return np.ones(len(self.rows)) if self.weights is None else self.weights

    @property
    def shares(self) -> Floats:
        """Each row's share of the sample. They sum to 1."""
        return self.row_weights() / self.n

    def head_counts(self, rows: Ints) -> Floats:
        """How many people each of these rows stands for, whatever their sampling weights."""
        counts = self.weights if self.sampling is None else self.sampling.frequencies
        return np.ones(len(rows)) if counts is None else counts[rows]

    @property
    def stack(self) -> Stack | None:
        """The completed data sets, where some values are imputed."""
        return self.sampling if isinstance(self.sampling, Stack) else None

    @property
    def design(self) -> Sampling | None:
        """The survey design alone, without imputations, so that λ is chosen as for one data set."""
        return self.stack.design if self.stack else self.sampling

    @property
    def once(self) -> Ints | slice:
        """An index that picks each survey row once: from a stack, the first completed data set."""
        return np.flatnonzero(self.stack.data_set <= 0) if self.stack else slice(None)

    @property
    def rows_used(self) -> int:
        return len(self.rows[self.once])

    @property
    def design_df(self) -> float:
        """The degrees of freedom of a variance from a design or imputations; otherwise infinite."""
        return np.inf if self.sampling is None else max(self.sampling.degrees_of_freedom, 1.0)

    def distinct(self, column: str) -> Floats:
        """The distinct values of a numeric covariate, in ascending order."""
        if column not in self._distinct:
            self._distinct[column] = np.unique(self.people.numbers[column])
        return self._distinct[column]

    def grouped(self, column: str, bins: int) -> tuple[Ints, np.ndarray]:
        """Each row's group (n,), and each group's label or mean value.

        A factor's groups are its levels. A number is cut at its quantiles into at most `bins`.
        """
        if column in self.levels:
            return self.people.codes[column], np.array(self.levels[column], object)
        values, weights = self.people.numbers[column], self.row_weights()
        edges = self.distinct(column)
        if len(edges) > bins:
            shares = np.arange(1, bins + 1) / bins
            ends = np.quantile(values, shares, method="inverted_cdf", weights=self.weights)
            edges = np.unique(ends)
        which = np.searchsorted(edges[:-1], values)
        return which, np.bincount(which, values * weights) / np.bincount(which, weights)

    def group_sizes(self, column: str, weighted: bool) -> Floats:
        """The number of respondents at each level. Sampling weights, if `weighted`, are ignored."""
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
