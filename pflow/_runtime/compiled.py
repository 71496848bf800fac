"""The decorator for numba kernels. Importing this loads numba, so import it only when needed."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("pflow")
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk if anywhere is writable."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        _Notice.message = "compiling; set NUMBA_CACHE_DIR to a writable folder to do it only once"
        return numba.njit(**_OPTIONS)(function)


@cache
def allow_in_kernels(function: Callable[..., Any]) -> None:
    """Let kernels call a function that stays plain Python for everyone else."""
    register_jitable(**_OPTIONS)(function)


class _Notice(event.Listener):
    """Explains the wait when a kernel is not in the cache."""

    message = "compiling for this machine; later runs start at once"
    given = False

    def on_start(self, event: Any) -> None:
        if not self.given and event.data["dispatcher"].py_func.__module__.startswith("pflow."):
            self.given = True
            _log.info(self.message)

    def on_end(self, event: Any) -> None:
        """Only the start is news."""


event.register("numba:compile", _Notice())
