"""Code that runs compiled or as plain Python, with the same bits either way.

Loading numba takes longer than Python takes for a small job. Such code may
index and slice arrays and use the fields of records, but may not copy a record whole.
"""

import inspect
import sys
import time
from collections.abc import Callable
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_FEW_EDGES = 2500
_PATIENCE = 0.3
"""After this many seconds of Python in all, a process does better to load numba."""


def expect(edges: int) -> None:
    """Say that jobs on this many edges in all are coming, so that no time goes to Python first."""
    if edges >= 2 * _FEW_EDGES:
        import pflow._runtime.compiled  # noqa: F401


class Portable:
    """The functions of some modules, which call each other and nothing else of pflow's."""

    def __init__(self, *modules: ModuleType) -> None:
        self._helpers = [
            function
            for module in modules
            for _, function in inspect.getmembers(module, inspect.isfunction)
            if function.__module__ == module.__name__
        ]
        self._kernels: dict[Callable[..., Any], Any] = {}
        self._spent = 0.0

    def choose(self, function: Function, edges: int) -> Function:
        """The form of a function that will be done sooner, on a graph with this many edges."""
        if edges < _FEW_EDGES and self._spent < _PATIENCE and "numba" not in sys.modules:
            return cast(Function, partial(self._interpret, function))
        from pflow._runtime.compiled import allow_in_kernels, kernel

        if function not in self._kernels:
            for helper in self._helpers:
                allow_in_kernels(helper)
            self._kernels[function] = kernel(function)
        return self._kernels[function]

    def _interpret(self, function: Callable[..., Any], *arguments: Any) -> Any:
        start, copies = time.perf_counter(), list[tuple[np.ndarray, list[SimpleNamespace]]]()
        result = function(*(_plain(argument, copies) for argument in arguments))
        for array, records in copies:
            array[:] = [tuple(vars(record).values()) for record in records]
        self._spent += time.perf_counter() - start
        return result


def _plain(value: Any, copies: list[tuple[np.ndarray, list[SimpleNamespace]]]) -> Any:
    """A stand-in whose entries are Python's numbers, which are far quicker than NumPy's."""
    if isinstance(value, tuple):
        return type(value)(*(_plain(part, copies) for part in value))
    if not isinstance(value, np.ndarray):
        return value
    if not (names := value.dtype.names):
        return value.data
    records = [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in value.tolist()]
    copies.append((value, records))
    return records
