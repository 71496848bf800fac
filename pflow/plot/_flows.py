"""The picture of a flow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.path import Path

from pflow._numeric.arrays import Bools, Floats
from pflow._numeric.norms import largest
from pflow.plot import _canvas
from pflow.plot._canvas import GREY, NAMES_UP_TO, VECTORS_UP_TO, Colours
from pflow.plot._layout import Positions, node_positions

FLOW_FIELDS = "graph", "flow", "demand"

_COLOURS = ListedColormap(matplotlib.colormaps["plasma_r"](np.linspace(0.1, 1, 256)))
_FULL = "#3fe0f0"
_CUT = "#4be04b"
_THICK_UP_TO = 1000
_ARROWS_UP_TO = 500
_PICTURE = 400
"""The usual width of a picture, in points."""
_ARROW = np.array([0.5, -0.5 + 0.36j, -0.28, -0.5 - 0.36j, 0.5])


def flow(
    result: Any,
    positions: Positions = None,
    *,
    pos: Positions = None,
    cmap: Colours = None,
    vmin: float | None = None,
    vmax: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a flow: edges grow wider and darker with it. Triangles up send, and triangles down take.

    Arrows show which way it runs, on a directed graph or one of up to 40 nodes. Edges at a limit
    that binds are outlined, and a maximum flow's cut in a colour of its own.

    Args:
        result: The result of any job that finds a flow.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map of the flow's size, or its name.
        vmin: The size at the start of the colour map. The default is 0.
        vmax: The size at its end. The default is the largest.
        ax: The axes to draw on. By default a pyplot figure is opened.

    Returns:
        The axes.

    Raises:
        InputError: The result is not a flow, or the positions or colours are bad.

    Example:
        >>> import networkx as nx, pflow
        >>> from matplotlib.figure import Figure
        >>> G = nx.cycle_graph(5)
        >>> result = pflow.min_norm_flow(G, source=0, target=2, p=4)
        >>> ax = Figure().add_subplot()
        >>> flow(result, pos=nx.circular_layout(G), cmap="Blues", ax=ax).get_title()
        'Flow at p = 4'
    """
    _canvas.expect(result, "FlowResult", *FLOW_FIELDS)
    graph, colours = result.graph, _canvas.colour_map(cmap, _COLOURS)
    points = node_positions(graph, positions, pos=pos)
    ax, paths = _canvas.backdrop(graph, points, ax), _canvas.edge_paths(graph, points)
    size, top = np.abs(result.flow), largest(result.flow) or 1.0
    full = np.zeros(len(size), bool) if getattr(result, "full", None) is None else result.full
    shown, widths = (size > 1e-3 * top) | full, 0.5 + 4 * size / top
    used = np.flatnonzero(shown)[np.argsort(size[shown], kind="stable")]
    keys = _terminals(ax, points, result.demand)
    for name, edges, colour in _outlined(result, full):
        margin = 5 if len(size) <= _THICK_UP_TO or name == "cut" else 2.5
        _lines(ax, paths[edges], widths[edges] + margin, color=colour, zorder=1.5, gid=name)
        keys[name] = Line2D([], [], color=colour, linewidth=6)
    scale = Normalize(0 if vmin is None else vmin, top if vmax is None else vmax)
    lines = _lines(ax, paths[used], widths[used], array=size[used], cmap=colours, norm=scale)
    ax.figure.colorbar(lines, ax=ax, label="flow", shrink=0.6)
    if graph.directed and len(points) <= NAMES_UP_TO:
        _arrows(ax, paths[~shown], np.full((~shown).sum(), 8.0), color=GREY, gid="idle")
    if graph.directed or len(points) <= NAMES_UP_TO:
        most = used[size[used] > 0][-_ARROWS_UP_TO:]
        along = np.where(result.flow[most, None, None] > 0, paths[most], paths[most, ::-1])
        lengths = np.clip(120 / np.sqrt(len(most) + 1), 3, 8) + 1.8 * widths[most]
        lengths = np.minimum(lengths, _room(along, points))
        _arrows(ax, along, lengths, 0.4, color="black", edgecolor="white", gid="arrows")
    _canvas.legend(ax, [*keys.values()], [*keys], loc="upper center", anchor=(0.5, 0), columns=4)
    _canvas.title(ax, _subject(result), result)
    return ax


def _subject(result: Any) -> str:
    if _canvas.has(result, "cut", "value"):
        return f"Maximum flow of {result.value:.10g}"
    return (
        f"Flow at a cost of {result.objective:.10g}" if _canvas.has(result, "objective") else "Flow"
    )


def _outlined(result: Any, full: Bools) -> Iterator[tuple[str, Bools, str]]:
    """The name, the edges and the colour of each outline. A cut is told from other full edges."""
    cut = np.zeros_like(full)
    if _canvas.has(result, "cut"):
        cut = full & (
            result.potentials[result.graph.tails] != result.potentials[result.graph.heads]
        )
    kinds = ("full", full & ~cut, _FULL), ("cut", cut, _CUT)
    return (kind for kind in kinds if kind[1].any())


def _lines(ax: Axes, paths: Any, widths: Floats, **style: Any) -> LineCollection:
    lines = LineCollection(paths, linewidths=widths, capstyle="round", **style)
    lines.set_rasterized(len(paths) > VECTORS_UP_TO)
    ax.add_collection(lines)
    return lines


def _room(paths: Floats, points: Floats) -> Floats:
    """The longest arrow, in points, that leaves most of each path to be seen."""
    placed = points[~np.isnan(points[:, 0])]
    extent = np.ptp(placed, axis=0).max() if len(placed) else 0.0
    shares = np.hypot(*(paths[:, -1] - paths[:, 0]).T) / (extent or 1.0)
    return np.fmax(_PICTURE * shares / 2, 4.0)


def _arrows(ax: Axes, paths: Floats, lengths: Floats, outline: float = 0, **style: Any) -> None:
    """A head on each path, a little past its middle, so that opposite arcs show both of theirs."""
    middle = paths.shape[1] // 2
    starts, steps = paths[:, middle - 1], paths[:, middle] - paths[:, middle - 1]
    drawn = np.hypot(*steps.T) > 0
    starts, steps = starts[drawn], steps[drawn]
    heads = _canvas.dots(
        ax, starts + 0.6 * steps, lengths[drawn] ** 2, outline, zorder=2.5, **style
    )
    turned = np.exp(1j * np.angle(steps @ [1, 1j]))[:, None] * _ARROW
    heads.set_paths([Path(np.column_stack([z.real, z.imag]), closed=True) for z in turned])


def _terminals(ax: Axes, points: Floats, demand: Floats) -> dict[str, Line2D]:
    """Mark the nodes that send and take, and return the legend's keys."""
    area = max(8.0, min(120.0, 4000 / max(int(np.count_nonzero(demand)), 1)))
    areas = area * np.abs(demand) / (largest(demand) or 1.0)
    kinds = (demand < 0, "^", "tab:green", "sends"), (demand > 0, "v", "tab:blue", "takes")
    for chosen, marker, colour, _ in kinds:
        _canvas.dots(ax, points[chosen], areas[chosen], color=colour, marker=marker)
    return {name: _canvas.key(colour, marker) for _, marker, colour, name in kinds}
