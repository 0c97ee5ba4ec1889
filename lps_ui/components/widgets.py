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
from collections.abc import Callable, Iterable, Sequence
from functools import partial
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
    """The viewing choices that the visitor has made on this page, for a link to carry."""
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
        **_synchronised(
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
    current = [item for item in _current_value(value, on_change, key) if item in choices]
    _to_link(on_change, key, [names[item] for item in current])
    st.multiselect(
        label,
        choices,
        default=current,
        format_func=lambda choice: names.get(choice, str(choice)),
        **_synchronised(key, current, _store(on_change, key)),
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
    as_buttons: bool = False,
    **more: Any,
) -> T:
    """One choice among a few options, all of them in view."""
    choices = list(options)
    current, names = _chosen(choices, value, on_change, key, show)
    more |= _synchronised(key, current, _store(on_change, key))
    more["format_func"] = lambda choice: md(names.get(choice, choice))
    if as_buttons:
        st.segmented_control(label, choices, default=current, required=True, **more)
    else:
        st.radio(label, choices, index=choices.index(current), **more)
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
    current: Any = _current_value(value, on_change, key)
    low, high = more.get("min_value"), more.get("max_value")
    if not on_change and isinstance(current, int | float):
        outside = (low is not None and current < low) or (high is not None and current > high)
        current = value if outside else current
    if isinstance(current, str | int | float):
        _to_link(on_change, key, current)
    widget(label, value=current, **_synchronised(key, current, _store(on_change, key)), **more)
    return current


def column(label: str, names: Iterable[str], *args: Any, **more: Any) -> Any:
    """A `select` of the survey's columns, with their question texts."""
    return select(label, names, *args, show=partial(column_option, state.survey()), **more)


def columns(label: str, names: Iterable[str], *args: Any, **more: Any) -> list[str]:
    """A `multiselect` of the survey's columns, with their question texts."""
    return multiselect(label, names, *args, show=partial(column_option, state.survey()), **more)


def _current_value(value: Any, on_change: OnChange, key: str) -> Any:
    """A bound widget's `value`, or else the visitor's stored choice with `value` as default."""
    return value if on_change else state.view().get(key, value)


def _chosen(
    choices: list[Any], value: Any, on_change: OnChange, key: str, show: Callable[[Any], str]
) -> tuple[Any, dict[Any, str]]:
    """The selected option and every option's wording.

    A bound value that is not among the `choices` is appended to them.
    """
    if on_change and value is not None and value not in choices:
        choices.append(value)
    names, wanted = _distinct(choices, show), _from_link(on_change, key)
    for choice in (choice for choice, name in names.items() if name == wanted):
        state.view()[key] = choice
    candidates = (_current_value(value, on_change, key), value, *choices[:1])
    current = next((candidate for candidate in candidates if candidate in choices), None)
    _to_link(on_change, key, names.get(current))
    return current, names


def _from_link(on_change: OnChange, key: str) -> Any:
    """The value that an opened link gives this widget, or None. It is returned only once."""
    return None if on_change else state.view().get(links.WANTED, {}).pop(key, None)


def _to_link(on_change: OnChange, key: str, choice: Any) -> None:
    if not on_change and key in state.view():
        st.session_state.setdefault(_SHOWN, {})[key] = choice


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


def _distinct(choices: Sequence[T], show: Callable[[T], str]) -> dict[Any, str]:
    """Each choice's wording, numbered where two are alike, since the browser reports only that."""
    seen: Counter[str] = Counter()
    names = {}
    for choice in choices:
        name = show(choice)
        seen[name] += 1
        names[choice] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _store(on_change: OnChange, key: str) -> Callable[[Any], object]:
    return on_change or (lambda new: state.view().update({key: new}))


def _synchronised(key: str, current: Any, store: Callable[[Any], object]) -> dict[str, Any]:
    """Bring the widget's state to `current`, and return its `key` and `on_change` arguments."""
    # A new widget takes its default, but one that is already on screen reads the session state.
    # Setting that only when it is wrong leaves dragging and typing undisturbed.
    if key in st.session_state and (st.session_state[key] != current or echoes.is_unseen(key)):
        echoes.note_replaced(key, st.session_state[key], current)
        st.session_state[key] = current

    def changed() -> None:
        if not echoes.is_echo(key, st.session_state[key]):
            store(st.session_state[key])

    return {"key": key, "on_change": callback(changed)}
