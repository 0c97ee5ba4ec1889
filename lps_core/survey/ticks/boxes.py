"""Finds the neighbouring columns that each hold one option of a question."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from lps_core.common.arrays import Bools
from lps_core.survey.columns.column import NON_ANSWER, Column
from lps_core.survey.columns.spelling import bare_words, fold, plain_number
from lps_core.survey.detection.vocabulary import scores_of
from lps_core.survey.source import Source

_TICKED = "(?:check|select|tick|mention|mark|quot)ed"
_MARKS = re.compile(rf"1|x|y|yes|ja|oui|s[ií]m?|true|on|[✓✔]|{_TICKED}")
_UNTICKED = re.compile(rf"0|false|(?:un|not ){_TICKED}")
_INSTRUCTION = re.compile(r"all that apply|multiple (?:answers|responses)|mehrfach")
_OTHER = re.compile(r"\b(?:other|specify|text|autre|sonstige\w*|otr[oa]s?|anders|altro|outr[oa])\b")
_LAST_PART = re.compile(
    r"\s*\[[^\]]*\]$|\s*\(choice=.*$|(?: - |: |/)(?:(?! - |: |/).)*$|_+[^_]*$|\.\w+$"
    r"|(?<=\d)[a-z]\d*$|\d+$"
)
_PUNCTUATION = " -–_:/.,[]()="


@dataclass(frozen=True, eq=False)
class Boxes:
    """A question's columns with their options' wording, and who ticked each and any.

    With `has_zeros` the file itself says who left an option unticked; otherwise those are blank.
    """

    name: str
    title: str
    options: dict[str, str]
    ticked: dict[str, Bools]
    ticked_any: Bools
    has_zeros: bool
    is_clear: bool


@dataclass(frozen=True)
class _Box:
    name: str
    label: str
    tick: str  # what a ticked cell says; "" if nobody ticked it
    has_zeros: bool
    stem: str  # what the name says apart from the option

    @property
    def names_its_tick(self) -> bool:
        return _is_worded(self.tick) and fold(self.tick) in fold(f"{self.name} {self.label}")


def boxes_around(file: Source, name: str) -> tuple[list[str], Boxes | None]:
    """The run of like columns that holds this one, and the question that they make, if any."""
    names, own = file.frame.columns, _box(file, name)
    if own is None:
        return [name], None

    def beside(step: int) -> Iterator[_Box]:
        place = names.get_loc(name) + step
        while 0 <= place < len(names) and (box := _box(file, names[place])):
            if (box.has_zeros, box.stem) != (own.has_zeros, own.stem):
                return
            yield box
            place += step

    run = [*reversed(list(beside(-1))), own, *beside(1)]
    return [box.name for box in run], _question(file, run)


def _box(file: Source, name: str) -> _Box | None:
    column, label = file.column(name), file.label(name)
    if column.count_levels() > 2 or column.kind == "text":
        return None
    levels = column.levels.labels
    given = [levels[place] for place in np.unique(column.positions()) if place >= 0]
    zeros = [level for level in given if _UNTICKED.fullmatch(fold(level))]
    if column.value_labels and (zero := column.levels.find(0.0)) is not None:
        zeros = [level for level in given if level == levels[zero]]
    ticks = [level for level in given if level not in zeros]
    if not given:  # a box for "Don't know" has no answers, since that is missing
        ticks = [answer.label for answer in column.set_aside if answer.reason == NON_ANSWER]
    if len(ticks) > 1:
        return None
    tick = ticks[0] if ticks else ""
    if zeros and tick and not _MARKS.fullmatch(fold(tick)) and fold(tick) not in fold(label):
        return None
    return _Box(name, label, tick, bool(zeros), _stem(name, tick))


def _is_worded(tick: str) -> bool:
    return bool(tick) and not _MARKS.fullmatch(fold(tick)) and plain_number(tick) is None


def _stem(name: str, tick: str) -> str:
    """The question's part of a name, which is "" if the name is only the option's."""
    if _is_worded(tick):
        either_end = rf"^{re.escape(tick)}(?!\w)|(?<![^\W_]){re.escape(tick)}[\])]?$"
        rest, found = re.subn(either_end, "", name, count=1, flags=re.IGNORECASE)
        if found:
            return rest.removesuffix("(choice=").strip(" -–_:/[(")
    rest, found = _LAST_PART.subn("", name, count=1)
    return rest.strip(" -–_:/[(") if found else ""


def _question(file: Source, run: list[_Box]) -> Boxes | None:
    used = [box for box in run if box.tick]
    if len(used) < 2:
        return None
    columns = {box.name: file.column(box.name) for box in run}
    given = np.array([columns[box.name].positions() >= 0 for box in run])
    ticked = np.array([_ticked(columns[box.name], box.tick) for box in run])
    if len({row.tobytes() for row in ticked if row.any()}) < 2:
        return None  # they are filled in together, as a form's hidden fields are
    stem, has_zeros = run[0].stem, run[0].has_zeros
    texts = [box.label or box.name for box in run]
    if has_zeros:
        is_said = _INSTRUCTION.search(fold(texts[0])) or re.fullmatch(_TICKED, fold(used[0].tick))
        overlaps = ticked.sum(axis=0).max() > 1  # dummies for one choice never do
        is_named = len(run) > 2 and len(stem) > 1 and stem not in ("is", "has")
        is_named = is_named and fold(used[0].tick) in ("1", "true")  # "Yes" and "No" make a battery
        if not ((given == given[0]).all() and overlaps and (is_said or is_named)):
            return None
        is_clear = bool(is_said)
    else:
        ticks = [box.tick for box in used]
        are_marks = len(set(ticks)) == 1 and bool(_MARKS.fullmatch(fold(ticks[0])))
        are_options = len(set(ticks)) == len(ticks) and not all(map(scores_of, ticks))
        is_named = all(box.names_its_tick for box in used)
        if not (are_marks or are_options or is_named):
            return None
        is_clear = is_named or bool(stem) or bool(_shared_start(texts))
    title = _shared_start(texts) if run[0].label else stem
    options = {
        box.name: _option(box, text, title)
        for box, text in zip(run, texts, strict=True)
        if has_zeros or not columns[box.name].set_aside or columns[box.name].count_levels()
    }
    if len(set(options.values())) < len(options):
        options = {name: name for name in options}
    name = stem or f"{run[0].name} to {run[-1].name}"
    ticked_any: Bools = np.logical_or.reduce(ticked) | _written_in(file, run[-1].name, stem)
    by_column = dict(zip(columns, ticked, strict=True))
    return Boxes(name, title or name, options, by_column, ticked_any, has_zeros, is_clear)


def _ticked(column: Column, tick: str) -> Bools:
    place = column.levels.find(tick) if tick else None
    return column.positions() == (-2 if place is None else place)


def _shared_start(texts: list[str]) -> str:
    """The whole words with which all the texts start."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    start = "".join(letters[0] for letters in alike)
    return re.sub(r"[^\W_]*$", "", start).strip(" -–_:/[(=")


def _option(box: _Box, text: str, title: str) -> str:
    if _is_worded(box.tick):
        return box.tick
    rest = text.replace(title, "", 1).strip(_PUNCTUATION).removeprefix("choice=")
    return rest if any(map(str.isalpha, rest)) and len(rest) > 1 else text


def _written_in(file: Source, last: str, stem: str) -> Bools | bool:
    """Who wrote under "Other (please specify)" straight after the options, and so did answer."""
    names = file.frame.columns
    place = names.get_loc(last) + 1
    if place == len(names):
        return False
    name = names[place]
    words = bare_words(f"{name.replace(stem, '')} {file.label(name)}")
    is_own = stem in f"{name} {file.label(name)}" and _OTHER.search(words)
    column = file.column(name)
    return column.positions() >= 0 if is_own and column.kind in ("text", "nominal") else False
