"""Runs a kernel on stand-ins whose entries are Python's numbers, far quicker than NumPy's."""

from collections.abc import Callable
from dataclasses import make_dataclass
from functools import cache
from itertools import starmap
from operator import attrgetter
from typing import Any

import numpy as np

Copies = dict[int, tuple[np.ndarray, Any]]


def interpret(
    function: Callable[..., Any], arguments: tuple[Any, ...], numpy_floats: bool = False
) -> Any:
    """Call it on copies of the arrays, and write those back only if it returns.

    With `numpy_floats`, the floats are NumPy's. They are slower, but as in machine code a division
    by zero or an overflow gives inf or NaN, where Python's floats raise an error.
    """
    copies: Copies = {}
    result = function(*(_stand_in(argument, copies, numpy_floats) for argument in arguments))
    for array, copy in copies.values():
        if not array.flags.writeable:
            continue
        for name in array.dtype.names or ():
            array[name] = np.fromiter(map(attrgetter(name), copy), array.dtype[name], len(copy))
        if not array.dtype.names:
            array[...] = copy.obj if isinstance(copy, memoryview) else copy
    return result


def _stand_in(value: Any, copies: Copies, numpy_floats: bool) -> Any:
    if isinstance(value, tuple):
        return type(value)(*(_stand_in(part, copies, numpy_floats) for part in value))
    if not isinstance(value, np.ndarray):
        return np.float64(value) if numpy_floats and isinstance(value, float) else value
    if value.dtype.names and not value.flags.writeable and not numpy_floats:
        return _OnDemand(value)
    if id(value) not in copies:
        copies[id(value)] = value, _copy(value, numpy_floats)
    return copies[id(value)][1]


def _copy(array: np.ndarray, numpy_floats: bool) -> Any:
    def stays_numpy(part: np.ndarray) -> bool:
        return numpy_floats and part.dtype.kind == "f"

    names = array.dtype.names
    if not names:
        return array.copy() if stays_numpy(array) else array.copy().data
    fields = [array[name] for name in names]
    entries = [list(field) if stays_numpy(field) else field.tolist() for field in fields]
    return list(map(_record(names), *entries))


class _OnDemand:
    """Records that cannot change, and so are converted only as they are read."""

    def __init__(self, array: np.ndarray) -> None:
        self._array, self._record = array, _record(array.dtype.names)

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, slice):
            return list(starmap(self._record, self._array[at].tolist()))
        return self._record(*self._array.item(at))


@cache
def _record(names: tuple[str, ...]) -> type:
    return make_dataclass("Record", names, slots=True, eq=False, repr=False)
