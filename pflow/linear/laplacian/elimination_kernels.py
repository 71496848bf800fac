"""The kernels of `elimination`, and the records that they keep."""

from typing import Any, NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats, Ints

WORK_PER_CALL = 500_000
FARTHEST = 400
"""Units that are more powers of two apart than this count as that far apart."""
POWERS = 2.0 ** np.arange(-FARTHEST, FARTHEST + 1)
_SIGNS = np.array([1.0, -1.0])

HALF = np.dtype([("head", "i4"), ("next", "i4")])
"""One direction of an edge, in the list of the node that it leaves. Halves 2e and 2e + 1 pair,
and the edge's flow counts towards the node whose list has the even one."""
EDGE = np.dtype([("size", "f8"), ("exponent", "f8")])
"""Its conductance is size·2^exponent."""
NODE = np.dtype(
    [("first", "i4"), ("degree", "i4"), ("seen", "i4"), ("place", "u4"), ("floor", "f8")]
)
"""`seen` is the last turn at which it was a neighbour, and `place` its rank among those."""
LINK = np.dtype([("weight", "f8"), ("head", "u4"), ("half", "u4")])
"""A neighbour of the node whose turn it is, and the half that leads to it."""
TURN = np.dtype([("slot", "i8"), ("merge", "u4"), ("node", "u4")])
"""An eliminated node, and where its slots and its merges start."""
MERGE = np.dtype([("half", "u4"), ("into", "u4"), ("factor", "f4")])
"""Two parallel edges became one. The factor changes the first one's unit to the other's."""
SLOT = np.dtype(
    [("half", "u4"), ("head", "u4"), ("share", "f4"), ("shift", "i2"), ("parent", "u2")]
)
"""A neighbour of an eliminated node, lightest first. Its edge has share·2^shift of the node's
conductance, and the new tree joins it to the slot `parent` places before the last. The last
slot takes what the others leave, and has the reciprocal of the whole conductance as `share`."""


class Factor(NamedTuple):
    turns: np.ndarray
    merges: np.ndarray
    slots: np.ndarray


class Remainder(NamedTuple):
    """The graph that is left, and room for one node's neighbours and for their running sums."""

    halves: np.ndarray
    edges: np.ndarray
    nodes: np.ndarray
    links: np.ndarray
    sums: Floats


def path_minima(nodes: Ints, parent: Ints, weights: Floats, least: Floats, result: Floats) -> None:
    for i in range(len(nodes) - 1, -1, -1):
        least[i] = result[nodes[i]] = min(least[parent[i]], weights[i])


def _shift(exponent: float) -> int:
    return int(min(exponent, FARTHEST)) if exponent > -FARTHEST else -FARTHEST


def _power(shift: int) -> float:
    return float(POWERS[np.uint32(shift + FARTHEST)])


def _matters(edge: Any, one: Any, other: Any) -> bool:
    return edge.size * _power(_shift(edge.exponent - min(one.floor, other.floor))) >= 1


def connect(
    tails: Ints, heads: Ints, halves: np.ndarray, edges: np.ndarray, nodes: np.ndarray
) -> None:
    """List the edges at their ends."""
    for e in range(len(tails)):
        if _matters(edges[e], nodes[tails[e]], nodes[heads[e]]):
            for half, here, there in ((2 * e, heads[e], tails[e]), (2 * e + 1, tails[e], heads[e])):
                halves[half].head, halves[half].next = there, nodes[here].first
                nodes[here].first = half
                nodes[here].degree += 1


def eliminate_some(done: int, ends: Ints, rest: Remainder, factor: Factor, random: Floats) -> int:
    """Pass over the lightest band, taking nodes of low degree that are not side by side."""
    nodes, turns = rest.nodes, factor.turns
    stop = min(turns[done].slot + WORK_PER_CALL, len(factor.slots) - len(nodes))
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


