"""Parses labels that are amounts, durations or rates: "18-29", "$150,000+", "Twice a month".

A label is cut into words, and each known word is given a letter for its part, such as n for a
number or u for a unit. The string of letters must match the regular expression _GRAMMAR as a whole,
or the label is not read as a quantity.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice, pairwise, product

from lps_core.survey.columns.spelling import bare_words, fold
from lps_core.survey.detection.vocabulary import languages, phrases, scored_phrases

_YEAR, _DAY = 525_600, 1440  # in minutes
_FEW = (2.0, 4.0)  # "a few times a month" is less than weekly
_NUMBER = re.compile(
    r"(?P<minus>(?:^|(?<=[(\[<>=])|(?<=[a-z,;] )|(?<=- ))-)?"
    r"(?:(?P<grouped>[1-9][0-9]{0,2}(?P<mark>[,.' ])[0-9]{3}(?:(?P=mark)[0-9]{3})*)(?![0-9])"
    r"|(?P<whole>[0-9]+)|(?<![\w.])(?=\.[0-9]))(?:(?P<point>[.,])(?P<fraction>[0-9]+))?"
)
_OTHER_DASHES = re.compile(r"(?<=\d)(?:_|\.\.+)(?=\d)|(?<=\d\d)/(?=\d\d$)")  # not "1/2"
_DECORATION = re.compile(r"^\(?[a-k][.)] |(?<=\d)(?:st|nd|rd|th|er|ème|[ºª])\b")
_INTERVAL = re.compile(r"[(\[] ?# ?[,;] ?# ?[)\]]")
_SIGNS = {"<": "l", "≤": "l", ">": "h", "≥": "h", "+": "h", "-": "t", "~": "t", "/": "p"}
_PARTS = {
    "below": "l",
    "above": "h",
    "to": "t",
    "per": "p",
    "every": "e",
    "times": "f",
    "fillers": "f",
}
# n number, m multiple, u unit of time, d "daily", w unknown word; the others are in _PARTS.
_GRAMMAR = re.compile(
    r"(?P<before>[lh])?"
    r"(?:(?P<low>nm?)(?P<low_unit>u)?(?:(?:tl?|l)(?P<high>nm?))?(?P<inside>[lh])?(?P<unit>u)?)?"
    r"(?:(?:p|(?P<every>e)(?:(?P<shortest>n)(?:t(?P<longest>n))?)?)(?P<period>u)|(?P<daily>d))?"
    r"(?:t?(?P<after>[lh]))?"
)
_Word = tuple[str, float, float]  # its part, and the least and the most that it stands for


@dataclass(frozen=True)
class Quantity:
    low: float
    high: float
    side: int = 0  # -1 for "under 18", 1 for "65+"
    unit: float | None = None  # in minutes
    is_rate: bool = False  # then `low` and `high` are per year
    other_words: tuple[str, ...] = ()


def quantity_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of `labels` from low to high, if all measure one thing and none overlap."""
    orders = [_order(reading) for reading in _readings(tuple(labels))]
    return orders[0] if orders and all(order == orders[0] for order in orders) else None


def are_rates(labels: Sequence[str]) -> bool:
    """Whether all say how often, as "Twice a week" does."""
    readings = _readings(tuple(labels))
    return bool(readings) and all(q.is_rate and not q.unit for q in readings[0])


def quantity(label: str) -> Quantity | None:
    """The quantity that one label states, read in the language that knows most of its words."""
    return next((reading[0] for reading in _readings((label,))), None)


def open_end(label: str) -> float | None:
    """The bound of "90+" or "17 or younger"."""
    found = quantity(label)
    is_open = found and found.side and not (found.other_words or found.is_rate)
    return found.low if found and is_open else None


def unit_in(text: str) -> float | None:
    """The first unit of time that `text` names, in minutes."""
    return next((_units()[word] for word in bare_words(text).split() if word in _units()), None)


@cache
def _units() -> dict[str, float]:
    return {unit: size for words in languages() for unit, size in scored_phrases(words["minutes"])}


