"""The commands and their arguments."""

import argparse
import textwrap
from collections.abc import Callable
from typing import Any, NoReturn

import pflow
from pflow.cli import _flags, _flows, _info, _labels, _regress
from pflow.errors import InputError

_EXIT_CODES = """\
exit codes:
  0 solved, 2 bad input or usage, 3 tolerance missed (the answer is still
  written), 4 infeasible"""


class _Formatter(argparse.RawDescriptionHelpFormatter):
    """Wraps prose, and leaves examples as they are typed."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        if "\n" in text:
            return super()._fill_text(text, width, indent)
        wrapper = textwrap.TextWrapper(width, indent, indent, break_on_hyphens=False)
        return wrapper.fill(text)


class _Parser(argparse.ArgumentParser):
    """Reports a usage error in one line, like any other."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, allow_abbrev=False, formatter_class=_Formatter)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pflow",
        description="Certified p-norm flows, voltages, labels and regression.",
        epilog=_epilog(
            "pflow info roads.csv", "pflow flow roads.csv -p 4 --source Ayr --target Wick"
        ),
    )
    parser.add_argument("--version", action="version", version=f"pflow {pflow.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add in _add_flow, _add_voltages, _add_interpolate, _add_classify, _add_regress, _add_info:
        add(commands)
    return parser


def _epilog(*examples: str) -> str:
    return "examples:\n" + "".join(f"  {example}\n" for example in examples) + "\n" + _EXIT_CODES


def _command(
    commands: Any, usage: str, run: Callable[[argparse.Namespace], bool], about: str, *examples: str
) -> argparse.ArgumentParser:
    name = usage.split()[0]
    parser = commands.add_parser(
        name,
        prog=f"pflow {name}",
        usage=f"pflow {usage} [options]",
        help=about.partition(". ")[0][0].lower() + about.partition(". ")[0][1:],
        description=about,
        epilog=_epilog(*examples),
    )
    parser.set_defaults(run=run)
    return parser


def _add_demand(parser: argparse.ArgumentParser, *, flow: bool) -> None:
    about = "Give two nodes or a file. A DIMACS file's own demand is used if you give neither."
    add = parser.add_argument_group("the demand", about).add_argument
    add("--source", metavar="A", help="the node that sends")
    add("--target", metavar="B", help="the node that takes")
    if flow:
        add("--value", type=float, metavar="V", help="how much goes from A to B (default: 1)")
    text = "node,demand with negative sending; or trips, as TNTP or origin,destination,amount"
    add("--demand", metavar="FILE", help=text)
    add("--origin", metavar="ZONE", help="the origin whose trips to use" + flow * ", or all")


def _add_graph_job(parser: argparse.ArgumentParser, data: str, *, xtol: bool = False) -> None:
    _flags.add_output(parser)
    _flags.add_solver(parser, xtol=xtol)
    _flags.add_text(parser, data)


def _add_flow(commands: Any) -> None:
    parser = _command(
        commands,
        "flow GRAPH -p P (--source A --target B [--value V] | --demand FILE [--origin ZONE])",
        _flows.flow,
        "Route a demand with the least p-norm. p = 1 takes shortest paths, p = 2 is electrical "
        "flow, and p = inf has the least congestion. The answer is source,target,flow, where a "
        "positive flow goes from source to target.",
        "pflow flow roads.csv -p 4 --source Ayr --target Wick",
        "pflow flow city_net.tntp -p inf --capacity capacity --source 1 --target 20",
        "pflow flow city_net.tntp -p 8 --length length --demand city_trips.tntp --origin all",
    )
    _flags.add_exponent(parser)
    _add_demand(parser, flow=True)
    _flags.add_graph(parser)
    _flags.add_workers(parser, "the origins")
    _add_graph_job(parser, "the demand file")


def _add_voltages(commands: Any) -> None:
    parser = _command(
        commands,
        "voltages GRAPH -p P (--source A --target B | --demand FILE [--origin ZONE])",
        _flows.voltages,
        "Find voltages whose drops have the least p-norm. B is one volt above A, or in general "
        "the demand times the voltages is 1. The answer is node,value.",
        "pflow voltages grid.csv -p 2 --resistance ohms --source 1 --target 9",
    )
    _flags.add_exponent(parser)
    _add_demand(parser, flow=False)
    _flags.add_graph(parser)
    _add_graph_job(parser, "the demand file")


def _add_interpolate(commands: Any) -> None:
    parser = _command(
        commands,
        "interpolate GRAPH VALUES -p P",
        _labels.interpolate,
        "Extend values from a few nodes to all. p = 2 is harmonic, and p = inf the Lipschitz "
        "extension. The answer is node,value, and is empty where no given value reaches.",
        "pflow interpolate mesh.csv heights.csv -p 8 -o all_heights.csv",
    )
    _flags.add_exponent(parser)
    _flags.add_graph(parser)
    parser.add_argument("values", metavar="VALUES", help="node,value; an empty value is unknown")
    _add_graph_job(parser, "VALUES", xtol=True)


def _add_classify(commands: Any) -> None:
    parser = _command(
        commands,
        "classify GRAPH LABELS [-p P]",
        _labels.classify,
        "Give every node a class from a few labels. The answer is node,label, and is empty where "
        "no label reaches.",
        "pflow classify citations.txt topics.csv -o all_topics.csv",
    )
    _flags.add_exponent(parser, required=False)
    _flags.add_graph(parser)
    parser.add_argument("labels", metavar="LABELS", help="node,label; an empty label is unknown")
    add = parser.add_argument_group("the model").add_argument
    add("--model", default="auto", metavar="NAME", help="auto, laplace, centered or poisson")
    add("--class-priors", metavar="CLASS=SHARE,...", help="the expected share of each class")
    add("--refine", action=argparse.BooleanOptionalAction, help="move borders towards sparse cuts")
    _flags.add_workers(parser, "the classes")
    _add_graph_job(parser, "LABELS", xtol=True)


def _add_regress(commands: Any) -> None:
    parser = _command(
        commands,
        "regress TABLE --response COLUMN -p P",
        _regress.regress,
        "Fit a linear model with the least p-norm of residuals. p = 1 is least absolute "
        "deviations, p = 2 least squares, and p = inf minimax. The answer is term,coefficient.",
        "pflow regress houses.csv --response price -p 1",
    )
    add = parser.add_argument
    add("table", metavar="TABLE", help="a row for each observation, or - for standard input")
    add("--response", required=True, metavar="COLUMN", help="the column to predict")
    _flags.add_exponent(parser)
    text = "the columns to predict it from (default: all the others)"
    add("--predictors", type=_flags.comma_separated, metavar="COL,...", help=text)
    add("--no-intercept", action="store_true", help="fit no constant term")
    _flags.add_output(parser, graph=False)
    _flags.add_solver(parser, graph=False)
    _flags.add_text(parser)


def _add_info(commands: Any) -> None:
    parser = _command(
        commands,
        "info GRAPH",
        _info.info,
        "Show how a graph file is read. That is its format, its counts of nodes, edges, loops and "
        "components, what became of repeats and arcs, and its columns with their ranges.",
        "pflow info roads.csv",
    )
    _flags.add_graph(parser)
    _flags.add_output(parser, answer=False)
    _flags.add_text(parser)
