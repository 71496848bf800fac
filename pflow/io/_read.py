"""The front door for graphs in files."""

import os
from collections.abc import Sequence

import numpy as np

from pflow._inputs.options import AUTO, Default
from pflow.errors import InputError, option
from pflow.graph import Graph
from pflow.io._graphfile import read_graph_file
from pflow.io._text.options import TextOptions
from pflow.io._text.source import Source


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | Default = AUTO,
    format: str | None = None,
    duplicates: str | None = None,
    ends: Sequence[str] | None = None,
    names: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    comments: str = "#%",
    raw_names: bool = False,
) -> Graph:
    """Read a graph from a file of any format, plain or packed.

    Names are integers if all are plainly written integers, and strings otherwise.

    By default the graph is undirected. In an edge list a pair that is repeated with the same
    numbers is one edge. In a format that declares arcs, two opposite arcs with the same numbers
    are one edge, and any other arc is an edge too.

    Args:
        path: The file, or "-" for standard input.
        directed: Keep each arc, and each row of an edge list, as an arc from its first end to its
            second. An edge that the file declares as undirected becomes two opposite arcs. If this
            is not given and the file does not declare edges, `min_cost_flow` and `max_flow` warn
            that the graph is undirected.
        format: Overrules what the content and the name suggest: "edgelist", "csv", "tsv", "snap",
            "konect", "xlsx", "parquet", "matrix", "tntp", "dimacs", "metis", "mtx", "graphml",
            "gml", "gexf", "pajek", "json", "npz", "sif", "lgl" or "adjlist".
        duplicates: "keep" makes an edge of every entry. "sum", "mean", "min", "max" and "first"
            make one edge of all the entries that join the same two nodes, or one arc of all that
            join them in the same direction.
        ends: The two columns of an edge list that name the ends, if the header does not show it.
        names: The node attribute that names the nodes, in place of the file's ids.
        encoding: The text encoding, if it is not UTF-8, Windows-1252 or marked in the file.
        delimiter: One character, or "comma", "semicolon", "tab" or "space".
        decimal: The decimal mark, "." or ",".
        header: Whether the first row names the columns.
        sheet: A workbook's sheet or a Pajek project's network, by name or by number from 1.
        comments: The characters that make a line of an edge list a comment.
        raw_names: Keep the `'` that CSV puts before a name that looks like a formula.

    Returns:
        The graph, with its edges in the file's order and the file's other data as attributes.

    Raises:
        InputError: The file cannot be read, or is ambiguous. The message names the place, and
            the keyword that settles it.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "roads.csv")
        ...     _ = path.write_text("from,to,capacity\\na,b,5\\nb,a,3\\nb,c,4\\n")
        ...     read_graph(path, directed=True)
        Graph(3 nodes, 3 arcs, attributes: capacity)
    """
    if not isinstance(directed, bool | np.bool_ | Default):
        raise InputError(option("directed") + f" takes True or False, not {directed!r}")
    by_default, directed = directed is AUTO, directed is not AUTO and bool(directed)
    options = TextOptions(encoding, delimiter, decimal, header, sheet, comments, raw_names)
    source = Source(path, options)
    found = read_graph_file(
        source,
        directed=directed,
        format=format,
        duplicates=duplicates,
        ends=ends,
        names=names,
    )
    if found.format == "tntp" and "through" in found.graph.node_attributes:
        source.warn(
            "routes can cut through the zones below FIRST THRU NODE; pflow.io.close_zones closes "
            + ("them" if directed else "those that have no demand")
        )
    graph = found.graph
    if by_default and found.is_direction_open and len(graph.tails):
        graph.graph_attributes = {**graph.graph_attributes, "undirected_by_default": True}
    return graph
