"""How a command is declared, and the groups of flags that several share."""

import argparse
import math
from collections.abc import Callable
from types import EllipsisType
from typing import Any

from pflow._inputs.options import METHODS, SOLVERS, Settings, check_p
from pflow.errors import InputError
from pflow.io._detect import FORMATS
from pflow.io._repeats import DUPLICATES

Parser = argparse.ArgumentParser

_EXIT_CODES = """\
exit codes:
  0 solved, 2 bad input or usage, 3 tolerance missed (the answer is still
  written), 4 infeasible or unbounded"""

_MEANINGS = {
    "weight": "a conductance or similarity",
    "resistance": "a resistance",
    "capacity": "a capacity: at p = inf, a flow has the least congestion",
    "length": "a length: at p = 1, a flow takes shortest paths",
}


def epilog(*examples: str) -> str:
    return "examples:\n" + "".join(f"  {example}\n" for example in examples) + "\n" + _EXIT_CODES


def command(
    commands: Any, usage: str, run: Callable[[argparse.Namespace], bool], about: str, *examples: str
) -> Parser:
    """Add a command. `run` does its work, and tells whether the tolerance was met."""
    name = usage.split()[0]
    parser: Parser = commands.add_parser(
        name,
        prog=f"pflow {name}",
        usage=f"pflow {usage} [options]",
        help=about.partition(". ")[0][0].lower() + about.partition(". ")[0][1:],
        description=about,
        epilog=epilog(*examples),
    )
    parser.set_defaults(run=run)
    return parser


def exponent(text: str) -> float:
    try:
        return check_p(float(text.replace("∞", "inf")))
    except (InputError, ValueError):
        raise argparse.ArgumentTypeError(f"must be a number from 1 to inf, not {text!r}") from None


def amount(text: str) -> float:
    """A whole number stays an int, so that the job can refuse one that a double would round."""
    number = float(text)
    return int(text) if math.isfinite(number) and text.lstrip("+-").isdecimal() else number


def accuracy(text: str) -> float | str | None:
    try:
        return {"auto": "auto", "none": None}[text.lower()] if text.isalpha() else float(text)
    except (KeyError, ValueError):
        raise argparse.ArgumentTypeError(f"takes auto, none or a number, not {text!r}") from None


