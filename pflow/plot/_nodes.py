"""The pictures of values and of classes."""

from __future__ import annotations

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from pflow._numeric.arrays import Floats
from pflow.classification import ClassResult
from pflow.errors import InputError
from pflow.plot import _canvas
from pflow.plot._canvas import GREY, Colours
from pflow.plot._layout import Positions, node_positions

VALUE_FIELDS = "graph", "values"

_LEGEND_UP_TO = 40


def values(
    result: Any,
    positions: Positions = None,
    *,
    pos: Positions = None,
    cmap: Colours = None,
    vmin: float | None = None,
    vmax: float | None = None,
    column: int = 0,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw nodes coloured by their values, and grey where no label reaches.

    Args:
        result: The result of any job that finds a value for each node.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map, or its name. The default is viridis.
        vmin: The value at the start of the colour map. The default is the least.
        vmax: The value at its end. The default is the largest.
        column: Which entry to draw, from 0, if each node has a vector.
        label: What the colour bar calls the values.
        ax: The axes to draw on. By default a pyplot figure is opened.

    Returns:
        The axes.

    Raises:
        InputError: There are no such values, or the positions or colours are bad.

    Example:
        >>> import networkx as nx, pflow
        >>> from matplotlib.figure import Figure
        >>> result = pflow.interpolate(nx.path_graph(5), {0: 0, 4: 1}, p=3)
        >>> values(result, cmap="coolwarm", ax=Figure().add_subplot()).get_title()
        'Values at p = 3'
    """
    _canvas.expect(result, "NodeResult", *VALUE_FIELDS)
    table = result.values if result.values.ndim == 2 else result.values[:, None]
    if not isinstance(column, int | np.integer) or not 0 <= column < table.shape[1]:
        raise InputError(f"the values have the columns 0 to {table.shape[1] - 1}, not {column!r}")
    style: dict[str, Any] = {
        "cmap": _canvas.colour_map(cmap, "viridis"),
        "vmin": vmin,
        "vmax": vmax,
    }
    points = node_positions(result.graph, positions, pos=pos)
    ax, area = _canvas.backdrop(result.graph, points, ax), _canvas.dot_area(len(points))
    known = ~np.isnan(table[:, column])
    _canvas.dots(ax, points[~known], area, color=GREY)
    dots = _canvas.dots(ax, points[known], area, c=table[known, column], **style)
    label = label or (f"value, column {column}" if table.shape[1] > 1 else "value")
    bar = ax.figure.colorbar(dots, ax=ax, shrink=0.6)
    bar.set_label(_canvas.plain(label), parse_math=False, usetex=False)
    _canvas.title(ax, "Smoothed values" if _canvas.has(result, "loss") else "Values", result)
    return ax


def classes(
    result: ClassResult,
    positions: Positions = None,
    *,
    pos: Positions = None,
    cmap: Colours = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw nodes coloured by class, and grey where no label reaches. Given labels are ringed.

    Args:
        result: The result of `pflow.classify`.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map, or its name. The classes take the colours of a short list such as
            "tab10" in order, and are spread evenly over any other.
        ax: The axes to draw on. By default a pyplot figure is opened.

    Returns:
        The axes.

    Raises:
        InputError: The result has no classes, or the positions or colours are bad.

    Example:
        >>> import networkx as nx, pflow
        >>> from matplotlib.figure import Figure
        >>> result = pflow.classify(nx.path_graph(5), {0: "left", 4: "right"})
        >>> ax = classes(result, cmap="Set2", ax=Figure().add_subplot())
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['left', 'right']
    """
    _canvas.expect(result, "ClassResult", "graph", "classes")
    palette = _palette(len(result.classes), cmap)
    points = node_positions(result.graph, positions, pos=pos)
    ax, area = _canvas.backdrop(result.graph, points, ax), _canvas.dot_area(len(points))
    code = {name: i for i, name in enumerate(result.classes)}
    colours, given = palette[[code.get(label, -1) for label in result.labels]], result.labeled
    _canvas.dots(ax, points[~given], area, color=colours[~given])
    ringed = max(2 * area, min(60.0, _canvas.dot_area(int(given.sum()))))
    _canvas.dots(ax, points[given], ringed, 1.2, color=colours[given], edgecolor="black")
    names = [_canvas.plain(name) for name in result.classes[:_LEGEND_UP_TO]]
    keys = [_canvas.key(colour, "o") for colour in palette[: len(names)]]
    if len(names) < len(result.classes):
        names.append(f"and {len(result.classes) - len(names)} more")
        keys.append(_canvas.key("none", "o"))
    if np.isnan(result.scores[:, 0]).any():
        names.append("no label reaches")
        keys.append(_canvas.key(GREY, "o"))
    if np.any(corrected := getattr(result, "corrected", False)):
        _canvas.dots(ax, points[corrected], ringed / 2, 1.2, color="black", marker="x")
        names.append("label corrected")
        keys.append(_canvas.key("black", "x"))
    columns = math.ceil(len(keys) / 22)
    _canvas.legend(ax, keys, names, loc="center left", anchor=(1, 0.5), columns=columns)
    _canvas.title(ax, f"Classes by the {result.model} model", result)
    return ax


def _palette(count: int, cmap: Colours) -> Floats:
    """A colour for each class, and then grey. None of the default colours is grey."""
    paired = matplotlib.colormaps["tab20"](np.r_[0:14:2, 16:20:2, 1:14:2, 17:20:2])
    many = matplotlib.colormaps["turbo"](np.arange(count) * 0.618 % 1)
    chosen = _canvas.colour_map(cmap, ListedColormap(paired if count <= len(paired) else many))
    in_order = cmap is None or count <= chosen.N <= _LEGEND_UP_TO
    colours = chosen(np.arange(count) if in_order else np.linspace(0, 1, count))
    return np.vstack([colours, matplotlib.colors.to_rgba(GREY)])
