"""The passes over edges and trees, as kernels. `Network` and `SpanningTree` say what each does.

Large results come from the caller, because NumPy asks the system for huge pages and numba does not.
"""

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats, Ints

KEY_SHIFT = 52
"""The bits of a double from this one up are its exponent, which orders it to a factor of 2."""
_BATCH = 256


def drops(tails: Ints, heads: Ints, potentials: Floats, result: Floats) -> None:
    for e in range(len(tails)):
        result[e] = potentials[np.uint32(heads[e])] - potentials[np.uint32(tails[e])]


def add_inflow(tails: Ints, heads: Ints, flow: Floats, result: Floats) -> None:
    for e in range(len(tails)):
        result[np.uint32(heads[e])] += flow[e]
        result[np.uint32(tails[e])] -= flow[e]


def add_throughput(tails: Ints, heads: Ints, flow: Floats, result: Floats) -> None:
    for e in range(len(tails)):
        result[np.uint32(heads[e])] += abs(flow[e])
        result[np.uint32(tails[e])] += abs(flow[e])


def add_product(
    tails: Ints, heads: Ints, conductance: Floats, potentials: Floats, result: Floats
) -> None:
    for e in range(len(tails)):
        tail, head = np.uint32(tails[e]), np.uint32(heads[e])
        current = conductance[e] * (potentials[head] - potentials[tail])
        result[head] += current
        result[tail] -= current


def _unite(link: Ints, a: int, b: int) -> bool:
    """Rem's union-find, in which links lead to smaller nodes. False if a and b were united."""
    while link[a] != link[b]:
        if link[a] < link[b]:
            a, b = b, a
        above, link[a] = link[a], link[b]
        if above == a:
            return True
        a = above
    return False


def number_components(tails: Ints, heads: Ints, link: Ints) -> None:
    for e in range(len(tails)):
        _unite(link, tails[e], heads[e])
    count = 0
    for node in range(len(link)):
        if link[node] == node:
            link[node] = count
            count += 1
        else:
            link[node] = link[link[node]]


def sort_heaviest_first(bits: Ints, order: Ints) -> None:
    """A counting sort of non-negative doubles, given as their bits."""
    starts = np.zeros((1 << (63 - KEY_SHIFT)) + 1, np.int64)
    for e in range(len(bits)):
        starts[bits[e] >> KEY_SHIFT] += 1
    total = 0
    for key in range(len(starts) - 1, -1, -1):
        starts[key], total = total, total + starts[key]
    for e in range(len(bits)):
        key = bits[e] >> KEY_SHIFT
        order[starts[key]] = e
        starts[key] += 1


def kruskal(tails: Ints, heads: Ints, order: Ints, link: Ints, summary: Ints) -> None:
    """For each node: its degree in the tree, and the XOR of its neighbours and of its edges."""
    chosen = np.zeros(len(tails), np.bool_)
    # Fetching the ends ahead, a batch at a time, lets their cache misses overlap.
    ends, wanted = np.empty((_BATCH, 2), np.int32), len(link) - 1
    for first in range(0, len(order), _BATCH):
        batch = order[first : first + _BATCH]
        for i in range(len(batch)):
            edge = np.uint32(batch[i])
            ends[i, 0], ends[i, 1] = link[np.uint32(tails[edge])], link[np.uint32(heads[edge])]
        for i in range(len(batch)):
            if _unite(link, ends[i, 0], ends[i, 1]):
                chosen[batch[i]] = True
                wanted -= 1
        if wanted == 0:
            break
    for e in range(len(tails)):
        tail, head, mask = np.uint32(tails[e]), np.uint32(heads[e]), -np.int32(chosen[e])
        for node, other in ((tail, head), (head, tail)):
            summary[node, 0] -= mask
            summary[node, 1] ^= other & mask
            summary[node, 2] ^= e & mask


def peel_leaves(summary: Ints, nodes: Ints, parent: Ints, edge: Ints) -> None:
    """Root the tree at the last node. What remains of a leaf's XORs is its parent and its edge."""
    root, count = len(summary) - 1, 0
    for start in range(root):
        node = start
        while node != root and summary[node, 0] == 1:
            above, by = summary[node, 1], summary[node, 2]
            nodes[count], parent[count], edge[count] = node, above, by
            summary[node, 0], summary[node, 1] = 0, count
            count += 1
            summary[above, 0] -= 1
            summary[above, 1] ^= node
            summary[above, 2] ^= by
            node = above
    summary[root, 1] = root
    for i in range(count):
        parent[i] = summary[parent[i], 1]


def add_subtree_sums(nodes: Ints, parent: Ints, values: Floats, sums: Floats) -> None:
    for i in range(len(nodes)):
        sums[i] += values[np.uint32(nodes[i])]
        sums[np.uint32(parent[i])] += sums[i]


def path_sums(nodes: Ints, parent: Ints, steps: Floats, sums: Floats, result: Floats) -> None:
    for i in range(len(nodes) - 1, -1, -1):
        sums[i] = sums[np.uint32(parent[i])] + steps[i]
        result[np.uint32(nodes[i])] = sums[i]


def route(edges: Ints, sign: Ints, surplus: Floats, traffic: Floats, flow: Floats) -> None:
    for i in range(len(edges)):
        real = abs(surplus[i]) > EPSILON * traffic[i]
        flow[np.uint32(edges[i])] -= sign[i] * surplus[i] * real


def cancel_cycles(starts: Ints, targets: Ints, amount: Floats) -> None:
    """Subtract directed cycles from the arcs of a CSR graph, depth first, until none is left."""
    size = len(starts) - 1
    arc, path = np.empty(size, np.int64), np.empty(size, np.int64)
    for node in range(size):
        arc[node] = starts[node]
    # 0 is off the path, and a node whose arcs are used up is on no cycle.
    depth = np.zeros(size, np.int64)
    for root in range(size):
        path[0], depth[root], length = root, 1, 1
        while length:
            node = path[length - 1]
            if arc[node] == starts[node + 1]:
                depth[node], length = 0, length - 1
                continue
            target = targets[arc[node]]
            if amount[arc[node]] == 0 or arc[target] == starts[target + 1]:
                arc[node] += 1
            elif depth[target] == 0:
                path[length], depth[target], length = target, length + 1, length + 1
            else:
                weakest = first = depth[target] - 1
                for i in range(first, length):
                    if amount[arc[path[i]]] < amount[arc[path[weakest]]]:
                        weakest = i
                least = amount[arc[path[weakest]]]
                for i in range(first, length):
                    amount[arc[path[i]]] -= least
                for i in range(weakest + 1, length):
                    depth[path[i]] = 0
                length = weakest + 1
