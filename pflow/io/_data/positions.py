"""Coordinates of nodes: a TNTP node file, a DIMACS .co file, or a table node,x,y."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pflow._inputs.roles.nodes import NODE_WORDS
from pflow._inputs.roles.titles import simplified
from pflow.graph import Graph
from pflow.io._data.nodetables import NodeTable, titles_of
from pflow.io._formats import dimacs
from pflow.io._formats.shared.numbered import real_number
from pflow.io._tables.tables import read_table
from pflow.io._text.numerals import is_number
from pflow.io._text.source import Source, excerpt

_X_WORDS = ("x", "xcoord", "lon", "lng", "long", "longitude", "easting")
_Y_WORDS = ("y", "ycoord", "lat", "latitude", "northing")


def with_positions(graph: Graph, source: Source) -> Graph:
    """The graph with the node attributes `x` and `y`, which are NaN where the file has none."""
    kind = NodeTable(graph, _X_WORDS)
    places = np.full((2, len(graph.nodes)), np.nan)
    for name, x, y in _places(source, kind):
        if (node := kind.finder.get(name)) is not None:
            places[:, graph.index(node)] = x, y
    lacking = np.flatnonzero(~np.isfinite(places).all(axis=0))
    if len(lacking) == len(graph.nodes):
        raise source.error("none of the graph's nodes has a position here")
    if len(lacking):
        source.warn(f"{len(lacking)} nodes have no position, such as {graph.nodes[lacking[0]]!r}")
    attributes = graph.node_attributes | {"x": places[0], "y": places[1]}
    return Graph(
        graph.nodes,
        graph.tails,
        graph.heads,
        graph.attributes,
        attributes,
        directed=graph.directed,
        graph_attributes=graph.graph_attributes,
    )


def _places(source: Source, kind: NodeTable) -> Iterable[tuple[str, float, float]]:
    if re.search(r"(?m)^p aux sp co\b", source.head):
        return _parsed(source, dimacs.coordinates(source))
    if source.suffix == ".tntp" or re.search(r"\d[ \t]+;[ \t]*[\r\n]", source.head):
        return _parsed(source, _tntp_rows(source))
    table = read_table(source, kind)
    used, words = table.used_columns(), list(map(simplified, titles_of(table)))
    axes = [_first(words, options) for options in (_X_WORDS, _Y_WORDS)]
    node = _first(words, NODE_WORDS)
    node = next(c for c in [*used, 0] if c not in axes or not c) if node is None else node
    columns = [c for c in used if c != node] if None in axes else [c for c in axes if c is not None]
    if len(columns) != 2:
        raise source.error("positions need the columns node, x and y")
    xs, ys = table.numbers(columns, ["x", "y"])
    return zip(table.texts(node), xs.tolist(), ys.tolist(), strict=True)


def _first(words: Sequence[str], options: Sequence[str]) -> int | None:
    return next((words.index(option) for option in options if option in words), None)


def _tntp_rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    started = False
    for line, text in source.lines():
        words = text.partition("~")[0].replace(";", " ").split()
        started = started or bool(words and is_number(words[0]))
        if words and started:
            if len(words) not in (3, 4):
                raise source.error(f"expected a node, x and y, not {excerpt(text)}", line)
            yield line, words[:3]


def _parsed(
    source: Source, rows: Iterable[tuple[int, list[str]]]
) -> Iterator[tuple[str, float, float]]:
    for line, (name, x, y) in rows:
        yield name, real_number(source, x, line), real_number(source, y, line)
