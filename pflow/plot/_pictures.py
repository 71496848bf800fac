"""The pictures that any result has."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pflow._numeric.arrays import EPSILON
from pflow.classification import ClassResult
from pflow.plot import _canvas
from pflow.plot._canvas import Colours
from pflow.plot._clusters import CLUSTER_FIELDS, cluster
from pflow.plot._flows import FLOW_FIELDS, flow
from pflow.plot._layout import Positions
from pflow.plot._nodes import VALUE_FIELDS, classes, values


def draw(
    result: Any,
    positions: Positions = None,
    *,
    pos: Positions = None,
    cmap: Colours = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what suits the result: its flow, values, classes or cluster, or else its convergence.

    Args:
        result: The result of a job.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map, or its name.
        ax: The axes to draw on. By default a pyplot figure is opened.

    Returns:
        The axes.

    Raises:
        InputError: This is no result, or the positions or colours are bad.

    Example:
        >>> import networkx as nx, pflow
        >>> from matplotlib.figure import Figure
        >>> result = pflow.min_norm_voltages(nx.path_graph(3), source=0, target=2, p=2)
        >>> draw(result, ax=Figure().add_subplot()).get_title()
        'Values at p = 2'
    """
    if isinstance(result, ClassResult):
        return classes(result, positions, pos=pos, cmap=cmap, ax=ax)
    if _canvas.has(result, *CLUSTER_FIELDS):
        return cluster(result, positions, pos=pos, cmap=cmap, ax=ax)
    if _canvas.has(result, *VALUE_FIELDS):
        return values(result, positions, pos=pos, cmap=cmap, ax=ax)
    if _canvas.has(result, *FLOW_FIELDS):
        return flow(result, positions, pos=pos, cmap=cmap, ax=ax)
    return convergence(result, ax=ax)


def convergence(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the certified gap against the number of solves. Each class of a result is one line.

    Args:
        result: The result of a job.
        ax: The axes to draw on. By default a pyplot figure is opened.

    Returns:
        The axes.

    Raises:
        InputError: The result has no history.

    Example:
        >>> import networkx as nx, pflow
        >>> from matplotlib.figure import Figure
        >>> result = pflow.min_norm_flow(nx.cycle_graph(5), source=0, target=2, p=8)
        >>> convergence(result, ax=Figure().add_subplot()).get_ylabel()
        'certified gap'
    """
    by_class = isinstance(result, ClassResult)
    _canvas.expect(result, "result with a history", "histories" if by_class else "history")
    ax, label = _canvas.axes(ax), None if by_class else _canvas.exponent(result)
    for history in result.histories if by_class else [result.history]:
        solves, gaps = [step.solves for step in history], [step.gap for step in history]
        ax.plot(solves, np.maximum(gaps, EPSILON), marker="o", markersize=4, label=label)
    ax.set(yscale="log", xlabel="solves", ylabel="certified gap", title="Convergence")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(visible=True, alpha=0.3)
    if label:
        ax.legend()
    return ax
