"""Kernels, which run compiled or in Python with the same bits, and the rule for when to compile.

A kernel is compiled once Python costs more than getting its machine code does, by loading it from
the cache or else by compiling it. Python's cost is that of a whole job on the largest graph met, or
the work done in this process so far if that is more. Towards compiling, which is done only once,
earlier processes count too. Work is counted, never timed.
"""

import inspect
import mmap
import sys
from collections.abc import Callable
from functools import cached_property, partial
from types import ModuleType
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from pflow._runtime.cache import CacheEntry, digest, tally
from pflow._runtime.interpreted import interpret
from pflow.errors import warn

Function = TypeVar("Function", bound=Callable[..., Any])

_LOADING, _COMPILING = 500_000, 5_000_000
"""The prices of loading numba and of compiling a set of kernels, in about microseconds."""
_MEGABYTES_TO_LOAD, _MEGABYTES_TO_COMPILE = 300, 80
"""The address space that must be free, since LLVM aborts the process when it runs out.

With numba 0.68 on Linux, loading it and compiling one set of kernels takes 220 MB, and compiling
all the other sets takes 105 MB more.
"""


class _CompileError(Exception):
    """numba could not give a kernel its machine code. The kernel has not run."""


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
    _unavailable: ClassVar[bool] = False
    """Whether numba has failed in this process. It is not tried again."""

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
        self._lean = lean

    @classmethod
    def cannot_compile(cls) -> bool:
        """Whether numba has been found missing, switched off or failing in this process."""
        numba = sys.modules.get("numba")
        return cls._unavailable or (numba is not None and bool(numba.config.DISABLE_JIT))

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
        """Return the compiled form of a kernel, or None if numba is switched off or fails."""
        if self._unavailable:
            return None
        helpers = [
            helper
            for module in self._modules
            for _, helper in inspect.getmembers(module, inspect.isfunction)
            if helper.__module__ == module.__name__
        ]
        try:
            if "numba" not in sys.modules:
                _require_address_space(_MEGABYTES_TO_LOAD)
            from pflow._runtime.compiled import compile_lazily

            kernel = compile_lazily(function, helpers, self._entry(function), self._lean, _guarded)
        except Exception as error:
            _give_up(error)
            return None
        if kernel is None:
            return None
        return self._compiled.setdefault(function, partial(self._in_machine_code, function, kernel))

    def _in_machine_code(self, function: Callable[..., Any], kernel: Any, *arguments: Any) -> Any:
        try:
            return kernel(*arguments)
        except _CompileError as error:
            self._compiled.pop(function, None)
            _give_up(error.__cause__)
        return self._in_python(function, *arguments)

    def _in_python(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            if quicker := getattr(self._vectorised, function.__name__, None):
                return quicker(*arguments)
            try:
                return interpret(function, arguments)
            except (ZeroDivisionError, OverflowError):
                # Machine code gives inf or NaN here, and the arguments are still as they were.
                if (kernel := self._compile(function)) is None:
                    return interpret(function, arguments, numpy_floats=True)
                return kernel(*arguments)


def _guarded(compile_kernel: Callable[..., Any]) -> Callable[..., Any]:
    """Make a failure to compile distinct from an error that the running kernel raises."""

    def guarded(signature: Any) -> Any:
        try:
            _require_address_space(_MEGABYTES_TO_COMPILE)
            return compile_kernel(signature)
        except Exception as error:
            raise _CompileError from error

    return guarded


def _require_address_space(megabytes: int) -> None:
    """The mapping is never written to, and so takes no memory."""
    try:
        mmap.mmap(-1, megabytes * 2**20, access=mmap.ACCESS_COPY).close()
    except OSError:
        raise MemoryError(f"less than {megabytes} MB of address space is free") from None


def _give_up(error: BaseException | None) -> None:
    """Compile nothing more, and warn once. An install that leaves numba out gets no warning."""
    first, Kernels._unavailable = not Kernels._unavailable, True
    left_out = isinstance(error, ModuleNotFoundError) and error.name == "numba"
    if first and not left_out:
        detail = str(error).strip().partition("\n")[0]
        cause = f"{type(error).__name__}: {detail}" if detail else type(error).__name__
        warn(
            f"numba cannot be used ({cause}), so pflow runs without it. The answers are the same, "
            "but large jobs take longer",
            RuntimeWarning,
        )
