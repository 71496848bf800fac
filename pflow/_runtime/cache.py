"""Where a kernel's machine code is kept. Looking for it does not load numba."""

import os
import sys
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any


def digest(modules: Iterable[ModuleType]) -> str:
    """A checksum of the modules' files. Unlike their dates, it survives copying an install."""
    checksum = 0
    for module in modules:
        loader: Any = module.__loader__
        checksum = zlib.crc32(loader.get_data(module.__file__), checksum)
    return f"{checksum:08x}"


def tally(name: str, marks: int) -> int:
    """Add to a count that processes share, the length of a file, and return what it was before."""
    for folder in _folders(os.environ.get("NUMBA_CACHE_DIR", "")):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            with open(os.path.join(folder, f"{name}.tally"), "ab") as file:
                before = file.tell()
                file.write(b"|" * marks)
            return before
    return 0


class CacheEntry:
    """The name of one kernel's files, and the folders that may hold them, in order."""

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        version = sys.implementation.cache_tag
        self.name = f"{function.__module__}.{function.__name__}-{digest}.{version}"
        self.folders = _folders(os.environ.get("NUMBA_CACHE_DIR", ""))

    def exists(self) -> bool:
        """Whether it has been compiled. Loading it may still fail, and then it compiles again."""
        return any(os.path.isfile(os.path.join(at, f"{self.name}.nbi")) for at in self.folders)


@cache
def _folders(chosen: str) -> list[str]:
    """A folder that cannot be written to is still read, as in an image that root has built."""
    own = [os.path.abspath(os.path.join(chosen, "pflow"))] if chosen else []
    if own and _writable(own[0]):
        return own
    beside = os.path.join(os.path.dirname(os.path.dirname(__file__)), "__pycache__")
    return [*own, beside, os.path.join(_user_cache(), "pflow")]


def _writable(folder: str) -> bool:
    while not os.path.exists(folder) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    return os.path.isdir(folder) and os.access(folder, os.W_OK)


def _user_cache() -> str:
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    named = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    return named or os.path.expanduser(usual)
