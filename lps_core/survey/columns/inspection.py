"""Decide what a column holds: numbers, numbered labels, a worded scale or other text."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import TreatAs
from lps_core.survey.choices import Recode
from lps_core.survey.columns.column import DECLARED, NOT_A_NUMBER, Column, Metadata, SetAside
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.spelling import Value, as_text, fold, plain_number
from lps_core.survey.columns.text_column import Answer, TextColumn
from lps_core.survey.detection import non_answers, ordering, vocabulary
from lps_core.survey.detection.numbered import code_and_words, codes_in, split_code
from lps_core.survey.detection.quantities import open_end
from lps_core.survey.detection.roles import roles
from lps_core.survey.limits import MAX_CATEGORIES

_TRUTH = Metadata(value_labels={0.0: "False", 1.0: "True"})
_FEW = 10 * MAX_CATEGORIES  # more distinct cells than this are ids, amounts or free text
_LARGEST_EXACT = 2**53


def inspect_column(name: str, series: pd.Series, metadata: Metadata, recode: Recode) -> Column:
    dtype = series.dtype
    if dtype.kind in "fiub" and (values := _floats(series)) is not None:
        return NumberColumn(name, recode, values, _TRUTH if dtype.kind == "b" else metadata)
    if isinstance(dtype, pd.CategoricalDtype):
        cells, distinct = series.cat.codes.to_numpy(), dtype.categories
        if distinct.dtype.kind in "fiu":
            codes = distinct.to_numpy(dtype=float)
            order = list(codes if dtype.ordered else np.sort(codes))
            return NumberColumn(name, recode, np.append(codes, np.nan)[cells], metadata, order)
        stored_order = "ordered" if dtype.ordered else "unordered"
    else:
        try:
            cells, distinct = pd.factorize(series)
        except (TypeError, NotImplementedError):  # lists and other unhashable cells
            cells, distinct = pd.factorize(series.map(str, na_action="ignore"))
        stored_order = ""
    texts = [as_text(cell) for cell in distinct.tolist()]
    column = _from_texts(TextColumn(name, recode), cells, texts, metadata, stored_order)
    if dtype.kind in "mM":
        column.read_as = "text"
    return column


def _floats(series: pd.Series) -> Floats | None:
    """The cells as floats; None for ids so long that a float could not tell neighbours apart."""
    is_plain, kind = isinstance(series.dtype, np.dtype), series.dtype.kind
    cells = series.to_numpy() if is_plain else series.dropna().to_numpy()
    if kind in "iu" and cells.max(initial=0) > _LARGEST_EXACT:
        return None
    if not is_plain:
        return series.to_numpy(dtype=float, na_value=np.nan)
    values = np.asarray(cells, dtype=float)
    # R's NA is a signalling NaN, which fmin and fmax do not skip.
    has_blanks = kind == "f" and (blank := np.isnan(values)).any()
    return np.where(blank, np.nan, values) if has_blanks else values


def _from_texts(
    column: TextColumn, cells: Ints, texts: list[str], metadata: Metadata, stored_order: str
) -> Column:
    counts = np.bincount(cells.astype(np.intp) + 1, minlength=len(texts) + 1)[1:].tolist()
    answers = _group_spellings(texts, counts, metadata)
    answers = _without_missing(column, answers, metadata)
    if stored_order != "ordered":
        answers = [answer for answer in answers if answer.count or stored_order]
        if numbers := _as_numbers(column, cells, len(texts), answers, metadata):
            return numbers
    if respelled := [answer.label for answer in answers if len(set(answer.spellings)) > 1]:
        text = (
            f'In "{column.name}", spellings that differ only in case, spacing or punctuation '
            f"count as one answer: {quoted(respelled, 5)}."
        )
        column.general_notes.append(Note(text, "spelling", column.name))
    column.value_labels = dict(metadata.value_labels)
    column.arrange(cells, len(texts), answers, stored_order)
    return column


def _group_spellings(texts: list[str], counts: list[int], metadata: Metadata) -> list[Answer]:
    """Group the cells that differ only in spelling into one answer each.

    Its label is the commonest spelling, with a preference for one in mixed case.
    """
    slots_of: dict[str, list[int]] = {}
    for slot, text in enumerate(texts):
        if text:
            key = _spelling_key(text) if len(texts) <= _FEW else text
            slots_of.setdefault(key, []).append(slot)
    answers = []
    for slots in slots_of.values():
        spellings = [texts[slot] for slot in slots]
        label = spellings[0]
        if len(slots) > 1:
            uses = dict.fromkeys(spellings, 0)
            for slot in slots:
                uses[texts[slot]] += counts[slot]
            label = min(uses, key=lambda s: (s.isupper() or s.islower(), -uses[s], s))
        count = sum(counts[slot] for slot in slots)
        answers.append(Answer(metadata.value_labels.get(label, label), count, slots, spellings))
    if metadata.value_labels and len({answer.label for answer in answers}) < len(answers):
        return [replace(answer, label=answer.spellings[0]) for answer in answers]
    return answers


def _spelling_key(text: str) -> str:
    # Accents and punctuation can tell two unknown answers apart, but not two known wordings.
    return vocabulary.known_wording(text) or fold(text).removesuffix(".")


def _without_missing(column: Column, answers: list[Answer], metadata: Metadata) -> list[Answer]:
    verdicts = {} if metadata.measure == "id" else _verdicts(answers, metadata)
    remaining = []
    for answer in answers:
        automatic = column.non_answer_reason(verdicts.get(answer.label))
        if metadata.missing_texts and set(answer.spellings) & set(metadata.missing_texts):
            automatic = DECLARED
        names: list[Value] = [answer.label, *answer.spellings]
        if column.recode.missing and (code := plain_number(answer.label)) is not None:
            names.append(code)
        names = column.with_labels(names)
        if (reason := column.judge_missing(names, automatic)) is None:
            remaining.append(answer)
            if answer.label in verdicts and not column.is_kept(names):
                column.doubted.append(answer.label)
        elif answer.count:
            label = answer.label
            column.set_aside.append(SetAside(label, label, reason, answer.count, tuple(names)))
    column.set_aside.sort(key=lambda answer: answer.label)
    return remaining


def _verdicts(answers: list[Answer], metadata: Metadata) -> dict[str, non_answers.Verdict]:
    rows = sum(answer.count for answer in answers) or 1
    if len(answers) > _FEW:
        worded = [answer for answer in answers if plain_number(answer.label) is None]
        numbers = [answer for answer in answers[:_FEW] if plain_number(answer.label) is not None]
        answers = sorted(worded, key=lambda answer: -answer.count)[:_FEW] + numbers
    labels = {}
    for answer in answers:
        if answer.spellings[0] not in metadata.missing_texts:
            code, words = code_and_words(answer.label)
            labels[answer.label] = non_answers.Label(words, code, answer.count / rows)
    verdicts = non_answers.judge(list(labels.values()))
    return {text: verdicts[label] for text, label in labels.items() if label in verdicts}


def _as_numbers(
    column: TextColumn, cells: Ints, slots: int, answers: list[Answer], metadata: Metadata
) -> NumberColumn | None:
    """The column as numbers, if its answers are numbers, numbered, or nearly all numbers."""
    labels = [answer.label for answer in answers]
    codes = [plain_number(label) for label in labels]
    if any(label.isdigit() and len(label) > 15 for label in labels):
        return None
    equal_decimals = _equal_decimals(labels, codes)
    if equal_decimals and column.recode.kind in ("nominal", "text"):
        return None
    strays = [answer for answer, code in zip(answers, codes, strict=True) if code is None]
    value_labels = dict(metadata.value_labels)
    if strays and (numbered := _numbered(labels)):
        for answer, code in zip(answers, numbered, strict=True):
            if answer in strays:
                value_labels[code] = answer.label
        codes, strays = list(numbered), []
        # Numbered answers are usually in order, but "1 dzień" and "2 lata" are amounts.
        are_titles = any(split_code(label) or not label.islower() for label in labels)
        if are_titles and not metadata.measure and "group" not in roles(column.name):
            metadata = replace(metadata, measure="ordinal")
    forced = column.recode.kind == "numeric" and len(strays) < len(answers)
    if strays and not forced and not _mostly_numbers(column.recode, answers, strays):
        if column.recode.kind == "numeric" and len(answers) > MAX_CATEGORIES:
            raise DataError(f'"{column.name}" holds no numbers. Treat it as text.', column.name)
        return None
    bounded = _read_open_ends(labels, codes)
    strays = [answer for answer in strays if answer.label not in bounded]
    table = np.full(slots + 1, np.nan)
    for answer, number in zip(answers, codes, strict=True):
        table[answer.slots] = bounded.get(answer.label, np.nan) if number is None else number
    metadata = replace(metadata, value_labels=value_labels)
    numbers = NumberColumn(column.name, column.recode, table[cells], metadata)
    if equal_decimals:
        text = (
            f'In "{column.name}", {quoted(equal_decimals)} are the same number, so they count as '
            "one group. If they are different ids, treat the column as unordered categories."
        )
        remedy = TreatAs(column.name, "nominal")
        numbers.group_notes.append(warning_note(text, "spelling", column.name, remedy))
    numbers.set_aside += column.set_aside
    numbers.missing_names |= column.missing_names
    for label, bound in bounded.items():
        text = f'In "{column.name}", "{label}" counts as {as_text(bound)}.'
        numbers.general_notes.append(Note(text, "reading", column.name))
    if forced:
        numbers.set_aside += [SetAside(a.label, a.label, NOT_A_NUMBER, a.count) for a in strays]
    elif strays:
        numbers.strays = {answer.label: answer.count for answer in strays}
        numbers.general_notes.append(numbers.stray_text_note())
    return numbers


def _equal_decimals(labels: list[str], codes: list[float | None]) -> list[str]:
    """Two spellings of one fraction, such as 1.1 and 1.10, if there are any."""
    first: dict[float, str] = {}
    for label, code in zip(labels, codes, strict=True):
        if code is not None and code % 1 > 0 and first.setdefault(code, label) != label:
            return sorted([first[code], label])
    return []


def _read_open_ends(labels: list[str], codes: list[float | None]) -> dict[str, float]:
    """The number for each label such as "90+" whose bound is not inside the range of the rest."""
    numbers = [code for code in codes if code is not None]
    low, high = min(numbers, default=0), max(numbers, default=0)
    ends = {label: open_end(label) for label, c in zip(labels, codes, strict=True) if c is None}
    return {label: end for label, end in ends.items() if end is not None and not low < end < high}


def _numbered(labels: list[str]) -> list[float] | None:
    """The codes in labels such as "1 - Never"; None for brackets or rates such as "3+"."""
    if len(labels) > _FEW:
        return None
    unmarked = not any(map(split_code, labels))
    if unmarked and ordering.known_order(labels):
        return None
    return codes_in(labels)


def _mostly_numbers(recode: Recode, answers: list[Answer], strays: list[Answer]) -> bool:
    """Whether the column is numbers with a little stray text, rather than categories."""
    if recode.kind or recode.order is not None or recode.merge:
        return False
    rows, stray_rows = (sum(answer.count for answer in group) for group in (answers, strays))
    return len(answers) - len(strays) > 12 and stray_rows <= 0.2 * rows