@lru_cache(maxsize=2048)
def _readings(labels: tuple[str, ...]) -> list[list[Quantity]]:
    """All the labels as read in each language that leaves the fewest words unknown."""
    found = defaultdict(list)
    for language in range(len(languages())):
        reading = []
        for label in labels:
            if (read := _read(label, language)) is None:
                break
            reading.append(read)
        else:
            found[sum(len(read.other_words) for read in reading)].append(reading)
    return found[min(found)] if found and labels and _written_alike(labels) else []


def _written_alike(labels: Sequence[str]) -> bool:
    """Whether there is one currency, and no mark both groups digits and starts decimals."""
    numbers = [match for label in labels for match in _NUMBER.finditer(fold(label))]
    marks = {match["mark"] for match in numbers} & {match["point"] for match in numbers}
    return not marks - {None} and len(_currencies("".join(labels))) < 2


def _currencies(text: str) -> set[str]:
    return {char for char in text if char in "%‰" or unicodedata.category(char) == "Sc"}


def _order(reading: list[Quantity]) -> list[int] | None:
    amounts = [q for q in reading if q.high or q.low]
    if len({q.is_rate for q in amounts}) > 1:
        return None
    units = {q.unit for q in amounts}
    mixed = len(units - {None}) > 1
    if None in units and len(units) > 1 and (mixed or amounts[0].is_rate):
        return None
    # "Never" is less than twice, but not less than two weeks ago.
    never = any(q.is_rate for q in reading) and not any(q.is_rate for q in amounts)
    if never and any(q.other_words for q in amounts):
        return None
    spans = [_span(q, (q.unit or 1) if mixed else 1, len(amounts) < len(reading)) for q in reading]
    order = sorted(range(len(spans)), key=spans.__getitem__)
    if len(set(spans)) < len(spans) or any(
        spans[first][1] > spans[second][0] + 1e-9 for first, second in pairwise(order)
    ):
        return None
    return order if _count_the_same([reading[position] for position in order]) else None


def _span(read: Quantity, unit: float, has_zero: bool) -> tuple[float, float]:
    low, high = read.low * unit, read.high * unit
    if read.is_rate and read.side:  # "More than once a week" stands before "Daily"
        return (low * 0.999,) * 2 if read.side < 0 else (high * 1.001,) * 2
    if read.side < 0:  # "Less than 1 hour" comes after "None"
        return 0 if has_zero and high > 0 else -math.inf, high
    return low, math.inf if read.side else high


def _count_the_same(ordered: list[Quantity]) -> bool:
    """Whether the labels count the same thing, which is judged by their unknown words.

    The first and last labels may be worded more freely if they adjoin the next range.
    """
    compared = [q for q in ordered if q.high or q.low or q.other_words]
    if sum(q.low < q.high for q in compared) > 1:
        for end, inner in ((0, 1), (-1, -2)):
            last, before = compared[end], compared[inner]
            bound = before.high if end else before.low
            meets = last.low == last.high and abs(last.low - bound) <= 1
            includes = all(_among(word, last.other_words) for word in before.other_words)
            if meets and last.unit == before.unit and (includes or not last.other_words):
                compared[end] = before
    return all(
        all(_among(word, other.other_words) for word in one.other_words)
        for pair in pairwise(compared)
        for one, other in (pair, pair[::-1])
    )


def _among(word: str, others: Sequence[str]) -> bool:
    """Whether `word` or its plural is one of `others`: "child", "children"; "figlio", "figli"."""
    return any(
        one == other
        or (len(one) > 2 and other.removeprefix(one) in ("s", "es", "n", "en", "ren"))
        or (len(one) > 4 and one[:-1] in (other, other[:-1]) and one[-1] in "aeio")
        for candidate in others
        for one, other in ((word, candidate), (candidate, word))
    )


@cache
def _lexicon(language: int) -> dict[str, list[_Word]]:
    words = languages()[language]
    found: dict[str, list[_Word]] = defaultdict(list)
    for sign, part in _SIGNS.items():
        found[sign].append((part, 0, 0))
    found["_"] = [("t", 0, 0), ("f", 0, 0)]  # a hyphen beside a letter: "10k-20k", "5-year"
    for name, part in _PARTS.items():
        for phrase in phrases(words["lists"][name]):
            found[phrase].append((part, 0, 0))
    for name, part in (("counts", "n"), ("multiples", "m"), ("minutes", "u")):
        for phrase, value in scored_phrases(words[name]):
            found[phrase].append((part, value, value))
    for phrase in phrases(words["lists"]["few"]):
        found[phrase].append(("n", *_FEW))
    for phrase, rate in scored_phrases(words["scales"]["calendar"]["fixed"]):
        found[phrase].append(("d", rate, rate))
    for phrase in phrases(words["lists"]["zero"]):
        found[phrase].append(("n", 0, 0))
    return dict(found)


