"""Where to draw each node: at its coordinates, or else by its distances in the graph."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components, dijkstra

from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import entries
from pflow._numeric.arrays import Floats, as_floats
from pflow.errors import InputError, warn
from pflow.graph import Graph

Positions: TypeAlias = Mapping[Any, Any] | ArrayLike | None

_PIVOTS = 30
_RELAX_UP_TO = 200
"""Stress minimisation looks at all pairs of nodes, so it is for small components only."""
_LAID_OUT = 30
"""The number of components that get a layout. The rest, which are smaller, are rings."""


def node_positions(G: GraphLike, positions: Positions = None, *, pos: Positions = None) -> Floats:
    """Find where the pictures put each node.

    Args:
        G: A graph, which may be directed.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, which may hold other nodes too, or an
            array in node order. The default is the node attributes "x" and "y", or "pos", or
            else a layout that is the same on every run.

    Returns:
        Nodes × 2 coordinates, with NaN for a node that has none and is to be left out.

    Raises:
        InputError: A position is not a pair of numbers, or both names are given.

    Example:
        >>> import networkx as nx
        >>> node_positions(nx.DiGraph(["ab"]), pos={"b": (1, 2), "a": (0, 0)}).tolist()
        [[0.0, 0.0], [1.0, 2.0]]
    """
    if positions is not None and pos is not None:
        raise InputError("give the positions once, as pos or as positions")
    graph, positions = as_graph(G, arcs=True), positions if pos is None else pos
    if isinstance(positions, Mapping):
        # A mapping with none of the nodes is a mistake, which `entries` names.
        positions = {
            node: positions[node] for node in graph.nodes if node in positions
        } or positions
    attributes = graph.node_attributes
    if positions is not None:
        points = _pairs(graph, positions)
    elif "x" in attributes and "y" in attributes:
        points = np.column_stack([_coordinate(graph, name) for name in "xy"])
    elif "pos" in attributes:
        points = _pairs(graph, "pos")
    else:
        return _layout(graph)
    lacking = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if len(lacking):
        first = graph.nodes[lacking[0]]
        warn(f"{len(lacking)} of the nodes have no position and are not drawn, such as {first!r}")
    points[lacking] = np.nan
    return points


def has_coordinates(graph: Graph) -> bool:
    return "pos" in graph.node_attributes or {"x", "y"} <= graph.node_attributes.keys()


def _coordinate(graph: Graph, name: str) -> Floats:
    values = graph.node_attributes[name]
    return as_floats(values, lambda i: f"the coordinate {name} of node {graph.nodes[i]!r}")


def _pairs(graph: Graph, positions: Any) -> Floats:
    points = np.full((len(graph.nodes), 2), np.nan)
    nodes, pairs = entries(graph, positions, "position")
    for node, pair in zip(nodes, pairs.tolist(), strict=True):
        try:
            # Graphviz writes a position as "x,y", with a "!" if it is pinned.
            x, y, *_ = pair.rstrip("!").split(",") if isinstance(pair, str) else pair
            points[node] = float(x), float(y)
        except (TypeError, ValueError):
            name = graph.nodes[node]
            raise InputError(f"the position of node {name!r} is {pair!r}, not (x, y)") from None
    return points


def _layout(graph: Graph) -> Floats:
    """Each component in a square with an area in proportion to its nodes, largest first."""
    size = len(graph.nodes)
    links = sp.csr_array((np.ones(len(graph.tails)), (graph.tails, graph.heads)), (size, size))
    links = links + links.T
    component = connected_components(links, directed=False)[1]
    counts, order = np.bincount(component), np.argsort(component, kind="stable")
    starts, ranking = np.cumsum(counts) - counts, np.argsort(-counts, kind="stable")
    angle = 2 * np.pi * (np.argsort(order) - starts[component]) / counts[component]
    points = np.column_stack([np.cos(angle), np.sin(angle)]) * (counts > 1)[component, None] * 0.3
    for index in ranking[:_LAID_OUT]:
        if counts[index] > 2:
            members = order[starts[index] : starts[index] + counts[index]]
            points[members] = _embed(links[members][:, members])
    centres, sides = np.empty((len(counts), 2)), np.sqrt(counts)
    centres[ranking] = _shelve(sides[ranking])
    return centres[component] + points * sides[component, None]


def _embed(links: sp.csr_array) -> Floats:
    """Pivot MDS (Brandes and Pich) of a connected graph, inside a unit square about the origin."""
    rows, nearest = [], np.full(links.shape[0], np.inf)
    for _ in range(min(_PIVOTS, links.shape[0])):
        rows.append(dijkstra(links, indices=nearest.argmax(), unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.square(rows)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = squares.T @ np.linalg.eigh(squares @ squares.T)[1][:, :-3:-1]
    points /= np.ptp(points, axis=0).max()
    # Nodes at equal distances from every pivot would hide each other.
    points += np.random.default_rng(0).normal(size=points.shape) * 0.1 / np.sqrt(len(points))
    if len(points) <= _RELAX_UP_TO:
        start = dict(enumerate(points))
        relaxed = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(links), pos=start, weight=None)
        points = np.array(list(relaxed.values()))
    low, high = points.min(axis=0), points.max(axis=0)
    return 0.9 * (points - (low + high) / 2) / (high - low).max()


def _shelve(sides: Floats) -> Floats:
    """The centres of ever smaller squares, stacked in columns."""
    height, centres = np.sqrt((sides**2).sum()), np.empty((len(sides), 2))
    ends = np.cumsum(sides)
    start, left = 0, 0.0
    while start < len(sides):
        top = ends[start] - sides[start]
        stop = max(int(np.searchsorted(ends, top + height, side="right")), start + 1)
        centres[start:stop, 0] = left + sides[start] / 2
        centres[start:stop, 1] = top - ends[start:stop] + sides[start:stop] / 2
        start, left = stop, left + sides[start]
    return centres
