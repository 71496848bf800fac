"""The spanning tree of the network simplex method, as kernels.

It hangs from one extra node, the root. Arcs to the root only lead in, so they never carry flow
and need no large cost: each just pins the potentials of the nodes below it. The tree is strongly
feasible (Cunningham, 1976): every node can send more to the root.
"""

import heapq
from typing import NamedTuple

import numpy as np

from pflow._combinatorial.residual import ResidualGraph
from pflow._numeric.arrays import Floats, Ints

IDLE, AT_LOWER, AT_UPPER, BETWEEN = 0, 1, -1, 2
"""An edge that is in the tree, or cannot move, is idle."""
_SOON = -1e308


class SimplexEdges(NamedTuple):
    """`flow` holds for the edges outside the tree."""

    tails: np.ndarray
    heads: np.ndarray
    cost: Floats
    lower: Floats
    upper: Floats
    flow: Floats
    state: Ints


class Basis(NamedTuple):
    """For each node, the edge to its parent and the room each way along it.

    `after` and `before` link the nodes in a ring, in preorder. The last node is the root.
    """

    parent: np.ndarray
    edge: Ints
    up: Floats
    down: Floats
    depth: Ints
    after: np.ndarray
    before: np.ndarray
    potentials: Floats


def plant(
    basis: Basis, edges: SimplexEdges, graph: ResidualGraph, numbers: Ints, order: Ints
) -> None:
    """Grow a tree from each node in `order` that none has reached. `basis` starts as a bare root.

    Edges between their limits come first, breadth first. The others join as in Dijkstra's search,
    which leaves the pivots little to do where nothing flows. `numbers` has each arc's edge.
    """
    parent, edge, up, down, depth, after, before, potentials = basis
    starts, arcs, root = graph.starts, graph.arcs, len(order)
    heap = [(0.0, 0)][:0]
    for node in order:
        if depth[node]:
            continue
        depth[node], after[node], after[root] = 1, after[root], node
        while True:
            for at in range(starts[node] + 0, starts[node + 1] + 0):
                arc, number = arcs[at], numbers[at]
                if depth[arc.head] or arc.flow == arc.lower:
                    continue
                rise = edges.cost[number] if edges.tails[number] == node else -edges.cost[number]
                key = _SOON / depth[node] if arc.flow < arc.upper else -potentials[node] - rise
                # Until a node joins, `up` holds its least key.
                if key < up[arc.head]:
                    up[arc.head], potentials[arc.head] = key, potentials[node] + rise
                    heapq.heappush(heap, (key, at))
            while heap and depth[arcs[heap[0][1]].head]:
                heapq.heappop(heap)
            if not heap:
                break
            at = heapq.heappop(heap)[1]
            arc = arcs[at]
            node, above = arc.head, arcs[arc.mate].head
            parent[node], edge[node], depth[node] = above, numbers[at], depth[above] + 1
            up[node], down[node] = arc.flow - arc.lower, arc.upper - arc.flow
            after[node], after[above] = after[above], node
            edges.state[numbers[at]] = IDLE
    for each in range(root + 1):
        before[after[each]] = each


def read_potentials(basis: Basis, edges: SimplexEdges) -> None:
    """Work out the potentials afresh, from those of the root's children."""
    root, potentials = len(basis.parent) - 1, basis.potentials
    node = basis.after[root]
    while node != root:
        above, edge = basis.parent[node], basis.edge[node]
        if above != root:
            rise = edges.cost[edge] if edges.heads[edge] == node else -edges.cost[edge]
            potentials[node] = potentials[above] + rise
        node = basis.after[node]


def read_flow(basis: Basis, edges: SimplexEdges, need: Floats, noise: Floats) -> None:
    """Give the tree the flow that brings each node what it needs.

    A flow within the `noise` below it of a limit or of 0 is put there, since a crumb on a dear
    edge would count.
    """
    root = len(basis.parent) - 1
    node = basis.before[root]
    while node != root:
        above, edge = basis.parent[node], basis.edge[node]
        if above != root:
            sign = 1.0 if edges.heads[edge] == node else -1.0
            low, high, flow = edges.lower[edge], edges.upper[edge], sign * need[node]
            nearest = low if flow - low < high - flow else high
            if low < 0 < high and abs(flow) <= abs(flow - nearest):
                nearest = 0.0
            if abs(flow - nearest) <= noise[node] or not low <= flow <= high:
                flow = nearest
            else:
                noise[above] += noise[node]
            edges.flow[edge] = flow
            need[above] += sign * flow
        node = basis.before[node]
