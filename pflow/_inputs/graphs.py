"""Turn what users hold, a networkx graph or a matrix of weights, into a `Graph`."""

import os
from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import scipy.sparse as sp

from pflow.errors import InputError
from pflow.graph import Graph

GraphLike: TypeAlias = Graph | nx.Graph | sp.sparray | sp.spmatrix | np.ndarray

_ASYMMETRY = 1e-12
"""Mirror entries of a matrix may differ by this share of their size, which is rounding."""


def as_graph(G: GraphLike, *, arcs: bool = False) -> Graph:
    """The `Graph` that a job works on when it is given `G`. `arcs` says that it may be directed."""
    graph = _convert(G)
    if graph.directed and not arcs:
        raise InputError(
            "the graph is directed, and this job cannot use a direction: pass "
            "G.to_undirected() to merge opposite arcs, or "
            "networkx.MultiGraph(list(G.edges(data=True))) to keep each arc as an edge"
        )
    return graph


def _convert(G: GraphLike) -> Graph:
    if isinstance(G, Graph):
        return G
    if isinstance(G, nx.Graph):
        return from_networkx(G)
    if sp.issparse(G) or hasattr(G, "__array__"):
        return from_matrix(G)
    advice = "; pflow.read_graph(path) reads a file" if isinstance(G, str | os.PathLike) else ""
    raise InputError(
        "the graph must be a networkx graph, a SciPy or NumPy matrix of weights, or a "
        f"pflow.Graph, not {type(G).__name__}{advice}"
    )


def from_networkx(G: nx.Graph) -> Graph:
    """Copy a networkx graph, keeping its node order, edge order and attributes."""
    position = {node: i for i, node in enumerate(G)}
    tails, heads, rows = [], [], []
    for tail, head, row in G.edges(data=True):
        tails.append(position[tail])
        heads.append(position[head])
        rows.append(row)
    node_rows = [row for _, row in G.nodes(data=True)]
    keys = [key for _, _, key in G.edges(keys=True)] if G.is_multigraph() else None
    return Graph(
        position,
        tails,
        heads,
        _by_name(rows),
        _by_name(node_rows),
        keys=keys,
        directed=G.is_directed(),
    )


def _by_name(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(chain.from_iterable(rows))
    return {name: [row.get(name) for row in rows] for name in names}


def from_matrix(matrix: Any) -> Graph:
    """One edge for each nonzero on or above the diagonal, row by row, as `weight`."""
    if not sp.issparse(matrix):
        matrix = np.asarray(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a matrix of weights must be square, not {matrix.shape}; "
            "pflow.Graph.from_edges takes a list of edges, and pflow.knn_graph a table of features"
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"a matrix of weights must hold real numbers, not {matrix.dtype}")
    weights = sp.csr_array(matrix.astype(np.float64))
    weights.sum_duplicates()
    weights.eliminate_zeros()
    entries = weights.tocoo()
    for bad in np.flatnonzero(~(entries.data > 0))[:1]:
        raise InputError(
            f"matrix entry [{entries.row[bad]}, {entries.col[bad]}] is {entries.data[bad]:g}: "
            "weights cannot be negative or NaN"
        )
    _check_symmetric(weights)
    upper = entries.row <= entries.col
    attributes = {"weight": entries.data[upper]}
    return Graph(range(weights.shape[0]), entries.row[upper], entries.col[upper], attributes)


def _check_symmetric(weights: sp.csr_array) -> None:
    rows, columns = (weights * (1 - _ASYMMETRY) > weights.T).nonzero()
    for i, j in zip(rows[:1], columns[:1], strict=True):
        raise InputError(
            f"the matrix is not symmetric: entry [{i}, {j}] is {float(weights[i, j])!r} but "
            f"[{j}, {i}] is {float(weights[j, i])!r}; (W + W.T) / 2 makes it so"
        )
