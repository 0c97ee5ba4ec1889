"""Widgets that show a value and report a change, but never own it.

Given `on_change`, a widget is bound: it always shows `value`, and `on_change(new)` must store the
new one. So it follows page switches, new data and reopened analyses without further care. If
`on_change` raises an LpsError, the page shows the message and the widget springs back.

Without `on_change`, it is a viewing choice: `value` is the default, and the visitor's choice is
stored under `key` until other data is opened. A copied link carries such choices by their
wording, and each widget takes from a link only what it has on offer.

Each returns the current value. Labels are Markdown; options are escaped here where they need it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from lps_ui.components import echoes
from lps_ui.components.problems import callback
from lps_ui.components.text import column_option, md
from lps_ui.session import links, state

T = TypeVar("T")
OnChange = Callable[[Any], object] | None
Wording = Callable[[Any], str] | Mapping[Any, str]  # of an option

# To Streamlit, None means that a select box is empty, so it cannot be one of the options.
_NONE = ""
_SHOWN = "widgets.shown"
_LONGEST_TEXT = 200


def begin_page() -> None:
    st.session_state[_SHOWN] = {}


def shown() -> dict[str, Any]:
    """The viewing choices that the visitor has made on this page, for a link to carry."""
    return st.session_state[_SHOWN]


def select(
    label: str,
    options: Iterable[T],
    value: T | None = None,
    on_change: OnChange = None,
    *,
    key: str,
    show: Wording = str,
    none: str | None = None,
    **more: Any,
) -> Any:
    """A select box. `none` is the wording of an extra first option whose value is None."""
    choices = [*options] if none is None else [None, *options]
    current, names = _one_of(choices, value, on_change, key, show, none)
    names = {_NONE if choice is None else choice: name for choice, name in names.items()}
    chosen = _NONE if current is None and names else current
    st.selectbox(
        label,
        list(names),
        index=list(names).index(chosen) if names else None,
        format_func=lambda choice: names.get(choice, str(choice)),
        **_binding(key, chosen, on_change, names.get(chosen), may_be_none=True),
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
    show: Wording = str,
    **more: Any,
) -> list[T]:
    names = _distinct([*options, *value] if on_change else options, show)
    if isinstance(wanted := _from_link(on_change, key), list):
        by_name = {name: choice for choice, name in names.items()}
        known = dict.fromkeys(name for name in wanted if isinstance(name, str) and name in by_name)
        state.view()[key] = [by_name[name] for name in known][: more.get("max_selections")]
    current = [item for item in _stored(value, on_change, key) if item in names]
    st.multiselect(
        label,
        list(names),
        default=current,
        format_func=lambda choice: names.get(choice, str(choice)),
        **_binding(key, current, on_change, [names[item] for item in current]),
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
    show: Wording = str,
    as_buttons: bool = False,
    **more: Any,
) -> T:
    """One choice among a few options, all of them in view."""
    current, names = _one_of([*options], value, on_change, key, show)
    more |= _binding(key, current, on_change, names.get(current))
    more["format_func"] = lambda choice: md(names.get(choice, choice))
    if as_buttons:
        st.segmented_control(label, list(names), default=current, required=True, **more)
    else:
        st.radio(label, list(names), index=list(names).index(current), **more)
    return current


def segmented(label: str, options: Iterable[T], *args: Any, **more: Any) -> T:
    """A `radio` as a row of buttons. Unlike with tabs, only the chosen view is computed."""
    return radio(label, options, *args, as_buttons=True, **more)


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
    if _is_acceptable(wanted := _from_link(on_change, key), value, more.get("options")):
        state.view()[key] = wanted
    current: Any = _stored(value, on_change, key)
    low, high = more.get("min_value"), more.get("max_value")
    if not on_change and isinstance(current, int | float):
        outside = (low is not None and current < low) or (high is not None and current > high)
        current = value if outside else current
    linked = current if isinstance(current, str | int | float) else None
    widget(label, value=current, **_binding(key, current, on_change, linked), **more)
    return current


def column(label: str, names: Iterable[str], *args: Any, **more: Any) -> Any:
    """A `select` of the survey's columns, with their question texts."""
    return select(label, names, *args, show=partial(column_option, state.survey()), **more)


def columns(label: str, names: Iterable[str], *args: Any, **more: Any) -> list[str]:
    """A `multiselect` of the survey's columns, with their question texts."""
    return multiselect(label, names, *args, show=partial(column_option, state.survey()), **more)


def _one_of(
    choices: list[Any],
    value: Any,
    on_change: OnChange,
    key: str,
    show: Wording,
    none: str | None = None,
) -> tuple[Any, dict[Any, str]]:
    """The selected option and every option's wording. A bound value is always an option."""
    names = _distinct([*choices, value] if on_change and value is not None else choices, show, none)
    wanted = _from_link(on_change, key)
    for choice in (choice for choice, name in names.items() if name == wanted):
        state.view()[key] = choice
    candidates = (_stored(value, on_change, key), value, *choices[:1])
    return next((each for each in candidates if each in list(names)), None), names


def _stored(value: Any, on_change: OnChange, key: str) -> Any:
    """A bound widget's `value`, or else the visitor's stored choice with `value` as default."""
    return value if on_change else state.view().get(key, value)


def _from_link(on_change: OnChange, key: str) -> Any:
    """The value that an opened link gives this widget, or None. It is returned only once."""
    return None if on_change else state.view().get(links.WANTED, {}).pop(key, None)


def _is_acceptable(wanted: Any, default: Any, options: Sequence[Any] | None) -> bool:
    """Whether a value from a link is among the `options`, or else of the default's type."""
    if options is not None:
        return isinstance(wanted, int | float) and any(
            wanted == option and isinstance(option, type(wanted)) for option in options
        )
    if isinstance(wanted, str):
        return isinstance(default, str) and len(wanted) <= _LONGEST_TEXT
    is_number = isinstance(wanted, int | float) and abs(wanted) < 2**53
    return is_number and type(wanted) is (float if default is None else type(default))


def _distinct(choices: Iterable[Any], show: Wording, none: str | None = None) -> dict[Any, str]:
    """Each choice's wording, numbered where two are alike, since the browser reports only that."""
    word = show if callable(show) else lambda choice: show.get(choice, str(choice))
    seen: Counter[str] = Counter()
    names = {}
    for choice in dict.fromkeys(choices):
        name = none if choice is None and none is not None else word(choice)
        seen[name] += 1
        names[choice] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _binding(
    key: str, current: Any, on_change: OnChange, linked: Any, *, may_be_none: bool = False
) -> dict[str, Any]:
    """Bring the widget's state to `current`, and return its `key` and `on_change` arguments.

    `linked` is what a link should say of the visitor's viewing choice, if they have made one.
    """
    if not on_change and key in state.view() and linked is not None:
        st.session_state.setdefault(_SHOWN, {})[key] = linked
    # A new widget takes its default, but one that is already on screen reads the session state.
    # Setting that only when it is wrong leaves dragging and typing undisturbed.
    if key in st.session_state and (st.session_state[key] != current or echoes.is_unseen(key)):
        echoes.note_replaced(key, st.session_state[key], current)
        st.session_state[key] = current

    def changed() -> None:
        if not echoes.is_echo(key, new := st.session_state[key]):
            store = on_change or partial(state.view().__setitem__, key)
            store(None if may_be_none and new == _NONE else new)

    return {"key": key, "on_change": callback(changed)}
