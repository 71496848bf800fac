"""XML for GraphML and GEXF: read with no entities and bounded nesting, and written exactly."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import missing
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io._formats.shared.numbered import real_number
from pflow.io._text import limits
from pflow.io._text.source import Source, excerpt

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {character: f"&#{ord(character)};" for character in "\t\n\r"}
)
_OWN_NAMESPACE = re.compile(r"^$|graphdrawing\.org|gexf")
_INTEGER_TYPES = ("int", "integer", "long", "short", "byte", "biginteger")
_REAL_TYPES = ("float", "double", "bigdecimal")

FOREIGN = "foreign-"
"""What starts the tag of an element of another namespace, inside a value, or inside such a one."""

_SWAPPED = "pflow-swapped"
"""The processing instruction in an edge whose ends were swapped. It lists the negated flows."""

Found = tuple[Element, Element, int]
"""An element that has ended, its parent, and the line that it starts on."""


class _Collector:
    """The parser's target. It hands over the wanted elements and keeps no tree of them."""

    def __init__(self, source: Source, wanted: Collection[str]) -> None:
        self._source, self._wanted = source, wanted
        self._open: list[tuple[Element, int, list[str]]] = [(Element(""), 0, [])]
        self._namespace = ""
        self.found: list[Found] = []
        self.expat: Any = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.expat.CurrentLineNumber
        if len(self._open) > limits.MAX_DEPTH:
            raise self._source.error(f"the nesting is over the limit of {limits.MAX_DEPTH}", line)
        namespace, _, name = tag.rpartition("}")
        if len(self._open) == 1:
            self._namespace = namespace
        parent = self._open[-1][0].tag
        is_own = namespace == self._namespace or _OWN_NAMESPACE.search(namespace)
        if not is_own or parent in ("data", "default") or parent.startswith(FOREIGN):
            name = FOREIGN + name
        self._open.append((Element(name, attributes), line, []))

    def data(self, text: str) -> None:
        self._open[-1][2].append(text)

    def pi(self, target: str, text: str) -> None:
        if target == _SWAPPED:
            self._open[-1][0].set(_SWAPPED, text)

    def end(self, tag: str) -> None:
        element, line, texts = self._open.pop()
        element.text = "".join(texts)
        parent, _, between = self._open[-1]
        if not parent.tag.startswith(FOREIGN):
            between.clear()
        if element.tag in self._wanted:
            self.found.append((element, parent, line))
        else:
            parent.append(element)


def elements(source: Source, wanted: Collection[str]) -> Iterator[Found]:
    """The elements with these tags, each as it ends. Tags have no namespace."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    collector = _Collector(source, wanted)
    parser = DefusedXMLParser(target=collector)
    collector.expat = parser.parser
    try:
        for number, piece in enumerate(source.pieces()):
            parser.feed(piece if number else piece.lstrip())
            yield from collector.found
            collector.found.clear()
        parser.close()
        yield from collector.found
    except DefusedXmlException:
        raise source.error("it declares XML entities, which are never expanded") from None
    except ParseError as error:
        reason = str(error).partition(": line")[0]
        raise source.error(f"this is not well-formed XML ({reason})", error.position[0]) from None


def parse_value(source: Source, text: str, kind: str, line: int) -> Any:
    """An attribute's text as the type that the file declares for it."""
    kind, word = kind.lower(), text.strip()
    if kind not in (*_INTEGER_TYPES, *_REAL_TYPES, "boolean"):
        return text
    if word in ("", "null"):  # Gephi can write a missing value as null.
        return None
    if kind == "boolean":
        return word.lower() in ("true", "1", "yes")
    if kind in _INTEGER_TYPES and re.fullmatch(r"[+-]?[0-9]{1,100}", word):
        return int(word)
    return real_number(source, word, line)


def in_node_order(graph: Graph, flows: Sequence[str]) -> tuple[Graph, list[str]]:
    """The graph as it must be written for its `flows` to keep their signs, and a mark by edge.

    networkx and igraph forget the order of an undirected edge's ends, and report the earlier
    node first. So that node is written first, and the flows are negated where this swaps the
    ends. Other programs skip the mark, and `original_ends` uses it to undo the swap.
    """
    if graph.directed or not flows:
        return graph, [""] * len(graph.tails)
    swapped = graph.tails > graph.heads
    attributes = dict(graph.attributes)
    for name in flows:
        values = attributes[name] = attributes[name].copy()
        negated = swapped & ~missing(values)
        values[negated] = 0 - values[negated]
    ends = np.minimum(graph.tails, graph.heads), np.maximum(graph.tails, graph.heads)
    mark = f"<?{_SWAPPED} {' '.join(map(quote, flows))}?>"
    marks = [mark if is_swapped else "" for is_swapped in swapped.tolist()]
    return Graph(graph.nodes, *ends, attributes, graph.node_attributes), marks


def original_ends(edge: Mapping[str, str], row: dict[str, Any]) -> tuple[str | None, str | None]:
    """An edge's source and target. If `in_node_order` swapped them, its flows are restored too."""
    if _SWAPPED not in edge:
        return edge.get("source"), edge.get("target")
    for name in map(unquote, edge[_SWAPPED].split()):
        if isinstance(row.get(name), int | float):
            row[name] = 0 - row[name]
    return edge.get("target"), edge.get("source")


def has_clashing_keys(graph: Graph, name: str) -> bool:
    """Whether parallel edges share a value of this attribute. networkx would keep one of them."""
    if name not in graph.attributes:
        return False
    pairs = graph.edges if graph.directed else map(frozenset, graph.edges)
    return len(set(zip(pairs, graph.attributes[name].tolist(), strict=True))) < len(graph.tails)


def edge_type(graph: Graph) -> str:
    return "directed" if graph.directed else "undirected"


def type_of(values: NDArray[Any]) -> str:
    """The type to declare for a column. GraphML and GEXF spell these four alike."""
    kinds = {type(value) for value in values.tolist()} - {type(None)}
    if kinds == {bool}:
        return "boolean"
    if kinds == {int} and all(abs(x) < 2**63 for x in values.tolist() if x is not None):
        return "long"
    return "double" if float in kinds and kinds <= {int, float} else "string"


def format_value(value: Any, infinity: str) -> str | None:
    """A value as XML text, or None if it is absent. `infinity` is the format's word for it."""
    if isinstance(value, float):
        return repr(value).replace("inf", infinity).replace("nan", "NaN")
    if isinstance(value, bool):
        return str(value).lower()
    return None if value is None else escape(value)


def escape(value: Any) -> str:
    """Text that reads back the same, between tags or between double quotes."""
    if _ILLEGAL.search(text := str(value)):
        raise InputError(
            f"XML cannot hold the control character in {excerpt(text)}: use CSV or JSON"
        )
    return text.translate(_ESCAPES)


def rows(columns: Mapping[str, NDArray[Any]], template: str, infinity: str) -> Iterator[str]:
    """For each node or edge, `template` filled with the number and value of each attribute."""
    for row in zip(*(values.tolist() for values in columns.values()), strict=True):
        texts = enumerate(format_value(value, infinity) for value in row)
        yield "".join(template.format(number, text) for number, text in texts if text is not None)
    yield from itertools.repeat("")
