"""The wording of answer scales and of non-answers, kept as data in words/*.toml."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from lps_core.survey.columns.spelling import bare_words, fold

Table = dict[str, Any]
_BLANK_MARKS = re.compile(
    r"[-.?_/*]{1,3}|\.[a-z]|#[a-z/0]+[!?]?|#n\.?[vab]|<na>|n/?a|nan|nat|null|\\n"
)
_PARTS = re.compile(r"[/,;()\[\]、・،]| - | (?:or|ou|oder|of|o|или|lub|eller) ")
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_INCLUSIVE_ENDING = re.compile(r"(?<=\w{3})(?:[/·.](?:a|e|es|as)\b|\((?:a|e|s|es|as)\))")
_LETTERING = re.compile(r"^\(?[a-k][.)] ")
_LONGEST_LABEL = 120
_NEUTRAL = "neutral"
_OTHERS = "other_languages.toml"
_ONE_SIDED = ("calendar", "education", "amount")


class Certainty(IntEnum):
    """How certain it is that a label, taken alone, means that no answer was given."""

    NONE = 0
    PARTLY = 1  # "Don't know what it is", "Neutral / no opinion"
    POSSIBLY = 2  # "Declined", "NS"
    USUALLY = 3  # "Refused", "Unknown"
    PLAINLY = 4  # "Don't know", "N/A"


@cache
def languages() -> tuple[Table, ...]:
    paths = sorted((files("lps_core.survey") / "words").iterdir(), key=lambda path: path.name)
    return tuple(tomllib.loads(path.read_text("utf-8")) for path in paths if path.name != _OTHERS)


@cache
def phrases(text: str) -> tuple[str, ...]:
    """The comma-separated phrases of an entry in the word lists, reduced to bare words."""
    return tuple(bare_words(phrase) for phrase in text.split(",") if phrase.strip())


def scored_phrases(table: Table) -> Iterator[tuple[str, float]]:
    """Each phrase of a table whose keys are scores, with its score."""
    for score, text in table.items():
        for phrase in phrases(text):
            yield phrase, float(score)


@cache
def word_list(name: str) -> frozenset[str]:
    """The phrases listed under `name` in any language."""
    tables = [*(words["lists"] for words in languages()), *_other_languages()]
    return frozenset(phrase for lists in tables for phrase in phrases(lists.get(name, "")))


@cache
def _other_languages() -> list[dict[str, str]]:
    """The lists of the languages of which only the non-answers are known."""
    table = tomllib.loads((files("lps_core.survey") / "words" / _OTHERS).read_text("utf-8"))
    names = "non_answers", "undecided", "usual_non_answers"
    return [dict(zip(names, lists, strict=True)) for lists in table.values()]


def alternatives(label: str) -> list[str]:
    """The parts of "Don't know / refused" or "Never or almost never"."""
    return [part for part in _PARTS.split(fold(label).replace("n/a", "na")) if bare_words(part)]


def _graded(words: Table, scale: Table) -> Iterator[tuple[str, float]]:
    """Every wording of one scale in one language, with its score; later ones take precedence."""
    grades = [("", 4.0), *scored_phrases(words["degree"])]
    denials = list(scored_phrases(words["denial"]))
    positives, negatives = (phrases(scale.get(end, "")) for end in ("positive", "negative"))
    for heads, sign, modifiers in ((positives, 1, grades + denials), (negatives, -1, grades)):
        for head in heads:
            for modifier, score in modifiers:
                yield f"{modifier} {head}", sign * score
                yield f"{head} {modifier}", sign * score
                # German and Dutch put the degree inside: "stimme eher zu", "er zeer mee eens".
                first, _, rest = head.partition(" ")
                yield f"{first} {modifier} {rest}", sign * score
    for frame in phrases(words["lists"]["between"]):
        for one in positives:
            denied = (f"{denial} {one}" for denial, score in denials if score == -4)
            for other in (*negatives, *denied):
                yield frame.replace("xx", one).replace("yy", other), 0.0
                yield frame.replace("xx", other).replace("yy", one), 0.0
    yield from scored_phrases(scale.get("fixed", {}))


@cache
def _scores() -> dict[str, dict[str, float]]:
    """For each wording without its spaces, its score on every scale that has it."""
    scores: dict[str, dict[str, float]] = defaultdict(dict)
    for words in languages():
        for name, scale in words.get("scales", {}).items():
            for phrase, score in _graded(words, scale):
                scores[phrase.replace(" ", "")][name] = score
    for phrase in word_list(_NEUTRAL):
        scores[phrase.replace(" ", "")][_NEUTRAL] = 0.0
    return dict(scores)


@lru_cache(maxsize=4096)
def scores_of(label: str) -> dict[str, float]:
    """The label's score on each scale that it could belong to."""
    if len(label) > _LONGEST_LABEL:
        return {}
    text = _LETTERING.sub("", _INCLUSIVE_ENDING.sub("", fold(label)))
    for candidate in (text, _ASIDE.sub(" ", text)):
        words = bare_words(candidate)
        first, _, rest = words.partition(" ")
        for phrase in (words, rest) if first in word_list("openers") else (words,):
            if found := _scores().get(phrase.replace(" ", "")):
                return found
    # A label such as "Neutral / no strong view" is the midpoint if each of its parts can be.
    parts = [part for part in text.split("/") if part.strip()]
    if len(parts) > 1 and all(_NEUTRAL in scores_of(part) or is_undecided(part) for part in parts):
        return {_NEUTRAL: 0.0} if any(_NEUTRAL in scores_of(part) for part in parts) else {}
    return {}


