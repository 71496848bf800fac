"""The quicker Python forms of `kernels`. Each sum is taken in the same order, for the same bits."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow.linear.network.kernels import KEY_SHIFT


def drops(tails: Ints, heads: Ints, potentials: Floats, result: Floats) -> None:
    np.subtract(potentials.take(heads), potentials.take(tails), out=result)


def _add_at_ends(tails: Ints, heads: Ints, tail: Floats, head: Floats, result: Floats) -> None:
    ends, amounts = np.empty(2 * len(tails), np.intp), np.empty(2 * len(tails))
    ends[::2], ends[1::2], amounts[::2], amounts[1::2] = heads, tails, head, tail
    np.add.at(result, ends, amounts)


def add_inflow(tails: Ints, heads: Ints, flow: Floats, result: Floats) -> None:
    _add_at_ends(tails, heads, -flow, flow, result)


def add_throughput(tails: Ints, heads: Ints, flow: Floats, result: Floats) -> None:
    size = np.abs(flow)
    _add_at_ends(tails, heads, size, size, result)


def add_product(
    tails: Ints, heads: Ints, conductance: Floats, potentials: Floats, result: Floats
) -> None:
    currents = conductance * (potentials.take(heads) - potentials.take(tails))
    add_inflow(tails, heads, currents, result)


def number_components(tails: Ints, heads: Ints, link: Ints) -> None:
    shape = len(link), len(link)
    links = sp.csr_array((np.ones(len(tails), dtype=bool), (tails, heads)), shape=shape)
    link[:] = csgraph.connected_components(links, directed=False)[1]


def sort_heaviest_first(bits: Ints, order: Ints) -> None:
    order[:] = np.argsort(-(bits >> KEY_SHIFT).astype(np.int16), kind="stable")


def kruskal(tails: Ints, heads: Ints, order: Ints, link: Ints, summary: Ints) -> None:
    above, chosen = link.tolist(), []
    for edge, a, b in zip(order.data, tails.take(order).data, heads.take(order).data, strict=True):
        while a != above[a]:
            above[a] = a = above[above[a]]
        while b != above[b]:
            above[b] = b = above[above[b]]
        if a != b:
            above[a if a > b else b] = b if a > b else a
            chosen.append(edge)
    edges = np.array(chosen, np.int32)
    for node, other in (tails[edges], heads[edges]), (heads[edges], tails[edges]):
        summary[:, 0] += np.bincount(node, minlength=len(link))
        np.bitwise_xor.at(summary[:, 1], node, other)
        np.bitwise_xor.at(summary[:, 2], node, edges)


def peel_leaves(summary: Ints, nodes: Ints, parent: Ints, edge: Ints) -> None:
    degree, neighbours, edges = summary.T.tolist()
    root, order = len(degree) - 1, []
    for node in range(root):
        while node != root and degree[node] == 1:
            order.append(node)
            above, degree[node] = neighbours[node], 0
            degree[above] -= 1
            neighbours[above] ^= node
            edges[above] ^= edges[node]
            node = above
    count, position = len(order), np.full(root + 1, root)
    nodes[:count] = order
    peeled = nodes[:count]
    position[peeled] = np.arange(count)
    parent[:count], edge[:count] = position[np.take(neighbours, peeled)], np.take(edges, peeled)


def add_subtree_sums(nodes: Ints, parent: Ints, values: Floats, sums: Floats) -> None:
    totals = sums.tolist()
    for i, (above, value) in enumerate(zip(parent.data, values.take(nodes).data, strict=True)):
        totals[i] = total = totals[i] + value
        totals[above] += total
    sums[:] = totals


def route(edges: Ints, sign: Ints, surplus: Floats, traffic: Floats, flow: Floats) -> None:
    flow[edges] -= sign * surplus * (np.abs(surplus) > EPSILON * traffic)


def path_sums(nodes: Ints, parent: Ints, steps: Floats, sums: Floats, result: Floats) -> None:
    totals = [*steps.tolist(), 0.0]
    for i, above in zip(range(len(nodes) - 1, -1, -1), parent[::-1].data, strict=True):
        totals[i] += totals[above]
    result[nodes] = totals[:-1]
