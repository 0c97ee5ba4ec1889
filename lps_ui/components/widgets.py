"""Widgets that show a value and report a change, but never own it.

Given `on_change`, a widget is bound: it always shows `value`, and `on_change(new)` must store the
new one. So it follows page switches, new data and reopened analyses without further care. If
`on_change` raises an LpsError, the page shows the message and the widget springs back.

Without `on_change`, it is a viewing choice: `value` is the default, and the visitor's choice is
cached under `key` until other data is opened. A copied link carries such choices by their
wording, and each widget takes from a link only what it has on offer.

Each returns the current value. Labels are Markdown; options are escaped here where they need it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import streamlit as st

from lps_ui.components import echoes
from lps_ui.components.problems import callback
from lps_ui.components.text import column_option, md
from lps_ui.session import links, state

T = TypeVar("T")
OnChange = Callable[[Any], object] | None

# To Streamlit, None means that a select box is empty, so it cannot be one of the options.
_NONE = ""
_SHOWN = "widgets.shown"
_LONGEST_TEXT = 200


def begin_page() -> None:
    st.session_state[_SHOWN] = {}


def shown() -> dict[str, Any]:
    """The viewing choices that the visitor has made on this page, for a link."""
    return st.session_state[_SHOWN]


def select(
    label: str,
    options: Iterable[T],
    value: T | None = None,
    on_change: OnChange = None,
    *,
    key: str,
    show: Callable[[T], str] = str,
    none: str | None = None,
    **more: Any,
) -> Any:
    """A select box. `none` is the wording of an extra first option whose value is None."""
    choices: list[Any] = list(options)
    if none is not None:
        choices.insert(0, None)
    current, names = _chosen(
        choices, value, on_change, key, lambda choice: str(none) if choice is None else show(choice)
    )
    store = _store(on_change, key)
    st.selectbox(
        label,
        [_NONE if choice is None else choice for choice in choices],
        index=choices.index(current) if choices else None,
        format_func=lambda choice: names.get(None if choice == _NONE else choice, str(choice)),
        **_wiring(
            key,
            _NONE if current is None and choices else current,
            lambda new: store(None if new == _NONE else new),
        ),
        **{"filter_mode": "contains", **more},
    )
    return current


def multiselect(
    label: str,
    options: Iterable[T],
    value: Sequence[T] = (),
    on_change: OnChange = None,
    *,
    key: str,
    show: Callable[[T], str] = str,
    **more: Any,
) -> list[T]:
    choices = list(options)
    if on_change:
        choices += [item for item in value if item not in choices]
    names = _distinct(choices, show)
    if isinstance(wanted := _from_link(on_change, key), list):
        by_name = {name: choice for choice, name in names.items()}
        known = dict.fromkeys(name for name in wanted if isinstance(name, str) and name in by_name)
        state.view()[key] = [by_name[name] for name in known][: more.get("max_selections")]
    current = [item for item in _remembered(value, on_change, key) if item in choices]
    _to_link(on_change, key, [names[item] for item in current])
    st.multiselect(
        label,
        choices,
        default=current,
        format_func=lambda choice: names.get(choice, str(choice)),
        **_wiring(key, current, _store(on_change, key)),
        **{"filter_mode": "contains", "select_all": False, "wrap": True, **more},
    )
    return current


def radio(
    label: str,
    options: Iterable[T],
    value: T | None = None,
    on_change: OnChange = None,
    *,
    key: str,
    show: Callable[[T], str] = str,
    **more: Any,
) -> T:
    choices = list(options)
    current, names = _chosen(choices, value, on_change, key, show)
    st.radio(
        label,
        choices,
        index=choices.index(current),
        format_func=lambda choice: md(names.get(choice, choice)),
        **_wiring(key, current, _store(on_change, key)),
        **more,
    )
    return current


def segmented(
    label: str,
    options: Iterable[T],
    value: T | None = None,
    on_change: OnChange = None,
    *,
    key: str,
    show: Callable[[T], str] = str,
    **more: Any,
) -> T:
    """A row of buttons, one of them always on. Unlike tabs, only the chosen view is computed."""
    choices = list(options)
    current, names = _chosen(choices, value, on_change, key, show)
    st.segmented_control(
        label,
        choices,
        default=current,
        required=True,
        format_func=lambda choice: md(names.get(choice, choice)),
        **_wiring(key, current, _store(on_change, key)),
        **more,
    )
    return current


def control(
    widget: Callable[..., Any],
    label: str,
    value: T,
    on_change: OnChange = None,
    *,
    key: str,
    **more: Any,
) -> T:
    """Any widget that takes `value=`: a slider, number input, toggle, checkbox or text input."""
    if _suits(wanted := _from_link(on_change, key), value, more.get("options")):
        state.view()[key] = wanted
    current: Any = _remembered(value, on_change, key)
    low, high = more.get("min_value"), more.get("max_value")
    if not on_change and isinstance(current, int | float):
        outside = (low is not None and current < low) or (high is not None and current > high)
        current = value if outside else current
    if isinstance(current, str | int | float):
        _to_link(on_change, key, current)
    widget(label, value=current, **_wiring(key, current, _store(on_change, key)), **more)
    return current


def column(
    label: str,
    names: Iterable[str],
    value: str | None = None,
    on_change: OnChange = None,
    **more: Any,
) -> Any:
    """A `select` of the survey's columns, with their question texts."""
    survey = state.survey()
    return select(label, names, value, on_change, show=lambda n: column_option(survey, n), **more)


