"""Read JSON that anyone may have edited: strictly, and saying where a fault lies."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")


class MalformedError(Exception):
    """The text is not JSON of the expected shape."""


@dataclass(frozen=True)
class Field:
    """A JSON value and its place in the document, as in `model.terms[0].basis`."""

    value: Any
    place: str = ""

    def __getitem__(self, name: str) -> "Field":
        place = f"{self.place}.{name}" if self.place else name
        if name not in self._typed("an object", dict):
            raise MalformedError(f'the field "{place}" is missing')
        return Field(self.value[name], place)

    def holding(self, *names: str) -> list["Field"]:
        """These fields. Any other is refused: a misspelt setting must not be ignored."""
        fields = [self[name] for name in names]
        for name in self.value:
            if name not in names:
                raise MalformedError(f'the field "{self[name].place[:80]}" is unknown')
        return fields

    def entries(self) -> dict[str, "Field"]:
        return {name: self[name] for name in self._typed("an object", dict)}

    def each(self, read: Callable[["Field"], T]) -> tuple[T, ...]:
        items = enumerate(self._typed("a list", list))
        return tuple(read(Field(item, f"{self.place}[{index}]")) for index, item in items)

    def optional(self, read: Callable[["Field"], T]) -> T | None:
        return None if self.value is None else read(self)

    def text(self) -> str:
        return _encodable(self._typed("text", str))

    def flag(self) -> bool:
        return self._typed("true or false", bool)

    def whole(self) -> int:
        return self._typed("a whole number", int)

    def number(self) -> float:
        if not abs(self._typed("a number", int, float)) < 1e300:
            self.refuse("a number of ordinary size")
        return float(self.value)

    def choice(self, *options: str) -> str:
        if self.value not in options:
            self.refuse(" or ".join(f'"{option}"' for option in options))
        return self.value

    def refuse(self, expected: str) -> NoReturn:
        what = f'the field "{self.place[:80]}"' if self.place else "its content"
        raise MalformedError(f"{what} must be {expected}")

    def _typed(self, expected: str, *types: type) -> Any:
        if type(self.value) not in types:
            self.refuse(expected)
        return self.value


def parse(content: bytes) -> Field:
    try:
        return Field(json.loads(content, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise MalformedError(f"it is not valid JSON at line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise MalformedError("it is not JSON text") from None


def plain_number(value: Any) -> Any:
    """7 in place of 7.0, which is how people write a code."""
    is_whole = isinstance(value, float) and math.isfinite(value) and value.is_integer()
    return int(value) if is_whole and abs(value) < 1e15 else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if _encodable(name) in fields:
            raise MalformedError(f'the field "{name[:80]}" occurs twice')
        fields[name] = value
    return fields


def _encodable(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise MalformedError("it holds half of a Unicode character") from None
    return text
