"""Deliver an answer: CSV, JSON, GraphML or GEXF, a picture, and the summary."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from pflow._numeric.arrays import column, with_gaps
from pflow.cli import _console
from pflow.cli._answers import Output
from pflow.cli._inputs import input_paths
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io import _output
from pflow.io._detect import SUFFIXES
from pflow.io._formats import gexf, graphml, jsonfile

_GRAPH_KINDS = ("graphml", "gexf")
_KINDS = ("csv", "tsv", "json", *_GRAPH_KINDS)
_UNWRITTEN = {*SUFFIXES, ".xlsx", ".xls", ".net", ".graph", ".sif", ".parquet"}
_UNWRITTEN |= {".zip", ".png", ".svg", ".pdf"}


class Outlet:
    """Where the answer goes. Making one checks that, so that no work is done in vain."""

    def __init__(self, args: Namespace, *, graphs: bool = True) -> None:
        self._args = args
        self._path: str | None = None if args.output in ("-", "/dev/stdout") else args.output
        self._plot: str | None = getattr(args, "plot", None)
        self.kind = _kind(self._path, args.json)
        if self.kind in _GRAPH_KINDS and not graphs:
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

            save(answer.result, self._plot, column_names=answer.header[1:])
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
            listing = jsonfile.graph_fields(graph) if graph and "nodes" not in answer.fields else {}
            return [jsonfile.dumps(answer.fields | listing), "\n"]
        if graph is None or self.kind not in _GRAPH_KINDS:
            return self.table(list(map(self.cell, answer.header)), answer.rows(self.cell))
        marked = _with_answer(graph, answer)
        flows = [name for name in answer.on_edges if name.partition("_")[0] == "flow"]
        if self.kind == "gexf":
            return gexf.write(marked, flows, graph.node_attributes.get("label"))
        return graphml.write(marked, flows)


def _with_answer(graph: Graph, answer: Output) -> Graph:
    """The graph with the answer among its attributes. An answer of NaN is an absent value."""
    on_edges, on_nodes = dict(graph.attributes), dict(graph.node_attributes)
    if "label" in answer.on_nodes and "label" in on_nodes:
        on_nodes.setdefault("original_label", on_nodes["label"])
    on_edges |= {name: with_gaps(column(values)) for name, values in answer.on_edges.items()}
    on_nodes |= {name: with_gaps(column(values)) for name, values in answer.on_nodes.items()}
    return Graph(graph.nodes, graph.tails, graph.heads, on_edges, on_nodes, directed=graph.directed)


def _kind(path: str | None, as_json: bool) -> str:
    name = Path((path or "").lower())
    suffix = (name.with_suffix("") if name.suffix in _output.PACKERS else name).suffix
    if suffix[1:] not in _KINDS and suffix in _UNWRITTEN:
        raise InputError(f"cannot write {suffix} files: -o writes {', '.join(_KINDS)}")
    if as_json and suffix[1:] in _GRAPH_KINDS:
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
