"""Where a table's names are, and what the rows above its answers hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from lps_core.common.errors import FileError
from lps_core.survey.columns.spelling import bare_words, tidy
from lps_core.survey.detection.vocabulary import is_non_answer, scores_of, word_list
from lps_core.survey.formats.text.numerals import looks_numeric
from lps_core.survey.options import ReadOptions

Row = Sequence[str]
_HEADER_ROWS = {"none": 0, "plain": 1, "limesurvey": 1, "qualtrics": 3}  # the other layouts have 2
_QUALTRICS_IDS = {"responseid", "startdate"}
_LIMESURVEY = re.compile(r"(\w+(?:\[\w+\])*)\. (.+)")
_MOST_TITLE_ROWS = 50
_COLUMNS_JUDGED = 60


@dataclass(frozen=True)
class Header:
    skip_rows: int
    layout: str
    names: list[str]
    labels: list[str]
    above: tuple[tuple[str, str], ...] = ()  # SurveyMonkey's two cells over each column

    @property
    def body_start(self) -> int:
        return self.skip_rows + _HEADER_ROWS.get(self.layout, 2)


def find_header(head: Sequence[Row], options: ReadOptions) -> Header:
    """Read the names from a table's first rows, given as text."""
    rows = [[tidy(cell) for cell in row] for row in head]
    if not any(map(any, rows[options.skip_rows or 0 :])):
        where = f" after the first {options.skip_rows} rows" if options.skip_rows else ""
        raise FileError(f"There is nothing to read{where}. Check the file and the rows to skip.")
    start = _names_row(rows) if options.skip_rows is None else options.skip_rows
    rows = rows[start:]
    layout = options.layout or _layout(rows)
    first: Row = rows[0]
    second = _padded(rows[1] if len(rows) > 1 else [], len(first))
    names, labels = list(first), [""] * len(first)
    if layout == "none":
        names = [f"column_{number + 1}" for number in range(len(first))]
    elif layout in ("questions", "qualtrics"):
        labels = list(second[: len(first)])
    elif layout == "units":
        pairs = zip(first, second, strict=False)
        labels = [f"{name} ({unit.strip('()[]')})" * bool(unit.strip("-")) for name, unit in pairs]
    elif layout == "surveymonkey":
        first = _padded(first, len(second))
        above = tuple(zip(first, second, strict=True))
        return Header(start, layout, *_questions_and_items(first, second), above)
    elif layout == "limesurvey":
        matches = [_LIMESURVEY.fullmatch(cell) for cell in first]
        names = [match[1] if match else cell for match, cell in zip(matches, first, strict=True)]
        labels = [match[2] if match else "" for match in matches]
    return Header(start, layout, names, labels)


def _padded(row: Row, width: int) -> Row:
    return [*row, *[""] * (width - len(row))]


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _names_row(rows: Sequence[Row]) -> int:
    """The first row that is about as full as the table is wide; those above are titles."""
    used = [index for index, row in enumerate(rows) if any(row)]
    width = sorted(_filled(rows[index]) for index in used)[int(0.9 * len(used))]
    for place, index in enumerate(used[:_MOST_TITLE_ROWS]):
        row = rows[index]
        if _is_surveymonkey(rows[index:]):
            return index
        below = rows[used[min(place + 1, len(used) - 1)] :]
        if 2 * _filled(row) <= width and (row[0] or not _starts_with_answers(below)):
            continue
        # Commas in a title split it into cells, but seldom as many as the table has columns.
        is_ragged = len(row) != len(below[0]) == len(rows[used[-1]])
        is_comment = row[0].startswith("# ") and len(row) != len(rows[used[-1]])
        if is_comment or (is_ragged and _is_heading(below[0], below[1:])):
            continue
        # A line such as "Exported, 1 May" can fill most of a narrow table.
        after_gap = [later for later in used[place + 1 : place + 9] if not any(rows[later - 1])]
        fuller = [i for i in used[place + 1 : place + 9] if _filled(rows[i]) > _filled(row)]
        if not any(_is_heading(rows[i], rows[i + 1 :]) for i in fuller[:1] + after_gap[:1]):
            return index
    return used[0]


def _cells_below(later: Sequence[Row], position: int) -> list[str]:
    return [row[position] for row in later if position < len(row) and row[position]]


def _mostly_numbers(cells: list[str]) -> bool:
    distinct = {text for text in set(cells) if not is_non_answer(text)}
    return len(cells) >= 2 and sum(map(looks_numeric, distinct)) > 0.6 * len(distinct)


