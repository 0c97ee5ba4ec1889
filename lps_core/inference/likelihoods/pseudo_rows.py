"""A prior in the form of a few invented rows (data augmentation), added to a likelihood."""

from typing import Any

from lps_core.common.arrays import Floats
from lps_core.inference.likelihoods.likelihood import Expansion, Likelihood


class WithPseudoRows(Likelihood):
    """The `observed` likelihood times that of the `pseudo` rows, in the same parameters.

    Whatever concerns single rows, such as the design and the rows' scores, is the observed one's.
    """

    pseudo: Likelihood

    def __init__(self, observed: Likelihood, pseudo: Likelihood) -> None:
        self.observed, self.pseudo, self.slack = observed, pseudo, observed.slack
        self.row_cost = observed.row_cost
        self.row_scores = observed.row_scores  # type: ignore[method-assign]

    def __getattr__(self, name: str) -> Any:
        if name == "observed":  # a copy asks for attributes before it has any
            raise AttributeError(name)
        return getattr(self.observed, name)

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        values, gradients = self.observed.scores(points)
        more_values, more_gradients = self.pseudo.scores(points)
        return values + more_values, gradients + more_gradients

    def expand(self, point: Floats) -> Expansion:
        real, added = self.observed.expand(point), self.pseudo.expand(point)
        value, score = real.value + added.value, real.score + added.score
        return Expansion(point, value, score, real.information + added.information)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        real = self.observed.information_gradient(point, covariance)
        return real + self.pseudo.information_gradient(point, covariance)

    def _totals(self, points: Floats) -> Floats:
        return self.observed._totals(points) + self.pseudo._totals(points)
