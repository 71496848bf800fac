"""The picture of a local cluster."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pflow.graph import Graph
from pflow.plot import _canvas
from pflow.plot._canvas import Colours
from pflow.plot._layout import Positions, has_coordinates, node_positions

CLUSTER_FIELDS = "graph", "nodes", "conductance", "potentials"

_WHOLE_UP_TO = 200
_OUTSIDE = "#707070"


def cluster(
    result: Any,
    positions: Positions = None,
    *,
    pos: Positions = None,
    cmap: Colours = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a cluster's nodes, coloured by their potentials, and its seeds as stars.

    Rings are the other nodes that overflowed. Of a graph with over 200 nodes and no positions,
    only the part that the diffusion touched is drawn.

    Args:
        result: The result of `pflow.local_cluster`.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map, or its name. The default is viridis.
        ax: The axes to draw on. By default a pyplot figure is opened.

    Returns:
        The axes.

    Raises:
        InputError: The result is not a cluster, or the positions or colours are bad.

    Example:
        >>> import networkx as nx, pflow
        >>> from matplotlib.figure import Figure
        >>> result = pflow.local_cluster(nx.barbell_graph(5, 0), [0], volume=15)
        >>> cluster(result, ax=Figure().add_subplot()).get_title()
        'Cluster of 5 nodes and conductance 0.0476 at p = 4'
    """
    _canvas.expect(result, "ClusterResult", *CLUSTER_FIELDS)
    graph, colours = result.graph, _canvas.colour_map(cmap, "viridis")
    is_placed = positions is not None or pos is not None or has_coordinates(graph)
    if not is_placed and len(graph.nodes) > _WHOLE_UP_TO:
        graph = _surroundings(result)
    points = node_positions(graph, positions, pos=pos)
    ax, area = _canvas.backdrop(graph, points, ax), _canvas.dot_area(len(points))
    reached = points[[graph.index(node) for node in result.potentials]]
    heights, size = list(result.potentials.values()), len(result.nodes)
    # A seed can stand far above the rest, and its star hides its colour.
    top = next((x for node, x in result.potentials.items() if node not in result.mass), 0.0)
    style: dict[str, Any] = {"cmap": colours, "vmin": 0, "vmax": top or None, "zorder": 3.2}
    dots = _canvas.dots(ax, reached[:size], area, c=heights[:size], **style)
    ax.figure.colorbar(dots, ax=ax, label="potential", shrink=0.6)
    seeds = points[[graph.index(node) for node in result.mass]]
    _canvas.dots(ax, seeds, 160, 0.6, color="tab:red", edgecolor="white", marker="*", zorder=3.5)
    keys = {"seed": _canvas.key("tab:red", "*"), "in the cluster": _canvas.key(colours(0.5), "o")}
    if size < len(reached):
        _canvas.dots(ax, reached[size:], area, 0.7, facecolor="white", edgecolor=_OUTSIDE)
        keys["overflowed, and left out"] = _canvas.key(_OUTSIDE, "o", markerfacecolor="white")
    _canvas.legend(ax, [*keys.values()], [*keys], loc="upper center", anchor=(0.5, 0), columns=3)
    subject = f"Cluster of {size} node{'s' * (size != 1)} and conductance {result.conductance:.3g}"
    _canvas.title(ax, subject, result)
    return ax


def _surroundings(result: Any) -> Graph:
    """The edges that the flow may use, with their ends and the seeds."""
    graph = result.graph
    tails, heads = graph.tails[result.edges], graph.heads[result.edges]
    kept = np.unique(np.concatenate([tails, heads, [graph.index(node) for node in result.mass]]))
    names = [graph.nodes[node] for node in kept.tolist()]
    return Graph(names, np.searchsorted(kept, tails), np.searchsorted(kept, heads))
