"""A survey's columns by name, under the user's recodes, new variables and labels."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.errors import DataError, suggestion
from lps_core.survey.choices import Recode, combined
from lps_core.survey.columns.column import Column, SetAside
from lps_core.survey.columns.spelling import Value
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.new_variables.derived import Computed, Label, latest
from lps_core.survey.source import Source
from lps_core.survey.ticks import options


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
        return self._column.levels.labels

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


class Codebook(Mapping[str, Variable]):
    """Variables by name; each is inspected when it is first looked up.

    It lists the file's columns and then the new variables. It also knows, without listing them,
    the options within joined cells and SurveyMonkey's columns before they were joined.
    """

    def __init__(
        self,
        file: Source,
        recodes: Iterable[Recode],
        computed: Iterable[Computed],
        labels: Iterable[Label],
    ) -> None:
        self.file, self.frame, self.recodes = file, file.frame, combined(recodes)
        self.computed, self.labels = tuple(computed), latest(labels)
        self.score_items: dict[str, dict[str, Floats]] = {}  # those of each new mean or sum
        self._titles = {label.column: label.text for label in self.labels}
        self._other_sources: dict[str, Source] = {}  # for the columns that are not the file's own
        if file.unjoined:
            joined = file.unjoined.frame.columns.difference(file.frame.columns)
            self._other_sources = dict.fromkeys(joined, file.unjoined)
        for step in self.computed:
            self._compute(step)
        for name in (*(name for name in self._titles if name not in self), *self.recodes):
            self.column(name).check_recode()  # which also refuses an unknown column

    def __getitem__(self, name: str) -> Variable:
        if name not in self:
            raise KeyError(name)
        return Variable(self.column(name), self.label(name))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (self._is_stored(name) or bool(self._parent(name)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.frame.columns.tolist() if self.computed else self.file.names)

    def __len__(self) -> int:
        return self.frame.shape[1]

    def column(self, name: str, further: Recode | None = None) -> Column:
        """The inspected column with its recode, and a `further` one if given."""
        if name not in self:
            raise DataError(
                f'There is no column "{name}". {suggestion(str(name), self)}', str(name)
            )
        recode = self.recodes.get(name) or Recode(name)
        recode = recode.then(further) if further else recode
        if name in self._other_sources:
            return self._other_sources[name].column(name, recode)
        if parent := self._parent(name):
            return options.from_cells(self.file, self.recodes.get(parent) or Recode(parent), recode)
        return options.read_column(self.file, self.recodes, recode)

    def label(self, name: str) -> str:
        """The question's text, without inspecting the column. An option has its question's."""
        label = self._titles.get(name, self.file.label(name))
        if not label and (parent := self._parent(name)) and self.label(parent):
            return self.label(parent) + name.removeprefix(parent)
        return label

    def tick_question(self, name: str) -> options.TickQuestion | None:
        """The question of the kind "tick all that apply" that a column holds, whole or in part."""
        if name not in self.file.frame.columns:
            return None
        if found := options.question_of_boxes(self.file, self.recodes, name):
            is_taken = self._is_stored(found.name)
            return replace(found, name=f"{found.name} (all options)") if is_taken else found
        recode = self.recodes.get(name) or Recode(name)
        return options.question_in_cells(self.file, recode, self.label(name) or name)

    def _is_stored(self, name: str) -> bool:
        return name in self._other_sources or name in self.file.names

    def _parent(self, name: str) -> str | None:
        return None if self._is_stored(name) else options.parent_of(self.file, self.recodes, name)

    def _compute(self, step: Computed) -> None:
        name = step.name
        if name in self.frame:
            raise DataError(f'There is already a column "{name}". Choose another name.', name)
        made = step.evaluated(self.column, len(self.frame))
        cells = pd.DataFrame({name: made.cells}, index=self.frame.index)
        self.frame = pd.concat([self.frame, cells], axis=1)
        self._other_sources[name] = Source(cells, {name: made.metadata})
        self.score_items[name] = made.items
