"""Deliver an answer: CSV, JSON, GraphML or GEXF, a picture, and the summary."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from pflow._inputs.edge_numbers import EdgeNumbers
from pflow._numeric.arrays import Floats
from pflow.cli import _console
from pflow.cli._inputs import describe_numbers, input_paths
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io import _output
from pflow.io._detect import SUFFIXES
from pflow.io._formats import gexf, graphml, jsonfile
from pflow.results import Result

_GRAPH_WRITERS = {"graphml": graphml.write, "gexf": gexf.write}
_KINDS = ("csv", "tsv", "json", *_GRAPH_WRITERS)
_UNWRITTEN = {*SUFFIXES, ".xlsx", ".xls", ".net", ".graph", ".zip", ".png", ".svg", ".pdf"}


@dataclass
class Output:
    """One result in each of the shapes that it can be written in.

    Attributes:
        header, rows: The CSV table. `rows` is given the function that makes a name a cell.
        fields: The JSON object, apart from the graph's nodes and edges.
        on_nodes, on_edges: The attributes to add to `graph` in GraphML and GEXF.
    """

    result: Any
    header: Sequence[str]
    rows: Callable[[Callable[[Any], str]], Iterable[Sequence[str]]]
    fields: dict[str, Any]
    summary: list[str]
    graph: Graph | None = None
    on_nodes: dict[str, Any] = field(default_factory=dict)
    on_edges: dict[str, Any] = field(default_factory=dict)


class Outlet:
    """Where the answer goes. Making one checks that, so that no work is done in vain."""

    def __init__(self, args: Namespace, *, graphs: bool = True) -> None:
        self._args = args
        self._path: str | None = None if args.output in ("-", "/dev/stdout") else args.output
        self._plot: str | None = getattr(args, "plot", None)
        self.kind = _kind(self._path, args.json)
        if self.kind in _GRAPH_WRITERS and not graphs:
            raise InputError(
                f"this answer is not one graph, so it cannot be written as {self.kind}"
            )
        inputs = [path for path in input_paths(args) if os.path.isfile(path)]
        for path in self._path, self._plot:
            if path is not None:
                _output.check_writable(path)
                if os.path.isfile(path) and any(os.path.samefile(path, other) for other in inputs):
                    raise InputError(f"{path} is an input, and writing the answer would replace it")
        if self._plot is not None:
            _check_plot(self._plot)

    def deliver(self, answer: Output) -> bool:
        """Write everything, and tell whether the tolerance was met."""
        self.write(self._pieces(answer))
        if self._plot is not None:
            from pflow.plot import save

            save(answer.result, self._plot)
        self.summarise(answer.summary)
        return answer.result.converged

    def summarise(self, lines: Iterable[str]) -> None:
        for line in () if self._args.quiet else lines:
            _console.say(line)

    def cell(self, name: Any) -> str:
        return _output.name_cell(name, raw=self._args.raw_names)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
        return _output.csv_lines(chain([header], rows), "\t" if self.kind == "tsv" else ",")

    def write(self, pieces: Iterable[str]) -> None:
        """Write text to the file or to standard output. A reader may stop reading at any time."""
        with suppress(BrokenPipeError):
            if self._path is None:
                _write_to_stdout(pieces)
            else:
                _output.write_text(self._path, pieces)

    def _pieces(self, answer: Output) -> Iterable[str]:
        graph = answer.graph
        if self.kind == "json":
            return [jsonfile.dumps(answer.fields | (graph_fields(graph) if graph else {})), "\n"]
        if graph is None or self.kind not in _GRAPH_WRITERS:
            return self.table(answer.header, answer.rows(self.cell))
        columns = graph.attributes | answer.on_edges, graph.node_attributes | answer.on_nodes
        return _GRAPH_WRITERS[self.kind](Graph(graph.nodes, graph.tails, graph.heads, *columns))


def _kind(path: str | None, as_json: bool) -> str:
    name = Path((path or "").lower())
    suffix = (name.with_suffix("") if name.suffix in _output.PACKERS else name).suffix
    if suffix[1:] not in _KINDS and suffix in _UNWRITTEN:
        raise InputError(f"cannot write {suffix} files: -o writes {', '.join(_KINDS)}")
    if as_json and suffix[1:] in _GRAPH_WRITERS:
        raise InputError(f"--json does not go with a {suffix} file")
    return "json" if as_json else suffix[1:] if suffix[1:] in _KINDS else "csv"


def _check_plot(path: str) -> None:
    try:
        from pflow.plot import check_path
    except ImportError as error:
        raise InputError(str(error)) from None
    check_path(path)


def _write_to_stdout(pieces: Iterable[str]) -> None:
    if sys.stdout is None:
        raise BrokenPipeError
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    try:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def graph_fields(graph: Graph) -> dict[str, Any]:
    return {"nodes": graph.nodes, "edges": graph.edges}


def meaning_fields(numbers: EdgeNumbers) -> dict[str, Any]:
    return {"meaning": numbers.meaning, "attribute": numbers.attribute}


def result_fields(result: Result) -> dict[str, Any]:
    names = "p", "norm", "lower_bound", "gap", "converged", "solves", "method", "solver"
    return {name: getattr(result, name) for name in names} | {
        "history": [vars(step) for step in result.history]
    }


def edge_rows(graph: Graph, names: Sequence[str], flow: Floats) -> Iterator[Sequence[str]]:
    """The rows source,target,flow, from the nodes' names as cells."""
    ends = (map(names.__getitem__, end.tolist()) for end in (graph.tails, graph.heads))
    return zip(*ends, _output.number_cells(flow), strict=True)


def graph_line(args: Namespace, graph: Graph, numbers: EdgeNumbers) -> str:
    loops = int((graph.tails == graph.heads).sum())
    sizes = [count(len(graph.nodes), "node"), count(len(graph.tails) - loops, "edge")]
    sizes += [count(loops, "loop")] * bool(loops)
    return ", ".join([*sizes, describe_numbers(args, graph, numbers)])


def result_line(result: Result) -> str:
    verdict = "converged" if result.converged else "NOT converged"
    return (
        f"p = {result.p:.15g}: norm {result.norm:.10g}, lower bound {result.lower_bound:.10g}, "
        f"gap {result.gap:.1e}, {verdict} in {count(result.solves, 'solve')}"
    )


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
