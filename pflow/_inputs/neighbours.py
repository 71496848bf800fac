"""Exact nearest neighbours among the rows of a dense or sparse table, in bounded memory."""

import math
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from pflow._inputs.matrices import dense
from pflow._numeric.arrays import EPSILON, Floats, Ints, as_floats
from pflow._numeric.norms import largest
from pflow.errors import InputError

Table: TypeAlias = Floats | sp.csr_array

METRICS = ("euclidean", "cosine")

_TREE_UP_TO = 15
"""With more columns than this, a k-d tree visits nearly every point."""
_BLOCK = 2**20
"""The most numbers in any temporary array."""
_TOP_EXPONENT = 480
"""The largest entry is scaled to this power of two: squares then have the most room below."""


def as_table(X: Any, metric: str) -> Table:
    """A copy of the table as finite doubles, with rows of length 1 for the cosine metric."""
    table = _real_table(X)
    entries = table.data if sp.issparse(table) else table
    if not np.isfinite(entries).all():
        cells = sp.coo_array(table)
        bad = np.flatnonzero(~np.isfinite(cells.data))[0]
        place = f"X[{cells.row[bad]}, {cells.col[bad]}]"
        raise InputError(f"{place} is {cells.data[bad]}: features must be finite")
    return _unit_rows(table) if metric == "cosine" else table


def _real_table(X: Any) -> Table:
    try:
        table = X if sp.issparse(X) else np.asarray(X)
    except ValueError:
        raise InputError("the rows of X must all have the same length") from None
    if table.ndim != 2 or 0 in table.shape:
        raise InputError(
            f"X must have a row for each point and a column for each feature, not the shape "
            f"{table.shape}"
        )
    if sp.issparse(table) and table.dtype.kind in "biuf":
        table = sp.csr_array(table, dtype=np.float64, copy=True)
        table.sum_duplicates()
        return table
    if table.dtype.kind not in "biufO":
        raise InputError(f"X must hold real numbers, not {table.dtype}")
    width = table.shape[1]
    values = as_floats(table.flatten(), lambda i: f"X[{i // width}, {i % width}]")
    return values.reshape(table.shape)


def _unit_rows(table: Table) -> Table:
    top = dense(abs(table).max(axis=1)).ravel()
    for row in np.flatnonzero(top == 0)[:1]:
        raise InputError(f"row {row} of X is all zeros, so it has no cosine distance to any other")
    _divide_rows(table, top)
    _divide_rows(table, np.sqrt(_squares(table)))
    return table


def _divide_rows(table: Any, divisors: Floats) -> None:
    if sp.issparse(table):
        table.data /= np.repeat(divisors, np.diff(table.indptr))
    else:
        table /= divisors[:, None]


def nearest(points: Table, queries: Table, k: int) -> tuple[Ints, Floats]:
    """Each query's k nearest points, nearest first, and their Euclidean distances."""
    top = max(float(abs(table).max()) for table in (points, queries))
    shift = _TOP_EXPONENT - math.frexp(top)[1]
    sparse = sp.issparse(points) and points.shape[1] > _TREE_UP_TO
    points, queries = _scaled(points, shift, sparse), _scaled(queries, shift, sparse)
    if points.shape[1] <= _TREE_UP_TO:
        from scipy.spatial import KDTree

        distances, found = KDTree(points).query(queries, range(1, k + 1))
    else:
        found, distances = _by_products(points, queries, k)
    with np.errstate(over="ignore"):
        distances = np.ldexp(distances, -shift)
    if largest(distances.ravel()) == np.inf:
        raise InputError("the distances in X are too large for a double: use other units")
    return found, distances


def _scaled(table: Table, shift: int, sparse: bool) -> Table:
    if not sparse:
        return np.ldexp(dense(table), shift)
    result = sp.csr_array(table, copy=True)
    result.data = np.ldexp(result.data, shift)
    return result


def _by_products(points: Table, queries: Table, k: int) -> tuple[Ints, Floats]:
    """Shortlist by ‖a‖² + ‖b‖² − 2a·b, then measure the shortlist by differences.

    The shortlist allows for that formula's rounding, so neither cancellation nor the order in
    which BLAS adds can change the answer.
    """
    far, near = points, queries
    if not sp.issparse(points):
        centre = np.median(points, axis=0)
        far, near = points - centre, queries - centre
    columns = sp.csr_array(far.T) if sp.issparse(far) else far.T
    squares, rounding = _squares(far), 4 * EPSILON * (points.shape[1] + 4)
    height = max(1, min(_BLOCK // points.shape[0], points.shape[0] // 4))
    parts = []
    for start in range(0, queries.shape[0], height):
        block = near[start : start + height]
        upper = dense(block @ columns) * -2 + (1 + rounding) * squares
        reach = np.partition(upper, k - 1, axis=1)[:, k - 1] + 2 * rounding * _squares(block)
        rows, candidates = np.nonzero(upper - 2 * rounding * squares <= reach[:, None])
        parts.append(_closest(points, queries, rows + start, candidates, k))
    found, distances = zip(*parts, strict=True)
    return np.concatenate(found), np.concatenate(distances)


def _closest(
    points: Table, queries: Table, rows: Ints, candidates: Ints, k: int
) -> tuple[Ints, Floats]:
    """The k closest of each row's candidates. Among equals, the first."""
    step = max(1, _BLOCK * points.shape[0] // max(points.size, 1))
    pieces = [slice(start, start + step) for start in range(0, len(rows), step)]
    squares = np.concatenate([_squares(queries[rows[i]] - points[candidates[i]]) for i in pieces])
    first = np.searchsorted(rows, np.unique(rows))
    best = np.lexsort((squares, rows))[first[:, None] + np.arange(k)]
    return candidates[best], np.sqrt(squares[best])


def _squares(table: Any) -> Floats:
    if sp.issparse(table):
        return table.multiply(table).sum(axis=1)
    return np.einsum("ij,ij->i", table, table)
