"""`pflow info`: how a file was read."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pflow._inputs import roles
from pflow._inputs.edge_numbers import edge_numbers
from pflow._numeric.arrays import missing
from pflow.cli import _console, _flags, _inputs, _zones
from pflow.cli._answers import count
from pflow.cli._outlet import Outlet
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io._formats import jsonfile
from pflow.io._graphfile import GraphFile


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "info GRAPH",
        info,
        "Show how a graph file is read. That is its format, its counts of nodes, edges, loops and "
        "components, what became of repeats and arcs, and its columns with their ranges.",
        "pflow info roads.csv",
        "pflow info roads.csv --directed",
    )
    _flags.add_graph(parser, directed=False)
    _flags.add_output(parser, answer=False)
    _flags.add_text(parser)


def info(args: Namespace) -> bool:
    outlet = Outlet(args, graphs=False)
    network = _inputs.load_network(args)
    facts = _facts(network) | _meaning(args, network)
    if limits := roles.unused_limits(network.graph, _inputs.meaning_keyword(args, network)):
        facts["notes"] = [*facts["notes"], "in a norm, " + _console.for_the_shell(limits)]
    if outlet.kind == "json":
        outlet.write([jsonfile.dumps(facts), "\n"])
    else:
        outlet.write(f"{name:<12}{_console.printable(text)}\n" for name, text in _report(facts))
    return True


def _facts(network: GraphFile) -> dict[str, Any]:
    graph = network.graph
    loops, sizes = int((graph.tails == graph.heads).sum()), _component_sizes(graph)
    strong = _component_sizes(graph, strong=True) if graph.directed else sizes
    through = graph.node_attributes.get("through") if network.format == "tntp" else None
    return {
        "format": network.format,
        "directed": graph.directed,
        "nodes": len(graph.nodes),
        "edges": len(graph.tails) - loops,
        "loops": loops,
        "parallel_edges": _parallel_edges(graph),
        "components": len(sizes),
        "largest_component": int(sizes.max(initial=0)),
        "isolated_nodes": int((sizes == 1).sum()),
        "strong_components": len(strong),
        "largest_strong_component": int(strong.max(initial=0)),
        "repeats_merged": network.repeats,
        "arcs": network.arcs,
        "two_way_edges": network.two_way,
        "one_way_arcs": network.one_way,
        "closed_zones": 0 if through is None else int((~through).sum()),
        "columns": {
            name: {"number": network.columns.index(name) + 1} | _column(values)
            for name, values in graph.attributes.items()
        },
        "node_columns": {name: _column(values) for name, values in graph.node_attributes.items()},
        "notes": _zones.note(network) or network.notes,
    }


def _component_sizes(graph: Graph, *, strong: bool = False) -> NDArray[np.intp]:
    from scipy.sparse.csgraph import connected_components

    ones, shape = np.ones(len(graph.tails), dtype=bool), (len(graph.nodes),) * 2
    matrix = sp.csr_array((ones, (graph.tails, graph.heads)), shape=shape)
    return np.bincount(connected_components(matrix, directed=strong, connection="strong")[1])


def _parallel_edges(graph: Graph) -> int:
    low, high = graph.tails, graph.heads
    if not graph.directed:
        low, high = np.minimum(low, high), np.maximum(low, high)
    pairs = np.sort((low.astype(np.int64) * len(graph.nodes) + high)[low != high])
    return int((pairs[1:] == pairs[:-1]).sum())


def _column(values: NDArray[Any]) -> dict[str, Any]:
    present = values[~missing(values)]
    if not roles.is_numeric(values):
        distinct = len(set(map(str, present.tolist())))
        return {"distinct": distinct, "missing": len(values) - len(present)}
    present = present[present == present]
    low, high = (present.min(), present.max()) if len(present) else (None, None)
    zeros = int((present == 0).sum())
    return {"min": low, "max": high, "zeros": zeros, "missing": len(values) - len(present)}


def _meaning(args: Namespace, network: GraphFile) -> dict[str, Any]:
    """What a job would take the edges' numbers to mean, or why it would refuse them."""
    keyword = _inputs.meaning_keyword(args, network)
    try:
        numbers = edge_numbers(network.graph, keyword)
    except InputError as error:
        return {"meaning": None, "attribute": None, "numbers": _console.for_the_shell(error)}
    text = _inputs.describe_numbers(args, network.graph, numbers)
    return {"meaning": numbers.meaning, "attribute": numbers.attribute, "numbers": text}


def _report(facts: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield "format", facts["format"]
    yield "nodes", facts["nodes"]
    parallel = f" ({facts['parallel_edges']} parallel to another)" * bool(facts["parallel_edges"])
    yield "arcs" if facts["directed"] else "edges", f"{facts['edges']}{parallel}"
    yield "loops", facts["loops"]
    sizes = f" (the largest has {count(facts['largest_component'], 'node')}; "
    sizes += f"{count(facts['isolated_nodes'], 'isolated node')})"
    yield "components", f"{facts['components']}{sizes * (facts['components'] > 1)}"
    if facts["directed"]:
        largest = count(facts["largest_strong_component"], "node")
        strong = count(facts["strong_components"], "component")
        yield (
            "strong",
            f"{strong} in which every node reaches every other (the largest has {largest})",
        )
    if facts["repeats_merged"]:
        yield "repeats", f"{facts['repeats_merged']} merged into an earlier entry of the same pair"
    if facts["arcs"] and not facts["directed"]:
        merged = f"{count(facts['two_way_edges'], 'opposite pair')} merged into two-way edges"
        kept = f"{facts['one_way_arcs']} kept as edges of their own, with direction ignored"
        yield "arcs", f"{facts['arcs']}: {merged}, {kept}; --directed keeps every arc"
    for name, column in facts["columns"].items():
        yield f"column {column['number']}", f"{name}: {_range(column)}"
    for name, column in facts["node_columns"].items():
        yield "node data", f"{name}: {_range(column)}"
    yield "numbers", facts["numbers"]
    yield from (("note", note) for note in facts["notes"])


def _range(column: dict[str, Any]) -> str:
    if "distinct" in column:
        parts = [count(column["distinct"], "distinct value")]
    elif column["min"] is None:
        parts = ["no values"]
    else:
        ends = (
            f"{x:.10g}" if isinstance(x, float) else str(x) for x in (column["min"], column["max"])
        )
        parts = [" to ".join(ends)] + [count(column["zeros"], "zero")] * bool(column["zeros"])
    return ", ".join(parts + [f"{column['missing']} missing"] * bool(column["missing"]))
