"""How far a flow is from meeting the demands, judged at each node by that node's own numbers."""

from typing import NamedTuple

import numpy as np

from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.sums import are_exact, sums_by_label

TOLERANCE = 128 * EPSILON
"""A node may miss its demand by this share of the sizes of that demand and of its own flows."""
MOST_DUST = 1e-10
"""No greater amount passes for a rounded 0. Without this cap, a supply of 1e18 that stands for no
limit would turn ordinary demands into rounding errors."""


def dust(greatest: float) -> float:
    """Return the size up to which an amount may be a 0 that was computed from the greatest one."""
    return min(16 * EPSILON * greatest, MOST_DUST)


class Imbalance(NamedTuple):
    """Each node's inflow less its demand, and how much of that rounding can explain."""

    excess: Floats
    tolerance: Floats

    @property
    def violated(self) -> Bools:
        return np.abs(self.excess) > self.tolerance


def imbalance(
    tails: Ints, heads: Ints, flow: Floats, demand: Floats, *, exact: bool = False
) -> Imbalance:
    """Measure a flow. With `exact`, whole flows must meet whole demands to the last unit."""
    used = np.flatnonzero((flow != 0) & (tails != heads))
    if len(used) < len(flow):
        tails, heads, flow = tails[used], heads[used], flow[used]
    nodes = np.arange(len(demand))
    excess, sizes = sums_by_label(len(demand), (heads, flow), (tails, -flow), (nodes, -demand))
    tolerance = TOLERANCE * sizes
    if exact and tolerance.max(initial=0.0) >= 1 and are_exact(demand) and are_exact(flow):
        tolerance[:] = 0.0
    return Imbalance(excess, tolerance)
