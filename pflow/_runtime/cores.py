"""Threads for the large jobs. They take over whole pieces of work, so no bit changes."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import norm

A = TypeVar("A")
B = TypeVar("B")

_SHARE = 100_000
"""With fewer entries for each, waking a thread costs about as much as it saves."""
_PIECE = 2**16
_IDLE_SECONDS = 0.1


def side_by_side(first: Callable[[], A], second: Callable[[], B], size: int) -> tuple[A, B]:
    """The results of two independent calls, each of which works on about `size` entries.

    Only compiled kernels and long NumPy operations gain. Short ones wait for each other's GIL.
    """
    if _threads(2 * size) < 2:
        return first(), second()
    one, other = _together([first, second])
    return one, other


def in_shares(work: Callable[[slice], Any], length: int, size: int | None = None) -> None:
    """Call `work` on slices that cover range(length), one for each thread.

    The slices depend on the number of threads, so the outcome must not depend on them. `size` is
    the number of entries in all, if an item has more than one.
    """
    count = min(_threads(length if size is None else size), length)
    if count < 2:
        work(slice(0, length))
        return
    cuts = [length * share // count for share in range(count + 1)]
    _together([partial(work, slice(*ends)) for ends in pairwise(cuts)])


def entrywise(work: Callable[..., Any], *arrays: np.ndarray) -> None:
    """Call `work` on matching pieces of the arrays, short enough to stay in the cache."""

    def share(at: slice) -> None:
        for start in range(at.start, at.stop, _PIECE):
            work(*(array[start : min(start + _PIECE, at.stop)] for array in arrays))

    in_shares(share, len(arrays[0]))


def shared_norm(z: Floats, p: float) -> float:
    """‖z‖_p, as the norm of the norms of fixed pieces."""
    if len(z) < 2 * _SHARE:
        return norm(z, p)
    norms = np.empty(-(-len(z) // _PIECE))

    def share(at: slice) -> None:
        norms[at] = [norm(z[i * _PIECE :][:_PIECE], p) for i in range(at.start, at.stop)]

    in_shares(share, len(norms), len(z))
    return norm(norms, p)


def _together(calls: Sequence[Callable[[], Any]]) -> list[Any]:
    """The caller makes the first call, and any that no helper has begun: it waits for no start."""
    results: dict[int, Any] = {}
    errors: list[BaseException] = []
    waiting, state = deque(enumerate(calls)), np.geterr()
    finished: SimpleQueue[None] = SimpleQueue()

    def run(index: int, call: Callable[[], Any]) -> None:
        try:
            with np.errstate(**state):
                results[index] = None if errors else call()
        except BaseException as error:
            errors.append(error)
        finished.put(None)

    def drain() -> None:
        with suppress(IndexError):
            while True:
                run(*waiting.popleft())

    first = waiting.popleft()
    _HELPERS.offer(drain, len(waiting))
    run(*first)
    drain()
    for _ in calls:
        finished.get()
    if errors:
        raise errors.pop()
    return [results.pop(index) for index in range(len(calls))]


class _Helpers:
    """Threads that end when they have been idle for a moment. Only the main thread offers work."""

    def __init__(self) -> None:
        self._threads: list[threading.Thread] = []
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def offer(self, task: Callable[[], None], count: int) -> None:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if not self._threads:  # After a fork, the old queue may still count on them.
            self._tasks = SimpleQueue()
        for _ in range(count):
            self._tasks.put(task)
        with suppress(RuntimeError):  # The system has no thread to give.
            while len(self._threads) < count:
                thread = threading.Thread(target=_serve, args=(self._tasks,), daemon=True)
                thread.start()
                self._threads.append(thread)


def _serve(tasks: SimpleQueue[Callable[[], None]]) -> None:
    with suppress(Empty):
        while True:
            tasks.get(timeout=_IDLE_SECONDS)()


_HELPERS = _Helpers()


def _threads(size: int) -> int:
    if size < 2 * _SHARE:
        return 1
    _keep_freed_pages()
    return min(size // _SHARE, _allowed())


@cache
def _keep_freed_pages() -> None:
    """Make glibc reuse freed arrays, since threads that fault pages in get in each other's way.

    It keeps up to twice the largest block that it has seen freed, if that was under 32 MiB. This
    one is never written to, and so takes no memory.
    """
    np.empty(2**25 - 2**16, np.uint8)


def _allowed() -> int:
    """A worker of a pool has one core, unless its pool says otherwise, as joblib does."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    settings = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"))
    if limits := [int(setting) for setting in settings if setting.isdecimal()]:
        return min(cores, *limits)
    processes = sys.modules.get("multiprocessing")
    return 1 if processes and processes.parent_process() else cores
