"""What the pictures share: axes, the graph in grey, colours, legends and titles."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.lines import Line2D

from pflow._numeric.arrays import Floats
from pflow.errors import InputError, option
from pflow.graph import Graph

Colours: TypeAlias = str | Colormap | None

GREY = "#c4c4c4"
NAMES_UP_TO = 40
"""With more nodes than this their names would cover the picture."""
VECTORS_UP_TO = 20_000
"""More edges than this are drawn as pixels even in SVG and PDF, which keeps the file small."""
_BENDS_UP_TO = 500
_LONGEST_NAME = 30


def has(result: object, *fields: str) -> bool:
    return all(hasattr(result, field) for field in fields)


def expect(result: object, kind: str, *fields: str) -> None:
    if not has(result, *fields):
        raise InputError(f"this picture is of a {kind}, not of a {type(result).__name__}")


def colour_map(cmap: Colours, default: str | Colormap) -> Colormap:
    try:
        return matplotlib.colormaps.get_cmap(default if cmap is None else cmap)
    except (KeyError, TypeError, ValueError):
        problem = f" takes a matplotlib colour map or its name, not {cmap!r}"
        raise InputError(option("cmap") + problem) from None


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def backdrop(graph: Graph, points: Floats, ax: Axes | None) -> Axes:
    """Axes with every edge in grey, and the names of the nodes if they are few."""
    ax, edges = axes(ax), len(graph.tails)
    # One line with breaks draws far faster than a line for each edge.
    path = np.concatenate([edge_paths(graph, points), np.full((edges, 1, 2), np.nan)], axis=1)
    width = float(np.clip(25 / math.sqrt(edges + 1), 0.15, 1))
    for start in range(0, edges, VECTORS_UP_TO):
        x, y = path[start : start + VECTORS_UP_TO].reshape(-1, 2).T
        ax.plot(x, y, color=GREY, linewidth=width, zorder=1, rasterized=edges > VECTORS_UP_TO)
    if len(points) <= NAMES_UP_TO:
        dots(ax, points, 12, color=GREY)
        for name, point in zip(graph.nodes, points, strict=True):
            text = ax.annotate(plain(name), tuple(point), (7, 7), textcoords="offset points")
            text.set(fontsize=8, parse_math=False, usetex=False, zorder=4)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax


def edge_paths(graph: Graph, points: Floats) -> Any:
    """Edges × corners × 2, from tail to head. In a small graph, parallel edges bend apart."""
    tails, heads = points[graph.tails, None], points[graph.heads, None]
    if len(tails) > _BENDS_UP_TO or not (bends := _bends(graph)).any():
        return np.concatenate([tails, heads], axis=1)
    along, across = np.linspace(0, 1, 12)[:, None], (heads - tails)[..., ::-1] * [1, -1]
    return tails + along * (heads - tails) + 4 * along * (1 - along) * bends[:, None, None] * across


def _bends(graph: Graph) -> Floats:
    """How far each edge's middle moves to its right, as a share of its length."""
    ends = np.sort([graph.tails, graph.heads], axis=0)
    same = (ends[:, :, None] == ends[:, None, :]).all(axis=0)
    count, rank = same.sum(axis=1), np.tril(same, -1).sum(axis=1)
    sides = np.where(graph.tails < graph.heads, 1, -1)
    return sides * ((count - 1) / 2 - rank) * np.minimum(0.16, 0.6 / count)


def dots(ax: Axes, points: Floats, area: Any, linewidth: float = 0, **style: Any) -> Any:
    style = {"zorder": 3, "rasterized": len(points) > VECTORS_UP_TO} | style
    return ax.scatter(points[:, 0], points[:, 1], area, linewidth=linewidth, **style)


def dot_area(nodes: int) -> float:
    return float(np.clip(15_000 / max(nodes, 1), 1, 90))


def key(colour: Any, marker: str, **style: Any) -> Line2D:
    return Line2D([], [], color=colour, marker=marker, linestyle="none", **style)


def legend(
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
    box = ax.legend(keys, blanks, loc=loc, bbox_to_anchor=anchor, ncols=columns, frameon=False)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False, usetex=False)


def plain(name: Hashable) -> str:
    """A name on one line, with control characters spelled out."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(name))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def exponent(result: object) -> str | None:
    """`p = 4`, if the result has one exponent."""
    p = getattr(result, "p", None)
    return f"p = {p:.10g}" if isinstance(p, int | float) else None


def title(ax: Axes, subject: str, result: Any) -> None:
    text = " at ".join(filter(None, [subject, exponent(result)]))
    converged = getattr(result, "converged", True)
    ax.set_title(text if converged else f"{text} (not converged: gap {result.gap:.1e})")
