"""What each of `kernels` does, and the choice of its form."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pflow._numeric import series
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import power
from pflow._runtime.cores import in_shares
from pflow._runtime.jit import Kernels
from pflow.algorithms.powers import kernels, vectorised

_KERNELS = Kernels(kernels, series, vectorised=vectorised, work=33, calls=1000)
_SERIES_FROM = 2 * kernels.BLOCK
"""On fewer entries NumPy's own power is used, since in Python a series takes many calls."""


def _choose(kernel: Callable[..., None], length: int) -> Callable[..., None]:
    if length >= _SERIES_FROM:
        return _KERNELS.choose(kernel, length)
    return partial(getattr(vectorised, kernel.__name__), power=power)


def chords(steep: Floats, flat: Floats, r: Floats, *numbers: Any) -> Floats:
    """Write the slopes of the chords of φ_p to r, for p > 2, and return their rises.

    The numbers are `units`, which scale the two vectors to norm 1, then `p`, `floor` and `kept`.
    No slope is below the floor, or below that share of what r held.
    """
    rise, kernel = np.empty(len(r)), _choose(kernels.chords, len(r))
    in_shares(lambda at: kernel(steep[at], flat[at], r[at], rise[at], *numbers), len(r))
    return rise


def moments(z: Floats, direction: Floats, t: float, p: float) -> Floats:
    """A row for each block of z + t·d: its largest size, Σ|u|^p, Σφ_p(u)·d and Σ|u|^(p−2)·d².

    Here u is the block over that size.
    """
    sums, kernel = np.empty((-(-len(z) // kernels.BLOCK), 4)), _choose(kernels.moments, len(z))

    def work(rows: slice) -> None:
        at = slice(rows.start * kernels.BLOCK, rows.stop * kernels.BLOCK)
        kernel(z[at], direction[at], float(t), float(p), sums[rows])

    in_shares(work, len(sums), len(z))
    return sums


def combine(own: float, target: Floats, other: float, source: Floats) -> Floats:
    """Make the target own·target + other·source, and return it."""
    kernel = _KERNELS.choose(kernels.combine, len(target))
    in_shares(lambda at: kernel(float(own), target[at], float(other), source[at]), len(target))
    return target
