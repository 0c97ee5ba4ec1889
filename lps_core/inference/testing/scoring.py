"""The quadratic model of the likelihood on which tests rest, with corrections for sparse data.

A test standardises each direction, whether many people inform it or few, as in the bend of a long
tail or the slope of a small group. Where they are few, three things would make it reject too often:

- A person's observed information is small exactly when their score is large, so the squared score
  over the information has a heavy tail. The expected information of eta is used instead.
- The fit follows people of high leverage, so their residuals are too small. A design's variance is
  made of residuals, and the expected shortfall is added to it. Without a design, each person's
  variance grows by half of their leverage, for the second-order error of a fit to few people. The
  half was chosen by simulation.
- A design's variance rests on the units that inform the direction, and not on all of them. Their
  effective number limits its degrees of freedom.
"""

from dataclasses import replace

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference import sandwich
from lps_core.inference.likelihoods.likelihood import CHUNK_ROWS, Likelihood, slices
from lps_core.inference.likelihoods.links import Logit
from lps_core.inference.likelihoods.nonproportional import NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.linalg import inverse_root
from lps_core.inference.mode import Mode
from lps_core.inference.sandwich import Sampling
from lps_core.inference.testing.efficient_score import EfficientScore

LEVERAGE_SHARE = 0.5


class Scoring:
    """No corrections: the observed information at the mode, and the design's variance as it is.

    Under a design, random effects with the penalty λ have the variance d / λ, where d is their
    design effect. `extra_prior` (k,) then holds λ (d - 1), which adds to the score's variance as it
    does to the sandwich covariance. A sample that is `without` some rows has them in `left_out`,
    and their score (k,) at the whole sample's mode in `removed`.
    """

    left_out: Ints | None = None
    removed: Floats | None = None
    extra_prior: Floats | None = None

    def __init__(self, mode: Mode, score_variance: Floats | None) -> None:
        self.mode, self.score_variance = mode, score_variance

    def efficient_score(self, at: Ints) -> EfficientScore:
        found = EfficientScore.of(self.mode, at, self.score_variance)
        if self.removed is not None:
            found = replace(found, score=found.score - found.score_map @ self.removed)
        if self.extra_prior is None:
            return found
        loadings = found.score_map * np.sqrt(self.extra_prior)
        loadings[:, at] = 0  # under the hypothesis, the tested parameters do not vary
        return replace(found, variance=found.variance + loadings @ loadings.T)

    def effective_units(self, combinations: Floats) -> float:
        """How many units the design variance of these combinations of the score rests on."""
        return np.inf

    def without(self, rows: Ints) -> "Scoring | None":
        """The same without these rows, still at the whole sample's mode, or None if that fails."""
        return None


