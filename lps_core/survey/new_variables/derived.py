"""New variables and the user's own labels, laid over a file's columns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.survey.choices import Recode
from lps_core.survey.columns.column import Column, Metadata
from lps_core.survey.columns.inspection import inspect_column
from lps_core.survey.columns.spelling import tidy
from lps_core.survey.new_variables.evaluation import Evaluated, evaluate
from lps_core.survey.new_variables.operands import Operand
from lps_core.survey.new_variables.parser import Node, parse
from lps_core.survey.source import Source
from lps_core.survey.ticks.options import read_column

_LONGEST_EXPRESSION = 50_000
_YES_OR_NO = Metadata(value_labels={0.0: "No", 1.0: "Yes"})


@dataclass(frozen=True)
class Computed:
    """A new variable. Its expression sees the recoded columns, and the variables made before it."""

    name: str
    expression: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not tidy(self.name):
            raise DataError("The new variable needs a name.")
        if not isinstance(self.expression, str) or len(self.expression) > _LONGEST_EXPRESSION:
            raise DataError(
                f'The expression for "{self.name}" must be a line of text, such as "2018 - born".',
                self.name,
            )
        with _computing(self.name):
            _ = self.tree

    @cached_property
    def tree(self) -> Node:
        return parse(self.expression)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.tree.columns()))


@dataclass(frozen=True)
class Label:
    """What readers see in place of a column's name. An empty text takes the file's label away."""

    column: str
    text: str

    def __post_init__(self) -> None:
        if not isinstance(self.column, str) or not isinstance(self.text, str):
            raise DataError('A column and its label are text, as in label("q1", "Trust").')
        object.__setattr__(self, "text", tidy(self.text))


@dataclass(frozen=True, eq=False, kw_only=True)
class DerivedSource(Source):
    """A file with new variables and labels. `file` still inspects and caches its own columns."""

    file: Source
    labels: Mapping[str, str]
    made: dict[str, Evaluated] = field(default_factory=dict)

    @property
    def original(self) -> Source:
        return self.file

    def label(self, name: str) -> str:
        return self.labels.get(name, self.file.label(name))

    def column(self, name: str, recode: Recode | None) -> Column:
        if isinstance(name, str) and name in self.frame and name not in self.made:
            return self.file.column(name, recode)
        return super().column(name, recode)

    def _inspect(self, name: str, recode: Recode) -> Column:
        made = self.made[name]
        metadata = _YES_OR_NO if made.result.is_condition else Metadata()
        column = inspect_column(name, self.frame[name], metadata, recode)
        column.general_notes += made.notes
        return column


def latest(labels: Iterable[Label]) -> tuple[Label, ...]:
    """One label for each column: the last that was given."""
    return tuple({label.column: label for label in labels}.values())


def derived(
    file: Source,
    computed: Sequence[Computed],
    labels: Sequence[Label],
    recodes: Mapping[str, Recode],
) -> Source:
    if not computed and not labels:
        return file
    kept: dict[str, Any] = {f.name: getattr(file, f.name) for f in fields(file) if f.init}
    source = DerivedSource(**kept, file=file, labels={each.column: each.text for each in labels})
    for step in computed:
        source = _with_variable(source, step, recodes)
    for absent in source.labels.keys() - set(source.frame.columns):
        read_column(source, recodes, absent)  # raises the error for an unknown column
    return source


def _with_variable(
    source: DerivedSource, step: Computed, recodes: Mapping[str, Recode]
) -> DerivedSource:
    name = step.name
    if name in source.frame:
        raise DataError(f'There is already a column "{name}". Choose another name.', name)
    with _computing(name):
        found = evaluate(step.tree, name, partial(read_column, source, recodes), len(source.frame))
    if np.isnan(found.result.values).all():
        text = f'"{name}" is missing in every row. Check its expression.'
        found = replace(found, notes=(*found.notes, Note(text, "computed", name, warning=True)))
    cells = pd.DataFrame({name: _cells(found.result)}, index=source.frame.index)
    frame = pd.concat([source.frame, cells], axis=1)
    return replace(source, frame=frame, made={**source.made, name: found})


@contextmanager
def _computing(name: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        message = f'"{name}" cannot be computed. {error.message}'
        raise DataError(message, error.column or name, error.remedies) from None


def _cells(result: Operand) -> Any:
    if not result.labels:
        return result.values
    codes = np.nan_to_num(result.values, nan=-1).astype(np.intp)
    return pd.Categorical.from_codes(codes, list(result.labels), ordered=result.is_ordered)