def _neighbours(
    node: int, stamp: int, rest: Remainder, merges: np.ndarray, merged: int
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


def _merge(link: Any, half: int, edges: np.ndarray, merge: Any) -> None:
    """Of two parallel edges, the one with the larger unit stays."""
    if edges[half >> 1].exponent > edges[link.half >> 1].exponent:
        link.half, half = half, link.half
    kept, gone = edges[link.half >> 1], edges[half >> 1]
    merge.half, merge.into = half, link.half
    merge.factor = float(np.float32(_power(_shift(gone.exponent - kept.exponent))))
    kept.size += merge.factor * gone.size


def _shares(rest: Remainder, count: int, slots: np.ndarray, start: int) -> None:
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


def _sort(links: np.ndarray, count: int) -> None:
    """Shell's sort, which allocates nothing and is insertion sort on short lists."""
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 12 else 1
        for i in range(gap, count):
            weight, head, half, at = links[i].weight, links[i].head, links[i].half, i
            while at >= gap and links[at - gap].weight > weight:
                hole, moved = links[at], links[at - gap]
                hole.weight, hole.head, hole.half = moved.weight, moved.head, moved.half
                at -= gap
            links[at].weight, links[at].head, links[at].half = weight, head, half


def _join(rest: Remainder, count: int, slots: np.ndarray, start: int, random: Floats) -> None:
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


def _sign(half: int) -> float:
    """Turns an edge's flow into what it brings to the node whose list has this half."""
    return float(_SIGNS[half & 1])


def forward(factor: Factor, flow: Floats, rises: Floats) -> None:
    """Find how far each node rises above its neighbours' mean to take in its net flow. What only
    passes through the node moves to the new tree."""
    turns, merges, slots = factor
    for i in range(len(turns) - 1):
        for m in range(turns[i].merge, turns[i + 1].merge):
            gone, kept = merges[m].half, merges[m].into
            flow[kept >> 1] += _sign(gone ^ kept) * merges[m].factor * flow[gone >> 1]
        first, last = max(turns[i].slot, 0), turns[i + 1].slot - 1
        if last < first:
            continue
        net = 0.0
        for s in range(first, last):
            net += _power(slots[s].shift) * _sign(slots[s].half) * flow[slots[s].half >> 1]
        net += _power(slots[last].shift) * _sign(slots[last].half) * flow[slots[last].half >> 1]
        rises[turns[i].node] = slots[last].share * net
        for s in range(first, last):
            slot, parent = slots[s], slots[np.uint64(last - slots[s].parent)]
            passing = flow[slot.half >> 1] - _sign(slot.half) * slot.share * net
            flow[slot.half >> 1] = passing
            unit = _power(slot.shift - parent.shift) * _sign(slot.half ^ parent.half)
            flow[parent.half >> 1] += unit * passing


def hand_on(factor: Factor, demand: Floats) -> None:
    """`forward` for a demand at the nodes. Each gives its own to its neighbours, by shares."""
    turns, _, slots = factor
    for i in range(len(turns) - 1):
        first, last = max(turns[i].slot, 0), turns[i + 1].slot - 1
        if last < first:
            continue
        amount, sent = demand[turns[i].node], 0.0
        for s in range(first, last):
            part = slots[s].share * _power(slots[s].shift) * amount
            demand[slots[s].head] += part
            sent += part
        demand[slots[last].head] += amount - sent


def backward(factor: Factor, potentials: Floats) -> None:
    """Add the neighbours' mean to each rise. Equal neighbours give exactly their own value."""
    turns, _, slots = factor
    for i in range(len(turns) - 2, -1, -1):
        first, last = max(turns[i].slot, 0), turns[i + 1].slot - 1
        if last < first:
            continue
        base, rise = potentials[slots[last].head], potentials[turns[i].node]
        for s in range(first, last):
            slot = slots[s]
            rise += slot.share * _power(slot.shift) * (potentials[slot.head] - base)
        potentials[turns[i].node] = base + rise
