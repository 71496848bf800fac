"""From flags to what the jobs take: files, the edges' numbers and the solver's options."""

from argparse import Namespace
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from pflow._inputs import roles
from pflow._inputs.edge_numbers import MEANINGS, EdgeNumbers, edge_numbers
from pflow._inputs.options import Settings
from pflow.errors import InputError, message_of, option
from pflow.graph import Graph
from pflow.io._data.positions import with_positions
from pflow.io._graphfile import GraphFile, read_graph_file
from pflow.io._tables.tables import find_column
from pflow.io._text import numerals
from pflow.io._text.options import TextOptions
from pflow.io._text.source import Source

_FILES = ("graph", "table", "demand", "fixed", "values", "labels", "positions")


def input_paths(args: Namespace) -> list[str]:
    paths = _given(args, _FILES)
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


def load_network(args: Namespace, used: Collection[str] | None = None) -> GraphFile:
    """Read the graph. The columns in `used`, by default a norm's, must hold numbers."""
    if used is None:
        scales = () if args.unweighted else _given(args, MEANINGS) or MEANINGS
        used = [*scales, *_given(args, ("lower", "upper"))]
    network = read_graph_file(
        main_source(args, args.graph),
        directed=args.directed,
        format=args.format,
        duplicates=args.duplicates,
        ends=args.ends,
        names=args.names,
        used=used,
    )
    if args.positions is None:
        return network
    options = TextOptions(
        args.encoding, None, args.decimal, None, None, args.comments, args.raw_names
    )
    return replace(network, graph=with_positions(network.graph, Source(args.positions, options)))


def _given(args: Namespace, flags: Collection[str]) -> list[str]:
    return [value for flag in flags if (value := getattr(args, flag, None)) is not None]


def attribute_of(network: GraphFile, keyword: str, wanted: str) -> str:
    """The attribute that a flag names, in any letter case or by its column's number."""
    if wanted.lower() == "weight" and roles.implied_weights(network.graph) is not None:
        return "weight"
    name = network.columns[find_column(network.columns, wanted)]
    if name not in network.graph.attributes:
        raise InputError(f"the column {name!r} holds no numbers for " + option(keyword) + " to use")
    return name


def edge_keywords(args: Namespace, network: GraphFile, names: Iterable[str]) -> roles.Sources:
    """What those of these flags that are given stand for: an attribute, or one number."""
    given = {name: getattr(args, name, None) for name in names}
    return {
        name: _column_or_number(network, name, text)
        for name, text in given.items()
        if text is not None
    }


def _column_or_number(network: GraphFile, keyword: str, wanted: str) -> str | float:
    number = numerals.parse(wanted.replace("∞", "inf"))
    if number is None:
        return attribute_of(network, keyword, wanted)
    if keyword == "p" or not (wanted.isdecimal() and number):
        return number
    try:
        return attribute_of(network, keyword, wanted)
    except InputError as error:
        advice = "; for one value on all edges, write " + option(keyword, f"{wanted}.0")
        raise InputError(message_of(error) + advice) from None


def describe_sources(sources: roles.Sources) -> list[str]:
    return [
        f"{role} from the column {source!r}" if isinstance(source, str) else f"{role} {source:.15g}"
        for role, source in sources.items()
    ]


def meaning_keyword(args: Namespace, network: GraphFile) -> dict[str, Any]:
    """The keyword that the flags --weight, --capacity and so on stand for, if one is given."""
    for meaning in MEANINGS:
        if (wanted := getattr(args, meaning)) is not None:
            return {meaning: attribute_of(network, meaning, wanted)}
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


def describe_numbers(
    args: Namespace, graph: Graph, numbers: EdgeNumbers, kept: Collection[Any] = ()
) -> str:
    """What the edges' numbers were taken to mean, and any that were passed over by default."""
    if numbers.attribute is not None:
        return f"{numbers.meaning} from the column {numbers.attribute!r}"
    unused = roles.unused_numbers(graph, kept)
    if not unused or args.unweighted:
        return "unweighted"
    names = ", ".join(map(repr, unused[:6]))
    return f"unweighted (--weight, --capacity, --length or --resistance can use {names})"


def graph_and_meaning(args: Namespace) -> tuple[Graph, dict[str, Any], str]:
    """For a job with no limits: the graph, the keyword for its numbers, and their description."""
    if args.directed:
        raise InputError("--directed is for flows and voltages: this job cannot use a direction")
    network = load_network(args)
    meaning = meaning_keyword(args, network)
    numbers = edge_numbers(network.graph, meaning)
    return network.graph, meaning, describe_numbers(args, network.graph, numbers)
