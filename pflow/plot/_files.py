"""Write a result's picture to a file, with no display and without pyplot."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pflow._numeric.arrays import Floats
from pflow.errors import InputError, warn
from pflow.io._output import check_writable, replacing
from pflow.plot._canvas import Colours, has
from pflow.plot._layout import Positions, node_positions
from pflow.plot._nodes import VALUE_FIELDS, values
from pflow.plot._pictures import draw

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "tif", "tiff", "eps", "ps", "svgz")

_PANELS_UP_TO = 12


def check_path(path: str | os.PathLike[str]) -> None:
    """Refuse now a path that `save` would refuse after the work.

    Args:
        path: The picture's file. Nothing is written to it.

    Returns:
        None, if the picture can be written.

    Raises:
        InputError: The suffix is no picture's, or the file cannot be written.

    Example:
        >>> import os, tempfile
        >>> check_path(os.path.join(tempfile.gettempdir(), "flow.png"))
    """
    if Path(path).suffix.lower()[1:] not in FORMATS:
        suffixes = ", ".join(f".{name}" for name in FORMATS)
        raise InputError(f"cannot draw to {os.fspath(path)}: the name must end in {suffixes}")
    check_writable(os.fspath(path))


def save(
    result: Any,
    path: str | os.PathLike[str],
    positions: Positions = None,
    *,
    pos: Positions = None,
    cmap: Colours = None,
    column_names: Sequence[str] = (),
) -> None:
    """Draw a result to a file, as `draw` does. The file is replaced whole or not at all.

    Vector values get a panel for each column, up to 12.

    Args:
        result: The result of a job.
        path: The file, whose suffix gives the format: .png, .svg, .pdf, .jpg and others.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map, or its name.
        column_names: What to call the columns of vector values.

    Returns:
        None.

    Raises:
        InputError: The file cannot be written, or the positions or colours are bad.

    Example:
        >>> import networkx as nx, os, pflow, tempfile
        >>> result = pflow.min_norm_flow(nx.cycle_graph(5), source=0, target=2, p=4)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(result, os.path.join(folder, "flow.svg"))
        ...     os.listdir(folder)
        ['flow.svg']
    """
    check_path(path)
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    if has(result, *VALUE_FIELDS) and result.values.ndim == 2:
        _panels(
            figure, result, node_positions(result.graph, positions, pos=pos), cmap, column_names
        )
    else:
        draw(result, positions, pos=pos, cmap=cmap, ax=figure.add_subplot())
    with replacing(os.fspath(path)) as draft:
        figure.savefig(draft, dpi=150, bbox_inches="tight")


def _panels(
    figure: Figure, result: Any, points: Floats, cmap: Colours, names: Sequence[str]
) -> None:
    count = min(result.values.shape[1], _PANELS_UP_TO)
    if count < result.values.shape[1]:
        warn(f"the picture has the first {count} of the {result.values.shape[1]} columns")
    rows = math.isqrt(count)
    across = math.ceil(count / rows)
    figure.set_size_inches(6 * across, 5 * rows)
    for column in range(count):
        ax = figure.add_subplot(rows, across, column + 1)
        label = names[column] if column < len(names) else None
        values(result, pos=points, cmap=cmap, column=column, label=label, ax=ax)
