"""Threads for the large jobs. They take over whole pieces of work, so no bit changes."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import norm

A = TypeVar("A")
B = TypeVar("B")

_SHARE = 100_000
"""With fewer entries for each, starting a thread costs about as much as it saves."""
_PIECE = 2**16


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
    """No thread outlives the call, so a fork or the interpreter's exit never meets one."""
    results: list[Any] = [None] * len(calls)
    errors: list[BaseException] = []
    state = np.geterr()

    def run(index: int) -> None:
        try:
            with np.errstate(**state):
                results[index] = calls[index]()
        except BaseException as error:
            errors.append(error)

    started = []
    for index in range(1, len(calls)):
        thread = threading.Thread(target=run, args=(index,))
        try:
            thread.start()
            started.append(thread)
        except RuntimeError:  # The system has no thread to give.
            run(index)
    run(0)
    for thread in started:
        thread.join()
    if errors:
        raise errors.pop()
    return results


def _threads(size: int) -> int:
    return 1 if size < 2 * _SHARE else min(size // _SHARE, _allowed())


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
