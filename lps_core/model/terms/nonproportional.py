"""The non-proportional part of a term, which lets its effect differ between thresholds.

This is a form of partial proportional odds in which thresholds cannot cross. It is not in the
paper. The term keeps its place in η, and also multiplies the gap between thresholds j and j + 1:

    gap_j(person) = gap_j(average person) · exp(u_j),    u_j = Σ_q w_q(person) δ_qj.

The w_q are the term's centred `gap_columns`. The thresholds are then recentred, so that the term's
part of η is still its average effect over them. The block's parameters are z ~ Normal(0, I / λ),
and δ_q = `Gaps.mixing` @ z_q. So λ = ∞ is proportional odds, and δ_qj that are equal for all j are
a scale effect. `inference.likelihoods.nonproportional` has the likelihood.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import Block

SUFFIX = ":thresholds"
_TYPICAL_SIZE = 0.5  # the sd of a log gap that the exponential prior counts as a size of 1


@dataclass(frozen=True)
class NonProportional(Block):
    """The parameters z of one term: for each of its columns w in turn, one for each gap.

    The block adds no column to the design matrix.
    """

    parent: Block
    stretching: Callable[[People], Floats] = field(compare=False)  # the centred columns w

    n_free = 0
    unit_penalty = _TYPICAL_SIZE**-2
    limit = "proportional"
    extremes = "free at each threshold", "the same at all"

    @classmethod
    def of(cls, parent: Block, frame: Frame, gaps: int) -> tuple["NonProportional", Floats]:
        """The non-proportional part of `parent`, and its columns w (k, n) in the fitted rows.

        The columns are centred, and scaled together so that Σ_q w_q² has a mean of 1. At λ = 1, a
        log gap then has a prior sd of about 1.
        """
        raw = parent.gap_columns(frame)
        columns = raw(frame.people)
        centre = (columns @ frame.shares)[:, None]
        columns -= centre
        size = np.sqrt(np.einsum("qn,qn->n", columns, columns) @ frame.shares)
        name, count = parent.name + SUFFIX, len(columns) * gaps
        block = cls(name, parent.columns, count, parent, lambda who: (raw(who) - centre) / size)
        return block, columns / size

    @staticmethod
    def names_for(parent: Block) -> tuple[str, ...]:
        """The names of its λ: "TERM:thresholds", and "TERM" if the term has no λ of its own."""
        names = tuple(name + SUFFIX for name in parent.aliases)
        return names if parent.has_penalty else (*names, parent.name)

    @property
    def aliases(self) -> tuple[str, ...]:
        return self.names_for(self.parent)

    @property
    def title(self) -> str:
        return f"{self.parent.title}, between thresholds"

    @property
    def names_groups_of(self) -> tuple[str, ...]:
        return self.parent.names_groups_of
