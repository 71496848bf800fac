"""Feasible and maximum flows with real limits, and the cuts that prove them.

A flow is positive from tail to head, and a demand is a net inflow. Limits may be infinite.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._combinatorial.conservation import TOLERANCE, dust, imbalance
from pflow._combinatorial.preflow import Preflow
from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError, Walk
from pflow._numeric.arrays import EPSILON, EXACT_INTEGERS, Bools, Floats, Ints
from pflow._numeric.norms import largest
from pflow._numeric.sums import sums_by_label
from pflow.linear.network.cycles import cancel_cycles_on
from pflow.linear.network.edges import Network, components

_ROUNDS = 48
"""Each round of repairs gains about 14 digits, and doubles span about 630."""
_INTEGERS_UP_TO = 2.0**64
"""A greater number comes from no integer type, although every such double is whole."""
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
    or give any amount. The set is None if each node's demand is met to its own rounding, or missed
    by `dust`. Otherwise it has no outlet, and must take more than its edges can bring, or send more
    than they can carry off.
    """
    outlets = np.zeros(len(demand), dtype=bool) if outlets is None else outlets
    demand = np.where(outlets, 0.0, demand)
    flow = np.clip(0.0 if start is None else start, lower, upper)
    for turn in range(_ROUNDS):
        excess, tolerance = imbalance(tails, heads, flow, demand, exact=True)
        excess[outlets] = 0.0
        violated = np.abs(excess) > tolerance
        if not violated.any():
            break
        if turn == 0 and largest(excess) <= TOLERANCE * largest(flow):
            # These are rounding errors, which a busier neighbour can mostly bear.
            near = np.flatnonzero(violated.take(tails) | violated.take(heads))
            arrays = tails[near], heads[near], lower[near], upper[near], flow[near]
            _exchange(local := Preflow(*arrays, len(demand)), excess, tolerance, outlets)
            flow[near] = local.flow()
            continue
        # The first round aims at the demands themselves. What rounding leaves of them then goes
        # to the nodes whose own numbers are large enough to bear it.
        if turn == 0:
            tolerance[:] = 0.0
        preflow, before = Preflow(tails, heads, lower, upper, flow, len(demand)), flow
        excess = _exchange(preflow, excess, tolerance, outlets)
        flow, found = preflow.flow(), []
        if (lacking := excess < -tolerance).any():
            found.append(_short(tails, heads, lower, upper, demand, preflow.reaching(lacking)))
        if (spare := excess > tolerance).any():
            preflow.reverse()
            found.append(_short(heads, tails, lower, upper, -demand, preflow.reaching(spare)))
        proofs = [nodes for nodes in found if nodes.any() and not nodes[outlets].any()]
        if proofs and largest(before) / _OVERSUPPLY <= largest(flow):
            return flow, min(proofs, key=np.count_nonzero)
        if turn > 0 and np.array_equal(flow, before):
            break
    return flow, None


def _exchange(preflow: Preflow, excess: Floats, tolerance: Floats, outlets: Bools) -> Floats:
    """Push what the nodes have too much of, pull what they lack, and return the new excesses."""
    excess = _deliver(preflow, excess, tolerance, outlets)
    if (excess < -tolerance).any():
        preflow.reverse()
        excess = -_deliver(preflow, -excess, tolerance, outlets)
        preflow.reverse()
    return excess


def _deliver(preflow: Preflow, excess: Floats, tolerance: Floats, outlets: Bools) -> Floats:
    """Push on each excess that is above its tolerance, and return the new excesses.

    A node takes up to half of its tolerance beyond what it lacks. What cannot be delivered goes
    back to where it came from.
    """
    sends = excess > tolerance
    if not sends.any():
        return excess
    own = np.where(sends, excess, 0.0)
    offered = np.where(sends, excess, np.minimum(excess - tolerance / 2, 0.0))
    left = np.where(outlets, -np.inf, offered)
    preflow.push(left)
    left[outlets] = 0.0
    stranded = np.maximum(left, 0.0) - own
    if stranded.max() > 0:
        preflow.push(stranded)
        left = np.minimum(left, 0.0) + np.maximum(stranded + own, 0.0)
    return np.where(outlets, 0.0, (excess - offered) + left)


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
    size = len(nodes)
    part = components(tails[within], heads[within], size)
    owner = part.take(np.concatenate([np.flatnonzero(nodes), heads[entering], tails[leaving]]))
    terms = np.concatenate([demand[nodes], -upper[entering], lower[leaving]])
    lack, scale = sums_by_label(size, (owner, terms))
    # Among integers a single unit counts, or the last place of those that doubles have rounded.
    sizes = np.abs(terms)
    is_real = np.bincount(owner, (terms != np.rint(terms)) | (sizes > _INTEGERS_UP_TO), size) > 0
    last_places = np.bincount(owner, np.where(sizes > EXACT_INTEGERS, EPSILON * sizes, 0.0), size)
    greatest = max(largest(demand), largest(np.clip(0.0, lower, upper)[tails != heads]))
    rounding = np.where(is_real, TOLERANCE / 2 * scale + dust(greatest), last_places)
    margin = np.nan_to_num(lack - rounding)
    return (part == margin.argmax()) & (margin.max() > 0)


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
    start, ends = np.zeros(len(tails)), (nodes == source) | (nodes == target)
    if forced := (lower > 0).any() or (upper < 0).any():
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
    flow, nothing = preflow.flow(), np.zeros(size)
    # A large flow that passed a node and came back can leave its rounding error there. The repair
    # spares the cut if it can, and opens no edge if it need not.
    for spare_cut, spare_unused in (True, True), (True, False), (False, True):
        flow = flow if forced else _without_cycles(tails, heads, size, flow)
        if not (imbalance(tails, heads, flow, nothing, exact=True).violated & ~ends).any():
            break
        low, high = lower, upper
        if spare_unused:
            low, high = np.where(flow < start, low, start), np.where(flow > start, high, start)
        if spare_cut:
            cut = beyond.take(tails) != beyond.take(heads)
            low, high = np.where(cut, flow, low), np.where(cut, flow, high)
        flow = route(tails, heads, low, high, nothing, flow, ends)[0]
    return flow, beyond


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
