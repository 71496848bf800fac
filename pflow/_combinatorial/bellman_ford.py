"""Bellman and Ford's method with Tarjan's subtree disassembly, as kernels.

When a node's potential falls, the nodes that had theirs from it leave the tree until the fall
reaches them. That saves most of the work, and finds a cycle at the moment that it closes.
"""

from typing import NamedTuple

import numpy as np

from pflow._numeric.arrays import Bools, Floats, Ints


class Arcs(NamedTuple):
    """Those that leave node v are numbered from starts[v] to starts[v + 1]."""

    starts: Ints
    heads: Ints
    length: Floats


class PathTree(NamedTuple):
    """A ring of nodes in preorder, with a root as the last. A node outside it has depth 0.

    `queue` is a ring too. `cursor` holds its front, its length, and an arc that closes a cycle.
    """

    parent: Ints
    arc: Ints
    depth: Ints
    after: Ints
    before: Ints
    queue: Ints
    waiting: Bools
    cursor: Ints


def work(arcs: Arcs, tree: PathTree, potentials: Floats, tolerance: float, budget: int) -> None:
    """Lower the potentials, for about `budget` steps, until no rise is above its arc's length.

    A cycle ends the search if its length is below −`tolerance` times the sum of its `_inexact`
    sizes. The arc that would close any other cycle is left as it is.
    """
    starts, heads, length = arcs
    parent, arc, depth, after, before, queue, waiting, cursor = tree
    size, front, count = len(potentials), cursor[0], cursor[1]
    while count and budget > 0:
        node, front, count = queue[front], (front + 1) % size, count - 1
        waiting[node], budget = False, budget - 1
        if not depth[node]:
            continue
        for at in range(starts[node], starts[node + 1]):
            head, budget = heads[at], budget - 1
            value, error = _two_sum(potentials[node], length[at])
            if value > potentials[head] and depth[head]:
                continue
            if error < 0:
                value = np.nextafter(value, -np.inf)
            if value > potentials[head]:
                continue
            if depth[head]:
                if value == potentials[head]:
                    continue
                # Is the node below the head? Walk both ways, since either may be long.
                above, below = node, after[head]
                while depth[above] > depth[head] < depth[below]:
                    above, below, budget = parent[above], after[below], budget - 1
                if above == head:
                    total, lost, scale, least, above, step = 0.0, 0.0, 0.0, np.inf, node, at
                    while True:
                        total, error = _two_sum(total, length[step])
                        lost, scale = lost + error, scale + _inexact(length[step])
                        least = min(least, abs(length[step])) if length[step] else least
                        if above == head:
                            break
                        step, above = arc[above], parent[above]
                    # Large lengths that cancel must not hide a whole arc.
                    if tolerance < np.inf and total + lost < -min(tolerance * scale, least / 2):
                        cursor[1], cursor[2] = 0, at
                        return
                    continue
                below = after[head]
                while depth[below] > depth[head]:
                    depth[below], below = 0, after[below]
                after[before[head]], before[below] = below, before[head]
            potentials[head], depth[head] = value, depth[node] + 1
            parent[head], arc[head] = node, at
            after[head], before[after[node]] = after[node], head
            after[node], before[head] = head, node
            if not waiting[head]:
                queue[(front + count) % size], waiting[head] = head, True
                count += 1
    cursor[0], cursor[1] = front, count


def _inexact(length: float) -> float:
    """Return the size of a length that may have been rounded, and 0 for a small whole number."""
    return 0.0 if length == np.floor(length) and abs(length) <= 2.0**53 else abs(length)


def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what it lacks."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)
