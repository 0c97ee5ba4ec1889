"""A dictionary-encoded column: its distinct cells, and each row's index among them."""

from array import array
from collections.abc import Iterable, Iterator
from typing import Any


class CodedColumn:
    def __init__(self, cells: Iterable[Any] = ()) -> None:
        self._places: dict[Any, int] = {}
        self.codes = array("i")
        self.extend(cells)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Any]:
        return map(self.distinct.__getitem__, self.codes)

    @property
    def distinct(self) -> list[Any]:
        return list(self._places)

    def extend(self, cells: Iterable[Any]) -> None:
        places = self._places
        self.codes.fromlist([places.setdefault(cell, len(places)) for cell in cells])
