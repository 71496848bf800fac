"""A second core for the large jobs. It only takes over whole pieces of work, so no bit changes."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

A = TypeVar("A")
B = TypeVar("B")

_SHARE_FROM = 100_000
"""With fewer entries, starting a thread costs about as much as it saves."""


def side_by_side(first: Callable[[], A], second: Callable[[], B], size: int) -> tuple[A, B]:
    """The results of two independent calls, each of which works on about `size` entries.

    Only compiled kernels gain. Chains of NumPy operations wait for each other's GIL instead.
    """
    if size < _SHARE_FROM or not _may_share():
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(np.errstate(**np.geterr())(second))
        return first(), later.result()


def _may_share() -> bool:
    """joblib and Dask set these variables in their workers."""
    if "1" in (os.environ.get("OMP_NUM_THREADS"), os.environ.get("NUMBA_NUM_THREADS")):
        return False
    allowed = getattr(os, "sched_getaffinity", None)
    return (len(allowed(0)) if allowed else os.cpu_count() or 1) > 1
