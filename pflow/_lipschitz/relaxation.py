"""Nonlinear Gauss–Seidel: each free node in turn moves to the value that is best for it alone.

With lengths ℓ = s^(−q), node v is at its optimum when the slopes (x_u − x_v)/ℓ to its higher
neighbours have the same (p − 1)-norm as those to its lower ones. The difference of the two norms
is nearly piecewise linear in x_v, so Newton's method finds its zero in a few steps at any p.
"""

import numpy as np

from pflow._lipschitz import relaxation_kernels
from pflow._lipschitz.adjacency import adjacency
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._runtime.jit import Kernels

_SWEEPS = 30
_NODES_PER_CALL = 50_000

_kernels = Kernels(relaxation_kernels, work=50, calls=40)


class Relaxation:
    """Sweeps over the free nodes, for p ≥ 2. After the first, only those near a real move."""

    def __init__(self, tails: Ints, heads: Ints, lengths: Floats, free: Bools, p: float) -> None:
        self._starts, self._arcs = adjacency(tails, heads, lengths, len(free))
        self._arcs.flags.writeable = False
        self._free, self._p = free, p

    def __call__(self, values: Floats, awake: Bools | None = None) -> Floats:
        """Better values, in a new array. The first sweep is over the nodes that are awake."""
        values, awake = values.copy(), (self._free if awake is None else awake).copy()
        for turn in range(_SWEEPS):
            nodes = np.flatnonzero(awake & self._free)
            nodes = nodes if turn % 2 else nodes[::-1].copy()
            if not len(nodes):
                break
            for first in range(0, len(nodes), _NODES_PER_CALL):
                some = nodes[first : first + _NODES_PER_CALL]
                sweep = _kernels.choose(relaxation_kernels.sweep, len(self._arcs) // 2)
                sweep(some, self._starts, self._arcs, values, awake, self._p)
        return values
