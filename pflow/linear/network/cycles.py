"""Cancels the circulations in a flow.

An edge that is far from being a bottleneck hardly counts in the norm, so rough solves can leave
more flow circling on such edges than the whole demand. That is absurd as an answer, and its
rounding error spoils conservation. Cancelling a directed cycle only shrinks each edge's flow,
so it raises no norm, and a flow without cycles has no edge above the total supply.
"""

from collections.abc import Callable

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import largest
from pflow.linear.network.edges import Network
from pflow.linear.network.kernels import cancel_cycles

_ROUNDS = 40
"""Each round sheds about 15 digits of excess, and doubles span about 600."""


def cancel_circulations(edges: Network, flow: Floats, repair: Callable[[Floats], Floats]) -> Floats:
    """Repair a flow, in place, and cancel cycles until no edge carries more than the supply.

    `edges` must have the real ends: a cycle through a merged ground is no circulation.
    """
    share = 1.0
    for _ in range(_ROUNDS):
        before, flow = largest(flow), repair(flow)
        top, supply = largest(flow), float(np.abs(edges.inflow(flow)).sum()) / 2
        if top > supply * (1 + 1e-9):
            # Most circulations are on few edges, so look at small flows only if that is not enough.
            share /= 100
            cancel_cycles_on(edges, flow, np.flatnonzero(np.abs(flow) > share * supply))
        elif not before > 100 * top:
            # Otherwise the repair took off so much that its rounding error needs another.
            return flow
    return repair(flow)


def cancel_cycles_on(edges: Network, flow: Floats, chosen: Ints) -> None:
    """Take the directed cycles among the chosen edges out of a flow, in place."""
    tails, heads, size = edges.tails[chosen], edges.heads[chosen], np.abs(flow[chosen])
    sources, targets = np.where(flow[chosen] > 0, [tails, heads], [heads, tails])
    order = np.lexsort((-size, sources))
    starts = np.searchsorted(sources[order], np.arange(edges.size + 1))
    size = size[order]
    edges.choose(cancel_cycles)(starts, targets[order], size)
    flow[chosen[order]] = np.copysign(size, flow[chosen[order]])
