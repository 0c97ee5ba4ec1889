"""Tables that show how a survey was read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.notes import Note
from lps_core.common.remedies import SetMissing
from lps_core.survey.choices import Recode
from lps_core.survey.columns.column import SetAside
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.spelling import Value, as_text, counted, fold, number_label
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.survey import Survey, kept_column
from lps_core.survey.ticks.options import TICKS

KIND_NAMES = {
    "numeric": "Numbers",
    "ordinal": "Ordered categories",
    "nominal": "Unordered categories",
    "text": "Text",
}
_LISTED = 12
_CONCERNS = {
    "stray-text": "Text among numbers",
    "order": "Order of the answers",
    TICKS: "Tick all that apply?",
}


def column_notes(survey: Survey, name: str) -> tuple[Note, ...]:
    return kept_column(survey, name).notes()


def codebook_table(survey: Survey) -> pd.DataFrame:
    """A row for each column, over the rows that the filters keep."""
    rows = []
    for name, variable in survey.codebook.items():
        concerns = [_concern(note) for note in column_notes(survey, name) if note.warning]
        kind, missing = KIND_NAMES[variable.kind], missing_rows(survey, name)
        rows.append((name, "; ".join(concerns), kind, missing, _answers(survey, name)))
    return pd.DataFrame(rows, columns=["Column", "To check", "Read as", "Missing", "Answers"])


def missing_rows(survey: Survey, name: str) -> int:
    kept = kept_column(survey, name)
    if isinstance(kept.column, NumberColumn):
        return int(np.isnan(kept.plain_values()).sum())
    return int((kept.positions() < 0).sum())


def answer_counts(survey: Survey, name: str) -> pd.Series:
    """How many kept rows gave each answer, in the column's order."""
    kept = kept_column(survey, name)
    return pd.Series(kept.counts(), index=kept.column.levels.labels)


def finite_values(survey: Survey, name: str) -> Floats:
    """The numbers in a column, for a histogram; none if it holds text."""
    kept = kept_column(survey, name)
    values = kept.plain_values() if isinstance(kept.column, NumberColumn) else np.empty(0)
    return values[np.isfinite(values)]


def missing_choices(survey: Survey, name: str) -> tuple[dict[Value, str], list[SetAside]]:
    """The answers that could be set missing, each with its wording, and those that are."""
    column = kept_column(survey, name).column
    choices: dict[Value, str] = {}
    if isinstance(column, NumberColumn):
        few = column.count_levels() <= MAX_CATEGORIES
        codes = column.codes.tolist() if few else column.suspects
        choices = {code: column.coded(code) for code in codes if np.isfinite(code)}
        choices.update({text: text for text in list(column.strays)[:MAX_CATEGORIES]})
    elif column.count_levels() <= MAX_CATEGORIES:
        choices = {label: label for label in column.levels_as_read().labels}
    choices.update({answer.value: answer.label for answer in column.set_aside})
    return choices, list(column.set_aside)


def answer_labels(survey: Survey, name: str) -> dict[Value, str]:
    """Each answer as the file has it, before any merge, with its label or an empty string."""
    column = kept_column(survey, name).column
    if isinstance(column, NumberColumn):
        aside = (answer.value for answer in column.set_aside if not isinstance(answer.value, str))
        codes = sorted(filter(np.isfinite, {*column.codes.tolist(), *aside}))
        return {code: column.value_labels.get(code, "") for code in codes}
    pairs = zip(column.levels_in_file().labels, column.levels_as_read().labels, strict=True)
    return {answer: label * (label != answer) for answer, label in pairs}


def labels_for(file: Survey, name: str, labels: Mapping[Value, str], other: str) -> Recode:
    """A recode that copies `labels` from the answers of `name` to the same answers of `other`."""
    ours, theirs = answer_labels(file, name), answer_labels(file, other)
    # A bare code that nobody chose in `other` still gets its label, which keeps the scale whole.
    alike: dict[str, Value] = {
        as_text(a): a for a in ours if not isinstance(a, str) and a not in theirs
    }
    alike |= {fold(label or as_text(answer)): answer for answer, label in theirs.items()}
    wording = {answer: fold(ours.get(answer) or as_text(answer)) for answer in labels}
    shared = ((alike[wording[a]], text) for a, text in labels.items() if wording[a] in alike)
    return Recode(other, labels=tuple(shared))


def _answers(survey: Survey, name: str) -> str:
    column = kept_column(survey, name).column
    if column.kind == "numeric" and len(values := finite_values(survey, name)):
        ends = (round(float(end), 4) for end in (values.min(), values.max()))
        return " to ".join(map(number_label, ends))
    count = column.count_levels()
    if column.kind == "text" or count > MAX_CATEGORIES or not count:
        return counted(count, "different value")
    labels = column.levels.labels
    listed = (" < " if column.kind == "ordinal" else ", ").join(labels[:_LISTED])
    return listed + (f" and {len(labels) - _LISTED} more" if len(labels) > _LISTED else "")


def _concern(note: Note) -> str:
    drops = (remedy for remedy in note.remedies if isinstance(remedy, SetMissing))
    asked = [answer for drop in drops for answer in drop.answers]
    listed = ", ".join(map(as_text, asked[:_LISTED]))
    return _CONCERNS.get(note.kind, f"Missing? {listed}" if asked else "See its note")
