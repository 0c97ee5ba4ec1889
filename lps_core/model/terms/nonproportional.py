"""A term's departure from proportional odds: how it stretches the gaps between thresholds."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import Block

SUFFIX = ":thresholds"
_TYPICAL_SIZE = 0.5  # the sd of a log gap, where a curve's bend would have 1


@dataclass(frozen=True)
class NonProportional(Block):
    """It has no design column. Its parameters run gap by gap within each of `stretching`."""

    parent: Block
    stretching: Callable[[People], Floats] = field(compare=False)  # the centred columns w

    @classmethod
    def of(cls, parent: Block, frame: Frame, gaps: int) -> tuple["NonProportional", Floats]:
        """With its columns in the frame. At λ = 1, a log gap has a prior sd of about 1."""
        raw = parent.gap_columns(frame)
        columns = raw(frame.people)
        shares = frame.row_weights() / frame.n
        centre = (columns @ shares)[:, None]
        columns -= centre
        size = np.sqrt(np.einsum("qn,qn->n", columns, columns) @ shares)
        block = cls(
            parent.name + SUFFIX,
            parent.columns,
            len(columns) * gaps,
            parent,
            lambda people: (raw(people) - centre) / size,
        )
        return block, columns / size

    @property
    def n_free(self) -> int:
        return 0

    @staticmethod
    def names_for(parent: Block) -> tuple[str, ...]:
        """A term with no penalty of its own lends its name to its departure's."""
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

    @property
    def unit_penalty(self) -> float:
        return _TYPICAL_SIZE**-2

    @property
    def limit(self) -> str:
        return "proportional"

    @property
    def extremes(self) -> tuple[str, str]:
        return "free at each threshold", "the same at all"

    def parameter_names(self, frame: Frame) -> list[str]:
        return [f"{self.name}[{index + 1}]" for index in range(self.size)]
