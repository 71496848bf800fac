"""The network simplex method, from any feasible flow and any potentials."""

import math

import numpy as np

from pflow._combinatorial import pivots
from pflow._combinatorial.preflow import Preflow, indices, inflow, throughput
from pflow._combinatorial.work import Budget, Transshipment, portion
from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._runtime.portable import Portable

_DRIFT = 2.0**-40
"""Pivots shift the potentials, and rounding leaves them this far off, as a share of the largest."""
_portable = Portable(pivots)


def simplex(
    problem: Transshipment, flow: Floats, potentials: Floats, budget: Budget
) -> tuple[Floats, Floats]:
    """A vertex, and potentials that prove it optimal to 12 digits of how far they had to move.

    The pivots see only the costs that the given potentials leave over, so that a second call
    gains as many digits again.
    """
    tails, heads, _, lower, upper, demand = problem
    count, size = len(tails), len(demand)
    state = np.full(count, pivots.BETWEEN, np.int8)
    state[flow == lower], state[flow == upper] = pivots.AT_LOWER, pivots.AT_UPPER
    state[lower == upper] = pivots.IDLE
    ends = tails.view(np.uint32), heads.view(np.uint32)
    edges = pivots.Edges(*ends, problem.reduced(potentials), lower, upper, flow.copy(), state)
    basis = _forest(problem, edges, np.flatnonzero(state == pivots.BETWEEN))
    rounding, block = EPSILON * np.abs(potentials), max(math.isqrt(count), 10)
    for tidy in (False, True, False):
        if tidy and not edges.flow[state == pivots.BETWEEN].any():
            break
        cursor = np.zeros(2, np.int64)
        while cursor[1] < count:
            _portable.choose(pivots.read_potentials, count)(basis, edges)
            noise = rounding + _DRIFT * np.abs(basis.potentials).max()
            work = _portable.choose(pivots.work, count)
            budget.spend(
                work(basis, edges, noise, cursor, 1 if tidy else block, tidy, portion(count))
            )
    _portable.choose(pivots.read_potentials, count)(basis, edges)
    _read_flow(problem, basis, edges)
    return edges.flow + 0.0, potentials + basis.potentials[:size]


def _read_flow(problem: Transshipment, basis: pivots.Basis, edges: pivots.Edges) -> None:
    """Work out the tree's flow from the data, so that it has no rounding from the pivots."""
    tails, heads, *_, demand = problem
    read, size = _portable.choose(pivots.read_flow, len(tails)), len(demand)
    tree = basis.edge[basis.edge >= 0]
    edges.flow[tree] = 0.0
    need = demand - inflow(tails, heads, edges.flow, size)
    if problem.whole_flows():
        read(basis, edges, need, np.zeros(size))
        return
    noise = 2 * EPSILON * (np.abs(demand) + throughput(tails, heads, edges.flow, size))
    # Rounding gathers at the top of each tree, and the first reading shows where that harms least.
    read(basis, edges, need.copy(), np.zeros(size))
    read(_forest(problem, edges, tree), edges, need, noise)


def _forest(problem: Transshipment, edges: pivots.Edges, chosen: Ints) -> pivots.Basis:
    """A forest that spans the chosen edges, with each tree hung by its busiest node."""
    size = len(problem.demand)
    tails, heads, _, lower, upper, _ = problem.on(chosen)
    flow = edges.flow.take(chosen)
    loose = Preflow(tails, heads, lower, upper, flow, size).graph
    numbers = np.empty(len(loose.arcs), np.int32)
    numbers[loose.place] = numbers[loose.arcs["mate"][loose.place]] = chosen
    basis = pivots.Basis(
        parent=np.full(size + 1, size, np.uint32),
        edge=np.full(size + 1, -1, np.int32),
        up=np.full(size + 1, np.inf),
        down=np.zeros(size + 1),
        depth=np.zeros(size + 1, np.int32),
        after=np.full(size + 1, size, np.uint32),
        before=np.empty(size + 1, np.uint32),
        potentials=np.zeros(size + 1),
    )
    order = indices(np.argsort(-throughput(tails, heads, flow, size), kind="stable"))
    _portable.choose(pivots.plant, len(edges.tails))(basis, edges, loose, numbers, order)
    return basis
