"""A logistic regression of "gave one of these answers", which assumes nothing about the others.

A cumulative model borrows strength from every split of the scale, so its gap at one split can have
a sign that the answers there do not show. A quoted comparison is held against this estimate first.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from lps_core.common.arrays import Floats
from lps_core.inference.likelihoods.design import Design

RIDGE = 1 / 25  # a Normal prior with sd 5, which keeps a coefficient finite beside an empty cell
_MOST_STEPS = 40
_TOLERANCE = 0.01  # on the Newton decrement, before a last step
_LEAST_SUPPORT = 0.4  # the share of a quoted gap that the answers alone must show


@dataclass(frozen=True)
class BinaryFit:
    """logit P(event) = intercept + Xβ + offset."""

    intercept: float
    coefficients: Floats
    precision: Floats  # of the intercept and the coefficients

    def share(self, design: Design, weights: Floats | None = None) -> float:
        """The mean chance of the event among the rows of `design`."""
        chances = expit(self.intercept + design.predictor(self.coefficients))
        return float(np.average(chances, weights=weights))

    def gap(self, first: Design, second: Design, weights: Floats) -> tuple[float, float]:
        """The `share` in one design less that in the other, and its delta-method standard error."""
        gap, gradient = 0.0, np.zeros(len(self.precision))
        for signed, design in ((weights, first), (-weights, second)):
            chances = expit(self.intercept + design.predictor(self.coefficients))
            by_eta = signed / weights.sum() * chances * (1 - chances)
            gap += float(signed @ chances / weights.sum())
            gradient += np.append(by_eta.sum(), design.totals(by_eta))
        return gap, float(np.sqrt(gradient @ np.linalg.solve(self.precision, gradient)))


def binary_fit(
    design: Design,
    happened: Floats,
    weights: Floats | None = None,
    penalties: Floats | float = 0.0,
) -> BinaryFit:
    """Maximise Σ w log P(happened) - ½ Σ (penalties + RIDGE) β² by Newton's method.

    Args:
        design: n rows by p standardised columns, without an intercept.
        happened: (n,) ones for those who gave one of the answers, and zeros for the others.
        weights: (n,) or None.
        penalties: (p,) prior precisions, such as a curve's λ.
    """
    weights = np.ones(design.rows) if weights is None else weights
    precision = np.append(0.0, np.broadcast_to(np.add(penalties, RIDGE), design.width))
    point = np.zeros(design.width + 1)
    point[0] = logit((happened @ weights + 0.5) / (weights.sum() + 1))
    for _ in range(_MOST_STEPS):
        chances = expit(point[0] + design.predictor(point[1:]))
        residuals, variances = weights * (happened - chances), weights * chances * (1 - chances)
        score = np.append(residuals.sum(), design.totals(residuals)) - precision * point
        curvature = design.moments(variances) + np.diag(precision + 1e-9)
        step = np.linalg.solve(curvature, score)
        # A full step from far away can overshoot into chances of 0 or 1.
        point += step / max(1.0, np.abs(step).max() / 2)
        if step @ score < _TOLERANCE:
            break
    return BinaryFit(float(point[0]), point[1:], curvature)


def supports(alone: float, quoted: float) -> bool:
    """Whether the gap in the answers `alone` has the `quoted` one's sign and enough of its size."""
    return alone * quoted >= _LEAST_SUPPORT * quoted**2
