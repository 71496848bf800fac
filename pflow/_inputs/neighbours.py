"""Nearest neighbours among the rows of a dense or sparse table, in bounded memory."""

import importlib.util
import math
import warnings
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from pflow._inputs.matrices import dense
from pflow._numeric.arrays import Floats, Ints, as_floats
from pflow._numeric.masked import fill_masked
from pflow._numeric.norms import largest
from pflow._numeric.shortlist import shortlists, squares
from pflow.errors import InputError

Table: TypeAlias = Floats | sp.csr_array

METRICS = ("euclidean", "cosine")

_TREE_UP_TO = 15
"""With more columns than this, a k-d tree visits nearly every point."""
_BLOCK = 2**20
"""The most numbers in any temporary array."""
_TOP_EXPONENT = 480
"""The largest entry is scaled to this power of two: squares then have the most room below."""
_EXACT_UP_TO = 1000
_LEAST_DESCENT = 20
"""The descent goes through neighbours' neighbours, and with fewer than this misses many."""
_FARTHEST = 2.0**50
"""In single precision, an outlier is brought in to this many times the usual size of a row."""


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
        table = X if sp.issparse(X) else np.asarray(fill_masked(X, np.nan))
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
    _divide_rows(table, np.sqrt(squares(table)))
    return table


def _divide_rows(table: Any, divisors: Floats) -> None:
    if sp.issparse(table):
        table.data /= np.repeat(divisors, np.diff(table.indptr))
    else:
        table /= divisors[:, None]


def nearest(points: Table, queries: Table, k: int) -> tuple[Ints, Floats]:
    """Each query's k nearest points, nearest first, and their Euclidean distances."""
    shift = _TOP_EXPONENT - _exponent(points, queries)
    sparse = sp.issparse(points) and points.shape[1] > _TREE_UP_TO
    points, queries = _scaled(points, shift, sparse), _scaled(queries, shift, sparse)
    if points.shape[1] <= _TREE_UP_TO:
        from scipy.spatial import KDTree

        distances, found = KDTree(points).query(queries, range(1, k + 1))
    else:
        parts = [_closest(points, queries, *pairs, k) for pairs in shortlists(points, queries, k)]
        found, distances = map(np.concatenate, zip(*parts, strict=True))
    return found, _unscaled(distances, shift)


def nearly_nearest(points: Table, k: int, seed: int) -> tuple[Ints, Floats]:
    """`nearest` for the points themselves, from a shortlist by nearest-neighbour descent."""
    if importlib.util.find_spec("pynndescent") is None:
        raise ImportError(
            "an approximate search needs pynndescent, which is the extra 'neighbors': in the "
            'clone of pflow, run pip install ".[neighbors]"'
        )
    count = points.shape[0]
    if count <= max(_EXACT_UP_TO, 4 * k):
        return nearest(points, points, k)
    shift = _TOP_EXPONENT - _exponent(points)
    scaled = _scaled(points, shift, sp.issparse(points))
    candidates = _descend(scaled, max(2 * k, _LEAST_DESCENT), seed)
    rows = np.repeat(np.arange(count), candidates.shape[1])
    found, distances = _closest(scaled, scaled, rows, candidates.ravel(), k)
    distances = _unscaled(distances, shift)
    # It can come up short, and cannot tell apart what single precision makes equal.
    if len(lost := np.flatnonzero((candidates < 0).any(axis=1))):
        found[lost], distances[lost] = nearest(points, points[lost], k)
    return found, distances


def _descend(points: Table, k: int, seed: int) -> Ints:
    """k candidates for each point, or −1. One thread keeps the answer the same on any machine."""
    from pynndescent import NNDescent

    sparse = sp.issparse(points)
    centred = points if sparse else points - np.median(points, axis=0)
    usual = math.frexp(math.sqrt(np.median(squares(centred))))[1]
    table: Any = _scaled(centred, -usual, sparse)
    entries = table.data if sparse else table
    np.clip(entries, -_FARTHEST, _FARTHEST, out=entries)
    table = sp.csr_matrix(table, dtype=np.float32) if sparse else table.astype(np.float32)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Failed to correctly find")
        search = NNDescent(table, n_neighbors=k, random_state=seed % 2**32, n_jobs=1)
    candidates, distances = search.neighbor_graph
    return np.where(distances[:, -1:] > 0, candidates, -1).astype(np.intp)


def _exponent(*tables: Table) -> int:
    return math.frexp(max(float(abs(table).max()) for table in tables))[1]


def _scaled(table: Table, shift: int, sparse: bool) -> Table:
    if not sparse:
        return np.ldexp(dense(table), shift)
    result = sp.csr_array(table, copy=True)
    result.data = np.ldexp(result.data, shift)
    return result


def _unscaled(distances: Floats, shift: int) -> Floats:
    with np.errstate(over="ignore"):
        distances = np.ldexp(distances, -shift)
    if largest(distances.ravel()) == np.inf:
        raise InputError("the distances in X are too large for a double: use other units")
    return distances


def _closest(
    points: Table, queries: Table, rows: Ints, candidates: Ints, k: int
) -> tuple[Ints, Floats]:
    """The k closest of each row's candidates, measured by differences. Among equals, the first."""
    step = max(1, _BLOCK * points.shape[0] // max(points.size, 1))
    pieces = [slice(start, start + step) for start in range(0, len(rows), step)]
    measured = np.concatenate([squares(queries[rows[i]] - points[candidates[i]]) for i in pieces])
    first = np.flatnonzero(np.diff(rows, prepend=-1))
    best = np.lexsort((candidates, measured, rows))[first[:, None] + np.arange(k)]
    return candidates[best], np.sqrt(measured[best])
