"""One phase of Goldberg and Tarjan's cost scaling, as kernels.

Costs are in units of ε. An arc with room is admissible if its reduced cost is negative, and none
is below −1. Excess moves along short paths of admissible arcs, and a node that has no such arc
lowers its potential.
"""

from typing import NamedTuple

import numpy as np

from pflow._combinatorial.residual import ResidualGraph
from pflow._numeric.arrays import Floats, Ints

_LONGEST_PATH = 4


class Phase(NamedTuple):
    """`cost` is for each arc. `current` is the first arc of each node that may be admissible."""

    cost: Floats
    excess: Floats
    potentials: Floats
    current: np.ndarray


def update(graph: ResidualGraph, phase: Phase, lists: Ints, crumb: float) -> int:
    """Lower the potentials so that each excess above a crumb has an admissible path to a lack.

    This is Dijkstra's search with Dial's buckets, of which the last takes all that are further.
    Returns the greatest distance, or −1 if some excess has no way at all.
    """
    starts, arcs, (cost, excess, potentials, current) = graph.starts, graph.arcs, phase
    size, waiting, level, far = len(excess), 0, 0, len(excess) + 1
    rank, first, after, before = (
        lists[:far],
        lists[far : 2 * far],
        lists[2 * far : 3 * far],
        lists[3 * far :],
    )
    for each in range(far):
        first[each] = -1
    for each in range(size):
        rank[each], current[each] = far, starts[each]
        waiting += excess[each] > crumb
        if excess[each] < 0:
            rank[each], after[each], before[each] = 0, first[0], -1
            before[first[0]], first[0] = each, each
    while waiting:
        node = first[level]
        if node < 0:
            level += 1
            if level == far:
                return -1
            continue
        first[level], before[after[node]] = after[node], -1
        waiting -= excess[node] > crumb
        own, most = potentials[node] - 1, float(size - level)
        for at in range(starts[node], starts[node + 1]):
            arc = arcs[at]
            other, old = arc.head, rank[arc.head]
            length = min(max(potentials[other] - own - cost[at], 0.0), most)
            if (arc.flow > arc.lower) & (length < old - level):
                if old < far:
                    before[after[other]] = before[other]
                    if before[other] < 0:
                        first[old] = after[other]
                    else:
                        after[before[other]] = after[other]
                new = level + int(length)
                rank[other], after[other], before[other] = new, first[new], -1
                before[first[new]], first[new] = other, other
    for each in range(size):
        potentials[each] -= min(rank[each], level)
    return level


def discharge(
    graph: ResidualGraph, phase: Phase, lists: np.ndarray, crumb: float, budget: int
) -> int:
    """Move the excess, first in first out, for about `budget` steps. Returns how many it took."""
    starts, arcs, (cost, excess, potentials, current) = graph.starts, graph.arcs, phase
    path, queue = lists[:_LONGEST_PATH], lists[_LONGEST_PATH:]
    size, front, back, spent = len(excess), 0, 0, 0
    for each in range(size):
        if excess[each] > crumb:
            queue[back] = each
            back += 1
    while front != back and spent < budget:
        node = tip = queue[front]
        length, arrived = 0, 0.0
        while length < _LONGEST_PATH and excess[tip] >= 0 and spent < budget:
            own, end, found = potentials[tip], starts[tip + 1], False
            for at in range(current[tip], end):
                arc = arcs[at]
                if (arc.flow < arc.upper) & (potentials[arc.head] - cost[at] > own):
                    current[tip] = path[length] = at
                    tip, length, found = arc.head, length + 1, True
                    break
            if found:
                continue
            best, stuck = -np.inf, tip
            for at in range(starts[tip], end):
                arc = arcs[at]
                reach = potentials[arc.head] - cost[at]
                best = max(best, reach if arc.flow < arc.upper else -np.inf)
            spent += 4 + end - starts[tip]
            if length:
                length -= 1
                tip = arcs[arcs[path[length]].mate].head
                best = max(best, potentials[tip] + cost[path[length]])
            potentials[stuck], current[stuck] = (best if best > -np.inf else own) - 1, starts[stuck]
        for step in range(length):
            arc = arcs[path[step]]
            amount = arc.upper - arc.flow
            if amount <= excess[node]:
                arc.flow = arc.upper
            else:
                amount, arc.flow = excess[node], min(arc.flow + excess[node], arc.upper)
            arcs[arc.mate].flow = -arc.flow
            excess[node] -= amount
            if step and crumb < excess[node] and excess[node] + amount - arrived <= crumb:
                queue[back], back = node, back + 1 if back < size else 0
            node, arrived = arc.head, amount
            excess[node] += amount
        if length and excess[node] - arrived <= crumb < excess[node]:
            queue[back], back = node, back + 1 if back < size else 0
        spent += 2 * length
        while front != back and excess[queue[front]] <= crumb:
            front = front + 1 if front < size else 0
    return spent
