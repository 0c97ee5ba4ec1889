"""What the data alone say about some parameters, with all the others allowed to adjust."""

from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.inference.linalg import inverse_root
from lps_core.inference.mode import Mode
from lps_core.inference.problem import DesignEffects


@dataclass(frozen=True)
class EfficientScore:
    """The score where those parameters are zero, on the quadratic model at the mode.

    Their own penalty plays no part in it, so a test that rests on it does not rest on their λ.
    """

    score: Floats
    information: Floats
    variance: Floats  # design-based under a design
    netting: Floats  # takes the score of all the parameters to this one

    @classmethod
    def of(cls, mode: Mode, at: Ints, score_variance: Floats | None) -> "EfficientScore":
        expansion, others = mode.expansion, np.delete(np.arange(mode.problem.size), at)
        precision, cross = (
            mode.precision[np.ix_(others, others)],
            expansion.information[np.ix_(at, others)],
        )
        root = inverse_root(precision)
        assert root is not None
        projection = cross @ root @ root.T
        information = expansion.information[np.ix_(at, at)] - projection @ cross.T
        at_mode = (expansion.score - expansion.information @ mode.step)[at]
        variance, netting = information, np.zeros((len(at), mode.problem.size))
        netting[:, at], netting[:, others] = np.eye(len(at)), -projection
        if score_variance is not None:
            prior = precision - expansion.information[np.ix_(others, others)]
            variance = netting @ score_variance @ netting.T + projection @ prior @ projection.T
        return cls(at_mode + information @ mode.point[at], information, variance, netting)


def design_effects(mode: Mode, free: Bools, score_variance: Floats) -> DesignEffects:
    """For each selected penalty, how much less its data say than independent people's would."""
    blocks = mode.problem.blocks
    factors = np.ones(len(blocks))
    strengths, squares = np.zeros((2, len(blocks), int(mode.problem.ranks.max())))
    for term in np.flatnonzero(free):
        net = EfficientScore.of(mode, np.r_[blocks[term]], score_variance)
        values, axes = np.linalg.eigh(net.information)
        kept = values > 1e-9 * values[-1]
        if not kept.any():
            continue
        values, axes = values[kept], axes[:, kept]
        # Averaged over the directions that the data could reveal.
        weights = 1 / (values + min(np.exp(mode.log_penalties[term]), values[-1]))
        variances = np.einsum("ik,ik->k", net.variance @ axes, axes)
        factors[term] = max(weights @ variances / (weights @ values), 1.0)
        strengths[term, : len(values)], squares[term, : len(values)] = (
            values,
            (net.score @ axes) ** 2,
        )
    return DesignEffects(factors, strengths, squares)
