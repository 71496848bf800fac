"""The ids that tell the rows of an edge list apart, so that twin lines stay two edges."""

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from pflow._numeric.arrays import Ints
from pflow.io._formats.raw import RawGraph
from pflow.io._tables.titles import is_identifier

_KEYS = ("key", "ckt", "circuit")
"""Columns that number the parallel edges of one pair."""

_CODE = re.compile(r"[^\W\d][\w./#-]*\d[\w-]*")


@dataclass
class EdgeRows(RawGraph):
    """An edge list. `identifier` is a first column that is known to tell its rows apart."""

    identifier: str | None = None


def find_identifier(raw: RawGraph, entries: Ints) -> str | None:
    """A column that tells the rows apart: an id for each row, or a key within each pair."""
    if isinstance(raw, EdgeRows) and raw.identifier:
        return raw.identifier
    for name, values in raw.attributes.items():
        if name in _KEYS:
            ends = raw.tails[entries].tolist(), raw.heads[entries].tolist()
            is_key = len(set(zip(*ends, values[entries].tolist(), strict=True))) == len(entries)
            if is_key and len(set(values.tolist())) > 1:
                return name
        elif (is_identifier(name) or all(map(_is_code, values))) and _all_differ(values):
            return name
    return None


def _is_code(value: Any) -> bool:
    """Whether a value looks like L12."""
    return isinstance(value, str) and len(value) < 100 and _CODE.fullmatch(value) is not None


def _all_differ(values: NDArray[Any]) -> bool:
    return len({x for x in values.tolist() if x is not None and x == x}) == len(values)
