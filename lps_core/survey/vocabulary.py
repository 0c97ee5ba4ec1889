"""The wording of answer scales and of non-answers, kept as data in words/*.toml."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from lps_core.survey.spelling import bare_words, fold

Table = dict[str, Any]
_BLANK_MARKS = re.compile(
    r"[-.?_/*]{1,3}|\.[a-z]|#[a-z/0]+[!?]?|#n\.?[vab]|<na>|n/?a|nan|nat|null|\\n"
)
_PARTS = re.compile(r"[/,;()\[\]]| - | (?:or|ou|oder|of|o) ")
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_INCLUSIVE_ENDING = re.compile(r"(?<=\w)(?:[/·.](?:a|e|es|as)\b|\((?:a|e|s|es|as)\))")
_LETTERING = re.compile(r"^\(?[a-k][.)] ")
_LONGEST_LABEL = 120
_NEUTRAL = "neutral"


@cache
def _languages() -> tuple[Table, ...]:
    paths = sorted((files(__package__) / "words").iterdir(), key=lambda path: path.name)
    return tuple(tomllib.loads(path.read_text("utf-8")) for path in paths)


def _phrases(text: str) -> list[str]:
    return [bare_words(phrase) for phrase in text.split(",") if phrase.strip()]


def _scored(table: Table) -> Iterator[tuple[str, float]]:
    for score, text in table.items():
        for phrase in _phrases(text):
            yield phrase, float(score)


@cache
def word_list(name: str) -> frozenset[str]:
    """The phrases listed under `name` in any language."""
    return frozenset(p for words in _languages() for p in _phrases(words["lists"].get(name, "")))


@cache
def word_values(name: str) -> dict[str, float]:
    """The phrases of table `name` in any language, each with its number."""
    return {p: value for words in _languages() for p, value in _scored(words.get(name, {}))}


def _graded(words: Table, scale: Table) -> Iterator[tuple[str, float]]:
    """Every wording of one scale in one language, with its score; later ones take precedence."""
    grades = [("", 4.0), *_scored(words["degree"])]
    denials = list(_scored(words["denial"]))
    positives, negatives = (_phrases(scale.get(end, "")) for end in ("positive", "negative"))
    for heads, sign, modifiers in ((positives, 1, grades + denials), (negatives, -1, grades)):
        for head in heads:
            for modifier, score in modifiers:
                yield f"{modifier} {head}", sign * score
                yield f"{head} {modifier}", sign * score
                # German and Dutch put the degree inside: "stimme eher zu", "er zeer mee eens".
                first, _, rest = head.partition(" ")
                yield f"{first} {modifier} {rest}", sign * score
    for frame in _phrases(words["lists"]["between"]):
        for one in positives:
            for other in negatives + [
                f"{denial} {one}" for denial, score in denials if score == -4
            ]:
                yield frame.replace("xx", one).replace("yy", other), 0.0
                yield frame.replace("xx", other).replace("yy", one), 0.0
    yield from _scored(scale.get("fixed", {}))


@cache
def _scores() -> dict[str, dict[str, float]]:
    """For each wording without its spaces, its score on every scale that has it."""
    scores: dict[str, dict[str, float]] = defaultdict(dict)
    for words in _languages():
        for name, scale in words.get("scales", {}).items():
            for phrase, score in _graded(words, scale):
                scores[phrase.replace(" ", "")][name] = score
    for phrase in word_list(_NEUTRAL):
        scores[phrase.replace(" ", "")][_NEUTRAL] = 0.0
    return dict(scores)


@cache
def _rate_pattern() -> re.Pattern[str]:
    def any_of(phrases: Any) -> str:
        return "|".join(sorted(phrases, key=len, reverse=True))

    count = rf"\d+|{any_of(word_values('counts'))}"
    filler = rf"(?:(?:{any_of(word_list('rate_fillers'))}) )*"
    below, above = any_of(word_list("below")), any_of(word_list("above"))
    return re.compile(
        rf"{filler}(?:(?P<less>{below}) |(?P<more>{above}) )?"
        rf"(?P<low>{count}) {filler}(?:(?P<high>{count}) {filler})?(?:(?P<inner>{above}) {filler})?"
        rf"(?P<period>{any_of(word_values('days'))})(?: (?P<after>{above})| (?P<under>{below}))?"
    )


def _times_a_year(words: str) -> float | None:
    """The rate that "twice a week" or "2-3 times a month" names."""
    match = _rate_pattern().fullmatch(words)
    if not match or not set(words.split()) & word_list("rate_marks"):
        return None
    given = [count for count in (match["low"], match["high"]) if count]
    times = sum(word_values("counts").get(count) or float(count) for count in given) / len(given)
    less, more = match["less"] or match["under"], match["more"] or match["inner"] or match["after"]
    nudge = 0.9 if less else 1.1 if more else 1.0
    return times * nudge * 365 / word_values("days")[match["period"]]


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
        if (rate := _times_a_year(words)) is not None:
            return {"calendar": rate}
    # "Neutral / no strong view": alternatives that agree.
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
        centred = name not in ("calendar", "education", "amount")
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


def foreign_answers(labels: Sequence[str]) -> list[str]:
    """The one or two of `labels` without which the rest are a known scale."""
    known = [label for label in labels if scores_of(label)]
    is_scale = len(known) >= max(3, len(labels) - 2) and wording_order(known)
    return [label for label in labels if label not in known] if is_scale else []


def is_balanced(labels: Sequence[str]) -> bool:
    """Whether `labels` reach as far to the negative side of a scale as to the positive."""
    return any(
        sum(score < 0 for score in scores) == sum(score > 0 for score in scores)
        and min(scores) <= -4 < 4 <= max(scores)
        for scores in shared_scales(labels).values()
    )


def _midpoint_unclear(labels: Sequence[str], scores: list[float]) -> bool:
    """On a scale from "not at all", "slightly" is printed on either side of "neutral"."""
    has_neutral = any(_NEUTRAL in scores_of(label) for label in labels)
    return has_neutral and 1 in scores and -1 not in scores and -8 in scores


def is_blank_mark(text: str) -> bool:
    """Whether `text` is how software writes an empty cell: "NA", ".", "#N/A"."""
    return bool(_BLANK_MARKS.fullmatch(fold(text)))


def is_undecided(label: str) -> bool:
    """Whether `label` is a non-answer that some questionnaires use as their midpoint."""
    return bare_words(label) in word_list("undecided")


@lru_cache(maxsize=4096)
def is_non_answer(label: str) -> bool:
    """Whether `label` says that no answer was given."""
    if len(label) > _LONGEST_LABEL:
        return False
    text = fold(label)
    if is_blank_mark(text) or "(n/a)" in text or _says_nothing(text):
        return True
    parts = [part for part in _PARTS.split(text.replace("n/a", "na")) if bare_words(part)]
    return len(parts) > 1 and all(map(_says_nothing, parts))


def _says_nothing(text: str) -> bool:
    words = bare_words(text)
    first, _, rest = words.partition(" ")
    return any(
        phrase.replace(" ", "") in _non_answers() or phrase.startswith(_refusal_openings())
        for phrase in ((words, rest) if first in word_list("openers") else (words,))
    )


@cache
def _non_answers() -> frozenset[str]:
    return frozenset(p.replace(" ", "") for p in word_list("non_answers") | word_list("undecided"))


@cache
def _refusal_openings() -> tuple[str, ...]:
    return tuple(word_list("non_answer_openings"))


def non_answers(labels: Sequence[str]) -> set[str]:
    """Those of one column's `labels` that are non-answers, in the company of the others."""
    found = {label for label in labels if is_non_answer(label)}
    others = [label for label in labels if label not in found]
    if len(others) > 1 and all(label.isupper() and len(label) <= 3 for label in others):
        # Among country or state codes, DK is Denmark.
        found -= {label for label in found if label.isalpha() and len(label) <= 3} - {"NA", "NaN"}
    if "+" in others:  # a scale of signs
        found -= {"-", "--"}
    found -= _denied_applicability(found, others)
    # "Unfamiliar" is an answer next to "Very familiar".
    return {label for label in found if not (others and shared_scales([label, *others]))}


def _denied_applicability(found: set[str], others: list[str]) -> set[str]:
    """A "Does not apply" that is the lowest point of a scale of how far something applies."""

    def stems(label: str) -> set[str]:
        words = word_list("applicability")
        return {word.replace("ies", "y") for word in words if word in bare_words(label)}

    def is_shared(label: str) -> bool:
        return 2 * sum(bool(stems(label) & stems(other)) for other in others) >= max(len(others), 1)

    candidates = {label for label in found if is_shared(label)}
    return candidates if len(candidates) == 1 else set()


def known_wording(label: str) -> str | None:
    """The letters of `label`, if it is a point of some scale."""
    letters = bare_words(label).replace(" ", "") if len(label) <= _LONGEST_LABEL else ""
    return letters if len(letters) > 3 and letters in _scores() else None
