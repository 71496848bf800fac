"""Graphs in square matrices, dense or sparse, with a row and a column for each node."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import rounded
from pflow.errors import InputError, option
from pflow.graph import Graph

Entries: TypeAlias = Literal["weight", "capacity", "cost"]
"""What a job takes the entries of a matrix for."""

_ASYMMETRY = 1e-12
"""Mirror entries of a matrix may differ by this share of their size, which is rounding."""


def attribute_for(entries: Entries) -> str:
    """The attribute that holds the entries. As in networkx, a cost is called `weight`."""
    return "capacity" if entries == "capacity" else "weight"


def from_matrix(
    matrix: Any,
    nodes: Sequence[Hashable] | None,
    directed: bool | None,
    asymmetric_is_directed: bool,
    entries: Entries,
) -> Graph:
    """One edge or arc for each entry that is neither zero nor masked, row by row.

    Unless `directed` is true, a symmetric matrix gives only the entries on and above its diagonal.
    The graph's attribute `zero_entries` counts the zeros that were stored off the diagonal.
    """
    # Only a DataFrame has `nodes`, and its objects are numbers: large integers beside floats.
    mixed = matrix.filled(0) if nodes is not None and matrix.dtype == object else None
    matrix, zeros = _nonzeros(matrix if mixed is None else matrix.astype(np.float64), entries)
    if nodes is None or list(nodes) == list(range(len(nodes))):
        nodes = range(matrix.shape[0])
    cells = matrix.tocoo()
    numbers = cells.data.astype(np.float64, copy=False)
    if entries != "cost" and not (numbers > 0).all():
        bad = np.argmin(numbers > 0)
        raise InputError(
            f"matrix entry [{nodes[cells.row[bad]]!r}, {nodes[cells.col[bad]]!r}] is "
            f"{numbers[bad]:g}: a {entries} cannot be negative or NaN"
        )
    # Limits and costs that are whole numbers are exact.
    exact = asymmetric_is_directed and matrix.dtype.kind != "f"
    unequal = None if directed else _unequal_mirror(matrix, exact)
    given = cells.data if mixed is None else mixed[cells.row, cells.col]
    inexact = rounded(given, numbers)
    if mixed is not None and asymmetric_is_directed and not directed and not unequal:
        places = zip(cells.row[inexact], cells.col[inexact], strict=True)
        unequal = next(((i, j) for i, j in places if mixed[i, j] != mixed[j, i]), None)
    if unequal and directed is None:
        if not asymmetric_is_directed:
            raise _asymmetry_error(matrix, nodes, *unequal)
        directed = True
    kept = slice(None) if directed or unequal else cells.row <= cells.col
    values = given if inexact else numbers
    return Graph(
        nodes,
        cells.row[kept],
        cells.col[kept],
        {attribute_for(entries): values[kept]},
        directed=bool(directed),
        graph_attributes={"zero_entries": zeros} if zeros else None,
    )


def _nonzeros(matrix: Any, entries: Entries) -> tuple[sp.csr_array, int]:
    """A sparse copy without zeros, and the number of zeros that were off the diagonal."""
    if not sp.issparse(matrix):
        matrix = np.ma.asarray(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a matrix of weights must be square, not {matrix.shape}; "
            "pflow.Graph.from_edges takes a list of edges, and pflow.knn_graph a table of features"
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"a matrix of weights must hold real numbers, not {matrix.dtype}")
    # A double holds any narrower integer exactly.
    is_wide = matrix.dtype.kind in "iu" and matrix.dtype.itemsize == 8
    matrix = matrix.astype(matrix.dtype if is_wide else np.float64)
    if sp.issparse(matrix):
        result = sp.csr_array(matrix)
        result.sum_duplicates()
        cells = result.tocoo()
        zeros = np.count_nonzero((cells.data == 0) & (cells.row != cells.col))
    else:
        result = sp.csr_array(np.asarray(matrix.filled(0)))
        is_zero = np.asarray(matrix.filled(1)) == 0
        zeros = np.count_nonzero(is_zero) - np.count_nonzero(is_zero.diagonal())
    if entries == "cost":
        # NaN and infinity stand for no route.
        result.data[~(result.data < np.inf)] = 0
    result.eliminate_zeros()
    return result, int(zeros)


def _unequal_mirror(matrix: sp.csr_array, exact: bool) -> tuple[int, int] | None:
    """The row and the column of the first entry that is greater than its mirror image."""
    lowered = matrix
    if not exact:
        lowered = matrix.astype(np.float64)
        lowered.data *= 1 - _ASYMMETRY * np.sign(lowered.data)
    rows, columns = (lowered > matrix.T).nonzero()
    return (rows[0], columns[0]) if len(rows) else None


def _asymmetry_error(matrix: sp.csr_array, nodes: Sequence[Hashable], i: int, j: int) -> InputError:
    a, b = nodes[i], nodes[j]
    return InputError(
        f"the matrix is not symmetric: entry [{a!r}, {b!r}] is {float(matrix[i, j])!r} but "
        f"[{b!r}, {a!r}] is {float(matrix[j, i])!r}; (W + W.T) / 2 makes it so. With "
        + option("directed", False)
        + " each entry is an edge of its own, and a flow can take them as arcs with "
        + option("directed", True)
        + ". A DataFrame of edges has the columns 'source' and 'target'"
    )
