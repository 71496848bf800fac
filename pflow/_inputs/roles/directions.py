"""The columns that give each row of a DataFrame a direction."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.roles.names import (
    find,
    plain,
)
from pflow._numeric.arrays import Bools
from pflow.errors import warn

_TRUTHS = {"true": True, "1": True, "1.0": True, "yes": True, "t": True, "y": True}
_TRUTHS |= {"false": False, "0": False, "0.0": False, "no": False, "f": False, "n": False}

_ONE_WAY = {
    "directed": _TRUTHS,
    "is_bidirectional": {word: not truth for word, truth in _TRUTHS.items()},
}
"""The columns by which GMNS and GTFS give a direction, and whether each word is one-way."""

_NOT_FORWARD = {
    "oneway": ("false", "f", "no", "n", "0", "0.0", "b", "-1"),
    "twoway|bidirect.*|undirected|bothways": ("true", "t", "yes", "y", "1", "1.0"),
    "direction|dir|dirflag": ("0", "0.0", "-1", "-1.0", "both", "two-way", "undirected"),
}
"""Names that only suggest a direction, with the words for a row that is no plain arc."""


def one_way(attributes: Mapping[str, NDArray[Any]]) -> tuple[str, Bools] | None:
    """The column that gives each row of a table a direction, and which rows are one-way."""
    for usual, meanings in _ONE_WAY.items():
        name = find(attributes, usual)
        words = _words(attributes[name]) if name else []
        if name and not meanings.keys().isdisjoint(words):
            if unknown := [row for row, word in enumerate(words) if word not in meanings]:
                warn(
                    f"the column {name!r} has {attributes[name][unknown[0]]!r} at position "
                    f"{unknown[0]}, which gives no direction, so the row counts as one-way "
                    f"({len(unknown)} in all)"
                )
            return name, np.array([meanings.get(word, True) for word in words], dtype=bool)
    name = find(attributes, "type")
    words = _words(attributes[name]) if name else []
    if name and ("directed" in words or "undirected" in words):
        # Gephi takes a row of any other type for undirected.
        return name, np.array([word == "directed" for word in words], dtype=bool)
    return None


def _words(values: NDArray[Any]) -> list[str]:
    return [str(value).strip().lower() for value in values.tolist()]


def perhaps_two_way(attributes: Mapping[str, NDArray[Any]]) -> dict[str, Bools]:
    """For each column whose name suggests a direction, the rows that may also run backwards."""
    return {
        name: np.array([word in words for word in _words(values)], dtype=bool)
        for name, values in attributes.items()
        for pattern, words in _NOT_FORWARD.items()
        if re.fullmatch(f"(?:is)?(?:{pattern})", plain(name))
    }