@lru_cache(maxsize=4096)
def _pieces(label: str) -> tuple[tuple[str, ...], tuple[float, ...]]:
    """The words and signs of `label`, with "#" for each number, and those numbers."""
    text = _DECORATION.sub("", _OTHER_DASHES.sub("-", fold(label)))
    text = re.sub(r"(?<=\d) ?-$", "+", text)  # "65-"
    if len(text) > 100 or re.search(r"#|\d ?[ap]\.?m\b|[¼-¾⅐-⅞]", text):
        return (), ()
    numbers = []
    for match in _NUMBER.finditer(text):
        digits = re.sub(r"\D", "", match["grouped"] or match["whole"] or "0")
        numbers.append(float(f"{match['minus'] or ''}{digits}.{match['fraction'] or 0}"))
    text = _INTERVAL.sub("# - #", _NUMBER.sub("#", text)).replace("t/m", "t m").replace("_", " ")
    text = re.sub(r"(?<=[^\W\d])-|-(?=[^\W\d])", "_", text)
    pieces: list[str] = []
    for piece in re.split(r"([#_<≤>≥+~/-])", text):
        pieces += [piece] if piece in ("#", "_", *_SIGNS) else bare_words(piece).split()
    return tuple(pieces), tuple(numbers)


@lru_cache(maxsize=8192)
def _read(label: str, language: int) -> Quantity | None:
    (pieces, given), lexicon = _pieces(label), _lexicon(language)
    numbers, choices, unknown, at = iter(given), list[list[_Word]](), [], 0
    while at < len(pieces):
        size = next((n for n in (5, 4, 3, 2, 1) if " ".join(pieces[at : at + n]) in lexicon), 1)
        phrase = " ".join(pieces[at : at + size])
        at += size
        if phrase == "#":
            number = next(numbers)
            choices.append([("n", number, number)])
        elif phrase in lexicon and (phrase != "m" or _currencies(label)):  # or metres, or months
            choices.append(lexicon[phrase])
        else:
            unknown.append(phrase)
    if unknown and not given:
        return None
    found = {_parsed(words) for words in islice(product(*choices), 64)} - {None}
    read = found.pop() if len(found) == 1 else None
    return read and replace(read, other_words=tuple(unknown))


def _parsed(given: Sequence[_Word]) -> Quantity | None:
    words = [word for word in given if word[0] != "f"]
    match = _GRAMMAR.fullmatch("".join(part for part, _, _ in words))
    if not match or not (match["low"] or match["every"] or match["daily"]):
        return None

    def value(group: str, end: int = 1) -> float:
        return math.prod(float(word[end]) for word in words[slice(*match.span(group))])

    sides = {match[group] for group in ("before", "inside", "after")} - {None}
    low, high = value("low"), value("high" if match["high"] else "low", 2)
    unit = value("unit") if match["unit"] else value("low_unit") if match["low_unit"] else None
    if match["high"]:
        if match["high"] == "nm" and match["low"] == "n":  # "10-20k"
            multiple = words[match.end("high") - 1][1]
            low *= multiple if low * multiple < high else 1
        if match["low_unit"] and unit:  # "6 months to 1 year"
            low *= value("low_unit") / unit
        if low >= high:
            return None
        sides = set()
    if len(sides) > 1:
        return None
    side = ("h" in sides) - ("l" in sides)
    if not (match["period"] or match["daily"]):
        return Quantity(low, high, side, unit)
    rate = value("daily") if match["daily"] else _YEAR / value("period")
    shortest, longest = value("shortest"), value("longest" if match["longest"] else "shortest", 2)
    if not 0 < shortest <= longest or (side and match["every"] and not match["low"]):
        return None  # "More than every 2 weeks" may be more often or less
    unit = None if unit == _DAY else unit  # "3 days a week" is 3 times
    return Quantity(low * rate / longest, high * rate / shortest, side, unit, is_rate=True)
