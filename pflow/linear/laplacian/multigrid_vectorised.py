"""The quicker Python forms of `multigrid_kernels`. Each sum is taken in the same order."""

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.linear.laplacian.multigrid_kernels import Indices


def _rows(starts: Indices) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _part(
    starts: Indices, lower: Indices, weight: Floats, first: int, stop: int
) -> tuple[Ints, Ints, Floats]:
    """The higher ends, lower ends and weights of a part's edges, its nodes numbered from 0."""
    rows, entries = _rows(starts[first : stop + 1]), slice(starts[first], starts[stop])
    ends = np.subtract(lower[entries], first, dtype=np.intp)
    inside = ends >= 0 if first else slice(None)
    return rows[inside], ends[inside], weight[entries][inside]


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
    work: Floats,
    demand: Floats,
    first: int,
    stop: int,
) -> None:
    rows, ends, weight = _part(starts, lower, weight, first, stop)
    reciprocal, totals = reciprocal[first:stop], demand[first:stop].tolist()
    entries = rows.data, ends.data, weight.data, reciprocal.take(ends).data
    for i, j, k, scale in zip(*entries, strict=True):
        totals[i] += k * (totals[j] * scale)
    work[first:stop, 0] = x = reciprocal * totals
    work[first:stop, 1] = _sums(ends, weight * x.take(rows), len(x))


def restrict(group: Indices, work: Floats, residual: Floats) -> None:
    np.add.at(residual, group[:-1], work[:-1, 1])
    work[:, 1] = residual[-1] = 0.0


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
    rows, ends, weight = _part(starts, lower, weight, first, stop)
    order = np.argsort(-rows, kind="stable")
    rows, ends, weight = rows.take(order), ends.take(order), weight.take(order)
    reciprocal, group, work = reciprocal[first:stop], group[first:stop], work[first:stop]
    below = _sums(rows, weight * correction.take(group).take(ends), len(work))
    above = work[:, 1].tolist()
    of_rows = (values.take(rows).data for values in (work[:, 0], below, reciprocal))
    entries = zip(rows.data, ends.data, weight.data, *of_rows, strict=True)
    for i, j, k, before, total, scale in entries:
        above[j] += k * (before + (total + above[i]) * scale)
    x[first:stop] = work[:, 0] + (below + above) * reciprocal


def multiply(
    starts: Indices, lower: Indices, weight: Floats, x: Floats, image: Floats, first: int, stop: int
) -> float:
    rows, ends, weight = _part(starts, lower, weight, first, stop)
    x, image = x[first:stop], image[first:stop]
    drops = x.take(rows) - x.take(ends)
    currents = weight * drops
    image[:] = _sums(rows, currents, len(x))
    np.subtract.at(image, ends, currents)
    return _in_order(currents * drops)


def add_leaks(starts: Indices, lower: Indices, weight: Floats, x: Floats, image: Floats) -> float:
    ends = lower[starts[-2] :]
    currents = weight[starts[-2] :] * x.take(ends)
    np.add.at(image, ends, currents)
    image[-1] = 0.0
    return _in_order(currents * x.take(ends))


def _in_order(terms: Floats) -> float:
    return float(terms.cumsum()[-1]) if len(terms) else 0.0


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