class FisherScoring(Scoring):
    """All three corrections. They need a likelihood that is a sum over rows, so not a panel's.

    Args:
        mode: The fit.
        score_variance: (k, k) the variance of the score, or None if it is the information.
        sampling: The survey design or imputation that makes those two differ, if any.
        design: The survey design alone, without any imputation.
    """

    def __init__(
        self,
        mode: Mode,
        score_variance: Floats | None,
        sampling: Sampling | None,
        design: Sampling | None,
    ) -> None:
        self._fitted, self._sampling, self._design = mode, sampling, design
        self._likelihood = likelihood = mode.problem.likelihood
        self._beta = likelihood.beta
        self._chunks = [(at, likelihood.subset(at)) for at in slices(likelihood.rows, CHUNK_ROWS)]
        parts = [_row_information(part, mode.expansion.point) for _, part in self._chunks]
        observed, self._expected = np.hstack(parts)
        weights, frequencies = likelihood.family.weights, design.frequencies if design else None
        self._row_weights = 1.0 if weights is None else weights
        self._people = 1.0 if frequencies is None else frequencies  # whom each row stands for
        # The variance of each row's score in eta, were people independent and the model right.
        self._score_variances = self._row_weights / self._people * self._expected
        self._surplus = self._expected - observed
        self._surplus_moments = self._moments(self._surplus)
        # Thresholds move with the mean of eta, so only a person's distance from it is informative.
        self._totals = likelihood.design.totals(self._expected)
        self._centre = self._mean(self._totals, self._expected.sum())
        surplus = self._about(self._centre, self._surplus_moments)
        improved = _with_information(mode, mode.expansion.information + surplus) or mode
        if score_variance is None:
            score_variance = improved.expansion.information
        elif design is None:  # the information, and what imputing adds to it
            added = score_variance - mode.expansion.information
            score_variance = improved.expansion.information + added
        self._allowance = self._leverage_allowance()
        self._allowance_moments = self._moments(self._allowance)
        allowance = self._about(self._centre, self._allowance_moments)
        super().__init__(improved, score_variance + allowance)

    def effective_units(self, combinations: Floats) -> float:
        """(Σ s)² / Σ s², where s is a unit's part of the variance of the `combinations` (q, k)."""
        if self._design is None:
            return np.inf
        directions = combinations[:, self._beta]
        columns = self._likelihood.design.times(directions) - (directions @ self._centre)[:, None]
        shares = self._score_variances * (columns**2).sum(axis=0)
        if self._design.clusters is None:
            return float(shares.sum() ** 2 / (shares @ (shares / self._people)))
        shares = np.bincount(self._design.clusters, shares).astype(float)
        return float(shares.sum() ** 2 / (shares @ shares))

    def without(self, rows: Ints) -> Scoring | None:
        fitted, part = self._fitted, self._likelihood.subset(rows)
        own, expected = part.expand(fitted.expansion.point), self._expected[rows]
        centre = self._mean(
            self._totals - part.design.totals(expected), self._expected.sum() - expected.sum()
        )
        surplus = self._surplus_moments - part.design.moments(self._surplus[rows])
        information = fitted.expansion.information - own.information + self._about(centre, surplus)
        if (mode := _with_information(fitted, information)) is None:
            return None
        variance = information
        if self._sampling is not None:
            kept = np.ones(self._likelihood.rows)
            kept[rows] = 0
            scores = self._likelihood.row_scores(fitted.point)
            chunks = ((at, values * kept[at]) for at, values in scores)
            variance = sandwich.score_variance(mode, self._sampling, chunks)
        allowance = self._allowance_moments - part.design.moments(self._allowance[rows])
        rest = Scoring(mode, variance + self._about(centre, allowance))
        rest.left_out, rest.extra_prior = rows, self.extra_prior
        rest.removed = own.score - own.information @ fitted.step
        return rest

    def _leverage_allowance(self) -> Floats:
        """What is added to the variance of each row's score in eta.

        A person with weight w, information i and columns x has the leverage w i xᵀΣx. The variance
        of their residual falls short by the share i xᵀ(2wΣ - ΣJΣ)x, where J is that of the score.
        """
        covariance = self._fitted.covariance[self._beta, self._beta]
        forms = self._quadratic_forms(covariance)
        if self._design is None:
            # A row's weight is then a number of people, each of weight 1.
            return LEVERAGE_SHARE * self._expected**2 / self._row_weights * forms
        noise = self._about(self._centre, self._moments(self._score_variances))
        spread = covariance @ noise[self._beta, self._beta] @ covariance
        shortfall = 2 * self._row_weights / self._people * forms - self._quadratic_forms(spread)
        return self._score_variances * np.clip(self._expected / self._row_weights * shortfall, 0, 1)

    def _mean(self, totals: Floats, total: float) -> Floats:
        """The weighted mean of X's columns, or zero for a family whose intercept is one of them."""
        return totals / total if self._likelihood.family.ordered else np.zeros_like(totals)

    def _quadratic_forms(self, matrix: Floats) -> Floats:
        """xᵀ · matrix · x, for each row's centred columns x."""
        at_centre = matrix @ self._centre
        designs = (part.design for _, part in self._chunks)
        forms = [design.variances(matrix) - 2 * design.times(at_centre) for design in designs]
        return np.concatenate(forms) + self._centre @ at_centre

    def _moments(self, weights: Floats) -> Floats:
        return np.sum([part.design.moments(weights[rows]) for rows, part in self._chunks], axis=0)

    def _about(self, centre: Floats, moments: Floats) -> Floats:
        """Σ weight · (x - centre)(x - centre)ᵀ, as a matrix over all the parameters."""
        centring = np.zeros((self._likelihood.size, len(moments)))
        centring[self._beta] = np.column_stack([-centre, np.eye(len(centre))])
        return centring @ moments @ centring.T


def _with_information(mode: Mode, information: Floats) -> Mode | None:
    """The same mode and score under another information, or None if it is then not concave."""
    score = mode.expansion.score + (information - mode.expansion.information) @ mode.step
    changed = replace(mode, expansion=replace(mode.expansion, score=score, information=information))
    return None if inverse_root(changed.precision) is None else changed


def _row_information(likelihood: Likelihood, point: Floats) -> Floats:
    """(2, n): each row's weighted observed information on eta, and its expected information."""
    family, m, beta = likelihood.family, likelihood.n_ancillary, likelihood.beta
    alpha, eta = point[:m], likelihood.design.predictor(point[beta])
    weights = 1.0 if family.weights is None else family.weights
    if not isinstance(family, CumulativeLink):
        # A negative binomial count has the mean μ, and the variance μ + μ²/γ.
        expected = 1 / (np.exp(-eta) + np.exp(-alpha[0]))
        return np.array([family.derivatives(alpha, eta).information_eta, weights * expected])
    cuts = alpha[:, None]
    if isinstance(likelihood, NonProportionalLikelihood):
        gaps = likelihood.gaps
        cuts = gaps.cuts(alpha, gaps.deltas(point[beta.stop :]) @ likelihood.columns)
    bounds = np.empty((m + 2, len(eta)))
    bounds[0], bounds[1:-1], bounds[-1] = -np.inf, cuts - eta, np.inf
    answers, rows = family.answers.astype(np.intp), np.arange(len(eta))
    *_, aa, ab, bb = family.link.partials(bounds[answers, rows], bounds[answers + 1, rows], 2)[1]
    if isinstance(family.link, Logit):  # the same, at a fifth of the cost
        chances = np.diff(family.link.cdf(bounds), axis=0)
        expected = (1 - (chances * chances * chances).sum(axis=0)) / 3
    else:
        diagonal, beside = family.link.cut_information(bounds[1:-1])
        expected = diagonal.sum(axis=0) + 2 * beside.sum(axis=0)
    return weights * np.array([-aa - 2 * ab - bb, expected])
