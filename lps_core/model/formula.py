"""Read a formula into terms, and write terms as a formula. Nothing is evaluated as Python."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, NoReturn

from lps_core.errors import ModelError
from lps_core.model.terms import Covariate, Linear, RandomIntercept, Smooth, Term
from lps_core.model.terms.base import BARE_NAME, written_name

_TOKEN = re.compile(
    rf"""`(?P<quoted>(?:[^`]|``)*)`
      | (?P<text>"(?:[^"]|"")*"|'(?:[^']|'')*')
      | (?P<name>{BARE_NAME})
      | (?P<number>-?\d{{1,18}}(?:\.\d+)?)
      | (?P<symbol>\S)""",
    re.VERBOSE,
)
_MOST_CROSSED = 6
_HINT = (
    "Write it like answer ~ s(age) + gender + (1 | country), "
    "with backticks around a name that has spaces or symbols: `my column`."
)


class _Token(NamedTuple):
    kind: str
    value: str
    position: int


def parse_formula(formula: str) -> tuple[str, tuple[Term, ...]]:
    """The response and the terms of a formula; a repeated term counts once."""
    if not isinstance(formula, str):
        raise ModelError(f"The formula must be text. {_HINT}")
    return _Parser(formula).formula()


def write_formula(response: str, terms: Sequence[Term]) -> str:
    """The formula that `parse_formula` reads back as this response and these terms."""
    return f"{written_name(response)} ~ {' + '.join(term.written() for term in terms) or '1'}"


def _tokens(formula: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(formula):
        kind = str(match.lastgroup)
        value = match[kind]
        if kind == "quoted":
            value = value.replace("``", "`")
        elif kind == "text":
            value = value[1:-1].replace(value[0] * 2, value[0])
        tokens.append(_Token(kind, value, match.start()))
    return [*tokens, _Token("end", "", len(formula))]


class _Parser:
    def __init__(self, formula: str) -> None:
        self.tokens = _tokens(formula)
        self.at = 0

    def formula(self) -> tuple[str, tuple[Term, ...]]:
        response = self.name()
        self.expect("~")
        terms = self.term()
        while self.accept("+"):
            terms += self.term()
        if self.tokens[self.at].kind != "end":
            self.fail('"+" or the end')
        distinct: dict[object, Term] = {}
        for term in terms:
            distinct.setdefault(term.identity, term)
        return response, tuple(distinct.values())

    def term(self) -> list[Term]:
        if self.accept("1", "number"):
            return []
        if self.accept("("):
            if not self.accept("1", "number"):
                self.fail('"1", as in (1 | group): only random intercepts are offered')
            self.expect("|")
            group = self.name()
            self.expect(")")
            return [RandomIntercept(group)]
        if self.call("s"):
            return [self.smooth()]
        crossed = [self.interaction()]
        while self.accept("*"):
            crossed.append(self.interaction())
        if len(crossed) > _MOST_CROSSED:
            raise ModelError(f'At most {_MOST_CROSSED} terms can be crossed with "*". Cross fewer.')
        return [
            Linear(tuple(dict.fromkeys(part for parts in chosen for part in parts)))
            for size in range(1, len(crossed) + 1)
            for chosen in combinations(crossed, size)
        ]

    def interaction(self) -> list[Covariate]:
        parts = [self.covariate()]
        while self.accept(":"):
            parts.append(self.covariate())
        return parts

    def covariate(self) -> Covariate:
        if self.call("s"):
            raise ModelError(
                'A curve cannot be crossed with ":" or "*". '
                "For one curve in each group, write s(age, by=group)."
            )
        if not self.call("C"):
            return Covariate(self.name())
        column, reference = self.name(), None
        if self.accept(","):
            self.keyword(["reference"])
            reference = self.take("a level in quotes", "text", "name", "quoted", "number")
        self.expect(")")
        return Covariate(column, as_factor=True, reference=reference)

    def smooth(self) -> Smooth:
        column, by = self.name(), None
        sizes: dict[str, int] = {}
        unused = ["basis", "order", "by"]
        while unused and self.accept(","):
            keyword = self.keyword(unused)
            unused.remove(keyword)
            if keyword == "by":
                by = self.name()
            elif "." in self.tokens[self.at].value:
                self.fail("a whole number")
            else:
                sizes[keyword] = int(self.take("a whole number", "number"))
        self.expect(")")
        return Smooth(column, by=by, **sizes)

    def keyword(self, options: list[str]) -> str:
        option = self.tokens[self.at].value
        if option not in options or not self.accept(option, "name"):
            self.fail(" or ".join(f'"{each}="' for each in options))
        self.expect("=")
        return option

    def call(self, function: str) -> bool:
        upcoming = [token[:2] for token in self.tokens[self.at : self.at + 2]]
        found = upcoming == [("name", function), ("symbol", "(")]
        if found:
            self.at += 2
        return found

    def name(self) -> str:
        return self.take("a column's name", "name", "quoted")

    def take(self, wanted: str, *kinds: str) -> str:
        token = self.tokens[self.at]
        if token.kind not in kinds:
            self.fail(wanted)
        self.at += 1
        return token.value

    def accept(self, value: str, kind: str = "symbol") -> bool:
        found = self.tokens[self.at][:2] == (kind, value)
        if found:
            self.at += 1
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            self.fail(f'"{symbol}"')

    def fail(self, wanted: str) -> NoReturn:
        token = self.tokens[self.at]
        found = "ends" if token.kind == "end" else f'has "{token.value}"'
        raise ModelError(
            f"The formula {found} at character {token.position + 1}, where it needs {wanted}. "
            + _HINT
        )
