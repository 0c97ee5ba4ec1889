"""The covariates of some people, as plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class People:
    """The covariates of `count` people, real or hypothetical, as arrays of shape (count,).

    A column is in `numbers` if a term uses its values, and in `codes` if one uses it as a factor.
    """

    count: int
    numbers: Mapping[str, Floats]
    codes: Mapping[str, Ints]  # negative for a group that the model has not seen
    ungrouped: frozenset[str] = frozenset()  # the random intercepts that do not apply to them

    @classmethod
    def joined(cls, persons: Sequence["People"]) -> "People":
        """Single persons who have the same columns, one after another."""
        numbers = {c: np.concatenate([p.numbers[c] for p in persons]) for c in persons[0].numbers}
        codes = {c: np.concatenate([p.codes[c] for p in persons]) for c in persons[0].codes}
        return cls(len(persons), numbers, codes)

    def subset(self, rows: Ints | Bools | slice) -> "People":
        return People(
            len(np.empty(self.count, np.bool_)[rows]),
            {name: values[rows] for name, values in self.numbers.items()},
            {name: values[rows] for name, values in self.codes.items()},
            self.ungrouped,
        )

    def outside(self, groupings: set[str]) -> "People":
        """These people, with the named random intercepts set to 0 for them."""
        return replace(self, ungrouped=self.ungrouped | groupings)

    def with_values(self, other: "People") -> "People":
        """These people, with some columns replaced from `other`, which has one row or one each."""
        numbers = {name: np.broadcast_to(x, self.count) for name, x in other.numbers.items()}
        codes = {name: np.broadcast_to(x, self.count) for name, x in other.codes.items()}
        return replace(self, numbers={**self.numbers, **numbers}, codes={**self.codes, **codes})


def present_levels(codes: Ints, labels: tuple[str, ...]) -> tuple[Ints, tuple[str, ...]]:
    """The codes and labels, without the levels that nobody has."""
    used = np.bincount(codes, minlength=len(labels)) > 0
    if used.all():
        return codes.astype(np.intp, copy=False), labels
    return (np.cumsum(used) - 1)[codes], tuple(labels[code] for code in np.flatnonzero(used))


def value_by_group(groups: Ints, x: np.ndarray) -> np.ndarray | None:
    """Each group's one value of x, or None if x changes within some group."""
    values = np.zeros(groups.max() + 1, x.dtype)
    values[groups] = x
    return values if (values[groups] == x).all() else None


def is_constant_within(groups: Ints, x: np.ndarray) -> bool:
    return value_by_group(groups, x) is not None
