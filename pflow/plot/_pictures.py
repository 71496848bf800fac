"""One function for each kind of picture. Each draws on `ax`, or a new figure, and returns it."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pflow._numeric.arrays import EPSILON, Bools, Floats
from pflow._numeric.norms import largest
from pflow.classification import ClassResult
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.plot._layout import Positions, node_positions
from pflow.results import FlowResult, NodeResult, Result

_GREY = "#c4c4c4"
_FLOW_COLOURS = ListedColormap(matplotlib.colormaps["plasma_r"](np.linspace(0.1, 1, 256)))
_NAMES_UP_TO = 40
"""With more nodes than this their names, and the flow's arrows, would cover the picture."""
_LEGEND_UP_TO = 40
_VECTORS_UP_TO = 20_000
"""More edges than this are drawn as pixels even in SVG and PDF, which keeps the file small."""
_LONGEST_NAME = 30


def draw(
    result: Result | ClassResult, positions: Positions = None, *, ax: Axes | None = None
) -> Axes:
    """The picture that suits the result: its flow, values or classes, or else its convergence."""
    if isinstance(result, FlowResult):
        return flow(result, positions, ax=ax)
    if isinstance(result, NodeResult):
        return values(result, positions, ax=ax)
    if isinstance(result, ClassResult):
        return classes(result, positions, ax=ax)
    return convergence(result, ax=ax)


def flow(result: FlowResult, positions: Positions = None, *, ax: Axes | None = None) -> Axes:
    """Edges grow wider and darker with their flow. Triangles up send, and triangles down take."""
    _expect(result, FlowResult)
    ax, points = _backdrop(result.graph, positions, ax)
    size, top = np.abs(result.flow), largest(result.flow) or 1.0
    used = np.flatnonzero(size > 1e-3 * top)
    used = used[np.argsort(size[used], kind="stable")]
    segments = _segments(result.graph, points)[used]
    lines = LineCollection(segments, cmap=_FLOW_COLOURS, norm=Normalize(0, top), capstyle="round")
    lines.set(array=size[used], linewidth=0.5 + 4 * size[used] / top, zorder=2)
    lines.set_rasterized(len(used) > _VECTORS_UP_TO)
    ax.add_collection(lines)
    ax.figure.colorbar(lines, ax=ax, label="flow", shrink=0.6)
    if len(points) <= _NAMES_UP_TO:
        _arrows(ax, np.where(result.flow[used, None, None] > 0, segments, segments[:, ::-1]))
    _terminals(ax, points, result.demand)
    ax.set_title(_title(f"Flow at p = {result.p:.10g}", result))
    return ax


def _arrows(ax: Axes, segments: Floats) -> None:
    style = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.5}
    for start, end in segments[: 5 * _NAMES_UP_TO]:
        tail, tip = start + 0.5 * (end - start), start + 0.55 * (end - start)
        ax.annotate("", tuple(tip), tuple(tail), arrowprops=style)


def _terminals(ax: Axes, points: Floats, demand: Floats) -> None:
    area = max(8.0, min(120.0, 4000 / max(int(np.count_nonzero(demand)), 1)))
    areas = area * np.abs(demand) / (largest(demand) or 1.0)
    kinds = (demand < 0, "^", "tab:green", "sends"), (demand > 0, "v", "tab:blue", "takes")
    for chosen, marker, colour, _ in kinds:
        _dots(ax, points[chosen], areas[chosen], color=colour, marker=marker)
    keys = [_key(colour, marker) for _, marker, colour, _ in kinds]
    _legend(ax, keys, [kind[-1] for kind in kinds], loc="upper center", anchor=(0.5, 0), columns=2)


def values(result: NodeResult, positions: Positions = None, *, ax: Axes | None = None) -> Axes:
    """Nodes are coloured by their values, and grey where no label reaches."""
    _expect(result, NodeResult)
    ax, points = _backdrop(result.graph, positions, ax)
    known, area = ~np.isnan(result.values), _area(len(points))
    _dots(ax, points[~known], area, color=_GREY)
    dots = _dots(ax, points[known], area, c=result.values[known], cmap="viridis")
    ax.figure.colorbar(dots, ax=ax, label="value", shrink=0.6)
    ax.set_title(_title(f"Values at p = {result.p:.10g}", result))
    return ax


