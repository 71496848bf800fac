"""The passes over edges and trees in NumPy and SciPy, for networks too small to repay numba.

`kernels` has the same functions, compiled. Node vectors have `size` entries, the ground last.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._numeric.arrays import EPSILON, Floats, Ints


def drops(tails: Ints, heads: Ints, potentials: Floats, result: Floats) -> None:
    np.subtract(potentials.take(heads), potentials.take(tails), out=result)


def add_inflow(tails: Ints, heads: Ints, flow: Floats, result: Floats) -> None:
    result += np.bincount(heads, flow, len(result))
    result -= np.bincount(tails, flow, len(result))


def add_throughput(tails: Ints, heads: Ints, flow: Floats, result: Floats) -> None:
    for ends in tails, heads:
        result += np.bincount(ends, np.abs(flow), len(result))


def add_product(
    tails: Ints, heads: Ints, conductance: Floats, potentials: Floats, result: Floats
) -> None:
    currents = conductance * (potentials.take(heads) - potentials.take(tails))
    add_inflow(tails, heads, currents, result)


def components(tails: Ints, heads: Ints, size: int) -> Ints:
    links = sp.csr_array((np.ones(len(tails), dtype=bool), (tails, heads)), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1]


def spanning_tree(tails: Ints, heads: Ints, weight: Floats, size: int) -> tuple[Ints, Ints, Ints]:
    by_weight = np.argsort(-weight, kind="stable")
    low, high = np.minimum(tails, heads)[by_weight], np.maximum(tails, heads)[by_weight]
    rank = np.unique(low.astype(np.int64) * size + high, return_index=True)[1]
    starts = np.searchsorted(low[rank], np.arange(size + 1)).astype(np.int32)
    ranks = sp.csr_array((rank + 1.0, high[rank].astype(np.int32), starts), shape=(size, size))
    tree = csgraph.minimum_spanning_tree(ranks, overwrite=True)
    order, parent = csgraph.breadth_first_order(tree, size - 1, directed=False)
    chosen = by_weight[tree.data.astype(np.intp) - 1]
    edge = np.zeros(size, dtype=np.intp)
    edge[np.where(parent[heads[chosen]] == tails[chosen], heads[chosen], tails[chosen])] = chosen
    nodes = order[:0:-1]
    position = np.full(size, size - 1)
    position[nodes] = np.arange(size - 1)
    return nodes, position[parent[nodes]], edge[nodes]


def _ancestors(parent: Ints) -> Iterator[Ints]:
    """Each node's ancestor 1, 2, 4, … steps up, until all are the root."""
    ancestor = np.append(parent, len(parent))
    while ancestor.min() < len(parent):
        yield ancestor
        ancestor = ancestor.take(ancestor)


def add_subtree_sums(nodes: Ints, parent: Ints, values: Floats, sums: Floats) -> None:
    sums[:-1] += values.take(nodes)
    for ancestor in _ancestors(parent):
        sums += np.bincount(ancestor, sums, len(sums))
        sums[-1] = 0.0


def path_sums(nodes: Ints, parent: Ints, steps: Floats) -> Floats:
    # Sums on a common grid are exact in any order, so the two ends of a tiny step round alike.
    grid = np.ldexp(EPSILON, np.frexp(np.abs(steps).sum())[1]) or 1.0
    coarse = np.rint(steps / grid) * grid
    sums = np.append(coarse + 1j * (steps - coarse), 0.0)
    for ancestor in _ancestors(parent):
        sums += sums.take(ancestor)
    result = np.zeros(len(sums))
    result[nodes] = (sums.real + sums.imag)[:-1]
    return result
