"""The cumulative-link likelihood, P(Y ≤ r) = F(alpha_r - eta).

A row's log-likelihood is log(F(a) - F(b)), where a and b are its answer's upper and lower
threshold less eta. Every derivative is assembled from the partial derivatives in a and b.
"""

import numpy as np

from lps_core.arrays import Floats, Ints
from lps_core.inference.links import Link, Logit, log_one_minus_exp, logistic_partials
from lps_core.inference.row_likelihood import RowDerivatives, RowLikelihood

_SAFE_EXPONENT = 150.0


class CumulativeLink(RowLikelihood):
    """`answers` are category numbers from 0, sorted, so that each category is one run of rows."""

    ordered = True
    pair_slopes = (-1.0, -1.0)

    def __init__(self, answers: Ints, categories: int, link: Link, weights: Floats | None) -> None:
        self.answers, self.link, self.weights = answers, link, weights
        self.size = categories - 1
        edges = np.searchsorted(answers, np.arange(categories + 1))
        self._counts = np.diff(edges)
        self._present = np.flatnonzero(self._counts)
        self._starts = edges[self._present]
        self._runs = [(int(r), slice(edges[r], edges[r + 1])) for r in self._present]

    def subset(self, rows: slice) -> "CumulativeLink":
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

    def pair_places(self, rows: Ints) -> Ints:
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
        cuts = self._cuts(alpha)
        return self._by_row(cuts[..., :-1]) - eta, self._by_row(cuts[..., 1:]) - eta

    def _cuts(self, alpha: Floats) -> Floats:
        cuts = np.empty((*alpha.shape[:-1], self.size + 2))
        cuts[..., 0], cuts[..., 1:-1], cuts[..., -1] = -np.inf, alpha, np.inf
        return cuts

    def _by_row(self, by_answer: Floats) -> Floats:
        if len(self._present) == 1:
            return by_answer[..., self._present]  # broadcasts over the rows
        return by_answer.repeat(self._counts, axis=-1)

    def _by_answer(self, by_row: Floats) -> Floats:
        sums = np.zeros((*by_row.shape[:-1], self.size + 1))
        sums[..., self._present] = np.add.reduceat(by_row, self._starts, axis=-1)
        return sums

    def _by_threshold(self, upper: Floats, lower: Floats) -> Floats:
        return self._by_answer(upper)[..., :-1] + self._by_answer(lower)[..., 1:]

    def _scatter(self, upper: Floats, lower: Floats) -> Floats:
        table = np.zeros((self.size + 2, len(upper)))
        for answer, rows in self._runs:
            table[answer + 1, rows], table[answer, rows] = upper[rows], lower[rows]
        return table[1:-1]


class CumulativeLogit(CumulativeLink):
    """A fast path: the logistic mass is F(a) (1 - F(b)) (1 - exp(b - a)), one exp for a row."""

    def __init__(self, answers: Ints, categories: int, link: Link, weights: Floats | None) -> None:
        super().__init__(answers, categories, link, weights)
        self._answer_weights = self._by_answer(self._weigh(np.ones(len(answers))))[self._present]

    def log_likelihood(self, alpha: Floats, eta: Floats) -> Floats:
        if not _is_moderate(alpha, eta):
            return super().log_likelihood(alpha, eta)
        above, below, gaps = self._odds(alpha, eta)
        above += 1
        below += 1
        above *= below
        return self._gap_total(gaps) - self._total(np.log(above, out=above))

    def _partials(self, alpha: Floats, eta: Floats, order: int) -> tuple[Floats, list[Floats]]:
        if not _is_moderate(alpha, eta):
            return super()._partials(alpha, eta, order)
        above, below, gaps = self._odds(alpha, eta)
        not_above, not_below = 1 / (1 + above), 1 / (1 + below)
        above *= not_above
        below *= not_below
        value = self._gap_total(gaps) + self._total(np.log(not_above * not_below))
        slope = self._by_row(1 / np.expm1(gaps))
        return value, logistic_partials(above, not_above, below, not_below, slope, order)

    def _odds(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's odds of a higher and of a lower answer than its own, and the gaps."""
        cuts, odds = self._cuts(alpha), np.exp(eta)
        lower, upper = cuts[..., :-1], cuts[..., 1:]
        above = self._by_row(np.exp(-upper)) * odds
        return above, np.divide(self._by_row(np.exp(lower)), odds, out=odds), upper - lower

    def _gap_total(self, gaps: Floats) -> Floats:
        return log_one_minus_exp(-gaps[..., self._present]) @ self._answer_weights


def _is_moderate(alpha: Floats, eta: Floats) -> bool:
    return bool(max(eta.max(), -eta.min(), np.abs(alpha).max()) < _SAFE_EXPONENT)


def ordinal_family(
    answers: Ints, categories: int, link: Link, weights: Floats | None
) -> CumulativeLink:
    kind = CumulativeLogit if isinstance(link, Logit) else CumulativeLink
    return kind(answers, categories, link, weights)
