"""Cuts, which are the certificates of least congestion."""

import math

import numpy as np

from pflow._combinatorial import routing
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.norms import binade
from pflow.linear.network.edges import Network

_NOISE = 1e-13
"""A net demand below this share of a component's whole demand may be rounding alone."""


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
) -> tuple[Floats, Bools]:
    """A maximum flow on undirected edges, and the target's side of a minimum cut."""
    return routing.maximum_flow(
        edges.tails, edges.heads, -capacity, capacity, edges.size, source, target
    )
