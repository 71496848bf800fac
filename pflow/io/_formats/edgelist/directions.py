"""Which rows of an edge list are one-way, as a column or a first comment declares."""

import re
from itertools import repeat
from typing import Any

import numpy as np

from pflow._numeric.arrays import Bools, Ints
from pflow.io._formats.shared.raw import RawGraph
from pflow.io._tables.titles import simplified
from pflow.io._text.source import Source, excerpt

# How a row may be travelled: from its first end to its second, both ways, or from its second.
_FORWARD, _BOTH, _BACKWARD, _UNKNOWN = 1, 0, -1, 2

_TRUE = ("true", "t", "yes", "y", "1")
_FALSE = ("false", "f", "no", "n", "0")
_WORDS = (
    dict.fromkeys(("directed", "oneway", "unidirectional", "forward"), _FORWARD)
    | dict.fromkeys(("undirected", "mutual", "twoway", "bidirectional", "both"), _BOTH)
    | dict.fromkeys(("backward", "reverse", "reversed"), _BACKWARD)
)
_IS_DIRECTED = _WORDS | dict.fromkeys(_TRUE, _FORWARD) | dict.fromkeys(_FALSE, _BOTH)
_IS_TWO_WAY = _WORDS | dict.fromkeys(_TRUE, _BOTH) | dict.fromkeys((*_FALSE, ""), _FORWARD)
_IS_ONE_WAY = (
    _IS_DIRECTED
    | dict.fromkeys(("", "unknown", "reversible", "alternating"), _BOTH)
    | {"-1": _BACKWARD}
)
"""OpenStreetMap's values. A road with none is two-way."""

_FROM_TO_BOTH = {"b": _BOTH, "": _BOTH, "f": _FORWARD, "ft": _FORWARD}
_FROM_TO_BOTH |= {"t": _BACKWARD, "tf": _BACKWARD}
"""The values of `oneway` in shapefiles, where F and T are not false and true."""

_SIGNS = {"1": _FORWARD, "0": _BOTH, "-1": _BACKWARD}
"""The values of AequilibraE's `direction`."""

_FLAG_COLUMNS = {"directed": _IS_DIRECTED, "oneway": _IS_ONE_WAY, "unidirectional": _IS_ONE_WAY}
_FLAG_COLUMNS |= dict.fromkeys(
    ("undirected", "twoway", "bidirectional", "bidirected", "bothways"), _IS_TWO_WAY
)
_WORD_COLUMNS = ("type", "edgetype", "direction", "directionality", "dir")
_SPECIFIED = ("type", "directed", "is_bidirectional")
"""Gephi's, GMNS's and GTFS's columns. By their specifications, each row is a link of its own."""


def declare_directions(source: Source, raw: RawGraph) -> None:
    """Set `raw.directed`, and swap the ends of the rows that run from their second end."""
    found = _direction_column(raw)
    if found is None:
        is_undirected = re.match(r"%\s*(?:sym|bip)\b|#\s*Undirected graph", source.head)
        raw.directed = False if is_undirected else None
        return
    name, ways = found
    two_way = ways == _BOTH
    if name not in _SPECIFIED:
        # OSMnx lists each direction of a two-way street, so those rows are arcs already.
        streets = two_way & (raw.tails != raw.heads)
        lone = _without_reverse(raw, streets)
        if streets.any() and not lone.any() and _BACKWARD not in ways:
            raw.directed = None
            return
        two_way &= lone | ~streets
    if _UNKNOWN in ways:
        row = int(np.argmax(ways == _UNKNOWN))
        value = raw.attributes[name][row]
        source.warn(
            f"{name!r} is {'empty' if value is None else excerpt(str(value))}, which gives no "
            f"direction, so the row is one-way ({np.count_nonzero(ways == _UNKNOWN)} in all)",
            raw.line(row) if raw.line else None,
        )
    backward = ways == _BACKWARD
    tails, heads = raw.tails, raw.heads
    raw.tails, raw.heads = np.where(backward, heads, tails), np.where(backward, tails, heads)
    raw.directed = ~two_way
    raw.notes.append(f"the column {name!r} says which rows are one-way")


def _direction_column(raw: RawGraph) -> tuple[str, Ints] | None:
    """The column that gives the most rows a direction, and the way that each row runs."""
    candidates = []
    for name, values in raw.attributes.items():
        title = simplified(name).removeprefix("is")
        if title not in _FLAG_COLUMNS and title not in _WORD_COLUMNS:
            continue
        distinct = set(values.tolist()) if values.dtype == object else np.unique(values).tolist()
        words = {value: _word(value) for value in distinct}
        meanings = _meanings(raw, title, set(words.values()))
        if any(word and word in meanings for word in words.values()):
            # Gephi takes a row with no type for undirected.
            default = _BOTH if name == "type" else _UNKNOWN
            way = {value: meanings.get(word, default) for value, word in words.items()}
            ways = map(way.get, values.tolist(), repeat(default))
            candidates.append((name, np.fromiter(ways, np.int8, len(values))))
    return min(candidates, key=lambda found: np.count_nonzero(found[1] == _UNKNOWN), default=None)


def _meanings(raw: RawGraph, title: str, words: set[str]) -> dict[str, int]:
    """What the words of a column mean. It is empty if the column is about something else."""
    if title == "oneway" and not words.isdisjoint(("b", "ft", "tf")):
        return _FROM_TO_BOTH
    if title in _FLAG_COLUMNS:
        return _FLAG_COLUMNS[title]
    if title == "direction" and {"a_node", "b_node"} <= set(raw.columns or ()):
        return _SIGNS
    if title == "type" and not words.isdisjoint(("directed", "undirected", "mutual")):
        return _WORDS
    # Forward and backward alone may be the two runs of a bus line, each listed as it is driven.
    is_plain = "oneway" in words or any(_WORDS.get(word) == _BOTH for word in words)
    return _WORDS if is_plain and words - {""} <= _WORDS.keys() else {}


def _word(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else simplified(str(value or ""))


def _without_reverse(raw: RawGraph, streets: Bools) -> Bools:
    """The two-way rows whose reverse must be added: all, unless the file lists most reverses."""
    tails, heads = raw.tails[streets].astype(np.int64), raw.heads[streets].astype(np.int64)
    listed, reverses = np.sort(tails * len(raw.nodes) + heads), heads * len(raw.nodes) + tails
    rising = np.sort(reverses)
    result = np.zeros(len(streets), dtype=bool)
    if np.array_equal(listed, rising):
        return result
    absent = rising[listed.take(np.searchsorted(listed, rising), mode="clip") != rising]
    result[streets] = True if 2 * len(absent) >= len(listed) else np.isin(reverses, absent)
    return result
