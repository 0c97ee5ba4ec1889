"""Controls that each show and set one field of the model, named by a path as in "family.link"."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import streamlit as st

from lps_ui.components import widgets
from lps_ui.session import state


def bound(path: str) -> dict[str, Any]:
    """The arguments that bind any of `widgets` to the field."""
    return {
        "value": attrgetter(path)(state.analysis().model),
        "on_change": partial(store, path),
        "key": path.rpartition(".")[2].replace("_", "-"),
    }


def choice(label: str, path: str, names: Mapping[str, str], **more: Any) -> None:
    """A select box. `names` has the wording of each value."""
    widgets.select(label, names, show=names, **bound(path), **more)


def numbers(path: str, key: str, **labels: str) -> None:
    """A row of boxes for numeric fields of the object at `path`, with a label for each."""
    for cell, (field, label) in zip(st.columns(len(labels)), labels.items(), strict=True):
        binding: dict[str, Any] = bound(f"{path}.{field}") | {"key": f"{key}-{field}"}
        widgets.control(cell.number_input, label, format="%g", step=0.5, **binding)


def store(path: str, value: object) -> None:
    state.update(model=_replaced(state.analysis().model, path, value))


def _replaced(owner: Any, path: str, value: object) -> Any:
    field, _, rest = path.partition(".")
    if not hasattr(owner, field):  # a late click may concern a family that has just been replaced
        return owner
    new = _replaced(getattr(owner, field), rest, value) if rest else value
    return replace(owner, **{field: new})
