"""A column as the engine needs it: ordered answers, groups or numbers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, LimitError, LpsError, OrderError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import GiveOrder, KeepAnswers, Remedy, SetMissing, TreatAs
from lps_core.survey.choices import Recode, as_values
from lps_core.survey.columns.column import LIKELY, NON_ANSWER
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.rows import KeptColumn, refuse_infinite
from lps_core.survey.columns.spelling import Value, as_text, counted, number_label, plain_number
from lps_core.survey.detection.numbered import codes_in
from lps_core.survey.detection.ordering import are_categories, off_scale_answers
from lps_core.survey.detection.roles import name_words
from lps_core.survey.detection.vocabulary import word_list
from lps_core.survey.limits import LONGEST_QUESTION, MAX_CATEGORIES
from lps_core.survey.survey import Survey, column_label, file_notes, kept_column

_MOST_FRACTIONAL_ANSWERS = 21  # 0 to 10 in halves


@dataclass(frozen=True)
class Categories:
    """Each row's position among `labels`, -1 when missing. Some labels may have no rows."""

    codes: Ints
    labels: tuple[str, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class OrderedOutcome(Categories):
    """A response from low to high. A continuous one has no `labels`: its codes index `scores`."""

    scores: Floats | None  # the number that each answer stands for, if they are numbers
    is_amount: bool  # a score of several questions, or numbers with fractions or over 11 values

    @property
    def is_continuous(self) -> bool:
        return len(self.labels) == 0 and self.scores is not None and len(self.scores) > 0


@dataclass(frozen=True)
class Numbers:
    """Each row's number, NaN when missing. The array may be the caller's: never write to it."""

    values: Floats
    notes: tuple[Note, ...]


def ordered_outcome(
    survey: Survey, name: str, order: Iterable[Value] | None = None
) -> OrderedOutcome:
    """As `ordered_answers`, but numbers may have any number of values."""
    further = None if order is None else Recode(name, order=as_values(name, order))
    kept = kept_column(survey, name, further)
    column = kept.column
    if column.kind != "nominal" and _too_varied(kept):
        values, sign = kept.of_rows(column.values()), -1 if column.recode.reverse else 1
        distinct, codes = np.unique(sign * values, return_inverse=True)
        codes[np.isnan(values)] = -1
        scores = sign * distinct[~np.isnan(distinct)]
        return OrderedOutcome(codes, (), _notes(survey, kept), scores, True)
    answers = ordered_answers(survey, name, None if further is None else further.order)
    numbers = _scores(kept, answers.labels)
    is_long = column.read_as == "numeric" and not column.recode.kind and column.kind != "nominal"
    is_long = (is_long or column.kind == "numeric") and len(answers.labels) > LONGEST_QUESTION
    is_long = is_long and len(answers.labels) - len(column.suspects) > LONGEST_QUESTION
    # Unlabelled numbers between the whole points are a score, even if there are few of them.
    is_bare = column.kind == "numeric" and not column.value_labels and len(answers.labels) > 2
    has_fractions = is_bare and numbers is not None and bool((numbers % 1).any())
    is_amount = numbers is not None and (is_long or has_fractions or is_score(survey, name))
    return OrderedOutcome(answers.codes, answers.labels, answers.notes, numbers, is_amount)


def is_score(survey: Survey, name: str) -> bool:
    """Whether the column is a new variable that is the mean or the sum of several questions."""
    return len(survey._codebook.score_items.get(name, ())) > 1


def _too_varied(kept: KeptColumn) -> LpsError | None:
    """The error for amounts that have too many values to be listed as answers, if these do."""
    column, recode = kept.column, kept.column.recode
    if not isinstance(column, NumberColumn) or recode.order is not None:
        return None
    is_short = len(column.codes) <= _MOST_FRACTIONAL_ANSWERS and np.isfinite(column.codes).all()
    if is_short or (recode.merge and column.merged_amounts is None):
        return None
    values = kept.of_rows(column.values())
    refuse_infinite(column.name, values)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) > _MOST_FRACTIONAL_ANSWERS and (distinct % 1).any() and not recode.merge:
        return DataError(
            f'"{column.name}" is continuous ({len(distinct):,} different values), not a scale of '
            "ordered answers. Choose a question with fixed answers, or group its values first.",
            column.name,
        )
    return _too_many(column.name, len(distinct)) if len(distinct) > MAX_CATEGORIES else None


