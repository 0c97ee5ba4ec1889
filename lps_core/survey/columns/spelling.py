"""How answers are written down, compared and shown."""

import re
import unicodedata
from numbers import Real

import numpy as np

Value = float | str

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\u2060"))
_LOOKALIKES = str.maketrans("’‘‛ʼ`´′‐‑‒–—−“”„", "'''''''------\"\"\"")
_LOOKALIKES |= {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)}
_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[+-]?inf(?:inity)?", re.ASCII)


def tidy(text: str) -> str:
    """`text` on one line, with single spaces and nothing invisible."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    """A key for comparing text that ignores case, spacing, and kinds of apostrophe or dash."""
    return plain_marks(text).casefold()


def plain_marks(text: str) -> str:
    """`text` tidied, with one kind of apostrophe, dash and quotation mark."""
    return tidy(text).translate(_LOOKALIKES)


def bare_words(text: str) -> str:
    """The words and digits of `text`, without accents or punctuation."""
    decomposed = unicodedata.normalize("NFKD", fold(text).replace("'", ""))
    letters = "".join(char for char in decomposed if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", letters))


def plain_number(text: str) -> float | None:
    """The number that `text` spells with a decimal point and no grouping, if any."""
    folded = fold(text)
    return float(folded) if _PLAIN_NUMBER.fullmatch(folded) else None


def number_label(number: float) -> str:
    """A number as people write it: "1", not "1.0"."""
    number = float(number)
    return str(int(number)) if number.is_integer() and abs(number) < 1e18 else repr(number)


def as_text(value: object) -> str:
    """Any cell as tidy text."""
    if isinstance(value, Real) and not isinstance(value, int | np.integer):
        return number_label(float(value))
    return tidy(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


def natural_key(text: str) -> list[tuple[int, int, str]]:
    """A sort key that puts "Wave 2" before "Wave 10"."""
    parts = re.split(r"([0-9]+)", text.casefold())
    key = [(0, len(part), part) if i % 2 else (1, 0, part) for i, part in enumerate(parts) if part]
    return [*key, (-1, 0, text)]


def counted(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
