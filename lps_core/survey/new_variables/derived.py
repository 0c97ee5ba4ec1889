"""New variables and the user's own labels, as they are asked for and saved."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from lps_core.common.errors import DataError
from lps_core.survey.columns.column import Column
from lps_core.survey.columns.spelling import tidy
from lps_core.survey.new_variables.evaluation import Evaluated, Evaluator
from lps_core.survey.new_variables.operands import Columns
from lps_core.survey.new_variables.parser import Node, parse

_LONGEST_EXPRESSION = 50_000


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

    def evaluated(self, lookup: Callable[[str], Column], rows: int) -> Evaluated:
        """The variable's `rows` values. `lookup` gives each of its inputs."""
        with _computing(self.name):
            return Evaluator(Columns(lookup, self.inputs, self.name), rows).evaluate(self.tree)


@dataclass(frozen=True)
class Label:
    """What readers see in place of a column's name. An empty text takes the file's label away."""

    column: str
    text: str

    def __post_init__(self) -> None:
        if not isinstance(self.column, str) or not isinstance(self.text, str):
            raise DataError('A column and its label are text, as in label("q1", "Trust").')
        object.__setattr__(self, "text", tidy(self.text))


def latest(labels: Iterable[Label]) -> tuple[Label, ...]:
    """One label for each column: the last that was given."""
    return tuple({label.column: label for label in labels}.values())


@contextmanager
def _computing(name: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        message = f'"{name}" cannot be computed. {error.message}'
        raise DataError(message, error.column or name, error.remedies) from None