def classes(result: ClassResult, positions: Positions = None, *, ax: Axes | None = None) -> Axes:
    """Nodes are coloured by class, and grey where no label reaches. Given labels are ringed."""
    _expect(result, ClassResult)
    ax, points = _backdrop(result.graph, positions, ax)
    palette, area = _palette(len(result.classes)), _area(len(points))
    code = {name: i for i, name in enumerate(result.classes)}
    colours = palette[[code.get(label, -1) for label in result.labels]]
    given: Bools = result.labeled
    _dots(ax, points[~given], area, color=colours[~given])
    ringed = max(2 * area, min(60.0, _area(int(given.sum()))))
    _dots(ax, points[given], ringed, color=colours[given], edgecolor="black", linewidth=1.2)
    names = [_text(name) for name in result.classes[:_LEGEND_UP_TO]]
    keys = [_key(colour, "o") for colour in palette[: len(names)]]
    if len(names) < len(result.classes):
        names.append(f"and {len(result.classes) - len(names)} more")
        keys.append(_key("none", "o"))
    if np.isnan(result.scores[:, 0]).any():
        names.append("no label reaches")
        keys.append(_key(_GREY, "o"))
    _legend(ax, keys, names, loc="center left", anchor=(1, 0.5), columns=math.ceil(len(keys) / 22))
    ax.set_title(_title(f"Classes by the {result.model} model at p = {result.p:.10g}", result))
    return ax


def convergence(result: Result | ClassResult, *, ax: Axes | None = None) -> Axes:
    """The certified gap against the number of solves. Each class of a ClassResult is one line."""
    _expect(result, Result, ClassResult)
    ax = _axes(ax)
    by_class = isinstance(result, ClassResult)
    for history in result.histories if isinstance(result, ClassResult) else [result.history]:
        solves, gaps = [step.solves for step in history], [step.gap for step in history]
        label = None if by_class else f"p = {result.p:.10g}"
        ax.plot(solves, np.maximum(gaps, EPSILON), marker="o", markersize=4, label=label)
    ax.set(yscale="log", xlabel="solves", ylabel="certified gap", title="Convergence")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(visible=True, alpha=0.3)
    if not by_class:
        ax.legend()
    return ax


def _expect(result: Any, *kinds: type) -> None:
    if not isinstance(result, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"this picture is of a {names}, not of a {type(result).__name__}")


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _backdrop(graph: Graph, positions: Positions, ax: Axes | None) -> tuple[Axes, Floats]:
    """Axes with every edge in grey, and the names of the nodes if they are few."""
    points, ax = node_positions(graph, positions), _axes(ax)
    edges = len(graph.tails)
    # One line with breaks draws far faster than a line for each edge.
    path = np.concatenate([_segments(graph, points), np.full((edges, 1, 2), np.nan)], axis=1)
    width = float(np.clip(25 / math.sqrt(edges + 1), 0.15, 1))
    for start in range(0, edges, _VECTORS_UP_TO):
        x, y = path[start : start + _VECTORS_UP_TO].reshape(-1, 2).T
        ax.plot(x, y, color=_GREY, linewidth=width, zorder=1, rasterized=edges > _VECTORS_UP_TO)
    if len(points) <= _NAMES_UP_TO:
        _dots(ax, points, 12, color=_GREY)
        for name, point in zip(graph.nodes, points, strict=True):
            text = ax.annotate(_text(name), tuple(point), (7, 7), textcoords="offset points")
            text.set(fontsize=8, parse_math=False, usetex=False, zorder=4)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax, points


def _segments(graph: Graph, points: Floats) -> Any:
    return np.stack([points[graph.tails], points[graph.heads]], axis=1)


def _area(nodes: int) -> float:
    return float(np.clip(15_000 / max(nodes, 1), 1, 90))


def _dots(ax: Axes, points: Floats, area: Any, linewidth: float = 0, **style: Any) -> Any:
    rasterized = len(points) > _VECTORS_UP_TO
    x, y = points.T
    return ax.scatter(x, y, area, linewidth=linewidth, zorder=3, rasterized=rasterized, **style)


def _palette(count: int) -> Floats:
    """A colour for each class, none of them grey, and then grey."""
    paired = matplotlib.colormaps["tab20"](np.r_[0:14:2, 16:20:2, 1:14:2, 17:20:2])
    many = matplotlib.colormaps["turbo"](np.arange(count) * 0.618 % 1)
    colours = paired[:count] if count <= len(paired) else many
    return np.vstack([colours, matplotlib.colors.to_rgba(_GREY)])


def _key(colour: Any, marker: str) -> Line2D:
    return Line2D([], [], color=colour, marker=marker, linestyle="none")


def _legend(
    ax: Axes,
    keys: Sequence[Line2D],
    names: Sequence[str],
    *,
    loc: Any,
    anchor: tuple[float, float],
    columns: int,
) -> None:
    # The names go in afterwards, as a legend may drop one that starts with an underscore.
    blanks = [""] * len(keys)
    legend = ax.legend(keys, blanks, loc=loc, bbox_to_anchor=anchor, ncols=columns, frameon=False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False, usetex=False)


def _text(name: Hashable) -> str:
    """A name on one line, with control characters spelled out."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(name))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def _title(title: str, result: Result | ClassResult) -> str:
    return title if result.converged else f"{title} (not converged: gap {result.gap:.1e})"
