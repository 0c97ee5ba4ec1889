"""Carry an analysis over to a corrected or newer version of its file."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, NamedTuple

from lps_core.analysis.analysis import Analysis
from lps_core.common.errors import LpsError
from lps_core.model.spec import ModelSpec
from lps_core.survey import ReadOptions
from lps_ui.session.files import OpenFile
from lps_ui.session.workspace import Prepared

# Of all the columns of the two files, the share that both must have.
_LEAST_IN_COMMON = 2 / 3


class Carried(NamedTuple):
    """An analysis that was carried over from the file named `earlier_file`."""

    analysis: Analysis
    earlier_file: str
    left_out: tuple[str, ...]  # the columns whose recode or filter no longer applies


def read_next(
    name: str, content: bytes, reading: ReadOptions | None, old: OpenFile, analysis: Analysis
) -> tuple[OpenFile, Carried | None]:
    """Read a new file, and carry the analysis over if it has nearly the same columns as the old.

    Unless `reading` is given, the options that read the old file are tried first. An analysis that
    the visitor never changed is not carried over.
    """
    is_untouched = analysis == old.start and (old.sample or not analysis.model.response)
    if reading is None and analysis.reading != ReadOptions():
        with suppress(LpsError):
            data = OpenFile.read(name, content, analysis.reading)
            if carried := _carried(analysis, old, data):
                return data, carried
    data = OpenFile.read(name, content, reading or ReadOptions())
    return data, None if is_untouched else _carried(analysis, old, data)


def what_applies(analysis: Analysis, new: OpenFile) -> tuple[Analysis, tuple[str, ...]]:
    """The part of an analysis that works on the new file, and the columns of what was dropped."""
    kept, left_out = replace(analysis, reading=new.start.reading), []
    if not _applies(kept, new):
        # Empty the recodes, filters and other lists, and add back each item that still works. A
        # second pass picks up the items that depend on later ones.
        lists = [each.name for each in fields(kept) if isinstance(getattr(kept, each.name), tuple)]
        waiting = [(name, item) for name in lists for item in getattr(kept, name)]
        emptied: dict[str, Any] = dict.fromkeys(lists, ())
        kept = replace(kept, **emptied)
        for name, item in waiting * 2:
            longer: dict[str, Any] = {name: (*getattr(kept, name), item)}
            more = replace(kept, **longer)
            if item not in getattr(kept, name) and _applies(more, new):
                kept = more
        left_out = [item for name, item in waiting if item not in getattr(kept, name)]
    known = Prepared.of(new, kept).survey.codebook

    def has_columns(model: ModelSpec) -> bool:
        return all(name in known for name in Analysis(model).columns)

    if not kept.model.response or not has_columns(kept.model):
        kept = replace(kept, model=new.start.model)
    left_out += [each for each in kept.models if not has_columns(each.model)]
    kept = replace(kept, models=tuple(each for each in kept.models if each not in left_out))
    names = (getattr(item, "column", None) or item.name for item in left_out)
    return kept, tuple(dict.fromkeys(names))


def _carried(analysis: Analysis, old: OpenFile, new: OpenFile) -> Carried | None:
    before, after = set(old.survey.codebook), set(new.survey.codebook)
    lacks_one = before.intersection(analysis.columns) - after
    if lacks_one or len(before & after) < _LEAST_IN_COMMON * len(before | after):
        return None
    kept, left_out = what_applies(analysis, new)
    return Carried(kept, old.name, left_out) if left_out or kept != new.start else None


def _applies(analysis: Analysis, data: OpenFile) -> bool:
    try:
        Prepared.of(data, analysis)
    except LpsError:
        return False
    return True
