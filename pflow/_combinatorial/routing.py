"""Feasible and maximum flows with real limits, and the cuts that prove them.

A flow is positive from tail to head, and a demand is a net inflow. Limits may be infinite.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._combinatorial.preflow import Preflow, inflow, throughput
from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError, Walk
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow.linear.network.cycles import cancel_cycles_on
from pflow.linear.network.edges import Network, components

_ROUNDING = 64 * EPSILON
"""A set may lack this share of its nodes' demands and of the limits around it."""
_DUST = 16 * EPSILON
"""And this share of the greatest demand or forced flow anywhere, which its data may stem from."""
_OVERSUPPLY = 16
"""Sending this many times too much leaves its mark, as rounding or as flow around cycles."""
_MOST = float(np.finfo(np.float64).max) / 2


def route(
    tails: Ints,
    heads: Ints,
    lower: Floats,
    upper: Floats,
    demand: Floats,
    start: Floats | None = None,
    outlets: Bools | None = None,
) -> tuple[Floats, Bools | None]:
    """A flow within the limits that meets as much of the demand as any can, and a short set.

    The flow sets out from `start`, or from the point of the limits nearest 0. The `outlets` take
    or give any amount. The set is None if the demand is met to rounding. Otherwise it has no
    outlet, and must take more than its edges can bring, or send more than they can carry off.
    """
    size = len(demand)
    outlets = np.zeros(size, dtype=bool) if outlets is None else outlets
    demand = np.where(outlets, 0.0, demand)
    flow = np.clip(0.0 if start is None else start, lower, upper)
    excess = inflow(tails, heads, flow, size) - demand
    noise = EPSILON * throughput(tails, heads, flow, size)
    if (outlets | (np.abs(excess) <= noise)).all():
        return flow, None
    preflow = Preflow(tails, heads, lower, upper, flow, size)
    largest = np.abs(flow).max(initial=0.0)
    excess = _deliver(preflow, excess, outlets)
    if outlets.any() and (excess < 0).any():
        preflow.reverse()
        excess = -_deliver(preflow, -excess, outlets)
        preflow.reverse()
    flow, found = preflow.flow(), []
    if largest / _OVERSUPPLY > np.abs(flow).max(initial=0.0):
        return route(tails, heads, lower, upper, demand, flow, outlets)
    if (excess < 0).any():
        found.append(_short(tails, heads, lower, upper, demand, preflow.reaching(excess < 0)))
    if (excess > 0).any():
        preflow.reverse()
        found.append(_short(heads, tails, lower, upper, -demand, preflow.reaching(excess > 0)))
    proofs = [nodes for nodes in found if nodes.any() and not nodes[outlets].any()]
    return flow, min(proofs, key=np.count_nonzero, default=None)


def _deliver(preflow: Preflow, excess: Floats, outlets: Bools) -> Floats:
    """Push the excess, and return what is left of it to where it came from."""
    own = np.where(outlets, 0.0, np.maximum(excess, 0.0))
    excess = np.where(outlets, -np.inf, excess)
    preflow.push(excess)
    excess[outlets] = 0.0
    stranded = np.maximum(excess, 0.0) - own
    if stranded.max() <= 0:
        return excess
    preflow.push(stranded)
    return np.minimum(excess, 0.0) + np.maximum(stranded + own, 0.0)


def _short(
    tails: Ints, heads: Ints, lower: Floats, upper: Floats, demand: Floats, nodes: Bools
) -> Bools:
    """The connected part of these nodes that most clearly takes more than can come, if any does.

    The verdict rests on the data alone, so no rounding in the flow can sway it.
    """
    from_inside, to_inside = nodes.take(tails), nodes.take(heads)
    within, entering, leaving = (
        from_inside & to_inside,
        to_inside & ~from_inside,
        from_inside & ~to_inside,
    )
    part = components(tails[within], heads[within], len(nodes))
    owner = part.take(np.concatenate([np.flatnonzero(nodes), heads[entering], tails[leaving]]))
    terms = np.concatenate([demand[nodes], -upper[entering], lower[leaving]])
    order = np.argsort(owner, kind="stable")
    owner, terms = owner.take(order), terms.take(order)
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    lack, scale = np.add.reduceat(terms, firsts), np.add.reduceat(np.abs(terms), firsts)
    # Sums of whole numbers are exact, and then a single unit counts.
    exact = np.logical_and.reduceat(terms == np.rint(terms), firsts) & (scale <= 2.0**53)
    apart = tails != heads
    forced = max(lower.max(initial=0.0, where=apart), -upper.min(initial=0.0, where=apart))
    largest = max(np.abs(demand).max(), forced)
    margin = lack - np.where(exact, 0.0, _ROUNDING * scale + _DUST * largest)
    return (part == owner[firsts[margin.argmax()]]) & (margin.max() > 0)


