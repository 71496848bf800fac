"""Runs a kernel on stand-ins whose entries are Python's numbers, far quicker than NumPy's."""

from collections.abc import Callable
from dataclasses import make_dataclass
from functools import cache
from itertools import starmap
from operator import attrgetter
from typing import Any

import numpy as np

Copies = dict[int, tuple[np.ndarray, Any]]


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call it on copies of the arrays, and write those back only if it returns."""
    copies: Copies = {}
    result = function(*(_stand_in(argument, copies) for argument in arguments))
    for array, copy in copies.values():
        if not array.flags.writeable:
            continue
        for name in array.dtype.names or ():
            array[name] = np.fromiter(map(attrgetter(name), copy), array.dtype[name], len(copy))
        if not array.dtype.names:
            array[...] = copy.obj
    return result


def _stand_in(value: Any, copies: Copies) -> Any:
    if isinstance(value, tuple):
        return type(value)(*(_stand_in(part, copies) for part in value))
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names and not value.flags.writeable:
        return _OnDemand(value)
    if id(value) not in copies:
        if names := value.dtype.names:
            fields = (value[name].tolist() for name in names)
            copies[id(value)] = value, list(map(_record(names), *fields))
        else:
            copies[id(value)] = value, value.copy().data
    return copies[id(value)][1]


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