def shared_scales(labels: Sequence[str]) -> dict[str, list[float]]:
    """The scales that have every one of `labels`, with their scores."""
    found = []
    for label in labels:
        found.append(scores_of(label))
        if not found[-1]:
            return {}
    shared = {}
    for name in sorted({name for scores in found for name in scores} - {_NEUTRAL}):
        centred = name not in _ONE_SIDED
        if all(name in scores or (centred and _NEUTRAL in scores) for scores in found):
            shared[name] = [scores.get(name, 0.0) for scores in found]
    return shared


def wording_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of `labels` from the negative end on, when their wording leaves no doubt."""
    orders = {
        tuple(sorted(range(len(labels)), key=scores.__getitem__))
        for scores in shared_scales(labels).values()
        if len(set(scores)) == len(scores) and not _midpoint_unclear(labels, scores)
    }
    return list(orders.pop()) if len(orders) == 1 else None


def has_both_ends(labels: Sequence[str]) -> bool:
    """Whether `labels` are a known scale that lacks neither its low nor its high side."""
    return any(
        min(scores) < (1 if name in _ONE_SIDED else 0) < max(scores)
        for name, scores in shared_scales(labels).items()
    )


@cache
def grading_words() -> tuple[frozenset[str], ...]:
    """For each language, what hints at a scale anywhere in a label: "very", "often", "poor"."""
    return tuple(frozenset(_grading_words(words)) for words in languages())


def _grading_words(words: Table) -> Iterator[str]:
    yield from phrases(f"{words['lists']['grades']},{words['lists'][_NEUTRAL]}")
    yield from (phrase for phrase, _ in scored_phrases(words["degree"]))
    yield from (phrase for phrase, score in scored_phrases(words["denial"]) if score != -4)
    for name, scale in words["scales"].items():
        if name != "yes":
            yield from phrases(f"{scale.get('positive', '')},{scale.get('negative', '')}")
            yield from (phrase for phrase, _ in scored_phrases(scale.get("fixed", {})))


@cache
def degrees() -> dict[str, float]:
    """Every degree and denial with its score, and words such as "no" and "never" as denials."""
    found = dict.fromkeys(word_list("zero"), -8.0)
    for words in sorted(languages(), key=lambda words: "loose_degree" in words):
        for name in ("degree", "denial", "loose_degree"):
            found.update(scored_phrases(words.get(name, {})))
    return found


def runs_of_words(label: str) -> list[str]:
    """Every run of up to five words in `label`, the longest first."""
    words = bare_words(label[:_LONGEST_LABEL]).split()
    sizes = range(min(len(words), 5), 0, -1)
    return [" ".join(words[i : i + n]) for n in sizes for i in range(len(words) - n + 1)]


def _midpoint_unclear(labels: Sequence[str], scores: list[float]) -> bool:
    """Whether the order is unclear, as "slightly" can be on either side of "neutral".

    Questionnaires differ on this when the scale starts at "not at all".
    """
    has_neutral = any(_NEUTRAL in scores_of(label) for label in labels)
    return has_neutral and 1 in scores and -1 not in scores and -8 in scores


def is_blank_mark(text: str) -> bool:
    """Whether `text` is how software writes an empty cell: "NA", ".", "#N/A"."""
    return bool(_BLANK_MARKS.fullmatch(fold(text)))


def is_undecided(label: str) -> bool:
    """Whether `label` is a non-answer that some questionnaires use as their midpoint."""
    return bare_words(label) in word_list("undecided")


def is_non_answer(label: str) -> bool:
    """Whether `label` may say that no answer was given."""
    return non_answer_certainty(label) >= Certainty.POSSIBLY


@lru_cache(maxsize=4096)
def non_answer_certainty(label: str) -> Certainty:
    if len(label) > _LONGEST_LABEL:
        return Certainty.NONE
    text = fold(label)
    if is_blank_mark(text):
        # "Nan", "NAT" and "Null" are a province, a party and a number.
        is_word = text.isalpha() and label not in ("NA", "NaN", "nan", "NaT", "NULL", "null")
        return Certainty.POSSIBLY if is_word else Certainty.PLAINLY
    if "(n/a)" in text:
        return Certainty.PLAINLY
    if whole := _certainty_of_phrase(text):
        is_dotted = bool(re.fullmatch(r"(?:\w[./] ?)+\w\.?", text))  # "k.A."
        return Certainty.PLAINLY if is_dotted else whole
    found = [_certainty_of_phrase(part) for part in alternatives(text)]
    if len(found) > 1 and all(found):
        return Certainty.PLAINLY if max(found) >= Certainty.USUALLY else Certainty.POSSIBLY
    runs = [run.replace(" ", "") for run in runs_of_words(text) if " " in run]
    opening = bare_words(text).replace(" ", "")
    mentions = any(
        _non_answer_phrases()[run] == Certainty.PLAINLY or opening.startswith(run)
        for run in runs
        if run in _non_answer_phrases()
    )
    is_worded = not any(char.isdigit() for char in text)  # "DK/1" is an id
    is_part = "n/a" in text.split() or (is_worded and max(found, default=0) >= Certainty.USUALLY)
    return Certainty.PARTLY if mentions or is_part else Certainty.NONE


def _certainty_of_phrase(text: str) -> Certainty:
    words = bare_words(text)
    first, _, rest = words.partition(" ")
    return max(
        Certainty.PLAINLY
        if f"{phrase} ".startswith(_refusals())
        else _non_answer_phrases().get(phrase.replace(" ", ""), Certainty.NONE)
        for phrase in ((words, rest) if first in word_list("openers") else (words,))
    )


@cache
def _non_answer_phrases() -> dict[str, Certainty]:
    lists = {
        "possible_non_answers": Certainty.POSSIBLY,
        "usual_non_answers": Certainty.USUALLY,
        "undecided": Certainty.PLAINLY,
        "non_answers": Certainty.PLAINLY,
    }
    return {p.replace(" ", ""): sure for name, sure in lists.items() for p in word_list(name)}


@cache
def _refusals() -> tuple[str, ...]:
    return tuple(
        f"{unwilling} {telling} "
        for words in languages()
        for unwilling in phrases(words["lists"]["unwilling"])
        for telling in phrases(words["lists"]["telling"])
    )


def known_wording(label: str) -> str | None:
    """The letters of `label`, if it is a point of some scale."""
    letters = bare_words(label).replace(" ", "") if len(label) <= _LONGEST_LABEL else ""
    return letters if len(letters) > 3 and letters in _scores() else None
