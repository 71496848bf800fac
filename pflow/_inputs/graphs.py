"""Turn what users hold, from networkx, igraph, pandas, SciPy or NumPy, into a `Graph`."""

import os
from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any, Protocol, TypeAlias

import networkx as nx
import numpy as np
import scipy.sparse as sp

from pflow._inputs.frames import from_edge_frame, labelled_matrix
from pflow._numeric.arrays import column, is_a, with_gaps
from pflow.errors import InputError, warn
from pflow.graph import Graph


class DataFrame(Protocol):
    """A pandas DataFrame, for type checkers."""

    def itertuples(self) -> Any: ...


class IGraph(Protocol):
    """An igraph graph, for type checkers."""

    def get_edgelist(self) -> Any: ...


GraphLike: TypeAlias = Graph | nx.Graph | IGraph | DataFrame | sp.sparray | sp.spmatrix | np.ndarray

_ASYMMETRY = 1e-12
"""Mirror entries of a matrix may differ by this share of their size, which is rounding."""


def as_graph(G: GraphLike, *, arcs: bool = False, rows_are_arcs: bool = False) -> Graph:
    """The `Graph` that a job works on when it is given `G`.

    `arcs` says that it may be directed, and `rows_are_arcs` that a DataFrame of edges is.
    """
    graph = _convert(G, rows_are_arcs)
    if graph.directed and not arcs:
        raise InputError(
            f"the graph is directed, and this job cannot use a direction: pass {_undirected(G)}"
        )
    return graph


def _undirected(G: GraphLike) -> str:
    keep = "to keep each arc as an edge"
    if isinstance(G, nx.Graph):
        each = "networkx.MultiGraph(list(G.edges(data=True)))"
        return f"G.to_undirected() to merge opposite arcs, or {each} {keep}"
    if is_a(G, "igraph", "Graph"):
        merged = "G.as_undirected(combine_edges='first')"
        return f"{merged} to merge opposite arcs, or G.as_undirected(mode='each') {keep}"
    return f"G.to_undirected() {keep}"


def _convert(G: GraphLike, rows_are_arcs: bool) -> Graph:
    if isinstance(G, Graph):
        return G
    if isinstance(G, nx.Graph):
        return from_networkx(G)
    if is_a(G, "igraph", "Graph"):
        return from_igraph(G)
    if is_a(G, "pandas", "Series"):
        series: Any = G
        return from_edge_frame(series.to_frame("weight"), rows_are_arcs)
    if is_a(G, "pandas", "DataFrame"):
        if (found := labelled_matrix(G)) is None:
            return from_edge_frame(G, rows_are_arcs)
        return from_matrix(found[1], found[0])
    if sp.issparse(G) or hasattr(G, "__array__"):
        return from_matrix(G)
    advice = "; pflow.read_graph(path) reads a file" if isinstance(G, str | os.PathLike) else ""
    raise InputError(
        "the graph must be a networkx or igraph graph, a DataFrame of edges, a matrix of weights "
        f"or a pflow.Graph, not {type(G).__name__}{advice}"
    )


def from_igraph(G: Any) -> Graph:
    """Copy an igraph graph. Its vertices are known by their names if they have any."""
    ends = np.array(G.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    # igraph's readers give NaN where a file has no number.
    of_edges, of_nodes = (
        {name: with_gaps(column(items[name])) for name in items.attributes()}
        for items in (G.es, G.vs)
    )
    nodes: Sequence[Hashable] = range(G.vcount())
    for name in [name for name in ("name", "_nx_name") if name in of_nodes][:1]:
        names = of_nodes[name].tolist()
        if None in names or len(set(names)) < len(names):
            warn("some vertices have no name or share one, so all are known by their indices")
        else:
            nodes = names
    return Graph(nodes, ends[:, 0], ends[:, 1], of_edges, of_nodes, directed=G.is_directed())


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


def from_matrix(matrix: Any, nodes: Sequence[Hashable] | None = None) -> Graph:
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
    if nodes is None or list(nodes) == list(range(len(nodes))):
        nodes = range(matrix.shape[0])
    weights = sp.csr_array(matrix.astype(np.float64))
    weights.sum_duplicates()
    weights.eliminate_zeros()
    entries = weights.tocoo()
    for bad in np.flatnonzero(~(entries.data > 0))[:1]:
        row, col = nodes[entries.row[bad]], nodes[entries.col[bad]]
        raise InputError(
            f"matrix entry [{row!r}, {col!r}] is {entries.data[bad]:g}: "
            "weights cannot be negative or NaN"
        )
    _check_symmetric(weights, nodes)
    upper = entries.row <= entries.col
    attributes = {"weight": entries.data[upper]}
    return Graph(nodes, entries.row[upper], entries.col[upper], attributes)


def _check_symmetric(weights: sp.csr_array, nodes: Sequence[Hashable]) -> None:
    rows, columns = (weights * (1 - _ASYMMETRY) > weights.T).nonzero()
    for i, j in zip(rows[:1], columns[:1], strict=True):
        a, b = nodes[i], nodes[j]
        raise InputError(
            f"the matrix is not symmetric: entry [{a!r}, {b!r}] is {float(weights[i, j])!r} but "
            f"[{b!r}, {a!r}] is {float(weights[j, i])!r}; (W + W.T) / 2 makes it so. "
            "A DataFrame of edges has the columns 'source' and 'target'"
        )
