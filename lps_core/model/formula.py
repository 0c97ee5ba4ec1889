"""Read a formula into terms, and write terms as a formula. Nothing is evaluated as Python."""

from collections.abc import Sequence
from itertools import combinations
from typing import NoReturn

from lps_core.common.errors import ModelError
from lps_core.common.tokens import Parser
from lps_core.model.terms import Between, Covariate, Linear, Offset, RandomIntercept, Smooth, Term
from lps_core.model.terms.base import written_name

_NUMBER = r"-?\d{1,18}(?:\.\d+)?"
_MOST_CROSSED = 6
_HINT = (
    "Write it like answer ~ s(age) + gender + (1 | country), "
    "with backticks around a name that has spaces or symbols: `my column`."
)
_BRACKETS = (
    "Brackets hold random effects only: write (1 | group), (1 | country/region) or "
    "(1 + s(age) + gender || country). Write (a + b)*c as a*c + b*c."
)
_NO_CROSSED_CURVE = 'A curve cannot be crossed with ":" or "*". Write s(age, by=group).'
_OTHER_FUNCTION = (
    "A term can be log(x), sqrt(x), I(x^2) or poly(x, 2); write x:z for a product. For anything "
    "else, compute a new variable first."
)
# What to write in place of R's functions and signs.
_UNSUPPORTED = {
    **dict.fromkeys(("ns", "bs", "rcs", "lo", "pspline"), "Write s(x) for a curve."),
    **dict.fromkeys(
        ("te", "ti", "t2"), "There are no surfaces: write s(x) + s(z), or s(x, by=group)."
    ),
    **dict.fromkeys(("relevel", "ordered"), 'Write C(x), or C(x, reference="North").'),
    **dict.fromkeys(
        ("log2", "log10", "log1p"), "Write log(x), or s(x, scale='log') if x can be 0."
    ),
    "scale": "Write x: covariates are standardised inside the fit, and shown in their own units.",
    "between": "between(x) is a term of its own, and cannot be crossed or put inside another.",
    "as.numeric": "Write x, after treating that column as numbers.",
}
_HABITS = {
    **dict.fromkeys(
        ("-", "-1", "0"),
        "Nothing can be subtracted, not even the intercept: list the terms that you want.",
    ),
    **dict.fromkeys(("/", "%"), "Write a/b as a + a:b, or as (1 | a/b) for random intercepts."),
    **dict.fromkeys(
        ("bs", "m", "fx", "sp"),
        "Every curve is a P-spline whose λ is chosen for you: leave that option out.",
    ),
    "^": "Write a power as I(x^2), and interactions as a*b.",
    ".": "A dot for all other columns is not supported: name each term.",
}


def parse_formula(formula: str) -> tuple[str, tuple[Term, ...]]:
    """The response and the terms of a formula; a repeated term counts once."""
    if not isinstance(formula, str):
        raise ModelError(f"The formula must be text. {_HINT}")
    return _Parser(formula).formula()


def write_formula(response: str, terms: Sequence[Term]) -> str:
    """The formula that `parse_formula` reads back as this response and these terms."""
    return f"{written_name(response)} ~ {' + '.join(term.written() for term in terms) or '1'}"


