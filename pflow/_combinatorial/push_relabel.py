"""Goldberg and Tarjan's push-relabel method, highest label first, as kernels.

Excess moves down the labels to the nodes that lack some. A push either fills its arc or empties
its node, exactly, so rounding cannot add to the number of steps. Two heuristics of Cherkassky and
Goldberg make it quick: the labels are found afresh now and then, and the nodes above a label
that no node has are given up.
"""

from typing import NamedTuple

import numpy as np

from pflow._combinatorial.residual import ResidualGraph
from pflow._numeric.arrays import Floats, Ints

_RELABEL_WORK = 12


class Buckets(NamedTuple):
    """Linked lists, which end in −1, of each label's nodes and of those that have an excess.

    `current` is the first arc of each node that may lead down.
    """

    first: Ints
    after: Ints
    before: Ints
    first_active: Ints
    next_active: Ints
    current: np.ndarray


def discharge(
    graph: ResidualGraph, excess: Floats, label: Ints, buckets: Buckets, highest: int, budget: int
) -> bool:
    """Push for about `budget` steps. Returns whether all excess that can arrive has done so.

    No label is above `highest`, but for the nodes that are given up.
    """
    first, after, before, first_active, next_active, current = buckets
    starts, arcs, size = graph.starts, graph.arcs, len(label)
    for level in range(highest + 1):
        first[level] = first_active[level] = -1
    for each in range(size):
        level, current[each] = label[each], starts[each]
        if level <= highest:
            after[each], before[each] = first[level], -1
            before[first[level]], first[level] = each, each
            if excess[each] > 0:
                next_active[each], first_active[level] = first_active[level], each

    level = highest
    while level >= 0 and budget > 0:
        node = first_active[level]
        if node < 0:
            level -= 1
            continue
        left, end = excess[node], starts[node + 1]
        for at in range(current[node], end):
            arc = arcs[at]
            if (label[arc.head] < level) & (arc.flow < arc.upper):
                amount = arc.upper - arc.flow
                if amount <= left:
                    arc.flow = arc.upper
                else:
                    amount, arc.flow = left, min(arc.flow + left, arc.upper)
                arcs[arc.mate].flow = -arc.flow
                had = excess[arc.head]
                excess[arc.head] = had + amount
                if had <= 0 < had + amount:
                    next_active[arc.head] = first_active[level - 1]
                    first_active[level - 1] = arc.head
                left -= amount
                if left == 0:
                    current[node] = at
                    break
        excess[node], first_active[level] = left, next_active[node]
        budget -= 1
        if left == 0:
            continue

        before[after[node]] = before[node]
        if before[node] >= 0:
            after[before[node]] = after[node]
        else:
            first[level] = after[node]
        if first[level] < 0:
            label[node] = size
            for above in range(level + 1, highest + 1):
                lost = first[above]
                while lost >= 0:
                    label[lost], lost = size, after[lost]
            highest = level = level - 1
            continue

        lowest = size - 1
        for at in range(starts[node], end):
            arc = arcs[at]
            if (label[arc.head] < lowest) & (arc.flow < arc.upper):
                lowest, current[node] = label[arc.head], at
        label[node] = lowest + 1
        budget -= _RELABEL_WORK + end - starts[node]
        if lowest + 1 < size:
            level = lowest + 1
            if level > highest:
                highest, first[level], first_active[level] = level, -1, -1
            after[node], before[node] = first[level], -1
            before[first[level]] = node
            first[level] = node
            next_active[node], first_active[level] = first_active[level], node
    return level < 0
