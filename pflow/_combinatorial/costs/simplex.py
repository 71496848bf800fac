"""The network simplex method, from any feasible flow and any potentials."""

import math

import numpy as np

from pflow._combinatorial.costs import basis, pivots
from pflow._combinatorial.costs.basis import AT_LOWER, AT_UPPER, BETWEEN, IDLE, Basis, SimplexEdges
from pflow._combinatorial.costs.transshipment import Transshipment
from pflow._combinatorial.preflow import Preflow, indices, inflow, throughput
from pflow._combinatorial.work import Budget, portion
from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._runtime.jit import Kernels

_DRIFT = 2.0**-40
"""Pivots shift the potentials, and rounding leaves them this far off, as a share of the largest."""
_kernels = Kernels(basis, pivots, work=60, calls=8)


def simplex(
    problem: Transshipment, flow: Floats, potentials: Floats, budget: Budget, *, rough: bool
) -> tuple[Floats, Floats]:
    """A vertex, and potentials that prove it optimal to 12 digits of how far they had to move.

    The pivots see only the costs that the given potentials leave over, so that a second call
    gains as many digits again. If they are `rough`, the first tree also takes in the edges that
    are nearly tight.
    """
    tails, heads, _, lower, upper, demand = problem
    count, size = len(tails), len(demand)
    state = np.full(count, BETWEEN, np.int8)
    state[flow == lower], state[flow == upper] = AT_LOWER, AT_UPPER
    state[lower == upper] = IDLE
    ends = tails.view(np.uint32), heads.view(np.uint32)
    edges = SimplexEdges(*ends, problem.reduced(potentials), lower, upper, flow.copy(), state)
    chosen = state == BETWEEN
    if rough:
        chosen |= (state != IDLE) & (np.abs(edges.cost) <= problem.slack(edges.cost, 4))
    tree = _forest(problem, edges, np.flatnonzero(chosen))
    rounding, block = EPSILON * np.abs(potentials), max(math.isqrt(count), 10)
    for tidy in (False, True, False):
        if tidy and not edges.flow[state == BETWEEN].any():
            break
        cursor = np.zeros(2, np.int64)
        while cursor[1] < count:
            _kernels.choose(basis.read_potentials, count)(tree, edges)
            noise = rounding + _DRIFT * np.abs(tree.potentials).max()
            work = _kernels.choose(pivots.work, count)
            budget.spend(
                work(tree, edges, noise, cursor, 1 if tidy else block, tidy, portion(count))
            )
    _kernels.choose(basis.read_potentials, count)(tree, edges)
    _read_flow(problem, tree, edges)
    return edges.flow + 0.0, potentials + tree.potentials[:size]


def _read_flow(problem: Transshipment, tree: Basis, edges: SimplexEdges) -> None:
    """Work out the tree's flow from the data, so that it has no rounding from the pivots."""
    tails, heads, *_, demand = problem
    read, size = _kernels.choose(basis.read_flow, len(tails)), len(demand)
    used = tree.edge[tree.edge >= 0]
    edges.flow[used] = 0.0
    need = demand - inflow(tails, heads, edges.flow, size)
    if problem.whole_flows():
        read(tree, edges, need, np.zeros(size))
        return
    noise = 2 * EPSILON * (np.abs(demand) + throughput(tails, heads, edges.flow, size))
    # Rounding gathers at the top of each tree, and the first reading shows where that harms least.
    read(tree, edges, need.copy(), np.zeros(size))
    endless = np.broadcast_to(np.inf, len(tails))
    free = problem._replace(lower=-endless, upper=endless)
    read(_forest(free, edges, used), edges, need, noise)


def _forest(problem: Transshipment, edges: SimplexEdges, chosen: Ints) -> Basis:
    """A forest that spans the chosen edges, with each tree hung by its busiest node."""
    size = len(problem.demand)
    tails, heads, _, lower, upper, _ = problem.on(chosen)
    flow = edges.flow.take(chosen)
    preflow = Preflow(tails, heads, lower, upper, flow, size)
    numbers = preflow.on_arcs(indices(chosen), indices(chosen))
    tree = Basis(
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
    _kernels.choose(basis.plant, len(edges.tails))(tree, edges, preflow.graph, numbers, order)
    return tree
