"""Turn what users hold, from networkx, igraph, pandas, SciPy or NumPy, into a `Graph`."""

import os
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import Any, Protocol, TypeAlias

import networkx as nx
import numpy as np
import scipy.sparse as sp

from pflow._inputs.adjacency import Entries, attribute_for, from_matrix
from pflow._inputs.frames import from_edge_frame, labelled_matrix
from pflow._numeric.arrays import column, is_a, with_gaps
from pflow.errors import InputError, option, warn
from pflow.graph import Graph


class DataFrame(Protocol):
    """A pandas DataFrame, for type checkers."""

    def itertuples(self) -> Any: ...


class IGraph(Protocol):
    """An igraph graph, for type checkers."""

    def get_edgelist(self) -> Any: ...


GraphLike: TypeAlias = Graph | nx.Graph | IGraph | DataFrame | sp.sparray | sp.spmatrix | np.ndarray


def as_graph(
    G: GraphLike,
    directed: bool | None = None,
    *,
    arcs: bool = False,
    rows_are_arcs: bool = False,
    entries: Entries = "weight",
) -> Graph:
    """The `Graph` that a job works on when it is given `G` and `directed`.

    Args:
        arcs: Whether the job can use a direction.
        rows_are_arcs: Whether the job by default takes arcs from a DataFrame's rows, and from a
            matrix that is not symmetric.
        entries: What the job takes the entries of a matrix for.
    """
    if not isinstance(directed, bool | np.bool_ | None):
        raise InputError(option("directed") + f" takes True, False or None, not {directed!r}")
    if directed and not arcs:
        raise InputError("this job cannot use a direction: leave out " + option("directed", True))
    graph = _convert(G, None if directed is None else bool(directed), rows_are_arcs, entries)
    is_unsettled = graph is G and graph.graph_attributes.get("undirected_by_default")
    if is_unsettled and rows_are_arcs and directed is None and not graph.directed:
        warn(
            "read_graph made this graph undirected by default, so flow can run either way along "
            "each edge: read the file with "
            + option("directed", True)
            + " for one-way arcs, or give "
            + option("directed", False)
            + " to keep the edges"
        )
    if directed and not graph.directed:
        raise InputError(
            "the graph is undirected, so its edges have no direction to keep: leave out "
            + option("directed", True)
            + ", or give a directed graph"
        )
    if graph.directed and directed is not None and not directed:
        return graph.to_undirected()
    if graph.directed and not arcs:
        raise InputError(
            "the graph is directed, and this job cannot use a direction: pass "
            + option("directed", False)
            + f" or {_undirected(G)}"
        )
    return graph


def _undirected(G: GraphLike) -> str:
    keep = "to keep each arc as an edge"
    if isinstance(G, nx.Graph):
        each = "networkx.MultiGraph(list(G.edges(data=True)))"
        return f"{each} {keep}, or G.to_undirected() to merge opposite arcs"
    if is_a(G, "igraph", "Graph"):
        merged = "G.as_undirected(combine_edges='first')"
        return f"G.as_undirected(mode='each') {keep}, or {merged} to merge opposite arcs"
    return f"G.to_undirected() {keep}"


def _convert(G: Any, directed: bool | None, rows_are_arcs: bool, entries: Entries) -> Graph:
    if isinstance(G, Graph):
        return G
    if isinstance(G, nx.Graph):
        return from_networkx(G)
    if is_a(G, "igraph", "Graph"):
        return from_igraph(G)
    if is_a(G, "pandas", "Series"):
        return from_edge_frame(G.to_frame(attribute_for(entries)), directed, rows_are_arcs)
    if is_a(G, "pandas", "DataFrame"):
        found = labelled_matrix(G, arcs=rows_are_arcs if directed is None else directed)
        if found is None:
            return from_edge_frame(G, directed, rows_are_arcs)
        return from_matrix(found[1], found[0], directed, rows_are_arcs, entries)
    if sp.issparse(G) or hasattr(G, "__array__"):
        return from_matrix(G, None, directed, rows_are_arcs, entries)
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
    facts = _scalars({name: G[name] for name in G.attributes()})
    tails, heads = ends.T
    return Graph(
        nodes, tails, heads, of_edges, of_nodes, directed=G.is_directed(), graph_attributes=facts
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
        graph_attributes=_scalars(G.graph),
    )


def _by_name(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(chain.from_iterable(rows))
    return {name: [row.get(name) for row in rows] for name in names}


def _scalars(facts: Mapping[Any, Any]) -> dict[str, Any]:
    """The attributes of a whole graph that are plain numbers or text."""
    plain = {name: x.item() if isinstance(x, np.generic) else x for name, x in facts.items()}
    return {
        name: value
        for name, value in plain.items()
        if isinstance(name, str) and isinstance(value, str | int | float)
    }
