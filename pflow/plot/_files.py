"""Write a result's picture to a file, with no display and without pyplot."""

import os
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pflow.errors import InputError
from pflow.io._output import check_writable, replacing
from pflow.plot._canvas import Colours
from pflow.plot._layout import Positions
from pflow.plot._pictures import draw

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "tif", "tiff", "eps", "ps", "svgz")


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
) -> None:
    """Draw a result to a file, as `draw` does. The file is replaced whole or not at all.

    Args:
        result: The result of a job.
        path: The file, whose suffix gives the format: .png, .svg, .pdf, .jpg and others.
        positions: Another name for `pos`.
        pos: A mapping from nodes to (x, y) as in networkx, or an array in node order. By default
            they come from `node_positions`.
        cmap: The colour map, or its name.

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
    draw(result, positions, pos=pos, cmap=cmap, ax=figure.add_subplot())
    with replacing(os.fspath(path)) as draft:
        figure.savefig(draft, dpi=150, bbox_inches="tight")
