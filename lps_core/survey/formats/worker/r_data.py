"""Finds the data frames in R's serialisation format, in the worker.

A workspace can hold anything, so every type of object is stepped over, but only vectors and lists
are kept. The format is described under "Serialization Formats" in the manual R Internals.
"""

import codecs
import contextlib
import re
import struct
import sys
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lps_core.survey.formats.worker.coded import CodedColumn
from lps_core.survey.limits import check_shape

NA_INTEGER = -(2**31)
_NIL, _REFERENCE, _ALTREP = 254, 255, 238
_SYMBOL, _ENVIRONMENT, _TEXT, _COMPLEX, _TEXTS = 1, 4, 9, 15, 16
_BYTECODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = 21, 22, 23, 24, 25
_PAIRS = (2, 3, 5, 6, 17)  # pair lists, functions, promises, calls and dots
_BUILT_IN, _LISTS, _PACKAGES = (7, 8), (19, 20), (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253, _NIL)
_NUMBERS = {10: ("logical", "i"), 13: ("integer", "i"), 14: ("real", "d")}
_CALLS, _CALL_USED_AGAIN, _CALL_DEFINED = (2, 6, 239, 240), 243, 244  # inside byte code
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = (1 << n for n in (8, 9, 10, 14, 15))

Text = str | tuple[bytes, str] | None  # if it is not ASCII: its bytes and their declared encoding


@dataclass(slots=True)
class Node:
    """An R object. `value` has numbers, coded texts, Nodes, or a sequence's length, start, step."""

    kind: str
    value: Any = ()
    attributes: dict[Text, "Node"] = field(default_factory=dict)

    def texts(self, attribute: str) -> list[Text]:
        node = self.attributes.get(attribute)
        return list(node.value) if node and node.kind == "text" else []

    @property
    def is_frame(self) -> bool:
        return self.kind == "list" and "data.frame" in self.texts("class")


_OTHER = Node("other")


def read_frames(content: bytes) -> tuple[dict[Text, Node], set[tuple[bytes, str]]]:
    """The data frames by name, also those in a list, and all the texts that need decoding."""
    sys.setrecursionlimit(10_000)
    parser = _parser(content)
    top = parser.whole_file()
    objects: dict[Text, Node] = dict(top.value) if top.kind == "pairs" else {"data": top}
    for outer in list(objects.values()):
        if outer.kind == "list" and not outer.is_frame:
            names = outer.texts("names") or [""] * len(outer.value)
            for number, (name, item) in enumerate(zip(names, outer.value, strict=False), 1):
                if item.kind == "list":
                    objects.setdefault(name or f"[[{number}]]", item)
    frames = {name: item for name, item in objects.items() if item.is_frame}
    return frames, parser.non_ascii


def check_start(start: bytes) -> None:
    """Refuse an R file by the length of its first column, without unpacking the rest."""
    with contextlib.suppress(EOFError, ValueError, LookupError, RecursionError, struct.error):
        _parser(start[:4096]).whole_file()


