"""The column that says which rows of a table of edges are one-way, in a file or a DataFrame."""

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.roles.titles import simplified
from pflow._numeric.arrays import Bools, Ints
from pflow.errors import option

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
_SIGN_COLUMNS = ("direction", "dir", "dirflag")
_WORD_COLUMNS = ("type", "edgetype", "directionality")
_SPECIFIED = ("type", "directed", "is_bidirectional")
"""Gephi's, GMNS's and GTFS's columns. By their specifications, each row is a link of its own."""


@dataclass(frozen=True)
class Directions:
    """What a column says of each row.

    Attributes:
        two_way: The rows that stand for both directions. The others are arcs.
        backward: The arcs that run from their second end to their first.
    """

    column: str
    two_way: Bools
    backward: Bools

    def oriented(self, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """The ends of the rows, with each arc's tail first."""
        if not self.backward.any():
            return tails, heads
        return np.where(self.backward, heads, tails), np.where(self.backward, tails, heads)


def row_directions(
    attributes: Mapping[str, NDArray[Any]],
    tails: Ints,
    heads: Ints,
    titles: Collection[Hashable],
    warn: Callable[[str, int], None],
    *,
    arcs: bool,
    by_default: bool,
) -> Directions | None:
    """The rows' directions, or None if no column gives them or the table lists every arc.

    Args:
        titles: The names of all the table's columns, with those of the ends.
        warn: Takes a message and the position of the row that it is about.
        arcs: Whether the rows will be arcs if no column says otherwise.
        by_default: Whether the user left that choice to the job.
    """
    words = {simplified(str(title)) for title in titles}
    has_signs = {"anode", "bnode"} <= words
    found = {name: _ways(name, values, has_signs) for name, values in attributes.items()}
    candidates = {name: ways for name, ways in found.items() if ways is not None}
    if not candidates:
        # In GMNS, a `dir_flag` of 0 can mark a two-way link among arcs.
        if arcs and (by_default or {"fromnodeid", "dirflag"} <= words):
            _warn_of_unused_signs(attributes, tails, heads, warn)
        return None
    name = min(candidates, key=lambda name: np.count_nonzero(candidates[name] == _UNKNOWN))
    two_way, backward, unknown = (candidates[name] == way for way in (_BOTH, _BACKWARD, _UNKNOWN))
    if name.lower() not in _SPECIFIED:
        # OSMnx lists each direction of a two-way street, so those rows are arcs already.
        streets = two_way & (tails != heads)
        lone = _without_reverse(tails, heads, streets)
        if streets.any() and not lone.any() and not backward.any():
            return None
        two_way &= lone | ~streets
    if unknown.any():
        row = int(unknown.argmax())
        value = attributes[name][row]
        warn(
            f"{name!r} is {'empty' if value is None else repr(str(value)[:40])}, which gives no "
            f"direction, so the row is one-way ({unknown.sum()} in all)",
            row,
        )
    return Directions(name, two_way, backward)


def _ways(name: str, values: NDArray[Any], has_signs: bool) -> Ints | None:
    """The way that each row runs, or None if the column is about something else."""
    title = simplified(name).removeprefix("is")
    may_be_numbers = title in _FLAG_COLUMNS or (title == "direction" and has_signs)
    if not may_be_numbers and (
        values.dtype != object or title not in _SIGN_COLUMNS + _WORD_COLUMNS
    ):
        return None
    try:
        distinct = _distinct(values)
    except TypeError:
        # OSMnx keeps a list of values where it has joined several streets.
        values = np.array(list(map(str, values)), dtype=object)
        distinct = _distinct(values)
    words = {value: _word(value) for value in distinct}
    meanings = _meanings(title, set(words.values()), has_signs)
    if not any(word and word in meanings for word in words.values()):
        return None
    # Gephi takes a row with no type for undirected.
    default = _BOTH if name.lower() == "type" else _UNKNOWN
    way = {value: meanings.get(word, default) for value, word in words.items()}
    ways = np.full(len(values), default, dtype=np.int8)
    if len(set(way.values())) == 1:
        return np.full_like(ways, way.popitem()[1])
    if values.dtype == object:
        return np.fromiter(map(way.__getitem__, values), np.int8, len(values))
    for value in way:
        if way[value] != default:
            ways += (values == value) * np.int8(way[value] - default)
    return ways


def _distinct(values: NDArray[Any]) -> Collection[Any]:
    return set(values) if values.dtype == object else np.unique(values).tolist()


def _meanings(title: str, words: set[str], has_signs: bool) -> dict[str, int]:
    """What the words of a column mean. It is empty if the column is about something else."""
    if title == "oneway" and not words.isdisjoint(("b", "ft", "tf")):
        return _FROM_TO_BOTH
    if title in _FLAG_COLUMNS:
        return _FLAG_COLUMNS[title]
    if title == "direction" and has_signs:
        return _SIGNS
    if title == "type" and not words.isdisjoint(("directed", "undirected")):
        return _WORDS
    # Forward and backward alone may be the two runs of a bus line, each listed as it is driven.
    is_plain = "oneway" in words or any(_WORDS.get(word) == _BOTH for word in words)
    return _WORDS if is_plain and words - {""} <= _WORDS.keys() else {}


def _word(value: Any) -> str:
    """A cell in lower case and without punctuation, except for a leading minus sign."""
    text = "" if value is None else str(value).strip().lower().removesuffix(".0")
    return text if re.fullmatch(r"-?[\d.]+", text) else simplified(text)


def _without_reverse(tails: Ints, heads: Ints, streets: Bools) -> Bools:
    """The two-way rows whose reverse must be added: all, unless the table lists most reverses."""
    result = np.zeros(len(streets), dtype=bool)
    tails, heads = tails[streets].astype(np.int64), heads[streets].astype(np.int64)
    listed, reverses = np.sort(tails << 32 | heads), heads << 32 | tails
    rising = np.sort(reverses)
    if np.array_equal(listed, rising):
        return result
    absent = rising[listed.take(np.searchsorted(listed, rising), mode="clip") != rising]
    if 2 * len(absent) >= len(listed):
        return streets
    result[streets] = np.isin(reverses, absent)
    return result


def _warn_of_unused_signs(
    attributes: Mapping[str, NDArray[Any]],
    tails: Ints,
    heads: Ints,
    warn: Callable[[str, int], None],
) -> None:
    """A `direction` of 0 is a two-way road in some tables, and a bus's outward run in others."""
    for name, values in attributes.items():
        if simplified(name) in _SIGN_COLUMNS and values.dtype.kind in "if":
            lone = _without_reverse(tails, heads, (values == 0) | (values == -1))
            if lone.any() and np.abs(values).max() <= 1:
                warn(
                    f"the column {name!r} is not used, and each row is an arc from its first end "
                    "to its second: add a column 'directed', with false in the two-way rows, or "
                    "read all as edges with " + option("directed", False),
                    int(lone.argmax()),
                )
