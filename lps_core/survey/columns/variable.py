"""A codebook entry."""

from collections.abc import Mapping

from lps_core.survey.columns.column import Column, SetAside
from lps_core.survey.columns.spelling import Value
from lps_core.survey.limits import MAX_CATEGORIES


class Variable:
    """What is known about one column, over all the rows of its file."""

    def __init__(self, column: Column, label: str) -> None:
        self._column = column
        self.name = column.name
        self.label = label  # the question's text, or ""

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def kind(self) -> str:
        """One of "numeric", "ordinal", "nominal" and "text"."""
        return self._column.kind

    @property
    def levels(self) -> tuple[str, ...]:
        """The categories in order; none for numbers or text with over 101 distinct values."""
        if self.kind in ("numeric", "text") and self._column.count_levels() > MAX_CATEGORIES:
            return ()
        return self._column.arrangement.levels.labels

    @property
    def value_labels(self) -> Mapping[Value, str]:
        return dict(self._column.value_labels)

    @property
    def order_source(self) -> str:
        """Where the order comes from: "codes", "numbers", "wording", "user", or "" if unknown."""
        return self._column.order_source

    @property
    def set_aside(self) -> tuple[SetAside, ...]:
        """The answers that are treated as missing: value, label, reason and count."""
        return tuple(self._column.set_aside)

    def __repr__(self) -> str:
        return f"Variable({self.name!r}, label={self.label!r}, kind={self.kind!r})"
