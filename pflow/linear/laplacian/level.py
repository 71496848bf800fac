"""One level of the multigrid, cut into parts that threads sweep at the same time.

A part is a range of nodes. Gauss–Seidel runs inside each, and the edges between parts, its
*bridges*, are smoothed as in ℓ₁-Jacobi: they count twice in the degrees of their ends (Baker,
Falgout, Kolev and Yang, 2011). The parts depend on the level alone, never on the threads.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._runtime.cores import in_shares
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian import multigrid_kernels as passes
from pflow.linear.laplacian import multigrid_vectorised
from pflow.linear.laplacian.multigrid_kernels import Indices

Rows = tuple[Indices, Indices, Floats]

KERNELS = Kernels(passes, vectorised=multigrid_vectorised, work=33, calls=250)

_PART = 50_000
"""A part has at least this many edges."""
_MOST_PARTS = 16
_BRIDGES = 0.03
"""At most this share of the edges are bridges, since one thread does them all."""


def run(kernel: Callable[..., Any], rows: Rows, *arguments: Any) -> Any:
    return KERNELS.choose(kernel, len(rows[1]))(*rows, *arguments)


def cut(starts: Indices, lower: Indices) -> tuple[list[int], Ints]:
    """The first node of each part, then the ground; and the entries that are bridges."""
    ground, edges = len(starts) - 2, int(starts[-2])
    count = min(2 ** (edges // _PART).bit_length() // 2, _MOST_PARTS)
    while count > 1:
        middle = np.searchsorted(starts, (np.arange(1, count) * edges // count).astype(np.uint32))
        bounds = sorted({0, *middle.tolist(), ground})
        crossing = [lower[starts[a] : starts[b]] < a for a, b in pairwise(bounds)]
        if sum(map(np.count_nonzero, crossing)) <= _BRIDGES * edges:
            return bounds, np.flatnonzero(np.concatenate(crossing))
        count //= 2
    return [0, ground], np.zeros(0, np.intp)


class Level:
    """A Laplacian with its smoother and its aggregates.

    Attributes:
        group: The aggregate of each node. The ground's is the last of `count`.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows, self.size = rows, len(rows[0]) - 1
        self._work = np.empty((self.size, 2))
        self._reciprocal, partner = run(passes.survey, rows, self._work)
        self.group, depth = np.zeros(self.size, np.uint32), np.zeros(self.size, np.uint8)
        self.count = KERNELS.choose(passes.aggregate, self.size)(partner, self.group, depth)
        bounds, bridges = cut(*rows[:2])
        self._parts, self._bridges = list(pairwise(bounds)), rows[2][bridges]
        if not len(bridges):
            return
        higher = np.searchsorted(rows[0], bridges.astype(np.uint32), "right") - 1
        self._ends = np.stack([higher, rows[1][bridges]])
        self._groups = self.group[self._ends].astype(np.intp)
        self._shore, self._landing = np.unique(self._ends.ravel(), return_inverse=True)
        extra = self._at_shore(self._bridges, self._bridges)
        self._reciprocal[self._shore] = 1 / (1 / self._reciprocal[self._shore] + extra)

    def _at_shore(self, higher: Floats, lower: Floats) -> Floats:
        """Amounts for the two ends of each bridge, added up for each node that has a bridge."""
        return np.bincount(self._landing, np.append(higher, lower)).astype(np.float64, copy=False)

    def _sweep(self, kernel: Callable[..., Any], *arrays: np.ndarray) -> list[Any]:
        """A kernel's result on each part."""
        rows, parts = self.rows, self._parts
        sweep = KERNELS.choose(kernel, len(rows[1]))
        if len(parts) == 1:
            return [sweep(*rows, *arrays, *parts[0])]
        results: list[Any] = [None] * len(parts)

        def work(share: slice) -> None:
            results[share] = [sweep(*rows, *arrays, *part) for part in parts[share]]

        in_shares(work, len(parts), len(rows[1]) + 2 * self.size)
        return results

    def _send(self, values: Floats) -> None:
        """Add to the `work` of both ends of each bridge what the values there make it carry."""
        amounts = self._bridges * (values[0] + values[1])
        self._work[:, 1][self._shore] += self._at_shore(amounts, amounts)

    def descend(self, demand: Floats) -> Floats:
        """Smooth from zero, and return what that leaves of the demand on each aggregate."""
        self._sweep(passes.descend, self._reciprocal, self._work, demand)
        if len(self._bridges):
            self._send(self._work[:, 0][self._ends])
        residual = np.zeros(self.count)
        KERNELS.choose(passes.restrict, self.size)(self.group, self._work, residual)
        return residual

    def ascend(self, correction: Floats) -> Floats:
        """The potentials of `descend` with the aggregates' correction, smoothed again."""
        if len(self._bridges):
            self._send(self._work[:, 0][self._ends] + correction.take(self._groups))
        x = np.empty(self.size)
        self._sweep(passes.ascend, self._reciprocal, self.group, self._work, correction, x)
        x[-1] = 0.0
        return x

    def multiply(self, x: Floats, image: Floats) -> float:
        """Write Lx to `image`, and return x·Lx."""
        energy = sum(self._sweep(passes.multiply, x, image))
        if len(self._bridges):
            drops = np.subtract(*x.take(self._ends))
            currents = self._bridges * drops
            image[self._shore] += self._at_shore(currents, -currents)
            energy += (currents * drops).sum()
        return energy + run(passes.add_leaks, self.rows, x, image)
