"""numba, with a cache that can never stop a job. Importing this loads numba."""

import logging
import os
import pickle
import sys
import zlib
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUTargetOptions
from numba.core.serialize import dumps
from numba.extending import register_jitable

from pflow._runtime.cache import CacheEntry

_log = logging.getLogger("pflow")
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LEAN = {
    name: on
    for name, on in [("_nrt", False), ("forceinline", True)]
    if hasattr(CPUTargetOptions, name)
}
"""No counting of references to arrays, and no calls, as far as this numba offers that."""


def compile_lazily(
    function: Callable[..., Any],
    helpers: Iterable[Callable[..., Any]],
    entry: CacheEntry,
    lean: bool,
    guard: Callable[[Callable[..., Any]], Callable[..., Any]],
) -> Any:
    """Machine code, which its first call loads or compiles. None if that is off.

    `guard` wraps the step that loads or compiles it, which comes before the arguments are touched.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    for helper in helpers:
        _allow_in_kernels(helper, lean)
    kernel = numba.njit(**_options(lean))(function)
    kernel._cache = _DiskCache(entry)
    kernel.compile = guard(kernel.compile)
    return kernel


@cache
def _allow_in_kernels(function: Callable[..., Any], lean: bool) -> None:
    register_jitable(**_options(lean))(function)


def _options(lean: bool) -> dict[str, Any]:
    return _OPTIONS | _LEAN if lean else _OPTIONS


class _Index(IndexDataCacheFile):
    def _load_index(self) -> Any:
        """A damaged index is an empty one, which the next save replaces."""
        try:
            return dict(super()._load_index())
        except Exception:
            return {}


class _DiskCache(NullCache):
    """numba's own cache raises on a damaged file or a full disk, and ignores a read-only folder.

    Machine code is stored with its key and a checksum, since running the wrong code would crash.
    """

    def __init__(self, entry: CacheEntry) -> None:
        self._files = {folder: _Index(folder, entry.name, None) for folder in entry.folders}

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        key = _key(sig, target_context)
        for folder, files in self._files.items():
            try:
                if (stored := files.load(key)) and stored[:2] == (key, zlib.crc32(stored[2])):
                    return CompileResult._rebuild(target_context, *pickle.loads(stored[2]))
            except Exception as error:
                _log.debug("a kernel in %s is damaged: %r", folder, error)
        _announce("compiling for this machine, which takes some seconds once")
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        key = _key(sig, cres.target_context)
        for folder, files in self._files.items():
            try:
                os.makedirs(folder, exist_ok=True)
                code = dumps(cres._reduce())
                return files.save(key, (key, zlib.crc32(code), code))
            except Exception as error:
                _log.debug("a kernel cannot be kept in %s: %r", folder, error)
        _announce(
            "compiled code cannot be kept; set NUMBA_CACHE_DIR to a writable folder with room"
        )


def _key(signature: Any, context: Any) -> tuple[Any, ...]:
    return numba.__version__, signature, context.codegen().magic_tuple()


@cache
def _announce(message: str) -> None:
    """Once: on the logger, or straight to a terminal or a notebook if nobody has set that up."""
    _log.info(message)
    if _log.level or _log.isEnabledFor(logging.INFO):
        return
    if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
        print(f"pflow: {message}", file=sys.stderr, flush=True)
