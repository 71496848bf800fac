"""Randomised elimination that keeps every scale of conductance, however small.

The task is Bᵀ(k·Bd) = Bᵀf: potentials d whose currents bring each node what a flow f does.
Eliminating a node makes it a weighted mean of its neighbours, and joins them by a random tree in
place of a clique (Kyng and Sachdeva, 2016). `approx-chol` does the same, but is right in the
energy norm only, where light edges count for nothing. Here every node counts:

- Each edge has a power of two as its own unit of conductance and flow, so their range has no
  limit. Changing units rounds nothing, so flow is conserved even with shares of few digits.
- The right-hand side stays on the edges, and moves to the new trees with them. A sum at each
  node would bury the light edges in the rounding of the heavy ones.
- Light nodes go first. They then follow their true neighbours, not ones drawn at random.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._runtime.compiled import kernel
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree

_NEGLIGIBLE = 37.0
"""An edge this far, in logarithms, below the way to the ground from both its ends is dropped."""
_BAND = 3.0
"""Nodes whose ways to the ground are within this, in logarithms, may go in any order."""
_WORK_PER_CALL = 500_000
_LOG_2 = math.log(2)
_FARTHEST = 400
"""Units that are more powers of two apart than this count as that far apart."""
_POWERS = 2.0 ** np.arange(-_FARTHEST, _FARTHEST + 1)

_HALF = np.dtype([("head", "i4"), ("next", "i4")])
"""One direction of an edge, in the list of the node that it leaves. Halves 2e and 2e + 1 pair,
and the edge's flow counts towards the node whose list has the even one."""
_EDGE = np.dtype([("size", "f8"), ("exponent", "f8")])
"""Its conductance is size·2^exponent."""
_NODE = np.dtype(
    [("first", "i4"), ("degree", "i4"), ("seen", "i4"), ("place", "i4"), ("floor", "f8")]
)
"""`seen` is the last turn at which it was a neighbour, and `place` its rank among those."""
_LINK = np.dtype([("weight", "f8"), ("head", "i4"), ("half", "i4")])
"""A neighbour of the node whose turn it is, and the half that leads to it."""
_TURN = np.dtype([("slot", "i8"), ("merge", "i4"), ("node", "i4")])
"""An eliminated node, and where its slots and its merges start."""
_MERGE = np.dtype([("half", "i4"), ("into", "i4"), ("factor", "f4")])
"""Two parallel edges became one. The factor changes the first one's unit to the other's."""
_SLOT = np.dtype(
    [("half", "i4"), ("head", "i4"), ("share", "f4"), ("shift", "i2"), ("parent", "u2")]
)
"""A neighbour of an eliminated node, lightest first. Its edge has share·2^shift of the node's
conductance, and the new tree joins it to the slot `parent` places before the last. The last
slot takes what the others leave, and has the reciprocal of the whole conductance as `share`."""


class _Factor(NamedTuple):
    turns: np.ndarray
    merges: np.ndarray
    slots: np.ndarray


class _Remainder(NamedTuple):
    """The graph that is left, and room for one node's neighbours and for their running sums."""

    halves: np.ndarray
    edges: np.ndarray
    nodes: np.ndarray
    links: np.ndarray
    sums: Floats


