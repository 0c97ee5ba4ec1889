"""What the parsers of formulas and of expressions share: tokens, and how names are quoted."""

import re
from abc import ABC, abstractmethod
from typing import NamedTuple, NoReturn

BARE_NAME = r"[^\W\d][\w.]*"
_NAMES_AND_TEXTS = rf"""
    (?P<quoted>`(?:[^`]|``)*`)
  | (?P<text>"(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”)
  | (?P<name>{BARE_NAME})"""


class Token(NamedTuple):
    """`kind` is "name", "quoted" (a name in backticks), "text", "number", "symbol" or "end"."""

    kind: str
    value: str
    start: int
    end: int


def in_quotes(text: str, mark: str) -> str:
    """`text` between two marks. One inside it is doubled, which `Parser` undoes."""
    return mark + text.replace(mark, mark * 2) + mark


class Parser(ABC):
    """Steps through the tokens of `text`. `number` and `symbol` are the patterns for those."""

    def __init__(self, text: str, number: str, symbol: str = r"\S") -> None:
        self.tokens, self.at = list[Token](), 0
        pattern = f"{_NAMES_AND_TEXTS}|(?P<number>{number})|(?P<symbol>{symbol})"
        for match in re.finditer(pattern, text, re.VERBOSE):
            kind, value = str(match.lastgroup), match[0]
            if kind in ("quoted", "text"):
                value = value[1:-1].replace(value[0] * 2, value[0])
            self.tokens.append(Token(kind, value, *match.span()))
        self.tokens.append(Token("end", "", len(text), len(text)))

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def accept(self, value: str, kind: str = "symbol") -> bool:
        found = self.next[:2] == (kind, value)
        self.at += found
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            self.fail(f'"{symbol}"')

    @abstractmethod
    def fail(self, wanted: str) -> NoReturn:
        """Raise the error for a next token that is not what was `wanted`."""