def _parser(content: bytes) -> "_Parser":
    start = re.match(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if start is None:
        raise ValueError("not an R file")
    return (_AsciiParser if start[1] == b"A" else _Parser)(content, start.end(), start[1] == b"X")


class _Parser:
    def __init__(self, content: bytes, start: int, is_big_endian: bool) -> None:
        self._content, self._at = content, start
        self._order = ">" if is_big_endian else "<"
        self._references: list[Node] = []
        self._encoding = ""
        self.non_ascii: set[tuple[bytes, str]] = set()

    def whole_file(self) -> Node:
        version, _, _ = self._integer(), self._integer(), self._integer()
        if version == 3:
            self._encoding = self._string(self._integer()).decode()
        return self._item()

    def _take(self, size: int) -> bytes:
        self._at += size
        if size < 0 or self._at > len(self._content):
            raise EOFError
        return self._content[self._at - size : self._at]

    def _integer(self) -> int:
        return int.from_bytes(self._take(4), "big" if self._order == ">" else "little", signed=True)

    def _string(self, size: int) -> bytes:
        return self._take(size)

    def _numbers(self, code: str, count: int) -> Any:
        numbers = array(code, self._take(count * struct.calcsize(code)))
        if (self._order == ">") != (sys.byteorder == "big"):
            numbers.byteswap()
        return numbers

    def _texts(self, count: int) -> Iterator[Text]:
        """Read `count` strings. This takes most of a large file's time, so repeats are cached."""
        content, at, known = self._content, self._at, dict[bytes, Text]()
        head = struct.Struct(f"{self._order}ii").unpack_from
        for _ in range(count):
            flags, size = head(content, at)
            start, at = at, at + 8 + (size if size > 0 else 0)
            if (stored := content[start:at]) not in known:
                known[stored] = None if size < 0 else self._text(stored[8:], flags)
            yield known[stored]
        self._take(at - self._at)

    def _text(self, stored: bytes, flags: int) -> Text:
        if stored.isascii():
            return stored.decode()
        marked = "cp1252" if flags & _IS_LATIN1 else "utf-8" if flags & _IS_UTF8 else ""
        self.non_ascii.add(text := (stored, marked or f"native {self._encoding}"))
        return text

    def _length(self) -> int:
        length = self._integer()
        return length if length != -1 else (self._integer() << 32) + self._integer() % 2**32

    def _item(self, flags: int | None = None, is_column: bool = False) -> Node:
        flags = self._integer() if flags is None else flags
        kind = flags & 255
        if kind in _CONSTANTS:
            return _OTHER
        if kind == _REFERENCE:
            return self._references[(flags >> 8 or self._integer()) - 1]
        if kind in _PAIRS:
            return self._pairs(flags)
        if kind == _ALTREP:
            return self._altrep(is_column)
        if kind in (_SYMBOL, _ENVIRONMENT, *_PACKAGES):
            return self._referable(kind)
        node = self._contents(flags, is_column)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = dict(self._item().value)
        return node

    def _contents(self, flags: int, is_column: bool) -> Node:
        kind = flags & 255
        if kind in _NUMBERS:
            (name, code), length = _NUMBERS[kind], self._length()
            check_shape(length if is_column else 0, 0)  # a matrix may be longer
            return Node(name, self._numbers(code, length))
        if kind == _TEXTS or kind in _LISTS:
            check_shape(length := self._length(), 0)
            if kind == _TEXTS:
                return Node("text", CodedColumn(self._texts(length)))
            is_frame = bool(flags & _HAS_CLASS)  # a guess: the class is named only after the items
            return Node("list", [self._item(None, is_frame and i == 0) for i in range(length)])
        if kind == _COMPLEX:
            self._numbers("d", 2 * self._length())
        elif kind == _RAW:
            self._numbers("B", self._length())
        elif kind == _TEXT or kind in _BUILT_IN:
            self._string(max(self._integer(), 0))
        elif kind == _BYTECODE:
            self._integer()
            self._bytecode()
        elif kind in (_POINTER, _WEAK_REFERENCE):
            self._references.append(_OTHER)
            for _ in range(2 * (kind == _POINTER)):
                self._item()
        elif kind != _S4:
            raise ValueError(f"R has no type {kind}")
        return Node("other")

    def _pairs(self, flags: int) -> Node:
        pairs = []
        while flags & 255 in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self._item()
            tag = self._item() if flags & _HAS_TAG else _OTHER
            pairs.append((tag.value if tag.kind == "symbol" else None, self._item()))
            flags = self._integer()
        if (last := self._item(flags)) is not _OTHER:
            pairs.append((None, last))
        return Node("pairs", pairs)

    def _referable(self, kind: int) -> Node:
        self._references.append(node := Node("other"))
        if kind == _SYMBOL:
            node.kind, (node.value,) = "symbol", self._texts(1)
            return node
        self._integer()
        for _ in range(4 if kind == _ENVIRONMENT else self._integer()):
            self._item()
        return node

    def _bytecode(self) -> None:
        self._item()
        for _ in range(self._integer()):
            if (kind := self._integer()) == _BYTECODE:
                self._bytecode()
            else:
                self._call(kind)

    def _call(self, kind: int) -> None:
        while kind in _CALLS or kind == _CALL_DEFINED:
            if kind == _CALL_DEFINED:
                _, kind = self._integer(), self._integer()
            if kind in _CALLS[2:]:  # with attributes
                self._item()
            self._item()
            self._call(self._integer())
            kind = self._integer()
        if kind == _CALL_USED_AGAIN:
            self._integer()
        else:
            self._item()

    def _altrep(self, is_column: bool) -> Node:
        """Read an ALTREP vector, which R stores in a compact form, as it does 1:n."""
        about, state, attributes = self._item(), self._item(), dict(self._item().value)
        altrep_class = about.value[0][1].value
        if altrep_class.startswith("compact_"):
            check_shape(int(state.value[0]) if is_column else 0, 0)
            return Node("sequence", tuple(state.value), attributes)
        if altrep_class != "deferred_string" and not altrep_class.startswith("wrap_"):
            return Node("other")
        inner = state.value[0][1] if state.kind == "pairs" else state.value[0]
        if altrep_class == "deferred_string":
            return Node("numerals", inner, attributes)
        return Node(inner.kind, inner.value, attributes)


class _AsciiParser(_Parser):
    """For save(ascii = TRUE): one number or text a line."""

    def _line(self) -> bytes:
        return self._take(self._content.index(b"\n", self._at) + 1 - self._at).rstrip(b"\r\n")

    def _integer(self) -> int:
        return NA_INTEGER if (line := self._line()) == b"NA" else int(line)

    def _string(self, size: int) -> bytes:
        return codecs.escape_decode(self._line().replace(b"\\?", b"?"))[0]

    def _numbers(self, code: str, count: int) -> Any:
        if code == "i":
            return array(code, (self._integer() for _ in range(count)))
        lines = (self._line().decode().replace("NA", "nan") for _ in range(count))
        if code == "B":
            return array(code, (int(line, 16) for line in lines))
        return array(code, (float.fromhex(line) if "x" in line else float(line) for line in lines))

    def _texts(self, count: int) -> Iterator[Text]:
        for _ in range(count):
            flags, size = self._integer(), self._integer()
            yield None if size < 0 else self._text(self._string(size), flags)
