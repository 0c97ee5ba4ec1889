"""How much memory an object holds, whatever it is made of."""

import gc
import sys
from types import FunctionType, ModuleType

import numpy as np
import pyarrow as pa

_BYTES_AN_OBJECT = 60  # of a short string in an array of objects, which is too long to walk


def size_of(thing: object, apart_from: object = None) -> int:
    """The bytes that are reachable from `thing`, but not from `apart_from`."""
    seen: dict[int, object] = {}
    _walk(apart_from, seen)
    return _walk(thing, seen)


def _walk(start: object, seen: dict[int, object]) -> int:
    total, waiting = 0, [start]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType):
            continue
        seen[id(item)] = item
        if isinstance(item, np.ndarray):
            if isinstance(item.base, np.ndarray | bytes):
                waiting.append(item.base)
            else:
                total += item.nbytes + item.size * _BYTES_AN_OBJECT * item.dtype.hasobject
        elif isinstance(item, pa.Array | pa.ChunkedArray):
            total += item.get_total_buffer_size()
        elif isinstance(item, FunctionType):
            waiting += item.__closure__ or ()
        else:
            # A table's own __sizeof__ would count its arrays a second time.
            is_plain = type(item).__module__ == "builtins"
            total += sys.getsizeof(item) if is_plain else type(item).__basicsize__
            waiting += gc.get_referents(item)
    return total
