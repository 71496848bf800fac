"""Cuts, which are the certificates of least congestion, and SciPy's maximum flow."""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.norms import binade
from pflow.linear.network.edges import Network

_NOISE = 1e-13
"""A net demand below this share of a component's whole demand may be rounding alone."""
_WHOLE_UNITS = 2**28
"""SciPy counts in 32-bit integers, and an edge's two directions must add up in one."""
_MAX_HOPS = 1000
"""Dinic's passes grow in number with the distance. Past this the interior-point method wins."""


def sweep_cut(
    edges: Network, capacity: Floats, demand: Floats, potentials: Floats, component: Ints
) -> Bools:
    """The nodes above some level in one component, with the most demand per capacity into them.

    Potentials are an average of their level sets, so this cut proves at least as much as they
    do. It also survives rounding, which they may not.
    """
    order = np.lexsort((-potentials, component))
    rank = np.empty(edges.size, dtype=np.intp)
    rank[order] = np.arange(edges.size)
    ends = rank.take(edges.tails), rank.take(edges.heads)
    across = _covering_sums(np.minimum(*ends), np.maximum(*ends), capacity, edges.size)
    labels = component.take(order)
    first = np.searchsorted(labels, labels)
    running = np.append(0.0, np.cumsum(demand.take(order)))
    noise = _NOISE * np.bincount(component, np.abs(demand)).take(labels)
    need = running[1:] - running.take(first) - noise
    with np.errstate(over="ignore"):
        last = np.divide(need, across, out=np.full(edges.size, -np.inf), where=across > 0).argmax()
    return (first[last] <= rank) & (rank <= last)


def _covering_sums(starts: Ints, stops: Ints, amounts: Floats, size: int) -> Floats:
    """For each i, the sum of the positive amounts with start ≤ i < stop.

    A running sum would lose the small amounts among the large ones that come and go. So the
    digits are taken a few at a time, few enough for their running sum to be exact.
    """
    sums = np.zeros(size)
    while (top := amounts.max()) > 0:
        grid = max(binade(top) * binade(8 * EPSILON * len(amounts)), math.ulp(0.0))
        digits = np.floor(amounts / grid) * grid
        sums += np.cumsum(np.bincount(starts, digits, size) - np.bincount(stops, digits, size))
        amounts = amounts - digits
    return sums


def maximum_flow(
    edges: Network, capacity: Floats, source: int, target: int
) -> tuple[Floats, Bools] | None:
    """A maximum flow and the target's side of a minimum cut, or None where Dinic's method is slow.

    SciPy takes whole numbers only. Each round therefore sends what it can with the remaining
    capacities rounded down, in a unit fitted to what the last round's cut left unused.
    """
    both = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
    limits = sp.csr_array((np.tile(capacity, 2), both), shape=(edges.size, edges.size))
    if _hops_exceed(limits, source, target):
        return None
    flow, value = sp.csr_array(limits.shape), 0.0
    unused = edges.throughput(capacity)[[source, target]].min()
    while unused > 16 * EPSILON * value:
        unit = binade(unused) / _WHOLE_UNITS
        extra, beyond = _whole_flow(limits - flow, unit, source, target)
        flow = flow + extra
        value = flow[[source]].sum()
        unused, before = (limits - flow)[~beyond][:, beyond].sum(), unused
        if not unused < before / 2:
            break
    share = capacity / limits[edges.tails, edges.heads]
    return share * flow[edges.tails, edges.heads], beyond


def _hops_exceed(links: sp.csr_array, source: int, target: int) -> bool:
    previous = csgraph.breadth_first_order(links, source)[1]
    previous[source] = source
    for _ in range(_MAX_HOPS):
        target = previous[target]
        if target == source:
            return False
    return True


def _whole_flow(
    limits: sp.csr_array, unit: float, source: int, target: int
) -> tuple[sp.csr_array, Bools]:
    """The maximum flow in whole units, and the nodes to which no further unit can be sent."""
    counts = np.clip(limits.data, 0.0, 3 * _WHOLE_UNITS * unit) / unit
    whole = sp.csr_array((counts.astype(np.int32), limits.indices, limits.indptr), limits.shape)
    flow = csgraph.maximum_flow(whole, source, target).flow
    beyond = np.ones(limits.shape[0], dtype=bool)
    beyond[csgraph.breadth_first_order(whole > flow, source, return_predecessors=False)] = False
    return sp.csr_array(flow * unit), beyond
