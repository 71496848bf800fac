"""Kernels, which run compiled or in Python with the same bits, and the rule for when to compile.

A kernel is compiled once Python costs more than getting its machine code does, by loading it from
the cache or else by compiling it. Python's cost is that of a whole job on the largest graph met, or
the work done in this process so far if that is more. Towards compiling, which is done only once,
earlier processes count too. Work is counted, never timed.
"""

import inspect
import sys
from collections.abc import Callable
from functools import cached_property, partial
from types import ModuleType
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from pflow._runtime.cache import CacheEntry, digest, tally
from pflow._runtime.interpreted import interpret

Function = TypeVar("Function", bound=Callable[..., Any])

_LOADING, _COMPILING = 500_000, 5_000_000
"""The prices of loading numba and of compiling a set of kernels, in about microseconds."""


class Kernels:
    """The functions of some modules, which call each other and nothing else of pflow's.

    They may index and slice arrays and use the fields of records, but may not copy a record whole.

    Args:
        modules: The modules.
        vectorised: A module with a quicker Python form of some kernels, under the same names.
        work: What Python takes for each edge in a typical job, in the unit of the prices.
        calls: The number of calls on all edges that such a job makes.
        lean: Whether the functions make and return no arrays. Their machine code is then quicker.
    """

    eager: ClassVar[bool] = False
    """Whether to compile whatever the price. `precompile` sets it."""

    def __init__(
        self,
        *modules: ModuleType,
        vectorised: ModuleType | None = None,
        work: float = 200,
        calls: int = 8,
        lean: bool = False,
    ) -> None:
        self._modules, self._vectorised, self._work, self._calls = modules, vectorised, work, calls
        self._compiled: dict[Callable[..., Any], Any] = {}
        self._done = self._coming = 0.0
        self._earlier: int | None = None
        self._lean, self._unavailable = lean, False

    def expect(self, edges: int) -> None:
        """Say that jobs on this many edges in all are coming."""
        self._coming = max(self._coming, edges * self._work)

    def choose(self, function: Function, edges: int) -> Function:
        """The form of a kernel to use for one call on a graph with this many edges."""
        if (found := self._compiled.get(function)) is not None:
            return found
        self.expect(edges)
        if self._repays(function) and (found := self._compile(function)) is not None:
            return found
        self._done += edges * self._work / self._calls
        return cast(Function, partial(self._in_python, function))

    def _repays(self, function: Callable[..., Any]) -> bool:
        work = max(self._done, self._coming)
        if self.eager or work >= _COMPILING:
            return True
        if work < _LOADING and "pflow._runtime.compiled" not in sys.modules:
            return False
        if self._entry(function).exists():
            return True
        if work >= _LOADING and self._earlier is None:
            name = f"{self._modules[0].__name__}-{self._digest}"
            self._earlier = _LOADING * tally(name, round(work / _LOADING))
        return work + (self._earlier or 0) >= _COMPILING

    def _entry(self, function: Callable[..., Any]) -> CacheEntry:
        return CacheEntry(function, self._digest)

    @cached_property
    def _digest(self) -> str:
        return digest(self._modules)

    def _compile(self, function: Callable[..., Any]) -> Any:
        """None where numba cannot be imported, or is switched off."""
        if self._unavailable:
            return None
        try:
            from pflow._runtime.compiled import compile_lazily
        except ImportError:
            self._unavailable = True
            return None
        helpers = [
            helper
            for module in self._modules
            for _, helper in inspect.getmembers(module, inspect.isfunction)
            if helper.__module__ == module.__name__
        ]
        kernel = compile_lazily(function, helpers, self._entry(function), self._lean)
        return self._compiled.setdefault(function, kernel)

    def _in_python(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            if quicker := getattr(self._vectorised, function.__name__, None):
                return quicker(*arguments)
            try:
                return interpret(function, arguments)
            except (ZeroDivisionError, OverflowError):
                # Machine code gives inf or NaN here, and the arguments are still as they were.
                if (kernel := self._compile(function)) is None:
                    raise
                return kernel(*arguments)
