"""Successive shortest paths: the quickest way to the least cost while a few paths carry it all."""

import numpy as np

from pflow._combinatorial.costs import dijkstra
from pflow._combinatorial.costs.transshipment import Transshipment
from pflow._combinatorial.preflow import Preflow, inflow
from pflow._numeric.arrays import Floats
from pflow._runtime.jit import Kernels

_PASSES = 12
"""With more passes over the edges than this to come, cost scaling is quicker."""
_kernels = Kernels(dijkstra, work=10, calls=4)


def few_paths(problem: Transshipment) -> tuple[Floats, Floats] | None:
    """A flow and its potentials, optimal but for rounding. None if that would take long."""
    tails, heads, cost, lower, upper, demand = problem
    size, flow = len(demand), np.clip(0.0, lower, upper)
    if np.count_nonzero(demand) ** 2 > size:
        return None
    if (((cost < 0) & (flow < upper)) | ((cost > 0) & (flow > lower))).any():
        return None
    excess = (inflow(tails, heads, flow, size) if flow.any() else 0.0) - demand
    preflow, potentials = Preflow(tails, heads, lower, upper, flow, size), np.zeros(size)
    lengths, through = preflow.on_arcs(cost, -cost), np.empty(2 * size, np.int64)
    total, spent = np.abs(excess).sum(), 0
    while excess.min() < 0 < excess.max():
        distance, augment = np.full(2 * size, np.inf), _kernels.choose(dijkstra.augment, len(cost))
        length, near, steps = augment(preflow.graph, lengths, potentials, excess, distance, through)
        spent += steps + size // 4
        done = 1 - np.abs(excess).sum() / total
        # The first paths can be narrow, so a quarter of the passes is always granted.
        if length == np.inf or (done < 1 and spent > max(done, 0.25) * _PASSES * len(cost)):
            return None
        potentials += np.minimum(distance[:size], near) - np.minimum(distance[size:], length - near)
    return preflow.flow(), potentials