def _scores(kept: KeptColumn, labels: tuple[str, ...]) -> Floats | None:
    """The number that each answer stands for: its code, the number in its label, or its place."""
    column = kept.column
    if isinstance(column, NumberColumn) and not kept.scored:
        return column.codes if column.merged_amounts is None else column.merged_amounts
    if len(labels) <= MAX_CATEGORIES and (shown := codes_in(labels)):
        return np.array(shown, float)
    return np.arange(1.0, len(labels) + 1) if kept.scored else None


def ordered_answers(survey: Survey, name: str, order: Iterable[Value] | None = None) -> Categories:
    """The column as a response, from low to high. `order` holds labels or codes."""
    further = None if order is None else Recode(name, order=as_values(name, order))
    kept = kept_column(survey, name, further)
    column = kept.column
    if error := _too_varied(kept):
        raise error
    labels, notes = column.levels.labels, _notes(survey, kept)
    if not column.order_source or len(labels) > MAX_CATEGORIES:
        if len(chosen := kept.chosen()) > MAX_CATEGORIES:
            raise _too_many(name, len(chosen))
        if not column.order_source:
            notes += _order_unknown(kept, chosen)
    if isinstance(column, NumberColumn) and not column.rearranged:
        notes += _skipped_codes(column)
    if column.kind == "nominal" or (further is None and lacks_order(survey, name)):
        notes = _unordered(kept, "as a scale", TreatAs(name, "ordinal"), GiveOrder(name)) + notes
        if not lacks_order(survey, name):
            notes += kept.unchecked_ends()
    return Categories(kept.positions(), labels, notes)


def lacks_order(survey: Survey, name: str) -> bool:
    """Whether the column clearly holds unordered categories, such as parties or regions.

    It is False where the order is merely unknown, and once the user has given one.
    """
    column = kept_column(survey, name).column
    if column.recode.kind or column.recode.order is not None:
        return column.recode.kind == "nominal"
    if column.kind == "numeric":  # without labels, the column's name is the only evidence
        is_topic = name_words(name) in word_list("topics") and not column.value_labels
        return is_topic and column.count_levels() <= MAX_CATEGORIES
    if column.kind != "nominal":
        return False
    labels = column.levels.labels[:MAX_CATEGORIES]
    return are_categories(labels, (name, column_label(survey, name)), column.measure == "nominal")


def groups(survey: Survey, name: str, *, as_scale: bool = False) -> Categories:
    """Any column as a factor: in its own order if it has one, or else sorted by label.

    With `as_scale`, the notes also warn of answers at either end that do not belong to the scale.
    """
    kept = kept_column(survey, name)
    notes = (*_notes(survey, kept, scale=as_scale), *kept.column.group_notes)
    return Categories(kept.positions(), kept.column.levels.labels, notes)


def identifiers(survey: Survey, name: str) -> Categories:
    """A column of ids, such as strata or clusters, whose values are never read as non-answers."""
    column = kept_column(survey, name).column
    guessed = [answer for answer in column.set_aside if answer.reason in (NON_ANSWER, LIKELY)]
    values = tuple(answer.value for answer in guessed)
    has_text = guessed or (isinstance(column, NumberColumn) and column.strays)
    as_ids = Recode(name, keep=values, kind="nominal") if has_text else None
    kept = kept_column(survey, name, as_ids)
    notes = list(kept.column.group_notes)
    if guessed:
        text = f'In "{name}", {quoted(a.label for a in guessed)} counts as an id, not as missing.'
        drop = SetMissing(name, values, sum(answer.count for answer in guessed))
        notes.append(warning_note(text, "design", name, KeepAnswers(name, values), drop))
    return Categories(kept.positions(), kept.column.levels.labels, tuple(notes))


def numbers(survey: Survey, name: str, *, screen: bool = True) -> Numbers:
    """The column's numbers. `screen` looks for codes that may stand for a missing answer."""
    kept = kept_column(survey, name)
    values, notes = kept.values(), _notes(survey, kept, screen=screen)
    refuse_infinite(name, values)
    if kept.scored:
        labels = kept.column.levels.labels
        span = f'from 1 ("{labels[0]}") to {len(labels)} ("{labels[-1]}")'
        notes += (Note(f'For use as a number, "{name}" is scored {span}.', "order", name),)
    elif isinstance(kept.column, NumberColumn):
        notes += _renumbered(kept.column)
    if kept.column.kind == "nominal":
        notes += _unordered(kept, "as numbers", TreatAs(name, "numeric"))
    return Numbers(values, notes)