def maximum_flow(
    tails: Ints, heads: Ints, lower: Floats, upper: Floats, size: int, source: int, target: int
) -> tuple[Floats, Bools]:
    """A maximum flow, and the target's side of the minimum cut that is nearest to it.

    The flow has no cycle, unless some limits exclude 0.

    Raises:
        ShortSetError: Limits that exclude 0 leave no flow at all.
        UnlimitedWalkError: A path from the source to the target has no limit.
    """
    nodes = np.arange(size)
    start = np.zeros(len(tails))
    if forced := (lower > 0).any() or (upper < 0).any():
        ends = (nodes == source) | (nodes == target)
        start, short = route(tails, heads, lower, upper, np.zeros(size), outlets=ends)
        if short is not None:
            raise ShortSetError(short)

    def room(before: Bools, after: Bools) -> float:
        """Of a cut, given whether each edge's tail and head are beyond it."""
        forward, backward = np.flatnonzero(after > before), np.flatnonzero(after < before)
        with np.errstate(over="ignore"):
            return float(
                (upper[forward] - start[forward]).sum() + (start[backward] - lower[backward]).sum()
            )

    bound = min(room(tails != source, heads != source), room(tails == target, heads == target))
    if bound == math.inf:
        beyond = _beyond_unlimited(tails, heads, lower, upper, size, source, target)
        bound = room(beyond.take(tails), beyond.take(heads))
    while True:
        preflow = Preflow(tails, heads, lower, upper, start, size)
        excess = np.zeros(size)
        excess[source], excess[target] = min(2 * bound, _MOST), -np.inf
        preflow.push(excess)
        beyond = preflow.reaching(nodes == target)
        bound, supplied = room(beyond.take(tails), beyond.take(heads)), bound
        roomy = bound * _OVERSUPPLY
        if not (roomy < supplied and roomy < max(upper.max(), -lower.min())):
            break
    excess[source], excess[target] = -np.inf, 0.0
    if (excess > 0).any():
        preflow.confine(start)
        preflow.push(excess)
    flow = preflow.flow()
    return flow if forced else _without_cycles(tails, heads, size, flow), beyond


def _without_cycles(tails: Ints, heads: Ints, size: int, flow: Floats) -> Floats:
    """Pushes leave flow going round, which is valid but no one's idea of an answer."""
    used, idle = np.flatnonzero(flow != 0), np.ones(size, dtype=bool)
    tails, heads, amounts = tails[used], heads[used], flow[used]
    idle[tails] = idle[heads] = False
    edges = Network.grounded(tails, heads, idle)[0]
    _, starts, ends = open_arcs(edges.tails, edges.heads, amounts > 0, amounts < 0)
    links = sp.csr_array((np.ones(len(used)), (starts, ends)), shape=(edges.size, edges.size))
    part = csgraph.connected_components(links, connection="strong")[1]
    circling = np.flatnonzero(part.take(edges.tails) == part.take(edges.heads))
    if len(circling):
        cancel_cycles_on(edges, amounts, circling)
        flow[used] = amounts + 0.0
    return flow


def _beyond_unlimited(
    tails: Ints, heads: Ints, lower: Floats, upper: Floats, size: int, source: int, target: int
) -> Bools:
    """The nodes to which no path without a limit leads from the source. The target must be one."""
    arcs, starts, ends = open_arcs(tails, heads, upper == np.inf, lower == -np.inf)
    links = sp.csr_array((np.ones(len(starts)), (starts, ends)), shape=(size, size))
    reached, previous = csgraph.breadth_first_order(links, source)
    if previous[target] >= 0:
        into, used = np.empty(size, np.intp), np.flatnonzero(previous.take(ends) == starts)
        into[ends.take(used)] = used
        path, node = [], target
        while node != source:
            path.append(into[node])
            node = previous[node]
        raise UnlimitedWalkError(Walk(arcs.edges[path[::-1]], arcs.forward[path[::-1]]))
    return np.bincount(reached, minlength=size) == 0


def open_arcs(tails: Ints, heads: Ints, ahead: Bools, back: Bools) -> tuple[Walk, Ints, Ints]:
    """The ways along the edges that are open ahead or back, and where each starts and ends."""
    edges = np.append(np.flatnonzero(ahead), np.flatnonzero(back))
    arcs = Walk(edges, np.arange(len(edges)) < np.count_nonzero(ahead))
    return arcs, np.append(tails[ahead], heads[back]), np.append(heads[ahead], tails[back])
