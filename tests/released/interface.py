"""The public signatures and the command's parsers, as plain data."""

import argparse
import contextlib
import dataclasses
import inspect
from unittest import mock

import lps_core as lps
from tests.released.command_cases import run

_MADE_BY_FUNCTIONS = {"Fit", "Survey"}
_PRIVATE = {"Fit.spec"}


def interface():
    """One entry for each name, member and command."""
    entries = {}
    for name in lps.__all__:
        public = getattr(lps, name)
        entries[name] = {} if name in _MADE_BY_FUNCTIONS else _signature(public)
        for member in _members(public):
            found = getattr(public, member, None)
            entries[f"{name}.{member}"] = _signature(found) if inspect.isfunction(found) else {}
    entries |= {f"lps {name}": _arguments(parser) for name, parser in _commands().items()}
    return {name: entry for name, entry in entries.items() if name not in _PRIVATE}


def _members(public):
    if not inspect.isclass(public) or issubclass(public, Exception):
        return []
    fields = dataclasses.fields(public) if dataclasses.is_dataclass(public) else ()
    names = {*dir(public), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def _signature(function):
    parameters = [
        each
        for each in inspect.signature(function).parameters.values()
        if each.name != "self" and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    positional = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    return {
        "positions": {name: position for position, name in enumerate(positional)},
        "keywords": {p.name: True for p in parameters if p.kind is not p.POSITIONAL_ONLY},
        "required": [each.name for each in parameters if each.default is each.empty],
        # A default that a factory makes is checked by its effect, in the case settings.defaults.
        "defaults": {
            each.name: repr(each.default)
            for each in parameters
            if each.default is None or isinstance(each.default, str | int | float | tuple)
        },
    }


def _commands():
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=InterruptedError
    )
    with stop as parse, contextlib.suppress(InterruptedError):
        run("")
    parser = parse.call_args.args[0]
    return next(a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction))


def _arguments(parser):
    positional = [action for action in parser._actions if not action.option_strings]
    return {
        "positions": {action.metavar: place for place, action in enumerate(positional)},
        "required": [action.metavar for action in parser._actions if action.required],
        "flags": {
            flag: {
                "values": action.nargs,
                "default": repr(action.default),
                "choices": dict.fromkeys(action.choices or (), True),
            }
            for action in parser._actions
            for flag in action.option_strings
        },
    }