class Elimination:
    """An approximate factorisation, for logarithms of conductances on a network's edges."""

    def __init__(self, network: Network, weights: Floats, seed: int) -> None:
        """It takes over the weights."""
        count, size = len(weights), network.size
        nodes, turns = np.zeros(size, _NODE), np.zeros(size, _TURN)
        ends = _plan(network, weights, nodes, turns)
        halves, edges = np.empty(2 * count, _HALF), np.empty(count, _EDGE)
        # Pages that are never written take no memory.
        rest = _Remainder(halves, edges, nodes, np.empty(size, _LINK), np.empty(size + 1))
        factor = _Factor(turns, np.empty(count, _MERGE), np.empty(8 * count, _SLOT))
        _connect(network.tails, network.heads, weights, rest)
        random, done = np.random.default_rng(seed).random(65521), 0
        while done < size - 1:
            if len(factor.slots) < turns["slot"][done] + size:
                more = np.empty(len(factor.slots) // 2 + size, _SLOT)
                factor = factor._replace(slots=np.concatenate([factor.slots, more]))
            done = _eliminate_some(done, ends, rest, factor, random)
        self._factor, self._sizes = factor, weights

    def fit(self, targets: Floats) -> Floats:
        """About the potentials with the least Σ k·(Δd − t)², for targets t, which are used up."""
        targets *= self._sizes
        potentials = np.zeros(len(self._factor.turns))
        _forward(self._factor, targets, potentials)
        _backward(self._factor, potentials)
        return potentials


def _plan(network: Network, weights: Floats, nodes: np.ndarray, turns: np.ndarray) -> Ints:
    """Sort the nodes into bands, by about the lightest edge on their heaviest paths to the ground.

    Returns where the band of each turn ends.
    """
    spread = max(np.ptp(weights) / 1200, 1.0)
    tree = SpanningTree(network, np.exp((weights - weights.max()) / spread + 600))
    width = _path_minima(tree.nodes, tree.parent, weights.take(tree.edges))
    nodes["first"], nodes["seen"], nodes["floor"] = -1, -1, (width - _NEGLIGIBLE) / _LOG_2
    band = np.floor(width[:-1] / _BAND)
    turns["node"][:-1] = order = np.argsort(band, kind="stable")
    band = band.take(order)
    return np.searchsorted(band, band, side="right").astype(np.int32)


@kernel
def _path_minima(nodes: Ints, parent: Ints, weights: Floats) -> Floats:
    least, result = np.full(len(nodes) + 1, np.inf), np.full(len(nodes) + 1, np.inf)
    for i in range(len(nodes) - 1, -1, -1):
        least[i] = result[nodes[i]] = min(least[parent[i]], weights[i])
    return result


@kernel
def _shift(exponent: float) -> int:
    return int(min(exponent, _FARTHEST)) if exponent > -_FARTHEST else -_FARTHEST


@kernel
def _power(shift: int) -> float:
    return _POWERS[np.uint32(shift + _FARTHEST)]


@kernel
def _matters(edge: Any, one: Any, other: Any) -> bool:
    return edge.size * _power(_shift(edge.exponent - min(one.floor, other.floor))) >= 1


@kernel
def _connect(tails: Ints, heads: Ints, weights: Floats, rest: _Remainder) -> None:
    """List the edges at their ends, and replace each weight with its edge's size."""
    halves, edges, nodes, _, _ = rest
    for e in range(len(tails)):
        edge, bits = edges[e], weights[e] / _LOG_2
        edge.exponent = np.floor(bits)
        edge.size = weights[e] = np.exp2(bits - edge.exponent)
        if _matters(edge, nodes[tails[e]], nodes[heads[e]]):
            for half, here, there in ((2 * e, heads[e], tails[e]), (2 * e + 1, tails[e], heads[e])):
                halves[half].head, halves[half].next = there, nodes[here].first
                nodes[here].first = half
                nodes[here].degree += 1


@kernel
def _eliminate_some(
    done: int, ends: Ints, rest: _Remainder, factor: _Factor, random: Floats
) -> int:
    """Pass over the lightest band, taking nodes of low degree that are not side by side."""
    nodes, turns = rest.nodes, factor.turns
    stop = min(turns[done].slot + _WORK_PER_CALL, len(factor.slots) - len(nodes))
    while done < len(ends):
        first, end, total = done, ends[done], 0
        for i in range(first, end):
            total += nodes[turns[i].node].degree
        for i in range(first, end):
            node, turn = turns[i].node, turns[done]
            if nodes[node].degree * (end - first) > total or nodes[node].seen >= first:
                continue
            if turn.slot > stop:
                return done
            turns[i].node, turn.node = turn.node, node
            count, merged = _neighbours(node, done, rest, factor.merges, turn.merge)
            _shares(rest, count, factor.slots, turn.slot)
            _join(rest, count, factor.slots, turn.slot, random)
            done += 1
            turns[done].slot, turns[done].merge = turn.slot + count, merged
    return done


@kernel
def _neighbours(
    node: int, stamp: int, rest: _Remainder, merges: np.ndarray, merged: int
) -> tuple[int, int]:
    """Take a node's edges out of the graph, and list one to each neighbour.

    Returns the number of neighbours, and the number of merges so far.
    """
    halves, edges, nodes, links, _ = rest
    count, half = 0, nodes[node].first
    while half >= 0:
        head = halves[half].head
        if head >= 0:
            other, halves[half ^ 1].head = nodes[head], -1
            other.degree -= 1
            if other.seen == stamp:
                _merge(links[other.place], half, edges, merges[merged])
                merged += 1
            else:
                other.seen, other.place = stamp, count
                links[count].head, links[count].half = head, half
                count += 1
        half = halves[half].next
    return count, merged


@kernel
def _merge(link: Any, half: int, edges: np.ndarray, merge: Any) -> None:
    """Of two parallel edges, the one with the larger unit stays."""
    if edges[half >> 1].exponent > edges[link.half >> 1].exponent:
        link.half, half = half, link.half
    kept, gone = edges[link.half >> 1], edges[half >> 1]
    merge.half, merge.into = half, link.half
    merge.factor = _power(_shift(gone.exponent - kept.exponent))
    kept.size += merge.factor * gone.size


@kernel
def _shares(rest: _Remainder, count: int, slots: np.ndarray, start: int) -> None:
    """Sort the links and fill their slots. sums[i] is the weight of the links from i on."""
    _, edges, _, links, sums = rest
    unit = -np.inf
    for i in range(count):
        unit = max(unit, edges[links[i].half >> 1].exponent)
    for i in range(count):
        edge = edges[links[i].half >> 1]
        links[i].weight = edge.size * _power(_shift(edge.exponent - unit))
    _sort(links, count)
    sums[count] = 0.0
    for i in range(count - 1, -1, -1):
        sums[i] = sums[i + 1] + links[i].weight
    for i in range(count):
        slot, edge = slots[start + i], edges[links[i].half >> 1]
        slot.half, slot.head, slot.shift = (
            links[i].half,
            links[i].head,
            _shift(edge.exponent - unit),
        )
        slot.share = (edge.size if i < count - 1 else 1.0) / sums[0]


@kernel
def _sort(links: np.ndarray, count: int) -> None:
    """Shell's sort, which allocates nothing and is insertion sort on short lists."""
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 12 else 1
        for i in range(gap, count):
            weight, head, half, at = links[i].weight, links[i].head, links[i].half, i
            while at >= gap and links[at - gap].weight > weight:
                links[at] = links[at - gap]
                at -= gap
            links[at].weight, links[at].head, links[at].half = weight, head, half


@kernel
def _join(rest: _Remainder, count: int, slots: np.ndarray, start: int, random: Floats) -> None:
    """Join each neighbour to a heavier one, drawn by weight, reusing the edge that led to it."""
    halves, edges, nodes, links, sums = rest
    for i in range(count - 1):
        parent, beyond = max(i + 1, count - 2**16), count
        draw = sums[parent] * random[(start + i) % 65521]
        while beyond - parent > 1:
            middle = (parent + beyond) >> 1
            parent, beyond = (middle, beyond) if draw <= sums[middle] else (parent, middle)
        slots[start + i].parent = count - 1 - parent
        half, light, heavy = links[i].half, nodes[links[i].head], nodes[links[parent].head]
        if _matters(edges[half >> 1], light, heavy):
            edges[half >> 1].size *= sums[i + 1] / sums[0]
            halves[half ^ 1].head = links[parent].head
            halves[half].next, heavy.first = heavy.first, half
            light.degree += 1
            heavy.degree += 1


@kernel
def _inflow(flow: Floats, half: int) -> float:
    """What an edge brings to the node whose list has this half."""
    return (1 - 2 * (half & 1)) * flow[np.uint32(half >> 1)]


@kernel
def _add_inflow(flow: Floats, half: int, amount: float) -> None:
    flow[np.uint32(half >> 1)] += (1 - 2 * (half & 1)) * amount


@kernel
def _forward(factor: _Factor, flow: Floats, rises: Floats) -> None:
    """Find how far each node rises above its neighbours' mean to take in its net flow. What only
    passes through the node moves to the new tree."""
    turns, merges, slots = factor
    for i in range(len(turns) - 1):
        for m in range(turns[i].merge, turns[i + 1].merge):
            _add_inflow(flow, merges[m].into, merges[m].factor * _inflow(flow, merges[m].half))
        first, last, net = turns[i].slot, turns[i + 1].slot - 1, 0.0
        if last < first:
            continue
        for s in range(first, last + 1):
            net += _power(slots[s].shift) * _inflow(flow, slots[s].half)
        rises[turns[i].node] = slots[last].share * net
        for s in range(first, last):
            slot, parent = slots[s], slots[last - slots[s].parent]
            _add_inflow(flow, slot.half, -slot.share * net)
            passing = _power(slot.shift - parent.shift) * _inflow(flow, slot.half)
            _add_inflow(flow, parent.half, passing)


@kernel
def _backward(factor: _Factor, potentials: Floats) -> None:
    """Add the neighbours' mean to each rise. Equal neighbours give exactly their own value."""
    turns, _, slots = factor
    for i in range(len(turns) - 2, -1, -1):
        first, last = turns[i].slot, turns[i + 1].slot - 1
        if last < first:
            continue
        base, rise = potentials[np.uint32(slots[last].head)], potentials[turns[i].node]
        for s in range(first, last):
            slot = slots[s]
            rise += slot.share * _power(slot.shift) * (potentials[np.uint32(slot.head)] - base)
        potentials[turns[i].node] = base + rise
