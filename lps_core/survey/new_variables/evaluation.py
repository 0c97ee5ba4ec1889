"""Evaluates an expression for every row. A missing input generally gives a missing result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import DataError, suggestion
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import Value, counted, number_label, tidy
from lps_core.survey.new_variables.bands import banded
from lps_core.survey.new_variables.operands import Columns, Operand
from lps_core.survey.new_variables.parser import COMPARISONS, Node

_ORDERINGS = (np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal)
_COMPARE = dict(zip(COMPARISONS, _ORDERINGS, strict=True))
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_TOO_LARGE = "a number too large to hold"
# Each operation, and the cause to report when its result is not a finite number.
_ARITHMETIC: dict[str, tuple[Callable[..., Floats], str]] = {
    "+": (np.add, _TOO_LARGE),
    "-": (np.subtract, _TOO_LARGE),
    "*": (np.multiply, _TOO_LARGE),
    "/": (np.divide, "a division by zero"),
    "^": (np.power, "a power that is undefined or too large"),
    "log": (np.log, "the log of zero or of a negative number"),
    "log10": (np.log10, "the log of zero or of a negative number"),
    "sqrt": (np.sqrt, "the square root of a negative number"),
    "exp": (np.exp, _TOO_LARGE),
    "abs": (np.abs, _TOO_LARGE),
    "round": (lambda x: np.trunc(x + np.copysign(0.5, x)), _TOO_LARGE),
    "min": (lambda *xs: reduce(np.minimum, xs), _TOO_LARGE),
    "max": (lambda *xs: reduce(np.maximum, xs), _TOO_LARGE),
}
_MANY = range(2, 10_000)
# How many arguments each function takes, and an example.
FUNCTIONS: dict[str, tuple[Sequence[int], str]] = {
    **{name: ((1,), f"{name}(x)") for name in ("log", "log10", "sqrt", "exp", "abs", "round")},
    **{name: (_MANY, f"{name}(x, y)") for name in ("min", "max")},
    **{name: (_MANY, f"{name}(q1, q2, q3, at_least=2)") for name in ("mean", "sum")},
    "reverse": ((1, 3), "reverse(q1, 1, 5)"),
    "bands": (_MANY, "bands(age, 30, 50)"),
    "choose": (_MANY, "choose(band, 5000, 15000, 30000)"),
    "if": ((2, 3), 'if(age < 30, "Young", "Older")'),
    "missing": ((1,), "missing(x)"),
}
_OTHER_NAMES = {"ln": "log", "ifelse": "if", "cut": "bands"}


@dataclass(frozen=True)
class Evaluated:
    """A new variable. For a mean or a sum, `items` has each item's values by its text."""

    cells: Floats | pd.Categorical
    metadata: Metadata
    items: dict[str, Floats]