class _Parser(Parser):
    def __init__(self, formula: str) -> None:
        super().__init__(formula, _NUMBER)
        self.intercepts: set[str] = set()  # the groupings that were given one

    def formula(self) -> tuple[str, tuple[Term, ...]]:
        if self.upcoming_call():
            raise ModelError(
                "The response must be a plain column: its answers are read as ordered by "
                "themselves. For counts, choose the negative binomial family."
            )
        response = self.name()
        self.expect("~")
        terms = self.term()
        while self.accept("+"):
            terms += self.term()
        if self.next.kind != "end":
            self.fail('"+" or the end')
        distinct: dict[object, Term] = {}
        for term in terms:
            distinct.setdefault(term.identity, term)
        for term in RandomIntercept.among(terms):
            if term.name not in self.intercepts:
                raise ModelError(
                    f'Effects can vary by "{term.name}" only beside its random intercept. Write 1 '
                    "in place of 0 inside the brackets."
                )
            distinct[term.identity] = term.joined_to(distinct[term.identity])
        return response, tuple(distinct.values())

    def term(self) -> list[Term]:
        if self.accept("1", "number"):
            return []
        if self.accept("("):
            return self.random_effects()
        if self.call("s"):
            smooth = self.smooth()
            if self.next.value in (":", "*"):
                raise ModelError(_NO_CROSSED_CURVE)
            return [smooth]
        if self.call("offset"):
            part = self.covariate()
            if part not in (Covariate(part.column), Covariate(part.column, transform="log")):
                raise ModelError("An offset is a column or its log: write offset(log(t)).")
            self.expect(")")
            return [Offset(part.column, log=part.transform is not None)]
        if self.call("between"):
            return [self.between()]
        crossed = [self.interaction()]
        while self.accept("*"):
            crossed.append(self.interaction())
        _refuse_repeats([parts[0] for parts in crossed if len(parts) == 1])
        if len(crossed) > _MOST_CROSSED:
            raise ModelError(f'At most {_MOST_CROSSED} terms can be crossed with "*". Cross fewer.')
        return [
            Linear(tuple(dict.fromkeys(part for parts in chosen for part in parts)))
            for size in range(1, len(crossed) + 1)
            for chosen in combinations(crossed, size)
        ]

    def between(self) -> Between:
        part, by = self.covariate(), None
        if self.accept(","):
            self.keyword(["by"])
            by = self.name()
        self.expect(")")
        if self.next.value in (":", "*"):
            raise ModelError(_UNSUPPORTED["between"])
        return Between(part, by)

    def interaction(self) -> list[Covariate]:
        parts = [self.covariate()]
        while self.accept(":"):
            parts.append(self.covariate())
        _refuse_repeats(parts)
        return parts

    def random_effects(self) -> list[Term]:
        """After the bracket. `a/b` stands for the groups of a, and for those of b within each."""
        has_intercept = not (self.accept("0", "number") or self.accept("-1", "number"))
        inside = self.inner_term() if has_intercept else []
        while self.accept("+"):
            inside += self.inner_term()
        effects: tuple[Smooth | Linear, ...] = (*Smooth.among(inside), *Linear.among(inside))
        if len(effects) < len(inside) or not self.accept("|"):
            raise ModelError(_BRACKETS)
        is_single = not self.accept("|")
        varying = None if is_single and not effects else effects
        columns, groupings = [self.name()], []
        while (nested := self.accept("/")) or self.accept(":"):
            if nested:
                groupings.append(tuple(columns))
            columns.append(self.name())
        self.expect(")")
        _refuse_repeats([Covariate(column) for column in columns])
        # With no intercept beside it, a single slope has nothing to be correlated with.
        single_bar = is_single and len(effects) + has_intercept > 1
        terms = [
            RandomIntercept(each[-1], each[:-1], varying, single_bar)
            for each in (*groupings, tuple(columns))
        ]
        self.intercepts |= {term.name for term in terms if has_intercept}
        return [*terms]

    def inner_term(self) -> list[Term]:
        if self.next[:2] == ("symbol", "("):
            raise ModelError(_BRACKETS)
        return self.term()

    def covariate(self) -> Covariate:
        function = self.upcoming_call()
        if function is None:
            return Covariate(self.name())
        self.at += 2
        if function in ("C", "factor", "as.factor"):
            return self.factor()
        if function not in ("log", "sqrt", "I", "poly"):
            advice = _UNSUPPORTED.get(function, _OTHER_FUNCTION)
            raise ModelError(
                _NO_CROSSED_CURVE if function == "s" else f"{function}() is not supported. {advice}"
            )
        column, degree = self.name(), 1
        if function == "poly":
            self.expect(",")
            if self.accept("degree", "name"):
                self.expect("=")
            degree = self.whole()
        elif function == "I" and (self.accept("^") or (self.accept("*") and self.accept("*"))):
            degree = self.whole()
        if not self.accept(")"):
            raise ModelError(f"{function}() cannot hold that. {_OTHER_FUNCTION}")
        if function == "I" and degree == 1:
            return Covariate(column)
        return Covariate(column, transform="power" if function == "I" else function, degree=degree)

    def factor(self) -> Covariate:
        column, reference = self.name(), None
        if self.accept(","):
            self.keyword(["reference"])
            reference = self.take("a level in quotes", "text", "name", "quoted", "number")
        self.expect(")")
        return Covariate(column, as_factor=True, reference=reference)

    def smooth(self) -> Smooth:
        part, by = self.covariate(), None
        if part not in (Covariate(part.column), Covariate(part.column, transform="log")):
            raise ModelError(
                f"A curve cannot be of {part.written()}. It finds its own shape: write s(x), or "
                "for a long-tailed covariate s(log(x))."
            )
        column, scale = part.column, part.transform
        sizes: dict[str, int] = {}
        unused = ["basis", "order", "by", "scale", "k"]
        while unused and self.accept(","):
            keyword = self.keyword(unused)
            unused.remove(keyword)
            if keyword == "by":
                by = self.name()
            elif keyword == "scale":
                scale = self.take('a scale in quotes, such as "log"', "text", "name")
            elif keyword == "k":  # mgcv counts the one function that centring removes
                sizes["basis"] = self.whole() - 1
            else:
                sizes[keyword] = self.whole()
        self.expect(")")
        return Smooth(column, by=by, scale=scale, **sizes)

    def whole(self) -> int:
        if "." in self.next.value:
            self.fail("a whole number")
        return int(self.take("a whole number", "number"))

    def keyword(self, options: list[str]) -> str:
        option = self.next.value
        if option not in options or not self.accept(option, "name"):
            self.fail(" or ".join(f'"{each}="' for each in options))
        self.expect("=")
        return option

    def upcoming_call(self) -> str | None:
        name, *after = self.tokens[self.at : self.at + 2]
        return name.value if name.kind == "name" and after[0][:2] == ("symbol", "(") else None

    def call(self, function: str) -> bool:
        found = self.upcoming_call() == function
        if found:
            self.at += 2
        return found

    def name(self) -> str:
        return self.take("a column's name", "name", "quoted")

    def take(self, wanted: str, *kinds: str) -> str:
        token = self.next
        if token.kind not in kinds:
            self.fail(wanted)
        self.at += 1
        return token.value

    def fail(self, wanted: str) -> NoReturn:
        token = self.next
        found = "ends" if token.kind == "end" else f'has "{token.value}"'
        raise ModelError(
            f"The formula {found} at character {token.start + 1}, where it needs {wanted}. "
            + _HABITS.get(token.value, _HINT)
        )


def _refuse_repeats(parts: list[Covariate]) -> None:
    for part in parts:
        if parts.count(part) > 1:
            name = part.written()
            raise ModelError(
                f"{name} cannot be crossed with itself. For its square write I({name}^2), or for "
                f"any bend s({name}).",
                part.column,
            )
