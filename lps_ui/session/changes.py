"""Describe the change from one analysis to another, as in "removed gender", for Undo and Redo."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.named_models import NamedModel
from lps_core.common.english import value_text
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.model.terms.between import Between
from lps_core.results.diagnostics.smoothness import penalty_number
from lps_core.survey import Computed, Filter, Recode

# The words for each field. One that is not listed is called by its own name.
_WORDS = {
    "appendix": "the report's appendix",
    "average": "allowing for uncertainty about λ",
    "banner": "the columns of the crosstabs",
    "classical": "the maximum-likelihood fit",
    "common_rows": "comparing models on the same rows",
    "direction": "the answers that up stands for",
    "family": "the kind of answer",
    "family.prior": "the prior on the overdispersion",
    "frequencies": "the frequency weights",
    "level": "the intervals",
    "model.prior": "the prior on the coefficients",
    "order": "the order of the answers",
    "reading": "how the file is read",
    "replicates": "the replicate weights",
    "select": "the rule that chooses λ",
    "single_cluster": "the rule for a stratum with one cluster",
    "smoothing.prior": "the prior on λ",
}


def name_of_change(old: Analysis, new: Analysis) -> str:
    if new.model.response and not old.model.response:  # its model and preset come with it
        return f"chose the question {new.model.response}"
    if (preset := new.model.preset) != old.model.preset:  # the other changes follow from it
        whose = "Lambert and Gressani's" if preset == "paper" else f"the {preset}"
        return f"switched to {whose} settings"
    first, *others = dict.fromkeys(_changes("", "analysis", old, new)) or ["changed the analysis"]
    more = f", and {len(others)} more {'changes' if others[1:] else 'change'}"
    return first + more if others else first


def _changes(owner: str, name: str, old: Any, new: Any) -> Iterator[str]:
    """A phrase for each difference in the field `name` of `owner`, descending into dataclasses."""
    if old == new:
        return
    words = _WORDS.get(f"{owner}.{name}") or _WORDS.get(name) or f"the {name.replace('_', ' ')}"
    if name in _DESCRIBERS:
        yield from _DESCRIBERS[name](old, new)
    elif is_dataclass(old) and type(old) is type(new) and name not in ("prior", "reading"):
        for each in fields(old):
            yield from _changes(name, each.name, getattr(old, each.name), getattr(new, each.name))
    elif isinstance(new, bool):
        yield f"turned {'on' if new else 'off'} {words}"
    elif isinstance(new, str | int | float) and name not in ("select", "single_cluster"):
        yield f"set {words} to {f'{100 * new:g}%' if name == 'level' else new}"
    else:
        yield f"{'changed' if new else 'removed'} {words}"


def _terms(old: Any, new: Any) -> Iterator[str]:
    """A term that merges into an interaction is not called removed, nor added if it returns."""
    gone = [_named(term) for term in old if term not in new]
    come = [_named(term) for term in new if term not in old]
    if changed := [" × ".join(columns) for columns in come if columns in gone]:
        yield f"changed how {_listed(changed)} enters the model"
    for verb, these, those in (("removed", gone, come), ("added", come, gone)):
        own = [c for c in these if c not in those and not any({*c} < {*other} for other in those)]
        if own:
            yield f"{verb} {_listed(map(' × '.join, own))}"
    if not gone and not come:
        yield "reordered the terms"


def _named(term: Any) -> tuple[str, ...]:
    return (term.name,) if Between.among([term]) else term.columns


def _penalties(old: Mapping[str, float], new: Mapping[str, float]) -> Iterator[str]:
    for name, value in new.items():
        if old.get(name) != value:
            yield f"set λ of {name} to {'∞' if math.isinf(value) else penalty_number(value)}"
    yield from (f"made λ of {name} automatic" for name in old if name not in new)


def _filters(old: tuple[Filter, ...], new: tuple[Filter, ...]) -> Iterator[str]:
    come = [rule.column for rule in new if rule not in old]
    if come:
        yield f"filtered on {_listed(come)}"
    if gone := [rule.column for rule in old if rule not in new and rule.column not in come]:
        yield f"removed the filter on {_listed(gone)}"


def _recodes(old: tuple[Recode, ...], new: tuple[Recode, ...]) -> Iterator[str]:
    before, after = ({recode.column: recode for recode in each} for each in (old, new))
    labelled = []
    for column in before | after:
        was, now = before.get(column, Recode(column)), after.get(column, Recode(column))
        if now == was:
            continue
        if now == Recode(column):
            yield f"reset {column}"
        elif missing := [answer for answer in now.missing if answer not in was.missing]:
            answers = (each if isinstance(each, str) else value_text(each) for each in missing)
            yield f"treated {_listed(answers)} as missing in {column}"
        elif any(answers[1:] for _, answers in now.merge[len(was.merge) :]):
            yield f"merged answers of {column}"
        elif len(now.merge) > len(was.merge) or now.labels != was.labels:
            labelled.append(column)
        elif (now.order, now.reverse) != (was.order, was.reverse):
            yield f"reordered the answers of {column}"
        else:
            yield f"recoded {column}" if now.kind == was.kind else f"changed the type of {column}"
    if labelled:
        yield f"labelled the answers of {_listed(labelled)}"


def _computed(old: tuple[Computed, ...], new: tuple[Computed, ...]) -> Iterator[str]:
    before, after = ({step.name: step for step in each} for each in (old, new))
    for name in before | after:
        if before.get(name) != after.get(name):
            yield f"{'computed' if name in after else 'removed'} {name}"


def _models(old: tuple[NamedModel, ...], new: tuple[NamedModel, ...]) -> Iterator[str]:
    if [each.model for each in old] == [each.model for each in new]:
        yield "renamed a model"
    elif come := [each.name for each in new if each not in old]:
        yield f"kept the model {_listed(come)}"
    elif gone := [each.name for each in old if each not in new]:
        yield f"removed the model {_listed(gone)}"
    else:
        yield "reordered the models"


def _nonproportional(_: Any, new: Any) -> Iterator[str]:
    if new is None or new == "auto":
        yield "let the app decide on proportional odds"
    else:
        yield f"made {_listed(new)} non-proportional" if new else "required proportional odds"


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:3]) + "…" * (len(distinct) > 3)


_DESCRIBERS: dict[str, Callable[[Any, Any], Iterable[str]]] = {
    "response": lambda _, new: [f"chose the question {new}"],
    "terms": _terms,
    "imputation": lambda old, new: [
        f"{'changed' if old and new else 'turned on' if new else 'turned off'} imputation"
    ],
    "method": lambda _, new: [
        f"set the method to {METHOD_STYLES[new].name if new in METHOD_STYLES else 'Automatic'}"
    ],
    "fixed": _penalties,
    "nonproportional": _nonproportional,
    "filters": _filters,
    "models": _models,
    "figures": lambda *_: ["changed a figure"],
    "recodes": _recodes,
    "computed": _computed,
    "labels": lambda old, new: [f"labelled {each.column}" for each in new if each not in old],
}
