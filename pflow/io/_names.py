"""The names of nodes and classes: from text, back to text, and looked up in a graph."""

import difflib
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import filterfalse

import numpy as np

from pflow._numeric.arrays import Ints
from pflow.errors import InputError, option, warn
from pflow.graph import Graph
from pflow.io._text.numerals import is_plain

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_NAME_ATTRIBUTES = ("name", "label", "shared name", "shared_name")
_FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")


def is_integer(text: str) -> bool:
    """Whether the text is an integer just as Python writes it: 7, but not 07, +7 or 7.0."""
    return _INTEGER.fullmatch(text) is not None


def typed(texts: Sequence[str]) -> Sequence[Hashable]:
    """Integers if all the texts are plainly written integers, and otherwise the texts."""
    return list(map(int, texts)) if all(map(is_integer, texts)) else texts


def escape(name: str) -> str:
    """A name that a spreadsheet will not take for a formula.

    >>> escape("=A1"), escape("-3"), unescape("'=A1")
    ("'=A1", '-3', '=A1')
    """
    return "'" + name if name.startswith(_FORMULA_STARTS) and not is_plain(name) else name


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and escape(text[1:]) == text else text


def number_integers(*ends: Ints) -> tuple[Sequence[int], list[Ints]]:
    """The distinct integers in rising order, and each array as positions among them."""
    if not len(ends[0]):
        return range(0), list(ends)
    low, high = min(int(end.min()) for end in ends), max(int(end.max()) for end in ends)
    if low < 0 or high > 8 * len(ends[0]):
        distinct = _distinct(np.concatenate([_distinct(end) for end in ends]))
        return _listed(distinct), [_ranks(distinct, end) for end in ends]
    used = np.zeros(high + 1, dtype=bool)
    for end in ends:
        used[end] = True
    position = np.cumsum(used, dtype=np.int32) - 1
    return _listed(np.flatnonzero(used)), [position[end] for end in ends]


def _distinct(values: Ints) -> Ints:
    rising = np.sort(values)
    return rising[np.append(True, rising[1:] != rising[:-1])]


def _ranks(distinct: Ints, values: Ints) -> Ints:
    """Searching in rising order is kind to the cache, and going part by part saves memory."""
    ranks = np.empty(len(values), dtype=np.int32)
    for start in range(0, len(values), 2**19):
        order = start + np.argsort(values[start : start + 2**19])
        ranks[order] = np.searchsorted(distinct, values[order])
    return ranks


def _listed(rising: Ints) -> Sequence[int]:
    low, high = int(rising[0]), int(rising[-1])
    return range(low, high + 1) if high - low + 1 == len(rising) else rising.tolist()


def number_texts(
    texts: Sequence[str], ends: Sequence[Ints]
) -> tuple[Sequence[Hashable], list[Ints]]:
    """The nodes of an edge list, whose `ends` index `texts`, and the ends as their positions.

    Integers come in rising order, and other names in order of appearance.
    """
    if all(map(is_integer, texts)):
        names: Sequence[Hashable] = list(map(int, texts))
        order = np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.intp)  # type: ignore[arg-type]
    else:
        names, first = texts, np.full(len(texts), 2 * len(ends[0]), dtype=np.uint32)
        for side, end in enumerate(ends):
            np.minimum.at(first, end, np.arange(side, 2 * len(end), 2, dtype=np.uint32))
        order = np.argsort(first)
    position = np.empty(len(order), dtype=np.int32)
    position[order] = np.arange(len(order))
    nodes = np.fromiter(names, dtype=object, count=len(names))[order].tolist()
    return nodes, [position[end] for end in ends]


def lookalikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Two names that differ only in how their accents are stored, if there are such."""
    seen: dict[str, str] = {}
    for name in filterfalse(str.isascii, names):
        other = seen.setdefault(unicodedata.normalize("NFC", name), name)
        if other != name:
            return other, name
    return None


def _spelling(name: str) -> str:
    """A name with its accents composed. 7.0 and 7.00e+00, as NumPy and pandas write 7, are 7."""
    if re.fullmatch(r"-?[0-9]+\.(?:0|[0-9]{18}e\+[0-9]{2})", name) and float(name).is_integer():
        return str(int(float(name))) if abs(float(name)) < 2**53 else name
    return unicodedata.normalize("NFC", name)


def renamed(graph: Graph, attribute: str) -> Graph:
    """The graph with a node attribute for its names. The old ones become the attribute `id`."""
    columns = dict(graph.node_attributes)
    if attribute not in columns:
        known = ", ".join(map(repr, columns)) or "none"
        raise InputError(f"the nodes have no attribute {attribute!r}; they have {known}")
    holders: dict[str, Hashable] = {}
    for node, name in zip(graph.nodes, columns.pop(attribute).tolist(), strict=True):
        if name in (None, "") or name != name:
            raise InputError(f"node {node!r} has no {attribute}")
        text = name if isinstance(name, str) else _spelling(str(name))
        if (other := holders.setdefault(text, node)) != node:
            raise InputError(f"nodes {other!r} and {node!r} both have the {attribute} {text!r}")
    columns.setdefault("id", np.fromiter(graph.nodes, dtype=object, count=len(graph.nodes)))
    return Graph(
        typed(list(holders)),
        graph.tails,
        graph.heads,
        graph.attributes,
        columns,
        directed=graph.directed,
        graph_attributes=graph.graph_attributes,
    )


class NodeFinder:
    """Finds the node that a text in another file, or in a flag, stands for.

    That is the node with this id, or else the one that has the text as its `name` or `label`.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._has_warned = graph, False

    def get(self, text: str) -> Hashable | None:
        """The node, or None if there is none."""
        node = self._by_id(text)
        if not self._holders:
            return node
        attribute, holders = self._by_name(text)
        if node is None:
            return holders[0] if len(holders) == 1 else None
        # Classes are called labels too, and few of them are distinct.
        are_names = 2 * len(self._holders.get(attribute, ())) > len(self._graph.nodes)
        if are_names and node not in holders and not self._has_warned:
            self._has_warned = True
            warn(
                f"{text!r} is taken as a node's id, but it is also the {attribute} of node "
                f"{holders[0]!r}; " + option("names", attribute) + f" goes by the {attribute}s"
            )
        return node

    def find(self, text: str) -> Hashable:
        node = self.get(text)
        if node is not None:
            return node
        attribute, holders = self._by_name(text)
        if holders:
            raise InputError(
                f"nodes {holders[0]!r} and {holders[1]!r} both have the {attribute} {text!r}: "
                "give the id of one"
            )
        raise InputError(f"node {text!r} is not in the graph{self._hint(text)}")

    def _by_name(self, text: str) -> tuple[str, list[Hashable]]:
        """The first attribute that holds the text, and the nodes that have it there."""
        spelling = _spelling(text)
        found = ((name, x[spelling]) for name, x in self._holders.items() if spelling in x)
        return next(found, ("", []))

    @cached_property
    def _holders(self) -> dict[str, dict[str, list[Hashable]]]:
        """For each attribute that may hold names, the nodes that have each."""
        columns, result = self._graph.node_attributes, {}
        for attribute in (
            a for word in _NAME_ATTRIBUTES for a in columns if str(a).lower() == word
        ):
            holders: dict[str, list[Hashable]] = {}
            for node, name in zip(self._graph.nodes, columns[attribute].tolist(), strict=True):
                if name not in (None, "") and name == name:
                    holders.setdefault(_spelling(str(name).strip()), []).append(node)
            result[attribute] = holders
        return result

    def _by_id(self, text: str) -> Hashable | None:
        for name in (text, int(text)) if is_integer(text) else (text,):
            if self._has(name):
                return name
        if is_integer(spelling := _spelling(text)) and self._has(int(spelling)):
            return int(spelling)
        return self._respelled.get(spelling)

    def _has(self, name: str | int) -> bool:
        if isinstance(self._graph.nodes, range):
            return isinstance(name, int) and name in self._graph.nodes
        try:
            self._graph.index(name)
        except InputError:
            return False
        return True

    @cached_property
    def _respelled(self) -> dict[str, Hashable]:
        nodes = () if isinstance(self._graph.nodes, range) else self._graph.nodes
        return {_spelling(node): node for node in nodes if isinstance(node, str)}

    def _hint(self, text: str) -> str:
        nodes = self._graph.nodes
        names = [name for holders in self._holders.values() for name in holders]
        by_number = is_integer(text) or not names
        if by_number and len(nodes) and all(isinstance(node, int) for node in nodes[:1000]):
            ends = (nodes[0], nodes[-1]) if isinstance(nodes, range) else (min(nodes), max(nodes))  # type: ignore[type-var]
            return f", whose nodes are numbers from {ends[0]} to {ends[1]}"
        known = [*nodes[:20_000], *names[:20_000]]
        folded = {str(name).casefold(): name for name in known if len(str(name)) < 100}
        close = difflib.get_close_matches(text.casefold()[:100], folded, n=1, cutoff=0.75)
        return f"; is it {folded[close[0]]!r}?" if close else ""
