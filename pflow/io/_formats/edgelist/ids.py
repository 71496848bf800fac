"""The ids that tell the rows of an edge list apart, so that twin lines stay two edges."""

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from pflow._inputs.roles.titles import is_identifier
from pflow._numeric.arrays import Ints
from pflow.io._formats.shared.raw import RawGraph

_KEYS = ("key", "ckt", "circuit")
"""Columns that number the parallel edges of one pair."""

_LAYERS = ("line", "line_name", "route", "layer")
"""Columns that name what an edge is part of, as a line is of a metro."""

_CODE = re.compile(r"[^\W\d][\w./#-]*\d[\w-]*")


@dataclass
class EdgeRows(RawGraph):
    """An edge list.

    Attributes:
        identifier: A first column that is known to tell its rows apart.
        are_branches: Whether they are power lines, which often run in twos with nothing to tell
            them apart.
    """

    identifier: str | None = None
    are_branches: bool = False


def why_parallel(raw: RawGraph, entries: Ints, disagree: bool = False) -> str | None:
    """What shows that rows with the same ends are edges of their own, if anything does."""
    name = _identifier(raw, entries)
    if name is None and disagree:
        name = next((x for x in _LAYERS if x in raw.attributes and _is_key(raw, x, entries)), None)
    if name is not None:
        return f"the column {name!r} tells parallel edges apart"
    is_grid = isinstance(raw, EdgeRows) and raw.are_branches
    return "branches between the same two buses are parallel edges" if is_grid else None


def _identifier(raw: RawGraph, entries: Ints) -> str | None:
    """A column that tells the rows apart: an id for each row, or a key within each pair."""
    if isinstance(raw, EdgeRows) and raw.identifier:
        return raw.identifier
    for name, values in raw.attributes.items():
        if name in _KEYS:
            if _is_key(raw, name, entries):
                return name
        elif (is_identifier(name) or all(map(_is_code, values))) and _all_differ(values):
            return name
    return None


def _is_key(raw: RawGraph, name: str, entries: Ints) -> bool:
    values, ends = raw.attributes[name], (raw.tails[entries].tolist(), raw.heads[entries].tolist())
    rows = set(zip(*ends, values[entries].tolist(), strict=True))
    return len(rows) == len(entries) and len(set(values.tolist())) > 1


def _is_code(value: Any) -> bool:
    """Whether a value looks like L12."""
    return isinstance(value, str) and len(value) < 100 and _CODE.fullmatch(value) is not None


def _all_differ(values: NDArray[Any]) -> bool:
    return len({x for x in values.tolist() if x is not None and x == x}) == len(values)
