"""Parses an expression into a tree, by precedence climbing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn

from lps_core.common.errors import DataError
from lps_core.common.tokens import BARE_NAME, Parser, Token, in_quotes

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SYMBOL = r"\*\*|[<>=!~]=|<>|&&|\|\||\S"
_WORDS = ("and", "or", "not", "in")
# What users of SPSS, R, Stata and word processors type.
_SPELLINGS = {
    **dict.fromkeys(("&", "&&"), "and"),
    **dict.fromkeys(("|", "||"), "or"),
    **dict.fromkeys(("<>", "~=", "≠"), "!="),
    "!": "not",
    "**": "^",
    "=": "==",
    "−": "-",
    "×": "*",
    "≤": "<=",
    "≥": ">=",
}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_PRECEDENCE |= dict.fromkeys((*COMPARISONS, "in"), 4)
_PREFIXES = {"not": 3, "-": 7, "+": 7}
_DEEPEST = 120
_HINT = "Write it like 2018 - born or mean(q1, q2, q3), with backticks around a name with spaces."


@dataclass(frozen=True)
class Node:
    """`kind` is "number", "text", "column", "operator" or "function"; `written` is as typed."""

    kind: str
    value: str
    written: str
    parts: tuple["Node", ...] = ()
    options: dict[str, "Node"] = field(default_factory=dict)
    depth: int = 0

    @property
    def is_reversed(self) -> bool:
        return (self.kind, self.value) == ("function", "reverse")

    def plain_items(self) -> list[str]:
        """The columns of a mean or a sum, if every item is a plain or reversed column; else []."""
        items = [part.parts[0] if part.is_reversed else part for part in self.parts]
        is_plain = self.is_score and all(item.kind == "column" for item in items)
        return [item.value for item in items] if is_plain else []

    @property
    def is_score(self) -> bool:
        return self.kind == "function" and self.value in ("mean", "sum")

    def columns(self) -> Iterator[str]:
        if self.kind == "column":
            yield self.value
        for part in (*self.parts, *self.options.values()):
            yield from part.columns()


def parse(expression: str) -> Node:
    parser = _Parser(expression)
    tree = parser.expression(0)
    if parser.next.kind != "end":
        parser.fail("an operator or the end")
    return tree


def written_column(name: str) -> str:
    """A column's name as an expression must have it."""
    is_bare = re.fullmatch(BARE_NAME, name) and name.lower() not in _WORDS
    return name if is_bare else in_quotes(name, "`")


def written_text(text: str) -> str:
    return in_quotes(text, '"')


class _Parser(Parser):
    def __init__(self, text: str) -> None:
        super().__init__(text, _NUMBER, _SYMBOL)
        self.text, self.nesting = text, 0
        for at, (kind, value, *span) in enumerate(self.tokens):
            if kind == "symbol" or (kind == "name" and value.lower() in _WORDS):
                self.tokens[at] = Token("symbol", _SPELLINGS.get(value, value.lower()), *span)

    @property
    def symbol(self) -> str:
        return self.next.value if self.next.kind == "symbol" else ""

    def expression(self, floor: int) -> Node:
        """Parse as far as the operators have a higher precedence than `floor`."""
        self.nesting += 1
        self.within_depth(self.nesting)
        start, left, compared = self.next.start, self.operand(), False
        while _PRECEDENCE.get(operator := self.symbol, 0) > floor:
            if compared and operator in COMPARISONS:
                self.fail('"and" between two comparisons, as in age >= 18 and age < 30,')
            self.at += 1
            if operator == "in":
                right = self.arguments()[0]
            else:  # a power binds to the right
                right = [self.expression(_PRECEDENCE[operator] - (operator == "^"))]
            left = self.node("operator", operator, start, left, *right)
            compared = operator in COMPARISONS
        self.nesting -= 1
        return left

    def operand(self) -> Node:
        token = self.next
        if self.symbol in _PREFIXES:
            self.at += 1
            inner = self.expression(_PREFIXES[token.value])
            return self.node("operator", token.value, token.start, inner)
        if self.accept("("):
            inner = self.expression(0)
            self.expect(")")
            return inner
        if token.kind in ("symbol", "end"):
            self.fail("a column, a number or a function")
        self.at += 1
        if token.kind == "name" and self.symbol == "(":
            parts, options = self.arguments()
            return self.node("function", token.value.lower(), token.start, *parts, **options)
        kind = "column" if token.kind in ("name", "quoted") else token.kind
        return self.node(kind, token.value, token.start)

    def arguments(self) -> tuple[list[Node], dict[str, Node]]:
        self.expect("(")
        parts, options = [], {}
        while True:
            if self.next[:2] == ("name", "at_least") and self.tokens[self.at + 1].value == "==":
                self.at += 2
                options["at_least"] = self.expression(0)
            else:
                parts.append(self.expression(0))
            if not self.accept(","):
                self.expect(")")
                return parts, options

    def node(self, kind: str, value: str, start: int, *parts: Node, **options: Node) -> Node:
        depth = 1 + max((part.depth for part in parts), default=0)
        self.within_depth(depth)
        written = self.text[start : self.tokens[self.at - 1].end]
        return Node(kind, value, written, parts, options, depth)

    def within_depth(self, depth: int) -> None:
        if depth > _DEEPEST:
            raise DataError(
                "The expression has too many steps. Use sum(…) for a long sum, or make it in parts."
            )

    def fail(self, wanted: str) -> NoReturn:
        rest = self.text[self.next.start :][:30]
        where = f'at "{rest}"' if rest else "at its end"
        raise DataError(f"The expression needs {wanted} {where}. {_HINT}")
