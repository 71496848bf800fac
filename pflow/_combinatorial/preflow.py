"""A flow within its limits that need not be conserved, and the moves that bring it closer."""

from typing import Any

import numpy as np

from pflow._combinatorial import push_relabel, residual, residual_vectorised
from pflow._numeric.arrays import Bools, Floats, Ints, read_only
from pflow._runtime.jit import Kernels

_kernels = Kernels(push_relabel, residual, work=30, calls=8)
_copies = Kernels(residual, vectorised=residual_vectorised, work=10, calls=1000)


def indices(array: np.ndarray) -> Ints:
    """One array type for all indices, so that each kernel compiles once."""
    return np.require(array, np.int32, ["C", "W"])


def doubles(array: np.ndarray) -> Floats:
    """One array type for all numbers."""
    return np.require(array, np.float64, ["C", "W"])


def _input(array: np.ndarray, dtype: type) -> Any:
    """One array type for what a kernel only reads, which spares copying a graph's own arrays."""
    return read_only(np.ascontiguousarray(array, dtype))


def inflow(tails: Ints, heads: Ints, flow: Floats, size: int) -> Floats:
    """What enters each node, less what leaves it."""
    flow = np.where(tails == heads, 0.0, flow)
    return doubles(np.bincount(heads, flow, size) - np.bincount(tails, flow, size))


def throughput(tails: Ints, heads: Ints, flow: Floats, size: int) -> Floats:
    """What enters each node, and what leaves it."""
    flow = np.where(tails == heads, 0.0, np.abs(flow))
    return doubles(np.bincount(heads, flow, size) + np.bincount(tails, flow, size))


class Preflow:
    """The residual graph of a flow. The caller keeps the nodes' excess."""

    def __init__(
        self, tails: Ints, heads: Ints, lower: Floats, upper: Floats, flow: Floats, size: int
    ) -> None:
        self.size, self._count = size, len(tails)
        self.graph = residual.ResidualGraph(
            np.zeros(size + 1, np.uint32),
            np.empty(2 * self._count, residual.ARC),
            *np.empty((2, self._count), np.uint32),
        )
        arrays = [_input(end, np.int32).view(np.uint32) for end in (tails, heads)]
        arrays += [_input(values, np.float64) for values in (lower, upper, flow)]
        _kernels.choose(residual.fill, self._count)(self.graph, *arrays)

    def flow(self) -> Floats:
        """The flow on each edge."""
        flow = np.empty(self._count)
        _copies.choose(residual.read_flow, self._count)(self.graph, flow)
        return flow

    def on_arcs(self, ahead: np.ndarray, back: np.ndarray) -> np.ndarray:
        """A value for each arc, from those for each edge's two ways."""
        values = np.empty(2 * self._count, ahead.dtype)
        values[self.graph.place.astype(np.intp)] = ahead
        values[self.graph.back.astype(np.intp)] = back
        return values

    def push(self, excess: Floats) -> None:
        """Move as much positive excess as possible to the negative, which may be infinite."""
        # The spare entry takes what is written to the end of a list.
        first, after, before, first_active, next_active = np.empty((5, self.size + 1), np.int32)
        label, current = np.zeros(self.size, np.int32), np.empty(self.size, np.uint32)
        buckets = push_relabel.Buckets(first, after, before, first_active, next_active, current)
        period, done = 8 * self.size + 4 * self._count, not (excess > 0).any()
        while not done:
            # Labels that never fall are what bounds the work.
            np.maximum(label, self._distances(excess), out=label)
            highest = int(label.max(initial=0, where=label < self.size))
            discharge = _kernels.choose(push_relabel.discharge, self._count)
            done = discharge(self.graph, excess, label, buckets, highest, period)

    def reaching(self, targets: Bools) -> Bools:
        """The nodes from which more could be sent to the targets."""
        return self._distances(np.where(targets, -1.0, 0.0)) < self.size

    def _distances(self, excess: Floats) -> Ints:
        label, queue = np.empty(self.size, np.int32), np.empty(self.size, np.uint32)
        _kernels.choose(residual.search, self._count)(self.graph, excess, label, queue)
        return label

    def confine(self, start: Floats) -> None:
        """From now on, let the flow only go back towards this one."""
        arcs, origin = self.graph.arcs, self.on_arcs(start, -start) if start.any() else 0.0
        np.minimum(arcs["flow"], origin, out=arcs["lower"])
        np.maximum(arcs["flow"], origin, out=arcs["upper"])

    def reverse(self) -> None:
        """Negate the flow and its limits, so that to push is to pull."""
        arcs = self.graph.arcs
        arcs["flow"], arcs["lower"], arcs["upper"] = -arcs["flow"], -arcs["upper"], -arcs["lower"]
