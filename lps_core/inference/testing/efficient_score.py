"""The efficient score: what the data say about some parameters, after adjusting for the others."""

from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.inference.linalg import inverse_root
from lps_core.inference.mode import Mode
from lps_core.inference.problem import DesignEffects


@dataclass(frozen=True)
class EfficientScore:
    """The efficient score for the hypothesis ξ_a = 0, on the quadratic model at the mode.

    Write a for the q tested parameters and o for the others, U and I for the likelihood's score
    and information at the mode, and K for the prior's precision. With P = I_ao (I_oo + K_oo)⁻¹,

        information = I_aa - P I_oa        score = U_a + information @ mode_a

    The penalty on ξ_a plays no part in either, so a test that uses them does not rest on its λ.

    Attributes:
        score: (q,).
        information: (q, q).
        variance: (q, q) that of the score. It equals the information, unless the variance J of U is
            given, as under a survey design. It is then N J Nᵀ + P K_oo Pᵀ.
        score_map: (q, k) the matrix N that takes U to U_a - P U_o.
    """

    score: Floats
    information: Floats
    variance: Floats
    score_map: Floats

    @classmethod
    def of(cls, mode: Mode, at: Ints, score_variance: Floats | None) -> "EfficientScore":
        expansion, others = mode.expansion, np.delete(np.arange(mode.problem.size), at)
        precision = mode.precision[np.ix_(others, others)]
        cross = expansion.information[np.ix_(at, others)]
        root = inverse_root(precision)
        assert root is not None
        projection = cross @ root @ root.T
        information = expansion.information[np.ix_(at, at)] - projection @ cross.T
        at_mode = (expansion.score - expansion.information @ mode.step)[at]
        variance, score_map = information, np.zeros((len(at), mode.problem.size))
        score_map[:, at], score_map[:, others] = np.eye(len(at)), -projection
        if score_variance is not None:
            prior = precision - expansion.information[np.ix_(others, others)]
            variance = score_map @ score_variance @ score_map.T + projection @ prior @ projection.T
        return cls(at_mode + information @ mode.point[at], information, variance, score_map)


def design_effects(mode: Mode, free: Bools, score_variance: Floats) -> DesignEffects:
    """The design effect of each `free` penalty's term, from the (k, k) variance of the score.

    It is the ratio of the efficient score's design variance to its information, or 1 if that is
    less. Both are summed over the information's eigenvectors, with weights 1 / (eigenvalue + λ)
    in which λ is capped at the largest eigenvalue.
    """
    blocks = mode.problem.blocks
    factors = np.ones(len(blocks))
    information, squares = np.zeros((2, len(blocks), int(mode.problem.ranks.max())))
    for term in np.flatnonzero(free):
        efficient = EfficientScore.of(mode, np.r_[blocks[term]], score_variance)
        values, axes = np.linalg.eigh(efficient.information)
        kept = values > 1e-9 * values[-1]
        if not kept.any():
            continue
        values, axes = values[kept], axes[:, kept]
        # Averaged over the directions that the data could reveal.
        weights = 1 / (values + min(np.exp(mode.log_penalties[term]), values[-1]))
        variances = np.einsum("ik,ik->k", efficient.variance @ axes, axes)
        factors[term] = max(weights @ variances / (weights @ values), 1.0)
        information[term, : len(values)] = values
        squares[term, : len(values)] = (efficient.score @ axes) ** 2
    return DesignEffects(factors, information, squares)
