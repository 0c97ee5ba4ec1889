"""Average a prediction over the sample, in every posterior draw, from a few points.

For n people and M draws, the plain average Σ_i w_i g(η_i) of a prediction g, such as an answer's
probability, costs n × M evaluations. People are instead put in cells c
within which η varies little. If a cell has total weight W, and its design rows have the weighted
mean x̄ and covariance S, then in a draw β its η has the mean m = x̄ᵀβ and variance v = βᵀSβ, so

    Σ_i w_i g(η_i) ≈ Σ_c W_c [g(m_c - √v_c) + g(m_c + √v_c)] / 2.

This two-point Gauss-Hermite rule is exact for a quadratic g. The caller uses more points when it
adds the variance of random intercepts to v. The tests hold the result against the plain average.

alpha holds the thresholds of R answers, or a count's overdispersion. A non-proportional term has
columns w and coefficients δ, and multiplies a person's gap j between thresholds by exp(wᵀδ_j). The
arrays called log_gaps hold those exponents.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.likelihood import slices
from lps_core.inference.likelihoods.nonproportional import gap_factors
from lps_core.model.build import Model
from lps_core.model.families.answers import chances
from lps_core.model.sample.people import People
from lps_core.model.terms import Block

_BIN_WIDTH = 0.25
_FEWEST_BINS, _MOST_BINS = 12, 64
# With few people, draws lie far from their mean. Cells must then be narrow in some pilot draws too,
# whose distances from the mean are inflated.
_FEW_PEOPLE, _PILOT_DRAWS, _PILOT_INFLATION = 150, 16, 2.0
_CELL_SD, _FEWEST_CELLS, _MOST_CELLS = 0.12, 6, 40
_MOST_EXACT_COLUMNS = 40
_MOST_MEMBERS = 1500
_CHUNK = 8192
_CACHED_VALUES = 50_000  # the size of the arrays for a few cells, which fit the processor's cache
_RAREST_IN_SINGLE = 1e-5  # single precision errs by about 1e-7 in a chance

Rule = tuple[Floats, Floats]  # the nodes and weights of a rule for the standard normal
# Outcomes (outcomes, M), given what is added to everybody's η (M,) and to any log gaps (gaps, M).
Margin = Callable[[Floats, Floats | None], Floats]


@dataclass(frozen=True)
class Cells:
    """The moments of the linear predictors in each cell and each draw.

    Attributes:
        weights: (cells,), each cell's share of the sample.
        eta: (cells, M), the mean of η. `variance` has the same shape.
        log_gaps: (gaps, cells, M), the mean log factor on each gap between thresholds. It is None
            under proportional odds, as is `joint`.
        joint: (cells, 1 + gaps, 1 + gaps).
    """

    weights: Floats
    eta: Floats
    variance: Floats  # of eta
    log_gaps: Floats | None
    joint: Floats | None  # by cell, the covariance of eta and the log gaps at the draws' centre


class Quadrature:
    """The three steps for draws `points` (M, p): `partition`, then `cells`, then `totals`."""

    def __init__(self, model: Model, points: Floats) -> None:
        self._model, self._points = model, points
        self.alpha = np.ascontiguousarray(points[:, : model.n_ancillary].T)
        self._beta = points[:, model.beta]
        self._centre = self._beta.mean(axis=0)
        z = points[:, model.beta.stop :]
        self._deltas = model.gaps.deltas(z) if model.nonproportional else None

    def predictors(self, people: People) -> tuple[Floats, Floats | None]:
        """Each person's η (people, M), and any log factors on their gaps (gaps, people, M)."""
        eta = np.ascontiguousarray(self._model.design(people).predictor(self._beta).T)
        return eta, None if self._deltas is None else self._log_gaps(self._model.stretching(people))

    def cuts(self, log_gaps: Floats | None) -> Floats:
        """The ancillary parameters, as (ancillary, people or 1, M), after stretching any gaps."""
        if log_gaps is None:
            return self.alpha[:, None]
        factors = gap_factors(log_gaps) - 1
        return self.alpha[:, None] + np.einsum("rjd,jcd->rcd", self._gap_loadings, factors)

    def fitted_eta(self, apart_from: Iterable[Block]) -> Floats:
        """The fitted rows' η (n,) at the mean of the draws, without the terms `apart_from`."""
        point = self._points.mean(axis=0)
        for term in apart_from:
            point[term.at] = 0
        return self._model.problem.likelihood.design.predictor(point[self._model.beta])

    def partition(self, people: People, eta: Floats | None = None) -> list[Ints]:
        """The rows in each cell. `eta` may be given, up to a constant, to save computing it.

        Cells are usually narrow bins of η at the mean of the draws. With a non-proportional term
        they must be narrow at every threshold, and with few people in several draws.
        """
        if eta is None:
            designs = map(self._model.design, map(people.subset, slices(people.count, _CHUNK)))
            eta = np.concatenate([design.predictor(self._centre) for design in designs])
        if self._deltas is not None:
            log_gaps = self._deltas.mean(axis=0) @ self._model.stretching(people)
            return _split(self._model.gaps.cuts(self.alpha.mean(axis=1), log_gaps) - eta)
        if people.count <= _FEW_PEOPLE:
            pilot = self._deviations[:_PILOT_DRAWS] * _PILOT_INFLATION
            return _split(self._model.design(people).predictor(self._centre + pilot))
        width = np.clip(_BIN_WIDTH, np.ptp(eta) / 1e6, np.ptp(eta) / _FEWEST_BINS)
        raw = ((eta - eta.min()) / max(width, 1e-6)).astype(np.intp)
        while len(present := np.flatnonzero(np.bincount(raw))) > _MOST_BINS:
            raw //= 2
        order = eta.argsort()
        return np.split(order, np.searchsorted(raw[order], present[1:]))

    def cells(
        self, people: People, shares: Floats, partition: list[Ints], *, thin: bool = True
    ) -> Cells:
        """The moments of each cell in every draw.

        Writing a draw as β = b + d, with b the mean of the draws, the variance of η in a cell is
        bᵀSb + 2 bᵀSd + dᵀSd, plus the variance and covariance of any offset.

        Args:
            shares: (people,), their shares of the whole sample.
            thin: Whether a large cell may be represented by evenly spaced members.
        """
        may_thin = thin and self._deltas is None
        weights = np.array([shares[rows].sum() for rows in partition])
        means, with_centre, with_offset = np.zeros((3, len(partition), len(self._centre)))
        offsets, variances = np.zeros(len(partition)), np.empty((len(partition), len(self._beta)))
        near = np.ascontiguousarray(self._deviations[:, :_MOST_EXACT_COLUMNS])
        stretching, joint = [], []
        all_w = np.empty(0) if self._deltas is None else self._model.stretching(people)
        mean_deltas = np.empty(0) if self._deltas is None else self._deltas.mean(axis=0)
        # For few people, building a design costs more than using it, so one serves all the cells.
        whole = self._model.design(people) if people.count <= _CHUNK else None
        for number, rows in enumerate(partition):
            chosen, within = rows, shares[rows] / weights[number]
            if may_thin and len(rows) > _MOST_MEMBERS:
                # Rows are in order of eta, so evenly spaced ones keep the cell's mean and spread.
                marks = (np.arange(_MOST_MEMBERS) + 0.5) / _MOST_MEMBERS
                chosen = rows[np.searchsorted(within.cumsum(), marks)]
                within = np.full(_MOST_MEMBERS, 1 / _MOST_MEMBERS)
            design = whole.subset(chosen) if whole else self._model.design(people.subset(chosen))
            means[number] = design.totals(within)
            spread = design.gram(within) - np.outer(means[number], means[number])
            with_centre[number] = spread @ self._centre
            # dᵀSd is exact for the first columns, which hold the curves and slopes. The rest are
            # mostly groups' indicators, whose many small parts even out, so their mean is used.
            first = spread[:_MOST_EXACT_COLUMNS, :_MOST_EXACT_COLUMNS]
            quadratic = np.einsum("ij,ij->i", near @ first, near)
            variances[number] = quadratic - quadratic.mean() + np.vdot(spread, self._covariance)
            if design.offset is not None:
                offsets[number] = design.offset @ within
                known = design.offset - offsets[number]
                with_offset[number] = design.totals(known * within)
                variances[number] += known**2 @ within
            if self._deltas is not None:
                w = all_w[:, chosen]
                values = np.vstack([design.predictor(self._centre), mean_deltas @ w])
                values -= (values @ within)[:, None]
                stretching.append(w @ within)
                joint.append((values * within) @ values.T)
        variances += ((with_centre + 2 * with_offset) @ self._centre)[:, None]
        variances += 2 * (with_centre + with_offset) @ self._deviations.T
        eta = means @ self._beta.T + offsets[:, None]
        if not joint:
            return Cells(weights, eta, variances, None, None)
        log_gaps = self._log_gaps(np.array(stretching).T)
        return Cells(weights, eta, variances, log_gaps, np.array(joint))

    def totals(self, cells: Cells, rule: Rule, cumulative: bool, precision: DTypeLike) -> Margin:
        """The weighted sum of outcomes over the cells, with the `rule`'s nodes in each.

        With a non-proportional term, the sum is taken in the given `precision`. Single precision is
        over twice as quick, and its error of 1e-7 is far below that of the cells themselves.
        It is not used where an answer is so rare that this error would show.
        """
        if cells.log_gaps is not None:
            below, total = self._stretched_totals(cells, rule, precision), cells.weights.sum()
            return lambda shift, stretch: chances(below(shift, stretch), total, cumulative)
        (scores, masses), sd = rule, np.sqrt(np.maximum(cells.variance, 0))
        eta = np.vstack([cells.eta + score * sd for score in scores])
        weights = np.outer(masses, cells.weights).ravel()
        shifted = self._model.response.totals(self.alpha, eta, weights, cumulative)
        return lambda shift, _: shifted(shift)

    def _stretched_totals(self, cells: Cells, rule: Rule, precision: DTypeLike) -> Margin:
        """The cells' weighted sum of P(Y ≤ r), as (R - 1, M), where their gaps are stretched.

        Within a cell the thresholds then vary too, and together with η. The nodes are placed on
        each threshold less η, whose variance comes from the delta method.
        """
        assert cells.log_gaps is not None and cells.joint is not None
        among, with_eta = cells.joint[:, 1:, 1:], cells.joint[:, 0, 1:]
        # The mean of exp(u) is exp(mean + variance / 2).
        factors = gap_factors(cells.log_gaps + among.diagonal(axis1=1, axis2=2).T[..., None] / 2)
        factors, eta, variance, weights = (
            each.astype(precision) for each in (factors, cells.eta, cells.variance, cells.weights)
        )
        spans, mean_log_gaps = self._gap_loadings, cells.log_gaps.mean(axis=2)
        cdf, step = self._model.answers.link.cdf, _CACHED_VALUES // self.alpha.size
        mean_spans, without_gaps = spans.mean(axis=2), self.alpha - spans.sum(axis=1)

        def below(shift: Floats, stretch: Floats | None) -> Floats:
            stretch = np.zeros((1, 1)) if stretch is None else stretch
            gradients = mean_spans[:, None] * gap_factors(mean_log_gaps.T + stretch.mean(axis=1))
            added = np.einsum("rcj,cjk,rck->rc", gradients, among, gradients)
            added = (added - 2 * (gradients * with_eta).sum(axis=2)).astype(precision)
            stretched = (spans * gap_factors(stretch)).astype(precision)
            base, sums = (without_gaps - shift).astype(precision), np.zeros(self.alpha.shape)
            for some in slices(len(weights), step):
                bounds = np.einsum("rjd,jcd->rcd", stretched, factors[:, some])
                bounds += base[:, None]
                bounds -= eta[some]
                sd = np.sqrt((variance[some] + added[:, some, None]).clip(0, np.inf))
                for score, mass in zip(*rule, strict=True):
                    nodes = sd * float(score)
                    nodes += bounds
                    for lower, upper in pairwise(nodes):  # unequal sds could let thresholds cross
                        np.maximum(lower, upper, out=upper)
                    with np.errstate(over="ignore"):
                        sums += (float(mass) * weights[some]) @ cdf(nodes)
            total = cells.weights.sum()
            rarest = np.diff(sums.mean(axis=1), prepend=0, append=total).min()
            if precision is np.float32 and rarest < _RAREST_IN_SINGLE * total:
                return self._stretched_totals(cells, rule, np.float64)(shift, stretch)
            # Rounding must not make a chance negative.
            return np.minimum(np.maximum.accumulate(sums), total)

        return below

    def _log_gaps(self, stretching: Floats) -> Floats:
        assert self._deltas is not None
        return stretching.T @ self._deltas.transpose(1, 2, 0)

    @cached_property
    def _gap_loadings(self) -> Floats:
        """(R - 1, gaps, M): how far each threshold moves per unit of each gap's factor."""
        return self._model.gaps.loadings @ self.alpha

    @cached_property
    def _deviations(self) -> Floats:
        """Each draw of β less the mean of the draws."""
        return self._beta - self._centre

    @cached_property
    def _covariance(self) -> Floats:
        return self._deviations.T @ self._deviations / len(self._deviations)


def _split(values: Floats) -> list[Ints]:
    """Cells in which every row of `values` (variables, people) is narrow.

    The worst cell is cut at the mean of its widest variable, until all are narrow or too many.
    """

    def measured(rows: Ints) -> tuple[float, int, Ints]:
        spreads = values[:, rows].std(axis=1)
        # A cell's error is about its share of the people times sd³. This is the cube root of that.
        width = spreads.max() * (len(rows) / values.shape[1]) ** (1 / 3)
        return float(width), int(spreads.argmax()), rows

    cells = [measured(np.arange(values.shape[1]))]
    while len(cells) < _MOST_CELLS:
        cells.sort(key=lambda cell: cell[0])
        width, variable, rows = cells[-1]
        if width < (1e-9 if len(cells) < _FEWEST_CELLS else _CELL_SD / len(cells) ** (1 / 3)):
            break
        along = values[variable, rows]
        low = along < along.mean()
        cells[-1:] = measured(rows[low]), measured(rows[~low])
    return [rows for _, _, rows in cells]
