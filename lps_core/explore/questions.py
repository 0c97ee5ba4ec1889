"""The questions of a survey, and the batteries of those that share a scale."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from lps_core.common.errors import DataError, suggestion
from lps_core.model.suggestions.weights import replicate_runs
from lps_core.survey import Survey, lacks_order
from lps_core.survey.access import is_score
from lps_core.survey.columns.spelling import fold, plain_number
from lps_core.survey.detection.ratings import (
    column_roles,
    column_words,
    has_rating_words,
    is_background,
)
from lps_core.survey.detection.roles import is_heading, roles
from lps_core.survey.detection.scales import Scale, common_scale, lies_within
from lps_core.survey.limits import LONGEST_QUESTION
from lps_core.survey.survey import kept_column, names_with_options
from lps_core.survey.ticks.options import JOINED

_MOST_GROUPS = 60
_MOST_IN_A_CHART = 40
_FEWEST_IN_A_PART = 3
_MEASURE = re.compile(r"\b(?:therm\w*|ft|scores?|scale|index|slider)\b")
_NUMBERING = re.compile(r"[_. ]?\[[^\]]*\]$|[_.][^_.]{1,3}$|(?<=\d)[a-z]$|\d+$")


@dataclass(frozen=True)
class Battery:
    """Questions with the same answers. `is_part` marks a run of names within a larger battery."""

    items: tuple[str, ...]
    scale: Scale
    is_ordered: bool = True
    is_part: bool = False


def questions(survey: Survey) -> list[str]:
    """Every column that looks like a question with a short scale, in the file's order."""
    found = {item for battery in whole_batteries(survey) for item in battery.items}
    return [name for name in survey.codebook if name in found]


def measures(survey: Survey) -> list[str]:
    """The scores that the user made, and long numeric scales such as feeling thermometers.

    Ages and incomes describe the respondent, so they are scanned only when asked for by name.
    """
    return [name for name in survey.codebook if is_score(survey, name) or _is_long(survey, name)]


def _is_long(survey: Survey, name: str) -> bool:
    named = column_roles(survey, name)
    if named & {"weight", "record", "date", "age"}:
        return False
    if "rating" not in named and not _MEASURE.search(column_words(survey, name)):
        return False
    is_numeric = survey.codebook[name].kind == "numeric"
    return is_numeric and not 0 < len(points(survey, name)) <= LONGEST_QUESTION


def is_unordered(survey: Survey, name: str) -> bool:
    """Whether a column's answers plainly have no order. Two answers always count as a scale."""
    return len(survey.codebook[name].levels) > 2 and lacks_order(survey, name)


def background(survey: Survey) -> list[str]:
    """The columns that may describe the respondent: not questions, ids, weights or free text."""
    asked, found = {*questions(survey), *replicate_columns(survey)}, []
    for name, variable in survey.codebook.items():
        count = kept_column(survey, name).column.count_levels()
        if variable.kind == "numeric":
            is_usable = not (is_heading(name) and roles(name) & {"record", "weight"})
        else:  # categories such as "employment status" are tried, whatever their name suggests
            is_usable = variable.kind != "text" and count <= _MOST_GROUPS
        if is_usable and count > 1 and name not in asked and not _is_joined(survey, name):
            found.append(name)
    return found


def replicate_columns(survey: Survey) -> set[str]:
    return {name for run in replicate_runs(survey) for name in run.columns}


def batteries(survey: Survey) -> list[Battery]:
    """The survey's batteries, each followed by its parts. A lone question is a battery of one.

    Ordered scales come first, those of three or more answers before the rest, and then the largest.
    """
    return [each for battery in whole_batteries(survey) for each in _with_parts(battery)]


def whole_batteries(survey: Survey) -> list[Battery]:
    """The batteries, however long, and without their parts."""
    scales = {name: scale for name in survey.codebook if (scale := _scale(survey, name))}
    ordered = {name for name in scales if survey.codebook[name].kind != "nominal"}
    found = _sharing({name: scale for name, scale in scales.items() if name in ordered})
    # Unrecognised answers that several columns share are taken for a scale of unknown order.
    unordered = _sharing({name: scale for name, scale in scales.items() if name not in ordered})
    found += [Battery(each.items, each.scale, False) for each in unordered if each.items[1:]]
    found = [battery for battery in found if len(battery.scale) > 1]
    found.sort(key=lambda each: (not each.is_ordered, len(each.scale) < 3, -len(each.items)))
    return found


def same_scale(survey: Survey, name: str) -> list[str]:
    """The other questions that share a column's scale, even if they are too many for one chart."""
    own = (battery for battery in whole_batteries(survey) if name in battery.items)
    return [item for battery in own for item in battery.items if item != name]


