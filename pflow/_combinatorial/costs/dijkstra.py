"""Dijkstra's search from both ends of a residual graph, and a push along the path, as a kernel."""

import heapq

import numpy as np

from pflow._combinatorial.residual import ResidualGraph
from pflow._numeric.arrays import Floats, Ints


def augment(
    graph: ResidualGraph,
    cost: Floats,
    potentials: Floats,
    excess: Floats,
    distance: Floats,
    through: Ints,
) -> tuple[float, float, int]:
    """Push along a shortest path, by reduced costs, from some excess to some lack.

    `distance` comes in as ∞, and `through` is room for each node's arc. Their first halves are for
    the search from the excess, and their second for that from the lack. Returns the path's length,
    which is ∞ if there is none, the share of it that the first search covered, and the steps taken.
    """
    starts, arcs, size = graph.starts, graph.arcs, len(excess)
    ahead, behind = [(0.0, 0)][:0], [(0.0, 0)][:0]
    for node in range(size):
        if excess[node] != 0:
            offset = 0 if excess[node] > 0 else size
            distance[offset + node], through[offset + node] = 0.0, -1
            (behind if offset else ahead).append((0.0, node))
    length, meeting, steps, lead = np.inf, 0, 0, 0
    while ahead and behind and ahead[0][0] + behind[0][0] < length:
        own, other, sign = (0, size, 1.0) if lead <= 0 else (size, 0, -1.0)
        heap = behind if own else ahead
        reach, node = heapq.heappop(heap)
        if reach > distance[own + node]:
            continue
        first, last = starts[node] + 0, starts[node + 1] + 0
        steps, lead = steps + last - first, lead + (first - last if own else last - first)
        for at in range(first, last):
            arc = arcs[at]
            if arc.flow == (arc.lower if own else arc.upper):
                continue
            head = arc.head + 0
            further = reach + max(sign * (cost[at] - potentials[head] + potentials[node]), 0.0)
            if further < distance[own + head]:
                distance[own + head], through[own + head] = further, at
                heapq.heappush(heap, (further, head))
                if further + distance[other + head] < length:
                    length, meeting = further + distance[other + head], head
    if length < np.inf:
        _push(graph, excess, through, meeting)
    return length, min(ahead[0][0], length) if ahead else length, steps


def _push(graph: ResidualGraph, excess: Floats, through: Ints, meeting: int) -> None:
    """Each search's arcs point away from its start, so the second's are walked against."""
    arcs, size, amount = graph.arcs, len(excess), np.inf
    for pushing in (False, True):
        for own, sign in ((0, 1.0), (size, -1.0)):
            node = meeting
            while through[own + node] >= 0:
                arc = arcs[through[own + node]]
                limit = arc.lower if own else arc.upper
                if pushing:
                    full = amount >= sign * (limit - arc.flow)
                    arc.flow = limit if full else arc.flow + sign * amount
                    arcs[arc.mate].flow = -arc.flow
                else:
                    amount = min(amount, sign * (limit - arc.flow))
                node = arcs[arc.mate].head + 0
            if pushing:
                excess[node] -= sign * amount
            else:
                amount = min(amount, sign * excess[node])