def _pattern_breaks(row: Row, later: Sequence[Row]) -> list[bool]:
    """For each column whose later cells follow a pattern, whether the cell in `row` breaks it."""
    breaks = []
    later = [other for other in later if other != row]
    for position in [position for position, cell in enumerate(row) if cell][:_COLUMNS_JUDGED]:
        cell = row[position]
        below = _cells_below(later, position)
        distinct = {text for text in set(below) if not is_non_answer(text)}
        is_answer = is_non_answer(cell) or cell.casefold() in {t.casefold() for t in distinct}
        if _mostly_numbers(below):
            breaks.append(not is_answer and not looks_numeric(cell))
        elif len(below) >= 6 and 2 * len(distinct) <= len(below):
            breaks.append(not is_answer and not scores_of(cell))
    return breaks


def _is_heading(row: Row, later: Sequence[Row]) -> bool:
    breaks = _pattern_breaks(row, later)
    enough = len(breaks) >= 2 or any(cell.endswith("?") for cell in row)
    return bool(breaks) and enough and all(breaks) and not any(map(looks_numeric, row))


def _is_surveymonkey(rows: Sequence[Row]) -> bool:
    if len(rows) < 2 or not rows[0] or not any(rows[1]):
        return False
    first, second = rows[0], rows[1]
    if first[0] and _has_column_per_answer(_padded(first, len(second)), second, rows[2:]):
        return True
    if second[0] or not first[0]:
        marks = [p for p, cell in enumerate(second) if bare_words(cell) in word_list("item_marks")]
        return len(marks) > 1 and all(p < len(first) and first[p] for p in marks)
    if _filled(first) < 2:
        return False
    has_mark = any(bare_words(cell) in word_list("item_marks") for cell in second[:500])
    has_ids = bare_words(first[0]).replace(" ", "") == "respondentid"
    has_gaps = not all(_padded(first, len(second)))
    return has_mark or has_ids or (has_gaps and _is_heading(second, rows[2:]))


def _has_column_per_answer(first: Row, second: Row, later: Sequence[Row]) -> bool:
    """Whether the export has a column for each answer.

    The sign is a question that spans two columns, each holding nothing but the answer named in its
    second header row.
    """

    def echoes(position: int) -> bool:
        cells = set(_cells_below(later, position))
        return len(cells) == 1 and f" - {second[position]}".endswith(f" - {cells.pop()}")

    return any(
        first[p - 1] and not first[p] and second[p] != second[p - 1] and echoes(p - 1) and echoes(p)
        for p in range(1, min(len(second), 500))
        if second[p] and any(not row[p] for row in later if p < len(row))
    )


def _layout(rows: Sequence[Row]) -> str:
    first, second, third = ([*rows, [], []])[:3]
    if any(re.match(r"""\{\s*["']ImportId""", cell) for cell in third):
        return "qualtrics"
    if _is_surveymonkey(rows):
        return "surveymonkey"
    if _starts_with_answers(rows):
        return "none"
    if _QUALTRICS_IDS & {cell.casefold().replace(" ", "") for cell in second}:
        return "questions" if second != first or len(set(first)) > 1 else "plain"
    if _holds_units(second, rows[2:]):
        return "units"
    if 2 * _filled(second) > _filled(first) and _is_heading(second, rows[2:]):
        return "questions"
    has_id = bool(first) and first[0].startswith("id. ")
    is_limesurvey = has_id and all(map(_LIMESURVEY.fullmatch, filter(None, first)))
    return "limesurvey" if is_limesurvey else "plain"


def _holds_units(row: Row, later: Sequence[Row]) -> bool:
    """Whether the row has only short words, and only above columns of numbers."""
    units = [position for position, cell in enumerate(row) if cell.strip("-")]
    are_words = not any(looks_numeric(row[at]) or is_non_answer(row[at]) for at in units)
    are_short = bool(units) and len(later) > 1 and all(len(row[at]) <= 12 for at in units)
    return are_words and are_short and all(_mostly_numbers(_cells_below(later, at)) for at in units)


def _starts_with_answers(rows: Sequence[Row]) -> bool:
    cells = [cell for cell in rows[0] if cell]
    breaks = _pattern_breaks(rows[0], rows[1:])
    if not breaks or any(breaks) or 2 * len(breaks) < min(len(cells), _COLUMNS_JUDGED):
        return False
    # Items or years can be named by numbers, which then count up.
    whole = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,4}", cell)]
    return len(whole) < 2 or whole != list(range(whole[0], whole[0] + len(cells)))


def _questions_and_items(questions: Row, items: Row) -> tuple[list[str], list[str]]:
    """Name a matrix's columns by item ("Han Solo"), with the question if the item recurs."""
    uses = Counter([*questions, *items])
    names, labels, question = [], [], ""
    for asked, item in zip(questions, items, strict=False):
        question = asked or question
        if not item or bare_words(item) in word_list("item_marks"):
            names.append(question if asked or item else "")
            labels.append("")
        else:
            names.append(item if uses[item] == 1 else f"{item}: {question}")
            labels.append(f"{item}: {question}" if question else "")
    return names, labels