def points(survey: Survey, name: str) -> Scale:
    """A column's levels, without any stray fractions between the points of its scale."""
    column = kept_column(survey, name).column
    between = column.between_points
    return column.labels_but(between) if between else survey.codebook[name].levels


def battery_of(survey: Survey, items: Sequence[str]) -> Battery | None:
    """These questions as one battery, or None unless they share a scale."""
    scale = common_scale([points(survey, item) for item in items])
    is_ordered = all(survey.codebook[item].kind != "nominal" for item in items)
    return Battery(tuple(items), scale, is_ordered) if scale else None


def named_items(
    survey: Survey,
    items: Iterable[str] | str,
    also: Callable[[Survey], Collection[str]] = lambda _: (),
) -> list[str]:
    """The columns that a caller named, once each. `also` gives other names that are allowed."""
    is_list = isinstance(items, Iterable) and not isinstance(items, str)
    names = list(items) if is_list else [items]
    if not names:
        raise DataError('No question was named. Give their columns, as in ["q1", "q2"].')
    for name in names:
        if name not in survey.codebook and str(name) not in also(survey):
            hint = suggestion(str(name), [*names_with_options(survey), *also(survey)])
            raise DataError(f'There is no column "{name}". {hint}', str(name))
    return list(dict.fromkeys(map(str, names)))


def _is_joined(survey: Survey, name: str) -> bool:
    """Whether the column's cells hold the options that people ticked."""
    return any(note.kind == JOINED for note in kept_column(survey, name).column.group_notes)


def _scale(survey: Survey, name: str) -> Scale:
    """A column's answers without any suspected missing codes, or () if it is not a question."""
    variable, column = survey.codebook[name], kept_column(survey, name).column
    if column.is_option or _is_joined(survey, name):
        return ()  # the options of "tick all that apply" are no scale
    count = column.count_levels() - len(column.between_points)
    if variable.kind == "text" or not 0 < count <= LONGEST_QUESTION + 3:
        return ()
    scale = column.labels_but(column.suspects + column.between_points)
    if len(scale) > LONGEST_QUESTION or is_unordered(survey, name):
        return ()
    if variable.kind == "numeric":
        numbers = [x for x in map(plain_number, scale) if x is not None]
        if any(x % 1 or abs(x) > LONGEST_QUESTION for x in numbers):
            return ()
    return scale if has_rating_words(survey, name) or not is_background(survey, name) else ()


def _sharing(scales: dict[str, Scale]) -> list[Battery]:
    """Group questions by their scale.

    If nobody chose some answer to a question, it joins a commoner scale that contains its answers.
    """
    members: dict[Scale, list[str]] = {}
    spelt: dict[Scale, Scale] = {}
    for name, scale in scales.items():
        members.setdefault(spelt.setdefault(tuple(map(fold, scale)), scale), []).append(name)
    for scale in sorted(members, key=len):
        hosts = [
            other
            for other, names in members.items()
            if len(names) > len(members[scale])
            and lies_within(scale, other)
            and not _is_own_scale(scale, other, len(members[scale]))
        ]
        if hosts:
            host = max(hosts, key=lambda other: len(members[other]))
            members[host] += members.pop(scale)
    place = {name: place for place, name in enumerate(scales)}
    return [Battery(tuple(sorted(names, key=place.__getitem__)), s) for s, names in members.items()]


def _is_own_scale(scale: Scale, longer: Scale, questions: int) -> bool:
    """Whether a numeric scale is separate from a `longer` one, as 1 to 5 can be from 1 to 7."""
    if len(scale) == 1 or any(plain_number(label) is None for label in scale):
        return False
    return len(longer) - len(scale) > 1 or len(scale) == 2 or questions >= _FEWEST_IN_A_PART


def _with_parts(battery: Battery) -> list[Battery]:
    """A battery, split if it is too long for one chart, then its runs of names like A1 to A5."""
    by_stem: dict[str, list[str]] = {}
    for item in battery.items:
        by_stem.setdefault(_NUMBERING.sub("", item, count=1), []).append(item)
    parts = [
        tuple(items)
        for items in by_stem.values()
        if _FEWEST_IN_A_PART <= len(items) < min(len(battery.items), _MOST_IN_A_CHART + 1)
    ]
    pieces = -(-len(battery.items) // _MOST_IN_A_CHART)
    size = -(-len(battery.items) // pieces)
    wholes = [battery.items[at : at + size] for at in range(0, len(battery.items), size)]
    return [
        Battery(items, battery.scale, battery.is_ordered, items not in wholes)
        for items in dict.fromkeys([*wholes, *parts])
    ]
