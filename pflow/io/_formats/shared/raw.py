"""What a parser returns: the nodes and edges just as the file lists them."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.roles.names import NUMBERS
from pflow._numeric.arrays import Bools, Ints, column, missing
from pflow.errors import option
from pflow.io._names import typed
from pflow.io._text import limits
from pflow.io._text.numerals import is_plain
from pflow.io._text.source import Source, excerpt

_SERIAL_NUMBERS = ("id", "key", "suid", "index")


@dataclass(frozen=True)
class Request:
    """What the caller asked for, for the formats whose reading depends on it.

    Attributes:
        needed: The columns that the job will use, by lower-case name or by number from 1.
    """

    directed: bool | None
    duplicates: str | None
    needed: Collection[str] = ()


@dataclass
class RawGraph:
    """Nodes and edges before repeats and opposite arcs are merged.

    Attributes:
        directed: Whether the file declares arcs, for all its entries or for each. None if it
            declares neither arcs nor edges, as in a plain edge list.
        is_edge_list: Whether a repeated pair is one edge said twice, or a parallel edge.
        line: The line of the file that lists an entry, where that is known.
        columns: The names of the file's columns in order, if not the ends and the attributes.
        notes: Facts about the reading, for `pflow info`.
        graph_attributes: What the file says of the whole graph.
    """

    nodes: Sequence[Hashable]
    tails: Ints
    heads: Ints
    attributes: dict[str, NDArray[Any]] = field(default_factory=dict)
    node_attributes: dict[str, NDArray[Any]] = field(default_factory=dict)
    directed: bool | Bools | None = False
    is_edge_list: bool = False
    line: Callable[[int], int] | None = None
    columns: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    graph_attributes: dict[str, Any] = field(default_factory=dict)

    def fill_weights(self) -> None:
        """Give a weight of 1 to each edge that has none, for the formats that define it so.

        A file with no weights at all only gets the graph attribute `default_weight`. In a norm, a
        column of ones would take precedence over a capacity or a length that the file does give.
        """
        weights = self.attributes.get("weight")
        if weights is None:
            self.graph_attributes["default_weight"] = 1.0
        elif missing(weights).any():
            self.attributes["weight"] = _array([1.0 if x is None else x for x in weights])

    def record_zeros(self, count: int) -> None:
        """Note how many zeros off a matrix's diagonal gave no edge. They may be costs of 0."""
        if count:
            self.graph_attributes["zero_entries"] = count


