"""The kernels of `multigrid`.

A level stores each edge once, in the row of its higher end: row i has the entries
starts[i]..starts[i + 1] of `lower` and `weight`. The last node is the ground. `work` has two
numbers for each node, side by side so that visiting a neighbour is one cache miss. Large arrays
come from the caller, because NumPy asks the system for huge pages and numba does not.

A kernel with `first` and `stop` works on that range of nodes and the edges among them alone.
"""

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Floats

Indices = NDArray[np.uint32]

_DEEPEST = 3
"""A node is at most this many edges from the root of its aggregate."""


def sort_into_rows(tails: Indices, heads: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    """`starts`, `lower`, and the edge of each entry."""
    starts = np.zeros(size + 2, np.uint32)
    for e in range(len(tails)):
        starts[max(tails[e], heads[e]) + 2] += 1
    for row in range(size):
        starts[row + 2] += starts[row + 1]
    lower, edge = np.empty(len(tails), np.uint32), np.empty(len(tails), np.uint32)
    for e in range(len(tails)):
        row = max(tails[e], heads[e]) + 1
        lower[starts[row]], edge[starts[row]] = min(tails[e], heads[e]), e
        starts[row] += 1
    return starts[:-1], lower, edge


def survey(starts: Indices, lower: Indices, weight: Floats, work: Floats) -> tuple[Floats, Indices]:
    """Each node's reciprocal degree, and the neighbour across its heaviest edge."""
    size = len(starts) - 1
    reciprocal, partner = np.empty(size), np.empty(size, np.uint32)
    for i in range(size):
        degree, heaviest, best = 0.0, 0.0, np.uint32(0)
        for entry in range(starts[i], starts[i + 1]):
            j, k = lower[entry], weight[entry]
            degree += k
            best = j if k > heaviest else best
            heaviest = max(heaviest, k)
            work[j, 0] += k
            if k >= work[j, 1]:
                work[j, 1], partner[j] = k, i
        work[i, 0], work[i, 1], partner[i] = degree, heaviest, best
    for i in range(size):
        reciprocal[i] = 1 / work[i, 0]
    return reciprocal, partner


def aggregate(partner: Indices, group: Indices, depth: NDArray[np.uint8]) -> int:
    """Cut the forest of heaviest edges into shallow trees. The ground's tree is numbered last."""
    size = len(partner)
    depth[size - 1], group[size - 1] = 1, size
    count = 0
    for i in range(size - 1):
        if depth[i]:
            continue
        j = partner[i]
        if not depth[j]:
            group[j], depth[j] = count, 1
            count += 1
        if depth[j] <= _DEEPEST:
            group[i], depth[i] = group[j], depth[j] + 1
        else:
            group[i], depth[i] = count, 1
            count += 1
    for i in range(size):
        group[i] = min(group[i], count)
    return count + 1


def regroup(
    starts: Indices, lower: Indices, weight: Floats, group: Indices, columns: Indices, sums: Floats
) -> Indices:
    """Sort the edges between aggregates into rows, in `columns` and `sums`. Returns the starts."""
    size = group[len(group) - 1] + 1
    # Edges inside an aggregate go to a row past the last, which spares the loops a branch.
    ends = np.zeros(size + 3, np.uint32)
    for i in range(len(group)):
        for entry in range(starts[i], starts[i + 1]):
            a, b = group[i], group[lower[entry]]
            ends[np.uint32((max(a, b) if a != b else size) + 2)] += 1
    for row in range(size):
        ends[row + 2] += ends[row + 1]
    for i in range(len(group)):
        for entry in range(starts[i], starts[i + 1]):
            a, b = group[i], group[lower[entry]]
            end = np.uint32((max(a, b) if a != b else size) + 1)
            columns[ends[end]], sums[ends[end]] = min(a, b), weight[entry]
            ends[end] += 1
    return ends[: size + 1]


def merge_parallel(starts: Indices, lower: Indices, weight: Floats) -> Indices:
    """Add up parallel edges in place, so that no weight loses digits. Returns the new starts."""
    merged, seen = np.zeros(len(starts), np.uint32), np.zeros(len(starts), np.uint32)
    count = np.uint32(0)
    for i in range(len(starts) - 1):
        first = count
        for entry in range(starts[i], starts[i + 1]):
            j, k = lower[entry], weight[entry]
            new = seen[j] <= first
            slot = count if new else np.uint32(seen[j] - 1)
            weight[slot] = k + (0.0 if new else weight[slot])
            lower[slot], seen[j] = j, slot + 1
            count = np.uint32(count + new)
        merged[i + 1] = count
    return merged


def descend(
    starts: Indices,
    lower: Indices,
    weight: Floats,
    reciprocal: Floats,
    work: Floats,
    demand: Floats,
    first: int,
    stop: int,
) -> None:
    """Sweep forward from zero into work[:, 0], and leave the residual in work[:, 1]."""
    for i in range(np.uint32(first), np.uint32(stop)):
        total = demand[i]
        for entry in range(starts[i], starts[i + 1]):
            if lower[entry] >= first:
                total += weight[entry] * work[lower[entry], 0]
        total *= reciprocal[i]
        work[i, 0], work[i, 1] = total, 0.0
        for entry in range(starts[i], starts[i + 1]):
            if lower[entry] >= first:
                work[lower[entry], 1] += weight[entry] * total


def restrict(group: Indices, work: Floats, residual: Floats) -> None:
    """Move the residual from work[:, 1] to the aggregates."""
    for i in range(len(group) - 1):
        residual[group[i]] += work[i, 1]
        work[i, 1] = 0.0
    residual[-1] = 0.0


def ascend(
    starts: Indices,
    lower: Indices,
    weight: Floats,
    reciprocal: Floats,
    group: Indices,
    work: Floats,
    correction: Floats,
    x: Floats,
    first: int,
    stop: int,
) -> None:
    """Add the aggregates' correction to the sweep of `descend`, and sweep backward into x."""
    for j in range(np.uint32(first), np.uint32(stop)):
        x[j], work[j, 0] = work[j, 0], correction[group[j]]
    for step in range(1, stop - first + 1):
        i = np.uint32(stop - step)
        total = 0.0
        for entry in range(starts[i], starts[i + 1]):
            if lower[entry] >= first:
                total += weight[entry] * work[lower[entry], 0]
        # The forward sweep left x[i] equal to the rest of this row's sum.
        x[i] = total = x[i] + (total + work[i, 1]) * reciprocal[i]
        for entry in range(starts[i], starts[i + 1]):
            if lower[entry] >= first:
                work[lower[entry], 1] += weight[entry] * total


def multiply(
    starts: Indices, lower: Indices, weight: Floats, x: Floats, image: Floats, first: int, stop: int
) -> float:
    """Write Lx to `image`, and return x·Lx."""
    energy = 0.0
    for i in range(np.uint32(first), np.uint32(stop)):
        total = 0.0
        for entry in range(starts[i], starts[i + 1]):
            if lower[entry] >= first:
                drop = x[i] - x[lower[entry]]
                current = weight[entry] * drop
                total += current
                energy += current * drop
                image[lower[entry]] -= current
        image[i] = total
    return energy


def add_leaks(starts: Indices, lower: Indices, weight: Floats, x: Floats, image: Floats) -> float:
    """The part of `multiply` that comes from the edges to the ground."""
    energy = image[-1] = 0.0
    for entry in range(starts[-2], starts[-1]):
        current = weight[entry] * x[lower[entry]]
        energy += current * x[lower[entry]]
        image[lower[entry]] += current
    return energy


def eliminate(starts: Indices, lower: Indices, weight: Floats, factor: Floats) -> None:
    """Dense elimination in which each pivot is a sum of edges, never a difference.

    `factor` starts as zeros. Its row i gets node i's pivot, then the shares that go to later nodes.
    """
    size = len(starts) - 1
    for i in range(size):
        for entry in range(starts[i], starts[i + 1]):
            factor[lower[entry], i] += weight[entry]
    for i in range(size - 1):
        pivot = 0.0
        for j in range(i + 1, size):
            pivot += factor[i, j]
        factor[i, i] = pivot
        for j in range(i + 1, size):
            factor[i, j] = share = factor[i, j] / pivot
            if share > 0:
                source, target = factor[i, j + 1 :], factor[j, j + 1 :]
                for k in range(len(source)):
                    target[k] += share * source[k]


def substitute(factor: Floats, x: Floats) -> None:
    """Turn a demand into its potentials."""
    size = len(x)
    for i in range(size - 1):
        shares, later, amount = factor[i, i + 1 :], x[i + 1 :], x[i]
        for j in range(len(shares)):
            later[j] += shares[j] * amount
    x[size - 1] = 0.0
    for i in range(size - 2, -1, -1):
        shares, later, total = factor[i, i + 1 :], x[i + 1 :], x[i] / factor[i, i]
        for j in range(len(shares)):
            total += shares[j] * later[j]
        x[i] = total
