"""Splits on a network in which all the edges between two nodes are one, a *bundle*.

Most directed graphs have an arc each way, and then the Laplacian is half as large.
"""

from collections.abc import Callable

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian.oracle import CONDUCTANCE_RANGE, Oracle
from pflow.linear.network.edges import Network
from pflow.problems.base import Split
from pflow.problems.limits.bundles import kernels, vectorised

_KERNELS = Kernels(kernels, vectorised=vectorised, work=33, calls=4000)
_FROM, _FEWER = 10_000, 0.75
"""Merging pays from this many edges, if it leaves at most this share of them."""


class Bundles:
    """The splits of the flows on a network without loops. It merges edges only if that pays."""

    def __init__(self, network: Network, solver: str, seed: int) -> None:
        tails, heads, size = network.tails, network.heads, network.size
        self._merged = False
        if len(tails) >= _FROM:
            pairs = np.maximum(tails, heads).astype(np.int64) * size + np.minimum(tails, heads)
            pairs, bundle = np.unique(pairs, return_inverse=True)
            if len(pairs) <= _FEWER * len(tails):
                self._bundle = bundle.astype(np.int32)
                self._sign = 2 * (tails > heads).view(np.int8) - 1
                self._merged, network = True, Network(*np.divmod(pairs, size), size)
        self.oracle = Oracle(network, solver, seed)

    def factor(self, r: Floats) -> Split:
        if not self._merged:
            system = self.oracle.system(1 / r)
            return lambda v, rtol: system.project(np.divide(v, r, out=v), rtol)[::-1]
        weight = np.clip(1 / r, *CONDUCTANCE_RANGE)
        total = np.zeros(len(self.oracle.network.tails))
        np.add.at(total, self._bundle, weight)
        weight *= self._sign
        system = self.oracle.system(total.copy())

        def run(kernel: Callable[..., None], *arrays: Floats) -> None:
            _KERNELS.choose(kernel, len(weight))(self._bundle, weight, *arrays)

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            run(kernels.gather, v, currents := np.zeros(len(total)))
            across, left = system.project(currents, rtol)
            run(kernels.spread, across, drops := np.empty(len(v)), v, left)
            # What is left of a bundle's flow is its repair, which its edges share as a current.
            run(kernels.drive, np.divide(left, total, out=left), v)
            return v, drops

        return split