class Records:
    """Collects the nodes and edges of a format that gives each as a record with attributes."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._nodes: dict[str, dict[str, Any]] = {}
        self._ends: list[tuple[str, str]] = []
        self._rows: list[dict[str, Any]] = []
        self._directed: list[bool] = []
        self._lines: list[Any] = []

    def add_node(self, key: str | None, attributes: dict[str, Any], line: int | None) -> None:
        if key is None:
            raise self._source.error("a node has no id", line)
        if key in self._nodes:
            raise self._source.error(f"node {excerpt(key)} is listed twice", line)
        self._nodes[key] = attributes

    def mention(self, *keys: str) -> None:
        """Add the nodes that are new, in a format that does not declare them."""
        for key in keys:
            self._nodes.setdefault(key, {})

    def add_edge(
        self,
        tail: str | None,
        head: str | None,
        row: dict[str, Any],
        directed: bool,
        line: int | None,
    ) -> None:
        if tail is None or head is None:
            raise self._source.error("an edge lacks its source or its target", line)
        self._ends.append((tail, head))
        self._rows.append(row)
        self._directed.append(directed)
        self._lines.append(line)

    def merge_reverses(self, request: Request) -> None:
        """For an undirected graph, drop each entry that is the equal reverse of an earlier one."""
        if request.directed is not False or request.duplicates is not None:
            return
        unmatched: Counter[Hashable] = Counter()
        kept = []
        for (tail, head), row in zip(self._ends, self._rows, strict=True):
            numbers = _measurements(row)
            kept.append(tail == head or not unmatched[head, tail, numbers])
            if not kept[-1]:
                unmatched[head, tail, numbers] -= 1
            elif tail != head:
                unmatched[tail, head, numbers] += 1
        if unmatched.total() and (count := kept.count(False)):
            self._source.warn(
                f"{count} of the edges {'are' if count > 1 else 'is'} listed in both directions, "
                "and read once; " + option("directed", True) + " keeps each entry as an arc"
            )
        columns: list[list[Any]] = [self._ends, self._rows, self._directed, self._lines]
        for entries in columns:
            entries[:] = compress(entries, kept)

    def graph(self, directed: bool | None, *, named_by: str | None = None) -> RawGraph:
        """Names are the ids, or the attribute `named_by` if it tells all the nodes apart.

        `directed` is the file's default for an edge, or None if it does not speak of direction.
        """
        self._add_undeclared_nodes()
        position = {key: i for i, key in enumerate(self._nodes)}
        tails, heads = (np.array([position[e[i]] for e in self._ends], np.int32) for i in (0, 1))
        names, rows, notes = list(self._nodes), list(self._nodes.values()), []
        labels = [row.get(named_by) for row in rows] if named_by else []
        if named_by and None not in labels and len(set(map(str, labels))) == len(labels):
            names = [str(row.pop(named_by)) for row in rows]
            notes.append(f"nodes are named by their {named_by}s")
        elif any(label is not None for label in labels):
            notes.append(f"nodes are named by their ids, as {named_by}s are missing or repeated")
        return RawGraph(
            typed(names),
            tails,
            heads,
            by_attribute(self._source, self._rows),
            by_attribute(self._source, rows),
            np.array(self._directed, bool) if self._ends and directed is not None else directed,
            line=None if None in self._lines[:1] else self._lines.__getitem__,
            notes=notes,
        )

    def _add_undeclared_nodes(self) -> None:
        declared = len(self._nodes)
        for ends, line in zip(self._ends, self._lines, strict=True):
            for key in ends:
                if key not in self._nodes:
                    if declared:
                        message = f"an edge ends at {excerpt(key)}, which is not among the nodes"
                        raise self._source.error(message, line)
                    self._nodes[key] = {}


def _measurements(row: Mapping[str, Any]) -> Hashable:
    """An entry's numbers, without the last digits of those that are not whole."""
    return frozenset(
        (name, float(f"{x:.12g}") if isinstance(x, float) and not x.is_integer() else x)
        for name, x in row.items()
        if (isinstance(x, int | float) or name.lower() in NUMBERS)
        and name.lower() not in _SERIAL_NUMBERS
    )


def data_lines(source: Source) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments."""
    comments = source.options.comments
    lines = [(line, text) for line, text in source.lines() if text and text[0] not in comments]
    if not lines:
        raise source.error("the file has no data")
    return lines


def by_attribute(source: Source, rows: Sequence[Mapping[str, Any]]) -> dict[str, NDArray[Any]]:
    """One array for each attribute. `Weight` and the like become `weight`, and hold numbers."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > limits.MAX_ATTRIBUTES:
        raise source.error(f"it is over the limit of {limits.MAX_ATTRIBUTES:,} attributes")
    result: dict[str, NDArray[Any]] = {}
    for name in names:
        lower = name.lower()
        is_meaning = lower in MEANINGS and lower not in names and lower not in result
        values = [row.get(name) for row in rows]
        if lower in NUMBERS:
            values = [float(x) if isinstance(x, str) and is_plain(x) else x for x in values]
        result[lower if is_meaning else name] = _array(values)
    return result


def _array(values: list[Any]) -> NDArray[Any]:
    if {type(value) for value in values} == {int, float} and all(abs(x) < 2**53 for x in values):
        return np.array(values, dtype=np.float64)
    return column(values)


def numbered_nodes(source: Source, count: int, entries: int, line: int | None) -> range:
    """The nodes 1..count that a header declares, for a file that lists so many entries."""
    limit = limits.MAX_ISOLATED + 2 * entries
    if count > limit:
        raise source.error(
            f"the header declares {count:,} nodes, over the limit of {limit:,} for a file with "
            f"{entries:,} edges",
            line,
        )
    return range(1, count + 1)
