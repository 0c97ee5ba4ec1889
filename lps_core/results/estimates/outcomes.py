"""Draws of what people answer: the chance of each category, their mean, or the expected count."""

from collections.abc import Collection
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import DTypeLike

from lps_core.common.arrays import Floats, Ints
from lps_core.common.progress import report
from lps_core.fitting.solution import Solution, generator
from lps_core.model.sample.people import People
from lps_core.model.terms import Intercepts, VaryingEffect
from lps_core.model.terms.between import GroupMeans
from lps_core.model.validation import one_of
from lps_core.results.estimates.groups import group_variances, panel_intercept_draws
from lps_core.results.estimates.quadrature import Cells, Margin, Quadrature

GROUPS = ("sampled", "population", "typical")
_MOST_KINDS = 8
_MEMBERS = 256
_TWO_POINTS = np.array([-1.0, 1.0]), np.array([0.5, 0.5])


class Outcomes:
    """Posterior draws of predictions, for single people or averaged over the sample.

    Args:
        points: (M, p), the posterior draws of ξ.
        groups: Whom random intercepts describe, where no group is named: the groups that were
            "sampled", the "population" that those came from, or a "typical" group, whose intercept
            is 0. A panel has so many groups that the first two are treated alike. An effect that
            varies between groups is averaged over their population under the first two, since an
            average over the sampled groups alone would seem far more certain than the effect is.
        means: Whether the one outcome is the mean of the answers, in place of their chances.
    """

    def __init__(
        self,
        solution: Solution,
        points: Floats,
        *,
        cumulative: bool = False,
        groups: str = "sampled",
        seed: int = 0,
        means: bool = False,
    ) -> None:
        one_of("The groups", groups, GROUPS)
        self._model, self._frame = solution.model, solution.frame
        self._solution, self._points, self._seed = solution, points, seed
        self._quadrature = Quadrature(solution.model, points)
        response = solution.model.response
        self._means = solution.model.answers.means if means and response.n_thresholds else None
        self._cumulative, self._groups = cumulative and self._means is None, groups
        self._variances = group_variances(solution, points, seed)
        self._new_scores = generator(seed, 6).standard_normal(len(points))
        self.labels = (self._means or response).labels(cumulative)

    def of_each(self, people: People) -> Floats:
        """Each person's outcomes, with shape (outcomes, people, M).

        A group that the model has not seen gets random effects in each draw, which widens its
        intervals.
        """
        quadrature = self._quadrature

        def outcomes(cuts: Floats, eta: Floats) -> Floats:
            chances = self._model.response.outcomes(cuts, eta, self._cumulative)
            return self._means.of_chances(chances) if self._means else chances

        people, averaged_out = self._without_groups(people, self._model.spec.covariates, each=True)
        eta, log_gaps = quadrature.predictors(people)
        variance = np.zeros_like(eta)
        for term in self._model.intercepts:
            if term.name not in people.ungrouped:
                variance[term.members(people) < 0] += self._variances[term.name]
        for effect in self._model.varying:
            spread = np.outer(effect.squares(people), self._variances[effect.name])
            if effect.applies_to(people):
                variance += spread * (effect.grouping.members(people) < 0)[:, None]
            elif self._groups != "typical":
                averaged_out = averaged_out + spread
        eta += np.sqrt(variance) * self._new_scores + self._panel_intercepts(people)
        cuts, sd = quadrature.cuts(log_gaps), np.sqrt(averaged_out)
        if not averaged_out.any():
            return outcomes(cuts, eta)
        parts = zip(*_hermite_rule(averaged_out), strict=True)
        terms = (mass * outcomes(cuts, eta + score * sd) for score, mass in parts)
        return reduce(np.add, terms)

    def averaged(self, profile: People, column: str, settings: list[People]) -> Floats:
        """The predictive margins (settings, outcomes, M) at each of the `settings` of a column.

        With weights w_i that sum to 1, and g the outcomes of one person, the margin at a value v is

            Σ_i w_i g(ξ; x_i with the column set to v, and the profile's columns set to theirs).

        `Quadrature` approximates the sum. People of one "kind" agree on every covariate that
        interacts with the column, so a change of v moves η by the same amount for all of them.
        Their cells are therefore built once, unless there are too many kinds.
        """
        fixed, shares = {*profile.numbers, *profile.codes}, self._frame.shares
        people = self._frame.people.with_values(profile)
        people, variance = self._without_groups(people, {column, *fixed})
        if (kinds := self._kinds(people, column, fixed)) is None:
            margins = []
            for done, chosen in enumerate(settings):
                report(done / len(settings), "Averaging over the sample")
                margins.append(self._of_one_kind(people, shares, variance, [chosen], None))
            return np.concatenate(margins)
        eta, parts = self._eta_within_kinds(people, column, fixed), []
        for rows in kinds:
            alike, known = people.subset(rows), None if eta is None else eta[rows]
            parts.append(self._of_one_kind(alike, shares[rows], variance, settings, known))
        return reduce(np.add, parts)

    def _of_one_kind(
        self,
        people: People,
        shares: Floats,
        variance: Floats,
        settings: list[People],
        eta: Floats | None,
    ) -> Floats:
        """The part of `averaged` that comes from these people, whose η may be known already."""
        first = people.with_values(settings[0])
        partition = self._quadrature.partition(first, eta)
        cells = self._quadrature.cells(first, shares, partition)
        # One member shows how far each setting moves everybody.
        joined = People.joined(settings)
        member = people.subset(np.zeros(joined.count, np.intp)).with_values(joined)
        etas, log_gaps = self._quadrature.predictors(member)
        shifts = etas - etas[0] + self._panel_intercepts(member)
        stretches = None if log_gaps is None else log_gaps - log_gaps[:, :1]
        set_columns = {*joined.numbers, *joined.codes}
        varies = any(set_columns & set(each.covariates) for each in self._averaged_out(people))
        margins = np.empty((len(settings), len(self.labels), len(self._points)))
        for at, chosen in enumerate(settings):
            if varies or not at:
                everyone = people.with_values(chosen)
                spread = variance + self._varying_variance(everyone, shares, partition)
                margin = self._margin(cells, spread, np.float32)
            margins[at] = margin(shifts[at], None if stretches is None else stretches[:, at])
        return margins

    def mean_derivative(self, column: str) -> Floats:
        """The average marginal effect Σ_i w_i ∂g/∂x of a numeric column, as (outcomes, M).

        It is a central difference about each person's own value.
        """
        people, variance = self._without_groups(self._frame.people, ())
        x, shares = people.numbers[column], self._frame.shares
        partition = self._quadrature.partition(people)
        # Small beside the bulk of the values, and beside the lowest where its log may be taken.
        step = 1e-4 * (np.ptp(np.quantile(x, [0.05, 0.95])) or np.ptp(x))
        step = min(step, x.min() / 100) if x.min() > 0 else step

        def margin_at(values: Floats) -> Floats:
            moved = people.with_values(People(len(x), {column: values}, {}))
            cells = self._quadrature.cells(moved, shares, partition, thin=False)
            spread = variance + self._varying_variance(moved, shares, partition)
            return self._margin(cells, spread, np.float64)(np.zeros(1), None)

        return (margin_at(x + step) - margin_at(x - step)) / (2 * step)

    def _without_groups(
        self, people: People, named: Collection[str], *, each: bool = False
    ) -> tuple[People, Floats]:
        """Remove the random intercepts that are to be averaged over or set to 0.

        Args:
            named: The columns whose values the caller has set.
            each: Whether these are separate new rows. Their groups then count only under "sampled".

        Returns:
            The people without those intercepts, and the variance of η (M or 1,) to average over.
        """

        def is_left_out(term: Intercepts) -> bool:
            if term.name in people.ungrouped or (each and self._groups != "sampled"):
                return True
            if term is self._model.panel:
                return not set(term.columns) <= set(named)
            return self._groups != "sampled" and term.columns[-1] not in named

        names = [term.name for term in self._model.intercepts if is_left_out(term)]
        varying = () if self._groups == "typical" else names
        variance = sum((self._variances[name] for name in varying), np.zeros(1))
        effects = {term.name for term in self._model.varying if term.grouping.name in names}
        return people.outside({*names, *effects, *self._model.varying_apart_from(named)}), variance

    def _averaged_out(self, people: People) -> list[VaryingEffect]:
        """The varying effects that are averaged over the population of groups for these people."""
        left_out = [effect for effect in self._model.varying if not effect.applies_to(people)]
        return [] if self._groups == "typical" else left_out

    def _varying_variance(self, people: People, shares: Floats, partition: list[Ints]) -> Floats:
        """The variance (cells, M) that those effects add to η, from some members of each cell."""
        variance = np.zeros(1)
        if effects := self._averaged_out(people):
            places = (np.arange(_MEMBERS) + 0.5) / _MEMBERS
            rows = np.array([cell[(places * len(cell)).astype(np.intp)] for cell in partition])
            members = people.subset(rows.ravel())
            for effect in effects:
                squares = np.average(effect.squares(members).reshape(rows.shape), 1, shares[rows])
                variance = variance + np.outer(squares, self._variances[effect.name])
        return variance

    def _panel_intercepts(self, people: People) -> Floats:
        """Draws (people, M) of a panel's intercepts, which are not in the design matrix; or 0."""
        if (panel := self._model.panel) is None or panel.name in people.ungrouped:
            return np.zeros(1)
        groups = panel.members(people)
        return panel_intercept_draws(self._solution, groups, self._points, self._seed)

    def _kinds(self, people: People, column: str, fixed: set[str]) -> list[Ints] | None:
        """Rows that agree on all that interacts with `column`; None if there are too many kinds."""
        terms = (term for term in self._model.terms if term is not self._model.panel)
        terms = (term for term in terms if not (term.is_random and term.name in people.ungrouped))
        partners = {name for term in terms if column in term.columns for name in term.columns}
        kind = np.zeros(people.count, np.intp)
        for name in sorted(partners - {column} - fixed):
            values = people.codes[name] if name in people.codes else people.numbers[name]
            distinct, which = np.unique(values, return_inverse=True)
            kind = kind * len(distinct) + which
            if kind.max() >= _MOST_KINDS:
                return None
        return [np.flatnonzero(kind == each) for each in np.flatnonzero(np.bincount(kind))]

    def _eta_within_kinds(self, people: People, column: str, fixed: set[str]) -> Floats | None:
        """The rows' η up to a constant for each kind, read cheaply from the fitted design.

        It is None if a term mixes columns that are set with columns that still vary between people.
        """
        if GroupMeans.among(self._model.terms):  # they follow the group, and not their column
            return None
        constant = []
        for term in self._model.terms:
            is_set = column in term.columns or set(term.columns) <= fixed
            if (term.size and is_set) or (term.is_random and term.name in people.ungrouped):
                constant.append(term)
            elif set(term.columns) & {column, *fixed}:
                return None
        return self._quadrature.fitted_eta(constant)

    def _margin(self, cells: Cells, between_groups: Floats, precision: DTypeLike) -> Margin:
        """The cells' weighted sum of outcomes, after adding a variance to that of their η.

        The weights are shares of the whole sample, so the sums for several kinds can be added.
        """
        rule = _TWO_POINTS
        if between_groups.any():
            cells = replace(cells, variance=cells.variance + between_groups)
            rule = _hermite_rule(between_groups)
        totals = self._quadrature.totals(cells, rule, self._cumulative, precision)
        if (means := self._means) is None:
            return totals
        return lambda shift, stretch: means.of_chances(totals(shift, stretch))


def _hermite_rule(variance: Floats) -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes and weights for a standard normal: more for a larger `variance`."""
    count = int(np.clip(3 + 5 * np.sqrt(np.median(variance)), 5, 25))
    scores, masses = np.polynomial.hermite_e.hermegauss(count)
    return scores, masses / masses.sum()
