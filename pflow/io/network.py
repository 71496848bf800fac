"""Read a graph from a file of any format."""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.options import check_choice
from pflow.graph import Graph
from pflow.io._formats import (
    dimacs,
    edgelist,
    gexf,
    gml,
    graphml,
    jsonfile,
    matrixmarket,
    metis,
    pajek,
    tntp,
)
from pflow.io._formats.listing import Listing
from pflow.io._text.options import WHITESPACE, TextOptions
from pflow.io._text.source import Source
from pflow.io.detect import check_format, detect
from pflow.io.repeats import DUPLICATES, merge

_READERS: dict[str, Callable[[Source], Listing]] = {
    "tntp": tntp.read,
    "dimacs": dimacs.read,
    "metis": metis.read,
    "mtx": matrixmarket.read,
    "graphml": graphml.read,
    "gml": gml.read,
    "gexf": gexf.read,
    "pajek": pajek.read,
    "json": jsonfile.read,
}
_DELIMITERS = {"tsv": "\t", "snap": WHITESPACE, "konect": WHITESPACE}


@dataclass(frozen=True)
class Network:
    """A graph, and what else its file said.

    Attributes:
        columns: The file's columns in order, the two ends included.
        arcs: How many of the file's entries are declared to be directed.
        repeats, two_way, one_way: As in `pflow.io.repeats.Merge`.
        notes, hard_limits: As in `pflow.io.listing.Listing`.
    """

    graph: Graph
    format: str
    columns: list[str]
    arcs: int
    repeats: int
    two_way: int
    one_way: int
    notes: list[str]
    hard_limits: dict[str, str]


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    duplicates: str | None = None,
    ends: Sequence[str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    comments: str = "#%",
    raw_names: bool = False,
) -> Graph:
    """Read a graph from a file, plain or packed, or from standard input if `path` is "-".

    Names are integers if all are plainly written integers, and strings otherwise. In an edge
    list a pair that is repeated with the same numbers is one edge. In a format that declares
    arcs, two opposite arcs with the same numbers are one edge, and any other arc is an edge too.

    Args:
        format: Overrules what the content and the name suggest: "edgelist", "csv", "tsv", "snap",
            "konect", "xlsx", "tntp", "dimacs", "metis", "mtx", "graphml", "gml", "gexf", "pajek"
            or "json".
        duplicates: "keep" makes an edge of every entry. "sum", "mean", "min", "max" and "first"
            make one edge of all the entries that join the same two nodes.
        ends: The two columns of an edge list that name the ends, if the header does not show it.
        encoding: The text encoding, if it is not UTF-8, Windows-1252 or marked in the file.
        delimiter: One character, or "comma", "semicolon", "tab" or "space".
        decimal: The decimal mark, "." or ",".
        header: Whether the first row names the columns.
        sheet: The name of a workbook's sheet, or its number from 1.
        comments: The characters that make a line of an edge list a comment.
        raw_names: Keep the `'` that CSV puts before a name that looks like a formula.

    Raises:
        InputError: The file cannot be read, or is ambiguous. The message names the place, and
            the keyword that settles it.
    """
    options = TextOptions(encoding, delimiter, decimal, header, sheet, comments, raw_names)
    source = Source(path, options)
    network = read_network(source, format=format, duplicates=duplicates, ends=ends)
    if network.format == "tntp" and "through" in network.graph.node_attributes:
        source.warn(
            "routes can cut through the zones below FIRST THRU NODE; pflow.io.close_zones closes "
            "those that have no demand"
        )
    return network.graph


def read_network(
    source: Source,
    *,
    format: str | None = None,
    duplicates: str | None = None,
    ends: Sequence[str] | None = None,
    used: Collection[str] = MEANINGS,
) -> Network:
    """Read a graph with the facts about its file. The columns in `used` must be numbers."""
    if duplicates is not None:
        check_choice("duplicates", duplicates, DUPLICATES)
    format = detect(source) if format is None else check_format(format)
    if source.is_workbook != (format == "xlsx") and format != "edgelist":
        raise source.error(f"this is {'' if source.is_workbook else 'not '}an xlsx workbook")
    if format in _DELIMITERS and source.options.delimiter is None:
        source.options = replace(source.options, delimiter=_DELIMITERS[format])
    source.has_names = format not in ("tntp", "dimacs", "metis", "mtx")
    listing = _READERS[format](source) if format in _READERS else edgelist.read(source, ends, used)
    return _settled(source, listing, format, duplicates)


def _settled(source: Source, listing: Listing, format: str, duplicates: str | None) -> Network:
    merged = merge(source, listing, duplicates)
    kept = slice(None) if merged.kept.all() else merged.kept
    attributes = {name: values[kept] for name, values in merged.attributes.items()}
    ends = listing.tails[kept], listing.heads[kept]
    columns = listing.columns or ["source", "target"]
    return Network(
        Graph(listing.nodes, *ends, attributes, listing.node_attributes),
        format,
        columns + [name for name in attributes if name not in columns],
        int(np.broadcast_to(listing.directed, listing.tails.shape).sum()),
        merged.repeats,
        merged.two_way,
        merged.one_way,
        listing.notes,
        listing.hard_limits,
    )