def columns(
    label: str,
    names: Iterable[str],
    value: Sequence[str] = (),
    on_change: OnChange = None,
    **more: Any,
) -> list[str]:
    """A `multiselect` of the survey's columns, with their question texts."""
    survey = state.survey()
    return multiselect(
        label, names, value, on_change, show=lambda n: column_option(survey, n), **more
    )


def _remembered(value: Any, on_change: OnChange, key: str) -> Any:
    return value if on_change else state.view().get(key, value)


def _chosen(
    choices: list[Any], value: Any, on_change: OnChange, key: str, show: Callable[[Any], str]
) -> tuple[Any, dict[Any, str]]:
    """The option to show, and each one's wording. A bound value that is not on offer is added."""
    if on_change and value is not None and value not in choices:
        choices.append(value)
    names, wanted = _distinct(choices, show), _from_link(on_change, key)
    for choice in (choice for choice, name in names.items() if name == wanted):
        state.view()[key] = choice
    candidates = (_remembered(value, on_change, key), value, *choices[:1])
    current = next((candidate for candidate in candidates if candidate in choices), None)
    _to_link(on_change, key, names.get(current))
    return current, names


def _from_link(on_change: OnChange, key: str) -> Any:
    """Once, whatever a link says of this widget."""
    return None if on_change else state.view().get(links.WANTED, {}).pop(key, None)


def _to_link(on_change: OnChange, key: str, choice: Any) -> None:
    if not on_change and key in state.view():
        st.session_state.setdefault(_SHOWN, {})[key] = choice


def _suits(wanted: Any, default: Any, options: Sequence[Any] | None) -> bool:
    if options is not None:
        return isinstance(wanted, int | float) and any(
            wanted == option and isinstance(option, type(wanted)) for option in options
        )
    if isinstance(wanted, str):
        return isinstance(default, str) and len(wanted) <= _LONGEST_TEXT
    is_number = isinstance(wanted, int | float) and abs(wanted) < 2**53
    return is_number and type(wanted) is (float if default is None else type(default))


def _distinct(choices: Sequence[T], show: Callable[[T], str]) -> dict[Any, str]:
    """The browser reports a choice by its wording, so no two may read alike."""
    seen: Counter[str] = Counter()
    names = {}
    for choice in choices:
        name = show(choice)
        seen[name] += 1
        names[choice] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _store(on_change: OnChange, key: str) -> Callable[[Any], object]:
    return on_change or (lambda new: state.view().update({key: new}))


def _wiring(key: str, current: Any, store: Callable[[Any], object]) -> dict[str, Any]:
    # The default serves a widget that is drawn afresh, and the session state one that is already
    # on screen. Setting the latter only when it is wrong leaves a drag or typing undisturbed.
    if key in st.session_state and (st.session_state[key] != current or echoes.is_unseen(key)):
        echoes.note_replaced(key, st.session_state[key], current)
        st.session_state[key] = current

    def changed() -> None:
        if not echoes.is_echo(key, st.session_state[key]):
            store(st.session_state[key])

    return {"key": key, "on_change": callback(changed)}
