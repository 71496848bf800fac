"""The quicker Python forms of `multigrid_kernels`. Each sum is taken in the same order."""

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.linear.laplacian.multigrid_kernels import Indices


def _rows(starts: Indices) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _starts(rows: np.ndarray, size: int) -> Indices:
    return np.append(0, np.cumsum(np.bincount(rows, minlength=size))).astype(np.uint32)


def _sums(rows: np.ndarray, values: Floats, size: int) -> Floats:
    return np.bincount(rows, values, size).astype(np.float64, copy=False)


def sort_into_rows(tails: Indices, heads: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    rows = np.maximum(tails, heads)
    edge = np.argsort(rows, kind="stable")
    return _starts(rows, size), np.minimum(tails, heads)[edge], edge.astype(np.uint32)


def survey(starts: Indices, lower: Indices, weight: Floats, work: Floats) -> tuple[Floats, Indices]:
    rows, size = _rows(starts), len(starts) - 1
    degree, heaviest, partner = _sums(rows, weight, size), np.zeros(size), np.zeros(size, np.intp)
    np.add.at(degree, lower, weight)
    for ends in rows, lower:
        np.maximum.at(heaviest, ends, weight)
    # A tie goes to the last of the higher neighbours, or else to the first entry of the row.
    down, up = (np.flatnonzero(weight == heaviest.take(ends)) for ends in (rows, lower))
    down = down[np.diff(rows[down], prepend=-1) > 0]
    partner[rows[down]] = lower[down]
    np.maximum.at(partner, lower[up], rows[up])
    return 1 / degree, partner.astype(np.uint32)


def regroup(
    starts: Indices, lower: Indices, weight: Floats, group: Indices, columns: Indices, sums: Floats
) -> Indices:
    a, b = group.take(_rows(starts)), group.take(lower)
    between = np.flatnonzero(a != b)
    rows = np.maximum(a, b)[between]
    order = between[np.argsort(rows, kind="stable")]
    columns[: len(order)], sums[: len(order)] = np.minimum(a, b)[order], weight[order]
    return _starts(rows, int(group[-1]) + 1)


def merge_parallel(starts: Indices, lower: Indices, weight: Floats) -> Indices:
    rows, size = _rows(starts), len(starts) - 1
    pairs = rows * size + lower[: len(rows)]
    _, first, pair = np.unique(pairs, return_index=True, return_inverse=True)
    order = np.argsort(first)
    weight[: len(first)] = _sums(pair, weight[: len(rows)], len(first))[order]
    lower[: len(first)] = lower[first[order]]
    return _starts(rows[first], size)


def descend(
    starts: Indices,
    lower: Indices,
    weight: Floats,
    reciprocal: Floats,
    group: Indices,
    work: Floats,
    demand: Floats,
    residual: Floats,
) -> None:
    rows = _rows(starts[:-1])
    lower, weight, totals = lower[: len(rows)], weight[: len(rows)], demand.tolist()
    entries = rows.data, lower.data, weight.data, reciprocal.take(lower).data
    for i, j, k, scale in zip(*entries, strict=True):
        totals[i] += k * (totals[j] * scale)
    work[:, 0] = x = reciprocal * totals
    np.add.at(residual, group, _sums(lower, weight * x.take(rows), len(x)))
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
) -> None:
    rows = _rows(starts[:-1])
    order = np.argsort(-rows, kind="stable")
    rows, lower, weight = rows.take(order), lower.take(order), weight.take(order)
    below = _sums(rows, weight * correction.take(group).take(lower), len(x))
    above = [0.0] * len(x)
    of_rows = (values.take(rows).data for values in (work[:, 0], below, reciprocal))
    entries = zip(rows.data, lower.data, weight.data, *of_rows, strict=True)
    for i, j, k, before, total, scale in entries:
        above[j] += k * (before + (total + above[i]) * scale)
    x[:] = work[:, 0] + (below + above) * reciprocal
    x[-1] = 0.0


def multiply(starts: Indices, lower: Indices, weight: Floats, x: Floats, image: Floats) -> float:
    rows = _rows(starts)
    drops = x.take(rows) - x.take(lower)
    currents = weight * drops
    image[:] = _sums(rows, currents, len(x))
    np.subtract.at(image, lower, currents)
    image[-1] = 0.0
    return float(np.cumsum(currents * drops)[-1])


def eliminate(starts: Indices, lower: Indices, weight: Floats, factor: Floats) -> None:
    np.add.at(factor, (lower, _rows(starts)), weight)
    for i in range(len(factor) - 1):
        edges = factor[i, i + 1 :]
        factor[i, i] = pivot = edges.cumsum()[-1]
        shares = edges / pivot
        factor[i + 1 :, i + 1 :] += np.outer(np.where(shares > 0, shares, 0.0), edges)
        edges[:] = shares


def substitute(factor: Floats, x: Floats) -> None:
    for i in range(len(x) - 1):
        x[i + 1 :] += factor[i, i + 1 :] * x[i]
    x[-1] = 0.0
    for i in range(len(x) - 2, -1, -1):
        terms = factor[i, i:] * x[i:]
        terms[0] = x[i] / factor[i, i]
        x[i] = terms.cumsum()[-1]
