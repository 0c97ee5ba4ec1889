"""Small pieces of English that every layer needs."""

from collections.abc import Iterable


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def capitalised(text: str) -> str:
    """With a capital first letter, and the user's own capitals kept."""
    return text[:1].upper() + text[1:]


def value_text(value: str | float) -> str:
    """A covariate's level or number, without needless decimals, or a comma in a year."""
    if isinstance(value, str):
        return value
    return f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:.10g}"