def comma_separated(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def add_exponent(
    parser: Parser,
    text: str = "the exponent of the norm, from 1 to inf",
    *,
    required: bool = True,
    default: float | None = None,
) -> None:
    add = parser.add_argument
    add("-p", "--p", type=exponent, required=required, default=default, metavar="P", help=text)


def add_demand(parser: Parser, *, flow: bool) -> Any:
    about = "Give two nodes or a file. A DIMACS file's own demand is used if you give neither."
    group = parser.add_argument_group("the demand", about)
    add = group.add_argument
    add("--source", metavar="A", help="the node that sends")
    add("--target", metavar="B", help="the node that takes")
    if flow:
        add("--value", type=amount, metavar="V", help="how much goes from A to B (default: 1)")
    text = "node,demand with negative sending, or node,supply,demand; or a table of trips"
    add("--demand", metavar="FILE", help=text)
    add("--origin", metavar="ZONE", help="the origin whose trips to use" + flow * ", or all")
    return group


def edge_columns(parser: Parser, title: str) -> Any:
    """A group for flags that each take a column of the edges."""
    return parser.add_argument_group(
        title,
        "COL is a column's name, or its number from 1. Any other number, such as 5.0, 0 or inf, "
        "is one value for all edges.",
    )


def _add_meanings(parser: Parser) -> None:
    meanings = parser.add_argument_group(
        "what an edge's number means",
        "Give at most one. COL is a column's name, or its number from 1. By default the column "
        "called weight is used, or else the only one called resistance, capacity or length.",
    ).add_mutually_exclusive_group()
    for meaning, text in _MEANINGS.items():
        meanings.add_argument(f"--{meaning}", metavar="COL", help=text)
    meanings.add_argument("--unweighted", action="store_true", help="all edges count alike")


def _add_direction(group: Any, default: bool | None) -> None:
    add = group.add_mutually_exclusive_group().add_argument
    one_way = "an arc, or a row of an edge list, carries flow one way"
    one_way += " (the default, unless the file declares edges)" * (default is None)
    both_ways = "every edge carries flow both ways" + " (the default)" * (default is False)
    for flag, value, text in ("--directed", True, one_way), ("--undirected", False, both_ways):
        add(flag, dest="directed", action="store_const", const=value, default=default, help=text)


def add_graph(
    parser: Parser, *, meanings: bool = True, directed: bool | EllipsisType | None = ...
) -> None:
    """The graph file and how to read it. A job that can use arcs gives the default `directed`."""
    parser.add_argument("graph", metavar="GRAPH", help="a graph file, or - for standard input")
    if meanings:
        _add_meanings(parser)
    group = parser.add_argument_group("reading the graph")
    add = group.add_argument
    if directed is ...:
        add("--directed", action="store_true", help=argparse.SUPPRESS)
    else:
        _add_direction(group, directed)
    add("--format", metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    add(
        "--duplicates",
        choices=DUPLICATES,
        metavar="RULE",
        help=f"what to do with repeated pairs and opposite arcs: {', '.join(DUPLICATES)}",
    )
    add("--ends", type=comma_separated, metavar="COL,COL", help="the columns of the two ends")
    text = "the node attribute that names the nodes, in place of the file's ids"
    add("--names", metavar="ATTRIBUTE", help=text)
    add("--positions", metavar="FILE", help="node coordinates: node,x,y, TNTP or DIMACS")


def add_text(parser: Parser, data: str | None = None) -> None:
    """How the files are written. `data` is the command's second file, if it has one."""
    about = "These are found from the file unless you give them."
    if data:
        about += (
            f" For {data}, write --data-delimiter, --data-header, --no-data-header and "
            "--data-sheet, and --data-encoding and --data-decimal if they differ from the graph's."
        )
    add = parser.add_argument_group("how a table is written", about).add_argument
    for prefix in ("", "data-") if data else ("",):
        for name, options in _text_flags().items():
            options["help"] = argparse.SUPPRESS if prefix else options["help"]
            add(f"--{prefix}{name}", **options)
    add("--comments", default="#%", metavar="CHARS", help="what starts a comment (default: #%%)")
    if data:
        add("--column", metavar="COL", help=f"the column to read from {data}")
        add("--node-column", metavar="COL", help=f"the column of {data} that names the nodes")


def _text_flags() -> dict[str, dict[str, Any]]:
    return {
        "encoding": {"metavar": "NAME", "help": "the text encoding, such as cp1251"},
        "delimiter": {"metavar": "CHAR", "help": "one character, or tab or space"},
        "decimal": {"metavar": "MARK", "help": "the decimal mark, a point or a comma"},
        "header": {"action": argparse.BooleanOptionalAction, "help": "the first row names columns"},
        "sheet": {"metavar": "NAME", "help": "the sheet of a workbook, by name or number"},
    }


def add_output(parser: Parser, *, answer: bool = True, graph: bool = True) -> None:
    add = parser.add_argument_group("output").add_argument
    kinds = ".csv, .tsv, .json, .graphml or .gexf" if graph else ".csv, .tsv or .json"
    text = f"write to FILE: {kinds}" if answer else "write to FILE"
    add("-o", "--output", metavar="FILE", help=text)
    add("--json", action="store_true", help="write one JSON object")
    if answer:
        add("--plot", metavar="FILE", help="draw the answer: .png, .svg or .pdf")
        add("-q", "--quiet", action="store_true", help="leave out the summary")
    add("--raw-names", action="store_true", help="no ' before names in CSV that look like formulas")


def add_solver(parser: Parser, *, graph: bool = True, xtol: bool = False) -> None:
    add = parser.add_argument_group("solving").add_argument
    add(
        "--tol",
        type=float,
        default=Settings.tol,
        metavar="GAP",
        help="the gap to reach (default: %(default)g)",
    )
    if xtol:
        text = "the accuracy of each value as a share of the label range, or auto or none"
        add("--xtol", type=accuracy, default="auto", metavar="SHARE", help=text)
    add("--method", choices=METHODS, default="auto", help="the algorithm")
    text = "the Laplacian back end" if graph else argparse.SUPPRESS
    add("--solver", choices=SOLVERS, default="auto", help=text)
    add("--max-solves", type=int, metavar="N", help="stop after N linear solves")
    add("--seed", type=int, default=0, metavar="N", help="seeds the randomised solvers")


def add_graph_job(parser: Parser, data: str | None, *, xtol: bool = False) -> None:
    add_output(parser)
    add_solver(parser, xtol=xtol)
    add_text(parser, data)


def add_workers(parser: Parser, tasks: str) -> None:
    add = parser.add_argument_group("workers").add_argument
    add(
        "--jobs",
        "--n-jobs",
        type=int,
        metavar="N",
        help=f"spread {tasks} over N processes; -1 is all cores",
    )
    add("--scheduler", metavar="ADDRESS", help=f"spread {tasks} over this Dask cluster")
