"""From a file of any format to a graph: choose the parser, then settle repeats and direction."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.options import check_choice
from pflow._numeric.arrays import Ints
from pflow.errors import InputError, message_of
from pflow.graph import Graph
from pflow.io._detect import check_format, detect
from pflow.io._formats import (
    adjlist,
    dimacs,
    edgelist,
    gexf,
    gml,
    graphml,
    jsonfile,
    lgl,
    matrixmarket,
    metis,
    npz,
    pajek,
    sif,
    tntp,
)
from pflow.io._formats.shared.raw import RawGraph, Request
from pflow.io._names import renamed
from pflow.io._repeats import DUPLICATES, merge
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source

_READERS: dict[str, Callable[[Source], RawGraph]] = {
    "metis": metis.read,
    "graphml": graphml.read,
    "gml": gml.read,
    "gexf": gexf.read,
    "pajek": pajek.read,
}
_READERS_BY_REQUEST: dict[str, Callable[[Source, Request], RawGraph]] = {
    "matrix": edgelist.read_matrix,
    "tntp": tntp.read,
    "dimacs": dimacs.read,
    "mtx": matrixmarket.read,
    "npz": npz.read,
    "json": jsonfile.read,
    "sif": sif.read,
    "lgl": lgl.read,
    "adjlist": adjlist.read,
}
_DELIMITERS = {"tsv": "\t", "snap": WHITESPACE, "konect": WHITESPACE}


@dataclass(frozen=True)
class GraphFile:
    """A graph, and what else its file said.

    Attributes:
        columns: The file's columns in order, the two ends included.
        arcs: How many of the file's entries were read as arcs, before any were merged.
        repeats, two_way, one_way: How many entries were merged as repeats, how many pairs of
            opposite arcs became one edge, and how many arcs lost their direction.
        reverse_arcs: How many arcs were added as the reverses of two-way entries.
        is_direction_open: Whether the graph is undirected, though the file does not say so.
        notes: As in `RawGraph`.
    """

    graph: Graph
    format: str
    columns: list[str]
    arcs: int
    repeats: int
    two_way: int
    one_way: int
    reverse_arcs: int
    is_direction_open: bool
    notes: list[str]

    @property
    def terminals(self) -> tuple[Hashable, Hashable] | None:
        """The source and the target, if the file's own demand is from one node to another."""
        demand = self.graph.node_attributes.get("demand")
        if demand is None:
            return None
        amounts = np.array([x if isinstance(x, int | float) else 0 for x in demand.tolist()])
        sources, targets = np.flatnonzero(amounts < 0), np.flatnonzero(amounts > 0)
        if len(sources) != 1 or len(targets) != 1:
            return None
        return self.graph.nodes[sources[0]], self.graph.nodes[targets[0]]


def read_graph_file(
    source: Source,
    *,
    directed: bool | None = False,
    format: str | None = None,
    duplicates: str | None = None,
    ends: Sequence[str] | None = None,
    names: str | None = None,
    used: Collection[str] = MEANINGS,
) -> GraphFile:
    """Read a graph with the facts about its file. The columns in `used` must be numbers.

    With `directed=None` the graph is directed unless the file declares that all its entries are
    undirected edges.
    """
    if duplicates is not None:
        check_choice("duplicates", duplicates, DUPLICATES)
    format = detect(source) if format is None else check_format(format)
    # A norm that was given no column looks for any of the meanings, and needs none of them.
    optional = MEANINGS if set(MEANINGS) <= set(used) else ()
    needed = [name.lower() for name in Counter(used) - Counter(optional)]
    raw = _parsed(source, format, Request(directed, duplicates, needed), ends, used)
    is_declared = raw.directed is not None
    if not is_declared:
        raw.directed = directed is not False
    if directed is None:
        directed = bool(np.any(raw.directed))
    found = _merged(source, raw, format, duplicates, directed)
    if not directed and not is_declared:
        found = replace(found, is_direction_open=True)
    try:
        return found if names is None else replace(found, graph=renamed(found.graph, names))
    except InputError as error:
        raise source.error(message_of(error)) from None


def _parsed(
    source: Source, format: str, request: Request, ends: Sequence[str] | None, used: Collection[str]
) -> RawGraph:
    _check_binary(source, format)
    if format in _DELIMITERS and source.options.delimiter is None:
        source.options = replace(source.options, delimiter=_DELIMITERS[format])
    source.has_names = format not in ("tntp", "dimacs", "metis", "mtx")
    if format in _READERS_BY_REQUEST:
        return _READERS_BY_REQUEST[format](source, request)
    if format in _READERS:
        return _READERS[format](source)
    return edgelist.read(source, ends, used, request.directed)


def _check_binary(source: Source, format: str) -> None:
    """A binary file shows its format, which no `format=` can overrule."""
    for name, description, is_one, as_tables in [
        ("npz", "an npz file", source.bytes.is_npz, ()),
        ("xlsx", "an xlsx workbook", source.bytes.is_workbook, ("edgelist", "matrix")),
        ("parquet", "a Parquet file", source.is_parquet, ("edgelist", "matrix")),
    ]:
        if is_one != (format == name) and format not in as_tables:
            raise source.error(f"this is {'' if is_one else 'not '}{description}")


def _merged(
    source: Source, raw: RawGraph, format: str, duplicates: str | None, directed: bool
) -> GraphFile:
    is_arc = np.broadcast_to(np.asarray(raw.directed, dtype=bool), raw.tails.shape)
    merged = merge(source, raw, duplicates, directed)
    kept = slice(None) if merged.kept.all() else merged.kept
    attributes = {name: values[kept] for name, values in merged.attributes.items()}
    ends = raw.tails[kept], raw.heads[kept]
    graph = Graph(
        raw.nodes,
        *ends,
        attributes,
        raw.node_attributes,
        directed=directed,
        graph_attributes=raw.graph_attributes,
    )
    columns = raw.columns or ["source", "target"]
    back = np.flatnonzero(~is_arc[kept] & (graph.tails != graph.heads) if directed else [])
    # A column of directions is there to mix one-way and two-way rows, so that needs no warning.
    if len(back) and not (raw.is_edge_list and isinstance(raw.directed, np.ndarray)):
        source.warn(
            f"the file has {len(back)} undirected edge{'s' * (len(back) > 1)}, and each is read as "
            "two opposite arcs with the same attributes"
        )
    return GraphFile(
        _with_reverse_arcs(graph, back) if len(back) else graph,
        format,
        columns + [name for name in attributes if name not in columns],
        int(is_arc.sum()),
        merged.repeats,
        merged.two_way,
        merged.one_way,
        len(back),
        merged.one_way > 0,
        raw.notes,
    )


def _with_reverse_arcs(graph: Graph, back: Ints) -> Graph:
    """The graph with the reverse of each edge in `back` after all its arcs."""
    tails = np.concatenate([graph.tails, graph.heads[back]])
    heads = np.concatenate([graph.heads, graph.tails[back]])
    attributes = {name: np.concatenate([x, x[back]]) for name, x in graph.attributes.items()}
    return Graph(
        graph.nodes,
        tails,
        heads,
        attributes,
        graph.node_attributes,
        directed=True,
        graph_attributes=graph.graph_attributes,
    )
