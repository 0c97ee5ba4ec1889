"""Models that the visitor has set aside for comparison."""

from dataclasses import dataclass, replace
from itertools import count

from lps_core.analysis.study import Study
from lps_core.common.errors import LimitError
from lps_core.model.sample.common_rows import complete_for_all
from lps_core.model.spec import ModelSpec
from lps_core.survey import Filter
from lps_ui.session import state

MOST_PINS = 5
_PINS = "checks-pins"


@dataclass(frozen=True)
class Pin:
    """`study` is None once the recodes or filters have changed, so no old result can be shown."""

    name: str
    spec: ModelSpec
    study: Study | None
    rows: object  # the recodes and filters that it was fitted under


def pins() -> list[Pin]:
    now = _rows()
    kept: dict[str, Pin] = state.view().setdefault(_PINS, {})
    for name, each in kept.items():
        if each.rows != now:
            kept[name] = Pin(name, each.spec, None, None)
        elif each.study is not None:
            kept[name] = replace(each, study=each.study.under(state.analysis()))
    return list(kept.values())


def pin(spec: ModelSpec, stem: str = "Pinned") -> None:
    taken = [each.name for each in pins()]
    if len(taken) >= MOST_PINS:
        raise LimitError(f"At most {MOST_PINS} models can be pinned. Remove one first.")
    _store(next(name for n in count(1) if (name := f"{stem} {n}") not in taken), spec)


def refit(each: Pin) -> None:
    _store(each.name, each.spec)


def unpin(name: str) -> None:
    state.view().get(_PINS, {}).pop(name, None)


def filters_for_common_rows(specs: list[ModelSpec]) -> list[Filter]:
    """The further filters that would put these models on the same rows."""
    now = state.analysis()
    unfiltered = replace(now, filters=()).prepared(state.source().survey)
    return [rule for rule in complete_for_all(specs, unfiltered) if rule not in now.filters]


def use_common_rows(filters: list[Filter]) -> None:
    fitted = [each for each in pins() if each.study is not None]
    state.update(filters=(*state.analysis().filters, *filters))
    for each in fitted:
        refit(each)


def _store(name: str, spec: ModelSpec) -> None:
    fitted = state.study(spec)
    state.view().setdefault(_PINS, {})[name] = Pin(name, spec, fitted, _rows())


def _rows() -> object:
    return state.analysis().preparation
