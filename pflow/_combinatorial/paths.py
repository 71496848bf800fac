"""Shortest paths, by SciPy's Dijkstra: the flows of least 1-norm and their potentials."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow.linear.network.edges import Network

_ROUNDINGS = 4
"""Centring and scaling the potentials move a drop by at most this many ε times their range."""


def shortest_path_forest(edges: Network, length: Floats, roots: Ints) -> tuple[Floats, Bools]:
    """Each node's distance from the nearest root, and the edges of one shortest path to each."""
    tails, heads = edges.tails, edges.heads
    distance, previous, _ = csgraph.dijkstra(
        _matrix(edges, length),
        directed=False,
        indices=roots,
        return_predecessors=True,
        min_only=True,
    )
    forward = previous.take(heads) == tails
    used = forward | (previous.take(tails) == heads)
    child = np.where(forward, heads, tails)[used]
    shortest = np.full(edges.size, np.inf)
    np.minimum.at(shortest, child, length[used])
    used[used] = length[used] == shortest.take(child)
    return distance, used


def lipschitz(
    edges: Network, length: Floats, potentials: Floats, component: Ints, needed: Bools
) -> Floats:
    """Lower the potentials until no drop is above its edge's length, with room for rounding.

    One rounding error across a very short edge would otherwise spoil the whole bound. The
    error goes with the range, so that is first cut down to the range on the `needed` nodes.
    """
    low, high = np.full((2, component.max() + 1), np.nan)
    np.fmin.at(low, component[needed], potentials[needed])
    np.fmax.at(high, component[needed], potentials[needed])
    spread = np.nan_to_num(high - low).take(component)
    heights = np.clip(potentials - np.nan_to_num(low).take(component), 0.0, spread)
    room = np.maximum(length - _ROUNDINGS * EPSILON * spread.take(edges.tails), 0.0)
    return _lowered(edges, room, heights)


def _lowered(edges: Network, length: Floats, heights: Floats) -> Floats:
    """The greatest heights up to these with no drop above its edge's length. They are the
    distances from a new node, which leads to every other at the price of its height."""
    size = edges.size
    matrix = _matrix(edges, length)
    matrix = sp.csr_array(
        (
            np.append(matrix.data, heights),
            np.append(matrix.indices, np.arange(size, dtype=np.int32)),
            np.append(matrix.indptr, np.int32(matrix.nnz + size)),
        ),
        shape=(size + 1, size + 1),
    )
    return csgraph.dijkstra(matrix, directed=False, indices=size)[:-1]


def _matrix(edges: Network, length: Floats) -> sp.csr_array:
    """The upper triangle, with the shortest of parallel edges. Zero lengths stay as entries."""
    tails, heads, size = edges.tails, edges.heads, edges.size
    keys = np.minimum(tails, heads).astype(np.int64) * size + np.maximum(tails, heads)
    order = np.argsort(keys)
    keys = keys.take(order)
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    keys, shortest = keys.take(firsts), np.minimum.reduceat(length.take(order), firsts)
    starts = np.searchsorted(keys, np.arange(size + 1) * size).astype(np.int32)
    return sp.csr_array((shortest, (keys % size).astype(np.int32), starts), shape=(size, size))
