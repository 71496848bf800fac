"""From flags to what the jobs take: files, the edges' numbers and the solver's options."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import MEANINGS, EdgeNumbers
from pflow._inputs.options import Settings
from pflow._numeric.arrays import missing
from pflow.cli import _console
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io._data.positions import with_positions
from pflow.io._graphfile import GraphFile, read_graph_file
from pflow.io._tables.tables import find_column
from pflow.io._tables.titles import IDENTIFIERS
from pflow.io._text.options import TextOptions
from pflow.io._text.source import Source

_FILES = ("graph", "table", "demand", "values", "labels", "positions")


def input_paths(args: Namespace) -> list[str]:
    paths = [path for name in _FILES if (path := getattr(args, name, None)) is not None]
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")
    return paths


def main_source(args: Namespace, path: str) -> Source:
    written = args.encoding, args.delimiter, args.decimal, args.header, args.sheet
    return Source(path, TextOptions(*written, args.comments, args.raw_names))


def data_source(args: Namespace, path: str) -> Source:
    """A command's second file, which the --data- flags describe."""
    encoding, decimal = args.data_encoding or args.encoding, args.data_decimal or args.decimal
    written = encoding, args.data_delimiter, decimal, args.data_header, args.data_sheet
    return Source(path, TextOptions(*written, args.comments, args.raw_names, prefix="data_"))


def load_network(args: Namespace) -> GraphFile:
    chosen = [getattr(args, meaning) for meaning in MEANINGS if getattr(args, meaning) is not None]
    network = read_graph_file(
        main_source(args, args.graph),
        format=args.format,
        duplicates=args.duplicates,
        ends=args.ends,
        used=() if args.unweighted else chosen or MEANINGS,
    )
    if args.positions is None:
        return network
    options = TextOptions(
        args.encoding, None, args.decimal, None, None, args.comments, args.raw_names
    )
    return replace(network, graph=with_positions(network.graph, Source(args.positions, options)))


def meaning_keyword(args: Namespace, network: GraphFile) -> dict[str, Any]:
    """The keyword that the flags --weight, --capacity and so on stand for, if one is given."""
    for meaning in MEANINGS:
        if (wanted := getattr(args, meaning)) is not None:
            name = network.columns[find_column(network.columns, wanted)]
            if name not in network.graph.attributes:
                raise InputError(f"the column {name!r} holds no numbers for --{meaning} to use")
            return {meaning: name}
    return {"weight": None} if args.unweighted else {}


def solver_keywords(args: Namespace) -> dict[str, Any]:
    """The options that every job takes, checked before any file is read."""
    options = {
        name: getattr(args, name) for name in ("tol", "method", "solver", "max_solves", "seed")
    }
    Settings(**options)
    return options


@contextmanager
def workers(args: Namespace) -> Iterator[int | None]:
    """The number of jobs, within the cluster that --scheduler names if it is given."""
    if args.jobs == 0:
        raise InputError("--jobs takes a number of processes, or -1 for all cores")
    if args.scheduler is None:
        yield args.jobs
        return
    from pflow.parallel import cluster

    with ExitStack() as stack:
        try:
            stack.enter_context(cluster(args.scheduler))
        except ImportError as error:
            raise InputError(str(error)) from None
        yield args.jobs


def is_numeric(values: np.ndarray) -> bool:
    if values.dtype != object:
        return values.dtype.kind in "iuf"
    present = values[~missing(values)]
    return len(present) > 0 and all(type(value) in (int, float) for value in present)


def describe_numbers(args: Namespace, graph: Graph, numbers: EdgeNumbers) -> str:
    """What the edges' numbers were taken to mean, and any that were passed over by default."""
    if numbers.attribute is not None:
        return f"{numbers.meaning} from the column {numbers.attribute!r}"
    unused = [name for name, values in graph.attributes.items() if is_numeric(values)]
    unused = [name for name in unused if name.lower() not in IDENTIFIERS]
    if not unused or args.unweighted:
        return "unweighted"
    names = ", ".join(map(repr, unused[:6]))
    return f"unweighted (--weight, --capacity, --length or --resistance can use {names})"


def warn_of_unused_limits(network: GraphFile, numbers: EdgeNumbers) -> None:
    """Say which of a DIMACS file's limits the job does not honour."""
    unused = [words for name, words in network.hard_limits.items() if name != numbers.attribute]
    parts = [f"the file's {' and '.join(unused)} are not used"] if unused else []
    if numbers.attribute == "capacity" and "capacity" in network.hard_limits:
        parts.append("the capacities scale the norm, and are not limits that the flow must keep")
    if parts:
        _console.complain("warning", "; ".join(parts))
