"""Potentials that rise by no more than an edge's cost wherever it has room, or a cycle that
allows none.

Sums are rounded down, so an inequality that holds here holds exactly, however it is checked.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._combinatorial import bellman_ford
from pflow._combinatorial.costs.transshipment import Transshipment
from pflow._combinatorial.preflow import doubles, indices, throughput
from pflow._combinatorial.proofs import Walk
from pflow._combinatorial.routing import open_arcs
from pflow._combinatorial.work import portion
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._runtime.jit import Kernels
from pflow.linear.network.edges import components

_ROUNDING = 4 * EPSILON
"""A cycle's cost may be below 0 by this share of its inexact costs, as 0.3 − 0.1 − 0.2 is."""
_FAR = 256
"""Potentials this many times a unit's mean cost from 0 would blur the bound that they give."""
_kernels = Kernels(bellman_ford, work=10, calls=2)


def negative_cycle(
    tails: Ints, heads: Ints, cost: Floats, lower: Floats, upper: Floats, size: int
) -> Walk | None:
    """A cycle with no limit whose cost is negative beyond rounding, if there is one."""
    ahead, back = upper == np.inf, lower == -np.inf
    if not ((ahead & (cost < 0)) | (back & (cost > 0))).any():
        return None
    arcs, starts, ends = open_arcs(tails, heads, ahead, back)
    links = sp.csr_array((np.ones(len(starts)), (starts, ends)), shape=(size, size))
    part = csgraph.connected_components(links, connection="strong")[1]
    kept = np.flatnonzero(part.take(starts) == part.take(ends))
    length = _lengths(arcs, cost)
    cycle = _lower(starts[kept], ends[kept], length[kept], np.zeros(size), _ROUNDING)
    return None if cycle is None else Walk(arcs.edges[kept[cycle]], arcs.forward[kept[cycle]])


def feasible_potentials(
    tails: Ints,
    heads: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    potentials: Floats,
    fixed: Bools | None = None,
) -> Floats:
    """The potentials, moved until no flow without a limit gains by them. The `fixed` ones stay.

    Around a cycle of cost 0, or between fixed nodes at the cost of their difference, the rises
    must equal the costs. Doubles may not allow that, and then one edge is off by rounding.
    """
    arcs, starts, ends = open_arcs(tails, heads, upper == np.inf, lower == -np.inf)
    length, result = _lengths(arcs, cost), np.array(potentials, np.float64)
    free = np.ones(len(result), dtype=bool) if fixed is None else ~fixed
    # An edge's larger end goes first, since its rounding would be a long way for the smaller.
    larger = np.abs(result.take(starts)) > 2 * np.abs(result.take(ends))
    every = np.ones_like(larger)
    passes = [(ends, starts, -1.0, larger), (starts, ends, 1.0, every)]
    if not free.all():
        passes.append((ends, starts, -1.0, every))
    for held, moved, sign, chosen in passes:
        kept, result = free.take(moved) & chosen, sign * result
        _lower(held[kept], moved[kept], length[kept], result, _ROUNDING)
        result *= sign
    return result + 0.0


def centred(problem: Transshipment, flow: Floats, potentials: Floats) -> Floats:
    """Potentials that prove as much, with 0 at each component's busiest node, and none far out.

    A basis may hold a dear edge that carries nothing, and so raise all nodes beyond it.
    """
    tails, heads, cost, lower, upper, demand = problem
    size = len(demand)
    busy = throughput(tails, heads, flow, size)
    busiest = busiest_nodes(components(tails, heads, size), busy)
    result = potentials - potentials.take(busiest)
    moved = max(np.abs(demand).sum(), busy.max())
    if moved and np.abs(result).max() <= _FAR * np.abs(cost * (flow / moved)).sum():
        return result
    arcs, starts, ends = open_arcs(tails, heads, flow < upper, flow > lower)
    length = _lengths(arcs, cost)
    for ways in ((ends, starts), (starts, ends)):
        result = np.maximum(-result, 0.0)
        _lower(*ways, length, result, math.inf)
    return result - result.take(busiest)


def busiest_nodes(component: Ints, busy: Floats) -> Ints:
    """Return for each node the one in its component whose number in `busy` is greatest."""
    most, busiest = np.zeros(len(busy)), np.zeros(len(busy), np.intp)
    np.maximum.at(most, component, busy)
    peaks = np.flatnonzero(busy == most.take(component))
    np.maximum.at(busiest, component.take(peaks), peaks)
    return busiest.take(component)


def _lengths(arcs: Walk, cost: Floats) -> Floats:
    return np.where(arcs.forward, 1.0, -1.0) * cost.take(arcs.edges)


def _lower(
    starts: Ints, ends: Ints, length: Floats, potentials: Floats, tolerance: float
) -> Ints | None:
    """Lower the potentials in place. Returns the arcs of a negative cycle, if one stops that."""
    size, count = len(potentials), len(starts)
    if not count:
        return None
    order = np.argsort(starts, kind="stable")
    firsts = np.append(0, np.cumsum(np.bincount(starts, minlength=size)))
    arcs = bellman_ford.Arcs(indices(firsts), indices(ends[order]), doubles(length[order]))
    ring = np.arange(size + 1, dtype=np.int32)
    tree = bellman_ford.PathTree(
        parent=np.full(size, size, np.int32),
        arc=np.empty(size, np.int32),
        depth=indices(ring < size),
        after=np.roll(ring, -1),
        before=np.roll(ring, 1),
        queue=ring,
        waiting=np.ones(size, dtype=bool),
        cursor=np.array([0, size, -1], np.int64),
    )
    while tree.cursor[1]:
        work = _kernels.choose(bellman_ford.work, count)
        work(arcs, tree, potentials, tolerance, portion(count))
    if tree.cursor[2] < 0:
        return None
    cycle = [order[tree.cursor[2]]]
    while starts[cycle[-1]] != ends[cycle[0]]:
        cycle.append(order[tree.arc[starts[cycle[-1]]]])
    return np.array(cycle[::-1])
