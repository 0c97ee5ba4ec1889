"""What the user asks to change: recodes of a column, and filters on rows."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from lps_core.common.errors import DataError, quoted
from lps_core.survey.columns.spelling import Value, tidy

MULTIPLE = "multiple"  # a question of which people could tick several options
KINDS = ("numeric", "ordinal", "nominal", "text", MULTIPLE)
Merge = tuple[str, tuple[Value, ...]]


@dataclass(frozen=True)
class Recode:
    """Changes to one column. Answers are named by label or by code.

    `missing` are set missing, and `keep` count as real answers whatever they look like. `merge`
    holds (new label, answers) pairs. `order` runs from low to high, after merging, and `reverse`
    then turns it round. `kind` overrides the detected kind of the column. `labels` holds (answer,
    text) pairs: the last text for an answer is shown, but earlier ones still identify it, because a
    filter may refer to them.
    """

    column: str
    missing: tuple[Value, ...] = ()
    keep: tuple[Value, ...] = ()
    order: tuple[Value, ...] | None = None
    merge: tuple[Merge, ...] = ()
    kind: str | None = None
    reverse: bool = False
    labels: tuple[tuple[Value, str], ...] = ()

    def __post_init__(self) -> None:
        _check_column(self.column)
        for field in ("missing", "keep") + (() if self.order is None else ("order",)):
            object.__setattr__(self, field, as_values(self.column, getattr(self, field)))
        object.__setattr__(self, "merge", _as_merges(self.column, self.merge))
        object.__setattr__(self, "labels", _as_labels(self.column, self.labels))
        if self.kind is not None and self.kind not in KINDS:
            raise DataError(
                f'The kind of "{self.column}" cannot be {self.kind!r}. '
                f"Choose from {quoted(KINDS)}.",
                self.column,
            )
        if not isinstance(self.reverse, bool):
            raise DataError(f'"reverse" must be True or False for "{self.column}".', self.column)

    def then(self, later: "Recode") -> "Recode":
        """This recode followed by `later`, as one."""
        return replace(
            self,
            missing=_joined(self.missing, later.missing, without=later.keep),
            keep=_joined(self.keep, later.keep, without=later.missing),
            merge=self.merge + later.merge,
            order=self.order if later.order is None else later.order,
            reverse=later.reverse ^ (self.reverse and later.order is None),
            kind=later.kind or self.kind,
            labels=(*(pair for pair in self.labels if pair not in later.labels), *later.labels),
        )

    def without_ticks(self) -> "Recode":
        """The recode without the kind "multiple", which concerns a question and not a column."""
        return replace(self, kind=None) if self.kind == MULTIPLE else self

    @property
    def current_labels(self) -> dict[Value, str]:
        """The last text for each answer. An empty one takes the label away."""
        return {answer: text for answer, text in dict(self.labels).items() if text}


@dataclass(frozen=True)
class Filter:
    """Keeps rows whose answer is in `keep`, not in `drop`, and from `minimum` to `maximum`.

    A row with a missing answer passes `drop`, and fails the other three.
    """

    column: str
    keep: tuple[Value, ...] = ()
    drop: tuple[Value, ...] = ()
    minimum: float | None = None
    maximum: float | None = None

    def __post_init__(self) -> None:
        _check_column(self.column)
        for field in ("keep", "drop"):
            object.__setattr__(self, field, as_values(self.column, getattr(self, field)))
        for field in ("minimum", "maximum"):
            if (bound := getattr(self, field)) is not None:
                if not _is_finite(bound):
                    raise DataError(
                        f'The {field} of "{self.column}" must be a number, not {bound!r}.',
                        self.column,
                    )
                object.__setattr__(self, field, float(bound))
        if not (self.keep or self.drop) and self.minimum is None and self.maximum is None:
            raise DataError(
                f'The filter on "{self.column}" has no condition. '
                "Give answers to keep or drop, a minimum or a maximum.",
                self.column,
            )


def combined(recodes: Iterable[Recode]) -> dict[str, Recode]:
    """One recode for each column."""
    by_column: dict[str, Recode] = {}
    for recode in recodes:
        earlier = by_column.get(recode.column)
        by_column[recode.column] = earlier.then(recode) if earlier else recode
    return by_column


def as_values(column: str, given: object) -> tuple[Value, ...]:
    """One answer or several, as a tuple of plain strings and floats."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    values: list[Value] = []
    for item in given if several else [given]:  # type: ignore[attr-defined]
        if isinstance(item, str | bool | np.bool_):
            values.append(str(item))
        elif isinstance(item, Real) and abs(item) == math.inf:
            values.append(str(float(item)))
        elif _is_finite(item):
            values.append(float(item))
        else:
            raise DataError(
                f'Name the answers of "{column}" by label or by code, not as {item!r}.', column
            )
    return tuple(values)


def _as_merges(column: str, given: object) -> tuple[Merge, ...]:
    pairs = _as_pairs(given)
    if pairs is None or not all(isinstance(label, str) and label for label, _ in pairs):
        remedy = 'give each new label with its answers, as in {"Agree": [4, 5]}'
        raise DataError(f'To merge answers of "{column}", {remedy}.', column)
    return tuple((label, as_values(column, members)) for label, members in pairs)


def _as_labels(column: str, given: object) -> tuple[tuple[Value, str], ...]:
    pairs = _as_pairs(given)
    if pairs is None or not all(isinstance(text, str) for _, text in pairs):
        remedy = 'give each with its text, as in {1: "Male"}'
        raise DataError(f'To label answers of "{column}", {remedy}.', column)
    return tuple((as_values(column, [answer])[0], tidy(text)) for answer, text in pairs)


def _as_pairs(given: object) -> Sequence[Any] | None:
    """The items of a mapping or of a list of pairs; None for anything else."""
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple):
        return None
    return pairs if all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs) else None


def _joined(
    first: tuple[Value, ...], second: tuple[Value, ...], without: tuple[Value, ...]
) -> tuple[Value, ...]:
    return tuple(dict.fromkeys([*(value for value in first if value not in without), *second]))


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_column(column: object) -> None:
    if not isinstance(column, str):
        raise DataError(f"A column's name must be text, not {column!r}.")
