"""Edges between numbered nodes and one ground, and the products with their incidence matrix B."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._runtime.cores import in_shares
from pflow._runtime.jit import Function, Kernels
from pflow.linear.network import kernels, vectorised
from pflow.linear.network.order import inverse, local_order

PASSES = Kernels(kernels, vectorised=vectorised, work=33, calls=400)


def components(tails: Ints, heads: Ints, size: int) -> Ints:
    """Number the connected components from 0, in order of their first nodes."""
    link = np.arange(size, dtype=np.int32)
    PASSES.choose(kernels.number_components, len(tails))(_indices(tails), _indices(heads), link)
    return link


def _indices(array: Ints) -> Ints:
    """One array type for all indices, so that each kernel compiles once."""
    return np.require(array, np.int32, ["C", "W"])


class Network:
    """A connected multigraph on the nodes 0..size − 1, of which the last is the ground.

    Node vectors have `size` entries. A potential is 0 at the ground, and the ground takes up
    whatever the other nodes' demands leave over, so its entry of a demand is ignored.
    """

    def __init__(self, tails: Ints, heads: Ints, size: int) -> None:
        self.tails, self.heads, self.size = _indices(tails), _indices(heads), size

    @classmethod
    def grounded(cls, tails: Ints, heads: Ints, is_ground: Bools) -> tuple["Network", Ints]:
        """Merge some nodes into the ground. Also returns each node's number in the network."""
        number = np.cumsum(~is_ground, dtype=np.int32) - 1
        free = len(is_ground) - int(np.count_nonzero(is_ground))
        number[is_ground] = free
        return cls(number.take(tails), number.take(heads), free + 1), number

    def choose(self, kernel: Function) -> Function:
        """One of `kernels`, in the form that suits a network of this size."""
        return PASSES.choose(kernel, len(self.tails))

    def drops(self, potentials: Floats, out: Floats | None = None) -> Floats:
        """Bx: the potential at each edge's head, less that at its tail."""
        result = np.empty(len(self.tails)) if out is None else out
        drops, tails, heads = self.choose(kernels.drops), self.tails, self.heads
        in_shares(lambda at: drops(tails[at], heads[at], potentials, result[at]), len(tails))
        return result

    def inflow(self, flow: Floats) -> Floats:
        """Bᵀf: what enters each node, net."""
        return self._node_sums(kernels.add_inflow, flow)

    def throughput(self, flow: Floats) -> Floats:
        """|B|ᵀ|f|: the sizes of the flows at each node, added up."""
        return self._node_sums(kernels.add_throughput, flow)

    def multiply(self, conductance: Floats, potentials: Floats) -> Floats:
        """Bᵀ(k·Bx), edge by edge: an assembled diagonal would lose the light edges."""
        return self._node_sums(kernels.add_product, conductance, potentials)

    def _node_sums(self, add: Callable[..., None], *arrays: Floats) -> Floats:
        result = np.zeros(self.size)
        self.choose(add)(self.tails, self.heads, *arrays, result)
        return result

    def laplacian(self, conductance: Floats) -> sp.csr_array:
        """BᵀKB with the ground as a node. The network must have no loops."""
        starts, columns, upper, lower, diagonal = self._pattern
        # Mirror entries are one sum, so the matrix is symmetric to the last bit.
        data = np.bincount(upper, conductance, len(columns)).astype(np.float64, copy=False)
        data[lower] = data.take(upper)
        np.negative(data, out=data)
        data[diagonal] = -np.add.reduceat(data, starts[:-1])
        return sp.csr_array((data, columns, starts), shape=(self.size, self.size))

    @cached_property
    def renumbering(self) -> tuple[Ints, Ints] | None:
        """The nodes in the order of `rows`, and the place of each, unless that is their own."""
        order = local_order(self.tails, self.heads, self.size)
        return None if order is None else (order, inverse(order))

    @cached_property
    def rows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The edges sorted by their higher ends: row starts, lower ends and edge numbers."""
        from pflow.linear.laplacian.multigrid import into_rows

        tails, heads = self.tails, self.heads
        if self.renumbering:
            place = _indices(self.renumbering[1])
            tails, heads = place[tails], place[heads]
        return into_rows(tails.view(np.uint32), heads.view(np.uint32), self.size)

    @cached_property
    def _pattern(self) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """The Laplacian's CSR pattern, and the slots of each edge and of the diagonal in it."""
        low, high = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        nodes = np.arange(self.size, dtype=np.int32)
        rows, columns = np.concatenate([low, high, nodes]), np.concatenate([high, low, nodes])
        keys = rows.astype(np.int64) * self.size + columns
        order = np.argsort(keys)
        keys = keys.take(order)
        first = np.concatenate([[True], keys[1:] != keys[:-1]])
        slots = np.empty(len(keys), dtype=np.int32)
        slots[order] = np.cumsum(first, dtype=np.int32) - 1
        starts = np.searchsorted(keys[first], np.arange(self.size + 1) * self.size)
        upper, lower, diagonal = np.split(slots, [len(low), 2 * len(low)])
        return _indices(starts), columns.take(order[first]), upper, lower, diagonal
