"""What columns and answers are called in print."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from lps_core.survey.survey import Survey, column_label

_LONGEST = 110
_JOINED_WORDS = re.compile(r"[^\W\d_]{2,}(_[^\W\d_]{2,})+")
_NUMBERED = re.compile(r"(\d{1,2})(?:\s+[-–]|\s*[:=.)])\s+([^\W\d_].*)")
_HIGHEST_POSITION = 15


def column_titles(survey: Survey, columns: Iterable[str]) -> dict[str, str]:
    """Each column's label, or its name with spaces. Where two share a title, the name is added."""
    titles = {column: _title(column, column_label(survey, column)) for column in columns}
    uses = Counter(titles.values())
    return {
        column: title if uses[title] == 1 or title == column else f"{title} ({column})"
        for column, title in titles.items()
    }


def plain_labels(labels: Sequence[str]) -> list[str]:
    """Labels such as "1 - Disagree" without their numbers, if all have one and stay distinct."""
    found = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    words = [match[2] for match in found if int(match[1]) <= _HIGHEST_POSITION]
    return words if len(set(words)) == len(labels) else list(labels)


def _title(column: str, label: str) -> str:
    if not label:
        return column.replace("_", " ") if _JOINED_WORDS.fullmatch(column) else column
    if len(label) <= _LONGEST:
        return label
    # The items of a battery differ at the end.
    half = _LONGEST // 2
    return f"{label[:half].rsplit(' ', 1)[0]} … {label[-half:].split(' ', 1)[-1]}"
