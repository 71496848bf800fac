"""Write a result's picture to a file, with no display and without pyplot."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from pflow.classification import ClassResult
from pflow.errors import InputError
from pflow.io.output import check_writable, replacing
from pflow.plot._layout import Positions
from pflow.plot._pictures import draw
from pflow.results import Result

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "tif", "tiff", "eps", "ps", "svgz")


def check_path(path: str | os.PathLike[str]) -> None:
    """Refuse now a path that `save` would refuse after the work."""
    if Path(path).suffix.lower()[1:] not in FORMATS:
        suffixes = ", ".join(f".{name}" for name in FORMATS)
        raise InputError(f"cannot draw to {os.fspath(path)}: the name must end in {suffixes}")
    check_writable(os.fspath(path))


def save(
    result: Result | ClassResult, path: str | os.PathLike[str], positions: Positions = None
) -> None:
    """Draw a result to a file, in the format of its suffix. It is replaced whole or not at all."""
    check_path(path)
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    draw(result, positions, ax=figure.add_subplot())
    with replacing(os.fspath(path)) as draft:
        figure.savefig(draft, dpi=150, bbox_inches="tight")
