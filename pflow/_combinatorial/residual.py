"""The residual graph of a flow, as kernels.

Each edge is two arcs, one from each end, with opposite flows. An arc keeps its flow and not its
room, because a small flow would be lost in the room under a large limit.
"""

from typing import NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats, Ints

ARC = np.dtype([("flow", "f8"), ("lower", "f8"), ("upper", "f8"), ("head", "u4"), ("mate", "u4")])


class ResidualGraph(NamedTuple):
    """The arcs that leave node v are arcs[starts[v]:starts[v + 1]].

    Edge e is arcs[place[e]], and the way back along it is arcs[back[e]].
    """

    starts: np.ndarray
    arcs: np.ndarray
    place: np.ndarray
    back: np.ndarray


def fill(
    graph: ResidualGraph, tails: Ints, heads: Ints, lower: Floats, upper: Floats, flow: Floats
) -> None:
    """Sort the arcs by node. `starts` comes in as zeros."""
    starts, arcs, place, back = graph
    for edge in range(len(tails)):
        starts[tails[edge]] += 1
        starts[heads[edge]] += 1
    for node in range(1, len(starts)):
        starts[node] += starts[node - 1]
    for edge in range(len(tails) - 1, -1, -1):
        tail, head = tails[edge], heads[edge]
        starts[tail] -= 1
        place[edge] = starts[tail]
        starts[head] -= 1
        back[edge] = starts[head]
    # In a loop of their own, more of the arcs' cache misses overlap.
    for edge in range(len(tails)):
        tail, head, amount = tails[edge], heads[edge], flow[edge]
        low, high = (lower[edge], upper[edge]) if tail != head else (amount, amount)
        arc, mate = arcs[place[edge]], arcs[back[edge]]
        arc.flow, arc.lower, arc.upper, arc.head, arc.mate = amount, low, high, head, back[edge]
        mate.flow, mate.lower, mate.upper = -amount, -high, -low
        mate.head, mate.mate = tail, place[edge]


def read_flow(graph: ResidualGraph, flow: Floats) -> None:
    arcs, place = graph.arcs, graph.place
    for edge in range(len(place)):
        flow[edge] = arcs[place[edge]].flow + 0.0


def search(graph: ResidualGraph, excess: Floats, label: Ints, queue: np.ndarray) -> None:
    """Label each node with the fewest arcs with room that lead from it to a negative excess.

    Where there is no way, the label is the number of nodes. Once every positive excess has a
    label, if there is any, the remaining nodes all get the next one, which is a lower bound.
    """
    starts, arcs = graph.starts, graph.arcs
    size, done, count, waiting = len(label), 0, 0, 0
    for node in range(size):
        label[node] = size
        waiting += excess[node] > 0
        if excess[node] < 0:
            label[node], queue[count] = 0, node
            count += 1
    while done < count < size:
        near = queue[done]
        done += 1
        further = label[near] + 1
        if excess[near] > 0:
            waiting -= 1
            if not waiting:
                for node in range(size):
                    label[node] = min(label[node], further)
                return
        for at in range(starts[near], starts[near + 1]):
            arc = arcs[at]
            if (label[arc.head] == size) & (arc.flow > arc.lower):
                label[arc.head], queue[count] = further, arc.head
                count += 1