class Evaluator:
    def __init__(self, columns: Columns, rows: int) -> None:
        self.columns, self.target, self.rows = columns, columns.target, rows
        self.wanted: Bools = np.ones(rows, bool)  # the rows that reach this branch of an if()
        self.beside: list[str] = []  # the columns of the mean or sum that is being evaluated

    @np.errstate(all="ignore")
    def evaluate(self, tree: Node) -> Evaluated:
        result, items = self.value(tree), self.items(tree) if tree.is_score else []
        cells = result.values
        if np.isnan(cells).all():
            text = f'"{self.target}" is missing in every row. Check its expression.'
            self.columns.note(text, warning=True)
        if result.labels:
            codes = np.nan_to_num(cells, nan=-1).astype(np.intp)
            cells = pd.Categorical.from_codes(codes, list(result.labels), result.is_ordered)
        labels: dict[Value, str] = {0.0: "No", 1.0: "Yes"} if result.is_condition else {}
        metadata = Metadata(value_labels=labels, notes=tuple(dict.fromkeys(self.columns.notes)))
        written = (part.written for part in tree.parts)
        return Evaluated(cells, metadata, dict(zip(written, items, strict=False)))

    def value(self, node: Node) -> Operand:
        if node.kind == "number":
            return Operand(np.full(self.rows, self.constant(node)))
        if node.kind == "text":
            return Operand(np.zeros(self.rows), (tidy(node.value),))
        if node.kind == "column":
            if self.columns.has_numbers(node.value):
                return Operand(self.numbers(node))
            return self.columns.categories(node.value)
        return self.operator(node) if node.kind == "operator" else self.function(node)

    def numbers(self, node: Node) -> Floats:
        if node.kind == "column":
            return self.columns.numbers(node.value, self.beside)
        if (operand := self.value(node)).labels:
            raise DataError(
                f"{node.written} is text, where a number is needed. To name a column that has "
                "spaces, put it in backticks: `my column`."
            )
        return operand.values

    def condition(self, node: Node) -> Floats:
        values = self.numbers(node)
        if ((values != 0) & (values != 1) & ~np.isnan(values)).any():
            raise DataError(
                f"{node.written} is not a condition. Compare it with something, as in age >= 65."
            )
        return values

    def constant(self, node: Node) -> float:
        if node.kind == "operator" and node.value == "-" and len(node.parts) == 1:
            return -self.constant(node.parts[0])
        if node.kind != "number" or not np.isfinite(float(node.value)):
            raise DataError(f"The expression needs a plain number in place of {node.written}.")
        return float(node.value)

    def operator(self, node: Node) -> Operand:
        sign, (first, *rest) = node.value, node.parts
        if sign == "not":
            values = 1 - self.condition(first)
        elif sign in ("and", "or"):
            values = _joined([self.condition(part) for part in node.parts], float(sign == "or"))
        elif sign == "in":
            values = _joined([self.compared(first, "==", other) for other in rest], 1.0)
        elif sign in _COMPARE:
            values = self.compared(first, sign, rest[0])
        else:
            operands = [self.numbers(part) for part in node.parts]
            return self.arithmetic(node, sign, operands if rest else [np.zeros(1), *operands])
        return Operand(values, is_condition=True)

    def arithmetic(self, node: Node, name: str, operands: list[Floats]) -> Operand:
        operation, fault = _ARITHMETIC[name]
        values, given = operation(*operands), ~reduce(np.logical_or, map(np.isnan, operands))
        self.warn_missing(given & ~np.isfinite(values), f"{node.written} involves {fault}")
        return Operand(np.where(given & np.isfinite(values), values, np.nan))

    def warn_missing(self, rows: Bools, cause: str) -> None:
        """Warn that `cause` makes these rows missing, unless an if() never uses their values."""
        if count := int(np.count_nonzero(rows & self.wanted)):
            where = f"in {counted(count)} of the file, so the result is missing there"
            self.columns.note(f'In "{self.target}", {cause} {where}.', warning=True)

    def compared(self, left: Node, sign: str, right: Node) -> Floats:
        if left.kind == "text" and right.kind != "text":
            return self.compared(right, _MIRRORED.get(sign, sign), left)
        if right.kind == "text":
            a, b = self.places(left, right.value, needs_order=sign in _MIRRORED)
        elif sign in _MIRRORED:
            a, b = self.numbers(left), self.numbers(right)
        else:
            a, b = self.equatable(left, right)
        return np.where(np.isnan(a) | np.isnan(b), np.nan, _COMPARE[sign](a, b))

    def places(self, node: Node, answer: str, *, needs_order: bool) -> tuple[Floats, Floats]:
        """Each row's place among the answers, and the place of one of them."""
        if node.kind == "column":
            operand = self.columns.categories(node.value)
            place = self.columns.get(node.value).position_of(answer)
        elif tidy(answer) in (operand := self.value(node)).labels:
            place = operand.labels.index(tidy(answer))
        else:
            hint = suggestion(answer, operand.labels)
            raise DataError(f'{node.written} has no answer "{answer}". {hint}')
        if needs_order and not operand.is_ordered:
            raise DataError(f"The answers of {node.written} have no order. Use == or in (…).")
        return operand.values, np.array([float(place)])

    def equatable(self, left: Node, right: Node) -> tuple[Floats, Floats]:
        """Two arrays to test for equality. Categories match by label, or a number by code."""
        a, b = self.value(left), self.value(right)
        if a.labels and b.labels:
            labels = tuple(dict.fromkeys(a.labels + b.labels))
            return _among(a, labels), _among(b, labels)
        for node, operand, other in ((left, a, right), (right, b, left)):
            if operand.labels and node.kind == "column":
                place = self.columns.get(node.value).position_of(self.constant(other))
                return operand.values, np.array([float(place)])
        return self.numbers(left), self.numbers(right)

    def function(self, node: Node) -> Operand:
        name, parts = _OTHER_NAMES.get(node.value, node.value), node.parts
        if name not in FUNCTIONS:
            raise DataError(f'There is no function "{name}". {suggestion(name, FUNCTIONS)}')
        counts, example = FUNCTIONS[name]
        if len(parts) not in counts or (node.options and not node.is_score):
            raise DataError(
                f"{node.written[:80]} has the wrong arguments. Write it like {example}."
            )
        if name in _ARITHMETIC:
            return self.arithmetic(node, name, [self.numbers(part) for part in parts])
        if node.is_score:
            return self.score(node)
        return getattr(self, f"call_{name}")(*parts)  # one of the methods below

    def items(self, node: Node) -> list[Floats]:
        outer, self.beside = self.beside, list(dict.fromkeys(node.columns()))
        items = [self.numbers(part) for part in node.parts]
        self.beside = outer
        return items

    def score(self, node: Node) -> Operand:
        """The mean or sum of the items.

        Where some are missing, the sum is prorated: it is the mean of the rest times the number of
        items.
        """
        items, count = np.array(self.items(node)), len(node.parts)
        self.columns.compare_scales(node.plain_items())
        fewest = self.constant(node.options["at_least"]) if node.options else count
        if fewest not in range(1, count + 1):
            raise DataError(f"at_least must be a whole number from 1 to {count}, the items given.")
        answered, totals = np.count_nonzero(~np.isnan(items), axis=0), np.nansum(items, axis=0)
        values = totals / answered if node.value == "mean" else totals * (count / answered)
        return Operand(np.where((answered >= fewest) & np.isfinite(values), values, np.nan))

    def call_reverse(self, item: Node, *ends: Node) -> Operand:
        values = self.numbers(item)
        if ends:
            low, high = sorted(map(self.constant, ends))
        elif item.kind == "column":
            low, high = self.columns.ends(item.value, self.beside)
        else:
            raise DataError(f"Give the ends of the scale, as in reverse({item.written}, 1, 5).")
        span = f"a scale from {number_label(low)} to {number_label(high)}"
        self.columns.note(f'In "{self.target}", {item.written} is reversed on {span}.')
        if item.kind == "column" and self.columns.get(item.value).recode.reverse:
            self.columns.note(
                f'{item.written} is reversed by its recode and again in "{self.target}", so the '
                "two reversals cancel out. Remove one of them.",
                warning=True,
            )
        outside = (values < low) | (values > high)
        self.warn_missing(outside, f"{item.written} lies outside {span}")
        return Operand(np.where(outside, np.nan, low + high - values))

    def call_bands(self, number: Node, *given: Node) -> Operand:
        cuts = [self.constant(cut) for cut in given]
        if any(low >= high for low, high in pairwise(cuts)):
            raise DataError("The cuts of bands(…) must rise, as in bands(age, 30, 50).")
        codes, labels = banded(self.numbers(number), cuts)
        return Operand(np.where(codes < 0, np.nan, codes), labels, is_ordered=True)

    def call_choose(self, position: Node, *given: Node) -> Operand:
        """The first number where `position` is 1, the second where it is 2, and so on."""
        places, table = self.numbers(position), [np.nan, *map(self.constant, given)]
        listed = np.isin(places, np.arange(1, len(table)))
        cause = f"{position.written} is not one of 1 to {len(given)}"
        self.warn_missing(~listed & ~np.isnan(places), cause)
        return Operand(np.array(table)[np.where(listed, places, 0).astype(np.intp)])

    def call_if(self, test: Node, yes: Node, no: Node | None = None) -> Operand:
        met, outer = self.condition(test), self.wanted
        self.wanted = outer & (met == 1)
        first = self.value(yes)
        self.wanted = outer & (met == 0)
        second = self.value(no) if no else replace(first, values=np.full(self.rows, np.nan))
        self.wanted = outer
        if no and bool(first.labels) != bool(second.labels):
            raise DataError(
                f"if(…) must give two numbers or two texts, not {yes.written} and {no.written}."
            )
        labels = tuple(dict.fromkeys(first.labels + second.labels))
        values = np.select([met == 1, met == 0], [_among(first, labels), _among(second, labels)])
        return Operand(np.where(np.isnan(met), np.nan, values), labels)

    def call_missing(self, node: Node) -> Operand:
        if node.kind == "column":
            return Operand(self.columns.is_missing(node.value).astype(float), is_condition=True)
        return Operand(np.isnan(self.value(node).values).astype(float), is_condition=True)


def _joined(conditions: list[Floats], decisive: float) -> Floats:
    """Combine conditions by "or" (`decisive` is 1) or by "and" (`decisive` is 0).

    One condition with the decisive value settles the result even if another is missing, as in SPSS
    and R.
    """
    table = np.array(conditions)
    otherwise = np.where(np.isnan(table).any(axis=0), np.nan, 1 - decisive)
    return np.where((table == decisive).any(axis=0), decisive, otherwise)


def _among(operand: Operand, labels: tuple[str, ...]) -> Floats:
    """The operand's values as positions in the longer list `labels`. Numbers stay as they are."""
    if not labels:
        return operand.values
    place = {label: float(position) for position, label in enumerate(labels)}
    table = np.array([*(place[label] for label in operand.labels), np.nan])
    return table[np.nan_to_num(operand.values, nan=-1).astype(np.intp)]