def _unordered(kept: KeptColumn, use: str, *remedies: Remedy) -> tuple[Note, ...]:
    """A warning if unordered categories are about to be used in the order of their codes."""
    column = kept.column
    if column.order_source != "codes" or len(chosen := kept.chosen()) < 3:
        return ()
    text = (
        f'The answers of "{column.name}" look like categories without an order: '
        f"{quoted(chosen, 6)}. They are used {use}, in the order of their codes. The results "
        "make sense only if that order is meaningful."
    )
    return (warning_note(text, "unordered", column.name, *remedies),)


def _renumbered(column: NumberColumn) -> tuple[Note, ...]:
    """A note if the number used for an answer is not the one that its label shows."""
    if column.merged_amounts is not None:
        merged = {label for label, _ in column.recode.merge}
        pairs = zip(column.levels.labels, column.merged_amounts, strict=True)
        odd = [(label, number) for label, number in pairs if label in merged]
    else:
        coded = ((label, code) for code, label in column.value_labels.items())
        odd = [(label, code) for label, code in coded if plain_number(label) not in (None, code)]
    if not odd:
        return ()
    listed = ", ".join(f'"{label}" counts as {as_text(number)}' for label, number in odd[:3])
    text = f'In "{column.name}", {listed}{" and so on" * (len(odd) > 3)}.'
    return (Note(text, "order", column.name),)


def level_label(survey: Survey, name: str, value: object) -> str:
    """The label that `groups` gives to a raw value, a code or another spelling."""
    column = kept_column(survey, name).column
    named = as_values(name, [value if np.isscalar(value) else str(value)])[0]
    return column.levels.labels[column.position_of(named)]


def _notes(
    survey: Survey, kept: KeptColumn, *, screen: bool = True, scale: bool = True
) -> tuple[Note, ...]:
    """The column's notes, and warnings about the file that concern it."""
    about = (None, kept.column.name)
    from_file = (note for note in file_notes(survey) if note.warning and note.column in about)
    return (*from_file, *kept.notes(screen=screen, scale=scale))


def _too_many(name: str, count: int) -> LimitError:
    return LimitError(
        f'"{name}" has {count:,} different answers, and the limit is {MAX_CATEGORIES} categories. '
        "It may be continuous or free text: choose a question with fixed answers, or merge some.",
        name,
    )


def _order_unknown(kept: KeptColumn, chosen: list[str]) -> tuple[Note, ...]:
    """Raise an OrderError that asks for the order. With only two answers, a warning is enough."""
    column, name = kept.column, kept.column.name
    if column.recode.order is not None:
        if unplaced := [label for label in column.levels.unplaced if label in chosen]:
            raise OrderError(
                f'The order of "{name}" leaves out {quoted(unplaced)}. '
                "Add each to the order, or set it missing.",
                name,
            )
    elif off_scale := off_scale_answers(chosen):
        people = int(np.isin(kept.positions(), list(map(column.position_of, off_scale))).sum())
        drop, order = SetMissing(name, tuple(off_scale), people), GiveOrder(name)
        is_sure = all(map(column.is_clearly_invalid, off_scale))
        advice = "Set that missing, or give the order of all the answers"
        advice = advice if is_sure else "Give the order of all the answers, or set that missing"
        raise OrderError(
            f'The order of "{name}" is unknown, because the scale of its other answers has no '
            f"place for {quoted(off_scale)} ({counted(people)}). {advice}.",
            name,
            (drop, order) if is_sure else (order, drop),
        )
    elif len(chosen) > 2:
        raise OrderError(
            f'The order of the answers of "{name}" is unknown: {quoted(chosen, 12)}. Give their '
            "order from low to high.",
            name,
        )
    elif len(chosen) == 2:
        text = (
            f'The order of the two answers of "{name}" is unknown, so "{chosen[1]}" is taken as '
            "the higher. The other order would only reverse the direction of each effect."
        )
        return (warning_note(text, "order", name, GiveOrder(name)),)
    return ()


def _skipped_codes(column: NumberColumn) -> tuple[Note, ...]:
    """A note if a short scale of whole numbers has points that nobody chose."""
    codes = set(column.codes.tolist()) - {*column.suspects, *column.between_points}
    if len(codes) < 2 or max(codes) - min(codes) > 10 or any(code % 1 for code in codes):
        return ()
    absent = set(range(int(min(codes)), int(max(codes)))) - codes
    absent -= {answer.value for answer in column.set_aside}
    if not absent or len(absent) >= len(codes) - 1 or codes <= column.value_labels.keys():
        return ()
    listed = quoted(map(number_label, sorted(absent)))
    text = f'Nobody chose {listed} in "{column.name}", so that is left out of the scale.'
    return (Note(text, "unchosen", column.name),)
