"""What a column's name and label say that it holds: a weight, a date, an age."""

import re
from functools import cache, lru_cache

from lps_core.survey.columns.spelling import bare_words
from lps_core.survey.detection.vocabulary import languages

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\d_']+")


@lru_cache(maxsize=4096)
def roles(*texts: str) -> frozenset[str]:
    """Any of "weight", "record", "date", "age", "gender", "group", "amount" and "rating"."""
    words = " | ".join(map(name_words, texts))
    return frozenset(role for role, pattern in _patterns().items() if pattern.search(words))


def is_heading(text: str) -> bool:
    """Whether `text` is a few words. A whole question may mention a date without being one."""
    return len(name_words(text).split()) <= 4


@lru_cache(maxsize=32_768)
def name_words(text: str) -> str:
    """The words of a name such as "c160age" or "ResponseId"."""
    return bare_words(_WORD_BREAK.sub(" ", text[:300]))


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    patterns = {}
    for role in languages()[0]["roles"]:
        listed = ",".join(words["roles"][role] for words in languages()).split(",")
        choices = (r"\w*".join(map(bare_words, entry.split("*"))) for entry in listed)
        patterns[role] = re.compile(rf"\b(?:{'|'.join(choices)})\b")
    return patterns
