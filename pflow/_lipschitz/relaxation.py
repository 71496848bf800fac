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

_kernels = Kernels(relaxation_kernels, work=50, calls=40, lean=True)


def relax(
    tails: Ints, heads: Ints, lengths: Floats, free: Bools, p: float, values: Floats, awake: Bools
) -> Floats:
    """Better values for p > 2. A sweep goes over the nodes that are awake, and wakes others."""
    starts, arcs = adjacency(tails, heads, lengths, len(free))
    arcs.flags.writeable = False
    values, awake = values.copy(), awake.copy()
    for turn in range(_SWEEPS):
        nodes = np.flatnonzero(awake & free)
        if not len(nodes):
            break
        nodes = nodes if turn % 2 else nodes[::-1].copy()
        for first in range(0, len(nodes), _NODES_PER_CALL):
            sweep = _kernels.choose(relaxation_kernels.sweep, len(tails))
            sweep(nodes[first : first + _NODES_PER_CALL], starts, arcs, values, awake, p)
    return values
