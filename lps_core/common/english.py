"""Small pieces of English that every layer needs."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Who(NamedTuple):
    """Two phrases for the people who have one value of a covariate."""

    people: str  # "people aged 70", or "" where no such phrase reads well
    place: str  # "among people aged 70", or "where day is 20"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def capitalised(text: str) -> str:
    """`text` with a capital first letter. Unlike str.capitalize, it keeps the other capitals."""
    return text[:1].upper() + text[1:]


def with_curly_quotes(text: str) -> str:
    """`text` with typographic quotes. Only pairs change, so a lone mark in a label stays."""
    return re.sub(r'(?<![^\s(\[])"([^"]+)"(?![^\s.,;:)\]])', r"“\1”", text)


def value_text(value: str | float) -> str:
    """A covariate's level or number as text, with no needless decimals and no comma in a year."""
    if isinstance(value, str):
        return value
    return f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:.10g}"
