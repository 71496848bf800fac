"""A square matrix as a graph: an adjacency matrix or a Laplacian."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pflow._numeric.arrays import Bools
from pflow.errors import option
from pflow.io._formats.shared.raw import RawGraph, Request
from pflow.io._text.source import Source

_ROUNDING = 1e-12


@dataclass(frozen=True)
class StoredMatrix:
    """A matrix as a file stores it.

    Attributes:
        nodes: The numbers that the file gives its rows.
        entries: In the file's order, with any repeats. Boolean if the file has no values.
        is_half: Whether each entry stands for its mirror image too.
        exact: The entries' values as Python's numbers, if a double would round a whole one.
    """

    nodes: range
    entries: sp.coo_array
    is_half: bool = False
    exact: NDArray[Any] | None = None

    def describe(self, chosen: Bools) -> str:
        """The first of the chosen entries."""
        at, entries = np.argmax(chosen), self.entries
        place = self.nodes[entries.row[at]], self.nodes[entries.col[at]]
        return f"entry {place} is {float(entries.data[at]):g}".replace("nan", "NaN")


def matrix_graph(source: Source, stored: StoredMatrix, request: Request) -> RawGraph:
    """The graph of a matrix. One whose entries off the diagonal are negative is a Laplacian."""
    if request.duplicates is None:
        stored = _summed(source, stored)
    matrix = stored.entries
    rows, columns, values = matrix.row, matrix.col, matrix.data.astype(np.float64)
    if np.isnan(values).any():
        raise source.error(stored.describe(np.isnan(values)))
    symmetric, off = stored.is_half or _is_symmetric(stored), rows != columns
    may_be_costs = request.directed is not False and not symmetric and not values[~off].any()
    is_laplacian = bool((values[off] < 0).any()) and not may_be_costs
    if is_laplacian:
        _check_laplacian(source, stored, symmetric)
    kept = (values != 0) & (off if is_laplacian else off | (values > 0))
    has_arcs = not symmetric or (bool(request.directed) and not (stored.is_half or is_laplacian))
    if not has_arcs and not stored.is_half:
        kept &= rows >= columns
    raw = RawGraph(stored.nodes, rows[kept], columns[kept], directed=has_arcs)
    if matrix.dtype != bool:
        weights = (values if stored.exact is None else stored.exact)[kept]
        raw.attributes["weight"] = -weights if is_laplacian else weights
        raw.record_zeros(int(np.count_nonzero(off & (values == 0))))
    note = "a Laplacian: the weights are minus the entries, and the diagonal is not used"
    raw.notes.append(note if is_laplacian else "an adjacency matrix")
    return raw


def _summed(source: Source, stored: StoredMatrix) -> StoredMatrix:
    """Repeated entries added up, as SciPy has them, each where it first comes."""
    matrix = stored.entries
    rows, columns = matrix.row, matrix.col
    if stored.is_half:
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    places = rows.astype(np.int64) * len(stored.nodes) + columns
    rising = np.sort(places)
    repeats = int((rising[1:] == rising[:-1]).sum())
    if not repeats:
        return stored
    source.warn(
        f"{repeats} entr{'ies repeat' if repeats > 1 else 'y repeats'} an earlier place in the "
        "matrix, and repeats are added up; " + option("duplicates", "first") + " drops them"
    )
    _, firsts, groups = np.unique(places, return_index=True, return_inverse=True)
    firsts.sort()
    sums = np.bincount(groups, matrix.data.astype(np.float64))[groups[firsts]]
    entries = sp.coo_array((sums, (matrix.row[firsts], matrix.col[firsts])), shape=matrix.shape)
    if stored.exact is None:
        return StoredMatrix(stored.nodes, entries, stored.is_half)
    totals = np.zeros(len(firsts), dtype=object)
    # An integer plus a float is a float, so the whole floats become integers first.
    np.add.at(totals, groups, np.array([int(x) if x % 1 == 0 else x for x in stored.exact], object))
    return StoredMatrix(stored.nodes, entries, stored.is_half, totals[groups[firsts]])


def _is_symmetric(stored: StoredMatrix) -> bool:
    matrix = stored.entries
    if stored.exact is not None:
        cells = zip(matrix.row.tolist(), matrix.col.tolist(), stored.exact, strict=True)
        large = {(i, j, x) for i, j, x in cells if x != float(x)}
        if large != {(j, i, x) for i, j, x in large}:
            return False
    entries = sp.csr_array(matrix.astype(np.float64, copy=True))
    sizes = abs(entries)
    return (
        not (sizes * (1 - _ROUNDING) > sizes.T).nnz and not ((entries < 0) != (entries < 0).T).nnz
    )


def _check_laplacian(source: Source, stored: StoredMatrix, symmetric: bool) -> None:
    values, off = stored.entries.data, stored.entries.row != stored.entries.col
    faults = [] if symmetric else ["is not symmetric"]
    examples = [stored.describe(off & (values < 0))]
    if (values[off] > 0).any():
        faults.append("has mixed signs off its diagonal")
        examples.append(stored.describe(off & (values > 0)))
    if faults:
        raise source.error(
            f"the matrix {' and '.join(faults)} ({', '.join(examples)}), so it is neither an "
            "adjacency matrix nor a Laplacian"
        )
    if not (values[~off] > 0).any():
        raise source.error(
            f"{examples[0]}: weights cannot be negative, and a Laplacian has a positive diagonal"
        )
