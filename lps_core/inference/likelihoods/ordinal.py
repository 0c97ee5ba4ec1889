"""The cumulative-link likelihood, P(Y ≤ r) = F(alpha_r - eta).

With the logit link this is the proportional-odds model of the paper's §3.1, whose derivatives are
in its Appendix A. The paper writes γ_r + xᵀθ, so its coefficients have the opposite sign.

A row's log-likelihood is l = log(F(a) - F(b)), where a and b are its answer's upper and lower
threshold less eta. Every derivative is assembled from the partial derivatives in a and b. For
example, ∂l/∂eta = -(l_a + l_b) and ∂²l/∂eta² = l_aa + 2 l_ab + l_bb.
"""

from itertools import pairwise

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.links import Link, Logit
from lps_core.inference.likelihoods.row_likelihood import RowDerivatives, RowLikelihood

# While every threshold and eta is smaller than this exponent, the odds of `_FOLDED` rows can be
# multiplied without overflow.
_SAFE_EXPONENT, _FOLDED = 40.0, 8
_FEWEST_FOLDED = 2000


class CumulativeLink(RowLikelihood):
    """The likelihood of ordered answers under any link.

    Args:
        answers: (n,) category numbers from 0, sorted so that each category is one run of rows.
        categories: The number of possible answers, which is m + 1.
        link: The distribution F.
        weights: (n,) or None.
    """

    ordered = True
    eta_coefficients = (-1.0, -1.0)

    def __init__(self, answers: Ints, categories: int, link: Link, weights: Floats | None) -> None:
        self.answers, self.link, self.weights = answers, link, weights
        self.size = categories - 1
        edges = np.searchsorted(answers, np.arange(categories + 1))
        self._counts = edges[1:] - edges[:-1]
        self._present = self._counts.nonzero()[0]
        self._starts = edges[self._present]
        runs = enumerate(pairwise(edges.tolist()))
        self._runs = [(answer, slice(*ends)) for answer, ends in runs if ends[0] < ends[1]]

    def subset(self, rows: slice | Ints) -> "CumulativeLink":
        return type(self)(self.answers[rows], self.size + 1, self.link, self._weights_of(rows))

    def log_likelihood(self, alpha: Floats, eta: Floats) -> Floats:
        return self._total(self.link.log_mass(*self._bounds(alpha, eta)))

    def score(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        value, partials = self._partials(alpha, eta, 1)
        a, b = map(self._weigh, partials)
        return value, self._by_threshold(a, b), -a - b

    def derivatives(self, alpha: Floats, eta: Floats) -> RowDerivatives:
        value, partials = self._partials(alpha, eta, 2)
        a, b, aa, ab, bb = map(self._weigh, partials)
        information = np.diag(-self._by_threshold(aa, bb))
        inner = np.arange(self.size - 1)
        information[inner, inner + 1] = information[inner + 1, inner] = -self._by_answer(ab)[1:-1]
        upper, lower = aa + ab, bb + ab
        return RowDerivatives(
            float(value),
            self._by_threshold(a, b),
            -a - b,
            information,
            self._scatter(upper, lower),
            -upper - lower,
        )

    def row_scores(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        a, b = map(self._weigh, self._partials(alpha, eta, 1)[1])
        return self._scatter(a, b), -a - b

    def information_gradient(
        self, alpha: Floats, eta: Floats, cov_alpha: Floats, cov_cross: Floats, var_eta: Floats
    ) -> tuple[Floats, Floats]:
        aaa, aab, abb, bbb = self._partials(alpha, eta, 3)[1][-4:]
        var_a, cov_ab, var_b = np.zeros((3, len(eta)))
        for answer, rows in self._runs:
            # An end category lacks one threshold; any stands in, as its partials are zero.
            up, low = min(answer, self.size - 1), max(answer - 1, 0)
            variance, with_up, with_low = var_eta[rows], cov_cross[up, rows], cov_cross[low, rows]
            var_a[rows] = variance - 2 * with_up + cov_alpha[up, up]
            var_b[rows] = variance - 2 * with_low + cov_alpha[low, low]
            cov_ab[rows] = variance - with_up - with_low + cov_alpha[up, low]
        cov_ab *= 2
        a = self._weigh(aaa * var_a + aab * cov_ab + abb * var_b)
        b = self._weigh(aab * var_a + abb * cov_ab + bbb * var_b)
        return -self._by_threshold(a, b), a + b

    def pair_entries(self, rows: Ints) -> Ints:
        answers = self.answers[rows].astype(np.intp)
        return np.array([answers, np.where(answers > 0, answers - 1, self.size + 1)])

    def pair_partials(
        self, rows: Ints, first: Floats, second: Floats, order: int
    ) -> tuple[Floats, list[Floats]]:
        return self.link.partials(second, first, order)

    def _partials(self, alpha: Floats, eta: Floats, order: int) -> tuple[Floats, list[Floats]]:
        """The total, and by row (a, b), (aa, ab, bb), (aaa, aab, abb, bbb) up to `order`."""
        log_mass, partials = self.link.partials(*self._bounds(alpha, eta), order)
        return self._total(log_mass), partials

    def _bounds(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """Each row's lower and upper threshold less eta. The outermost ones are infinite."""
        cuts = np.empty((*alpha.shape[:-1], self.size + 2))
        cuts[..., 0], cuts[..., 1:-1], cuts[..., -1] = -np.inf, alpha, np.inf
        return self._by_row(cuts[..., :-1]) - eta, self._by_row(cuts[..., 1:]) - eta

    def _by_row(self, by_answer: Floats) -> Floats:
        if len(self._present) == 1:
            return by_answer[..., self._present]  # broadcasts over the rows
        return by_answer.repeat(self._counts, axis=-1)

    def _by_answer(self, by_row: Floats) -> Floats:
        sums = np.zeros((*by_row.shape[:-1], self.size + 1))
        sums[..., self._present] = np.add.reduceat(by_row, self._starts, axis=-1)
        return sums

    def _by_threshold(self, upper: Floats, lower: Floats) -> Floats:
        """(..., m): for each threshold, the sum over the rows whose upper or lower bound it is."""
        return self._by_answer(upper)[..., :-1] + self._by_answer(lower)[..., 1:]

    def _scatter(self, upper: Floats, lower: Floats) -> Floats:
        """(m, n): each row's two values, placed at its upper and lower threshold."""
        table = np.zeros((self.size + 2, len(upper)))
        for answer, rows in self._runs:
            table[answer + 1, rows], table[answer, rows] = upper[rows], lower[rows]
        return table[1:-1]


class CumulativeLogit(CumulativeLink):
    """A fast path for the logit link, which needs only one exponential for each row.

    The probability F(a) - F(b) factorises as F(a) (1 - F(b)) (1 - exp(b - a)). Each factor depends
    on alpha through one linear form: the answer's upper threshold, minus its lower one, or the gap
    between them. The third factor is the same for everyone who gave that answer. Arrays called
    pairs are (..., 2, n), and hold each row's values for the first two factors.
    """

    batch_cells = 32_000

    def __init__(self, answers: Ints, categories: int, link: Link, weights: Floats | None) -> None:
        super().__init__(answers, categories, link, weights)
        present, cuts = self._present[:, None], np.arange(self.size)
        upper, lower = (present == cuts) * 1.0, (present == cuts + 1) * -1.0
        inner = (self._present > 0) & (self._present < self.size)
        self._forms = np.concatenate([upper, lower, (upper + lower)[inner]])
        self._ends = 2 * len(present)
        self._has_end = self._forms[: self._ends].any(axis=1)
        self._sizes = self._counts[self._present]
        totals = self._sizes if weights is None else np.add.reduceat(weights, self._starts)
        self._gap_weights = totals[inner] * 1.0

    def log_likelihood(self, alpha: Floats, eta: Floats) -> Floats:
        if not _is_moderate(alpha, eta):
            return super().log_likelihood(alpha, eta)
        odds, gap_gradients = self._odds(alpha, eta)
        odds += 1
        return self._value(odds, gap_gradients)

    def score(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        if not _is_moderate(alpha, eta):
            return super().score(alpha, eta)
        odds, gap_gradients = self._odds(alpha, eta)
        odds_plus_1 = odds + 1
        odds /= odds_plus_1
        by_alpha, by_eta = self._chained(self._weigh(odds), gap_gradients)
        return self._value(odds_plus_1, gap_gradients), by_alpha, by_eta

    def derivatives(self, alpha: Floats, eta: Floats) -> RowDerivatives:
        if not _is_moderate(alpha, eta):
            return super().derivatives(alpha, eta)
        odds, gap_gradients = self._odds(alpha, eta)
        odds_plus_1 = odds + 1
        chances = self._weigh(odds / odds_plus_1)
        spreads = chances / odds_plus_1
        curvatures = self._by_form(spreads, gap_gradients * (1 + gap_gradients))
        return RowDerivatives(
            float(self._value(odds_plus_1, gap_gradients)),
            *self._chained(chances, gap_gradients),
            (self._forms.T * curvatures).dot(self._forms),
            self._scatter(*-spreads),
            spreads[0] + spreads[1],
        )

    def information_gradient(
        self, alpha: Floats, eta: Floats, cov_alpha: Floats, cov_cross: Floats, var_eta: Floats
    ) -> tuple[Floats, Floats]:
        if not _is_moderate(alpha, eta):
            return super().information_gradient(alpha, eta, cov_alpha, cov_cross, var_eta)
        odds, gap_gradients = self._odds(alpha, eta)
        of_forms = np.vecdot(self._forms.dot(cov_alpha), self._forms)
        variances = np.empty_like(odds)
        for answer, rows in self._runs:
            # An end category lacks one threshold; any stands in, as its odds are zero.
            variances[0, rows] = cov_cross[min(answer, self.size - 1), rows]
            variances[1, rows] = cov_cross[answer - 1, rows]
        variances *= -2
        variances += var_eta
        variances += self._paired(of_forms[: self._ends])
        rests = 1 / (1 + odds)
        chances = odds * rests
        variances *= self._weigh(chances * rests * (chances - rests))
        thirds = gap_gradients * (1 + gap_gradients) * (-1 - 2 * gap_gradients)
        return self._chained(variances, thirds * of_forms[self._ends :])

    def _odds(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """The pairs of odds of a higher and of a lower answer than one's own.

        Also, for each inner answer, the derivative 1 / (exp(gap) - 1) of the log of the third
        factor.
        """
        forms = alpha.dot(self._forms.T)
        odds = np.empty((*eta.shape[:-1], 2, eta.shape[-1]))
        np.divide(1.0, np.exp(eta, out=odds[..., 0, :]), out=odds[..., 1, :])
        odds *= self._paired(np.exp(-forms[..., : self._ends]) * self._has_end)
        return odds, 1 / np.expm1(forms[..., self._ends :])

    def _value(self, odds_plus_1: Floats, gap_gradients: Floats) -> Floats:
        """The log-likelihood: -Σ w log(1 + odds) - Σ w log(1 + gap gradient)."""
        product = odds_plus_1[..., 0, :] * odds_plus_1[..., 1, :]
        if self.weights is None and product.size > _FEWEST_FOLDED:
            # A product costs a fraction of a logarithm.
            whole = product.shape[-1] // _FOLDED * _FOLDED
            stacked = product[..., :whole].reshape(*product.shape[:-1], _FOLDED, whole // _FOLDED)
            product = np.concatenate([stacked.prod(axis=-2), product[..., whole:]], axis=-1)
        of_gaps = np.log1p(gap_gradients).dot(self._gap_weights)
        return -self._total(np.log(product, out=product)) - of_gaps

    def _paired(self, by_end: Floats) -> Floats:
        """Repeat a value for each answer's upper and lower threshold over its rows, as pairs."""
        pairs = by_end.reshape(*by_end.shape[:-1], 2, -1)
        return pairs if self._ends == 2 else pairs.repeat(self._sizes, axis=-1)

    def _by_form(self, pairs: Floats, by_gap: Floats) -> Floats:
        """Sum the rows' derivatives into one for each linear form of alpha."""
        ends = np.add.reduceat(pairs, self._starts, axis=-1).reshape(*pairs.shape[:-2], -1)
        return np.concatenate([ends, by_gap * self._gap_weights], axis=-1)

    def _chained(self, pairs: Floats, by_gap: Floats) -> tuple[Floats, Floats]:
        """The gradients in alpha and eta, from the derivatives in each factor's own argument."""
        return self._by_form(pairs, by_gap).dot(self._forms), pairs[..., 1, :] - pairs[..., 0, :]


def _is_moderate(alpha: Floats, eta: Floats) -> bool:
    return bool(np.abs(eta).max() < _SAFE_EXPONENT > np.abs(alpha).max())


def ordinal_family(
    answers: Ints, categories: int, link: Link, weights: Floats | None
) -> CumulativeLink:
    kind = CumulativeLogit if isinstance(link, Logit) else CumulativeLink
    return kind(answers, categories, link, weights)
