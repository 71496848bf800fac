"""An answer's shapes: its table, its JSON fields and its summary's lines."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.edge_numbers import EdgeNumbers
from pflow.graph import Graph
from pflow.io._output import number_cells
from pflow.results import Outcome, Result

_CUT_SHOWN = 5


@dataclass
class Output:
    """One result in each of the shapes that it can be written in.

    Attributes:
        header, rows: The CSV table. `rows` is given the function that makes a name a cell.
        fields: The JSON object. It gets the graph's nodes and edges, unless it has its own.
        on_nodes, on_edges: The attributes to add to `graph` in GraphML and GEXF. On the edges,
            those called `flow` or `flow_...` are positive from tail to head.
    """

    result: Any
    header: Sequence[str]
    rows: Callable[[Callable[[Any], str]], Iterable[Sequence[str]]]
    fields: dict[str, Any]
    summary: list[str]
    graph: Graph | None = None
    on_nodes: dict[str, Any] = field(default_factory=dict)
    on_edges: dict[str, Any] = field(default_factory=dict)


def flow_answer(result: Any, fields: dict[str, Any], summary: list[str]) -> Output:
    graph = result.graph
    on_edges = {"flow": fields["flow"]} | ({"full": fields["full"]} if "full" in fields else {})
    return Output(
        result,
        ["source", "target", "flow"],
        lambda cell: edge_rows(graph, list(map(cell, graph.nodes)), fields["flow"]),
        fields,
        summary,
        graph,
        on_nodes={"potential": fields["potentials"], "demand": fields["demand"]},
        on_edges=on_edges,
    )


def edge_rows(graph: Graph, names: Sequence[str], flow: NDArray[Any]) -> Iterator[Sequence[str]]:
    """The rows source,target,flow, from the nodes' names as cells."""
    ends = (map(names.__getitem__, end.tolist()) for end in (graph.tails, graph.heads))
    return zip(*ends, number_cells(flow), strict=True)


def whole(values: Any, *, each: bool = False) -> Any:
    """A number or an array as integers if it is whole throughout, or `each` entry that is.

    >>> whole(np.array([2.0, -0.0])).tolist(), whole(np.array([2.0, 0.5]), each=True).tolist()
    ([2, 0], [2, 0.5])
    """
    is_whole = (np.abs(values) <= 2**53) & (np.trunc(values) == values)
    if np.all(is_whole):
        return np.asarray(values).astype(np.int64)
    if each:
        integers, values = values[is_whole].astype(np.int64), values.astype(object)
        values[is_whole] = integers
    return values


def meaning_fields(numbers: EdgeNumbers) -> dict[str, Any]:
    return {"meaning": numbers.meaning, "attribute": numbers.attribute}


def result_fields(result: Result) -> dict[str, Any]:
    names = "p", "norm", "lower_bound"
    return {name: getattr(result, name) for name in names} | outcome_fields(result)


def outcome_fields(result: Result | Outcome) -> dict[str, Any]:
    """How the job went. Its steps have an `objective` where that is no norm."""
    names = "gap", "converged", "solves", "method", "solver"
    renamed = {} if isinstance(result, Result) else {"norm": "objective"}
    steps = (vars(step).items() for step in result.history)
    return {name: getattr(result, name) for name in names} | {
        "history": [{renamed.get(key, key): value for key, value in step} for step in steps],
        "stages": list(map(vars, result.stages)),
    }


def graph_line(graph: Graph, *more: str) -> str:
    loops = int((graph.tails == graph.heads).sum())
    sizes = [count(len(graph.nodes), "node"), count(len(graph.tails) - loops, _edge(graph))]
    return ", ".join([*sizes, *[count(loops, "loop")] * bool(loops), *more])


def result_line(result: Result) -> str:
    return (
        f"p = {result.p:.15g}: norm {result.norm:.10g}, lower bound {result.lower_bound:.10g}, "
        + verdict(result)
    )


def objective_line(result: Any, name: str) -> str:
    bounds = f"{name} {figure(result.objective)}, lower bound {figure(result.lower_bound)}"
    return f"{bounds}, {verdict(result)}"


def verdict(result: Any) -> str:
    word = "converged" if result.converged else "NOT converged"
    return f"gap {result.gap:.1e}, {word} in {count(result.solves, 'solve')}"


def cut_line(graph: Graph, value: str, cut: Sequence[tuple[Hashable, ...]]) -> str:
    shown = listed(cut, _CUT_SHOWN)
    limit = f", held by a cut of {count(len(cut), _edge(graph))}: {shown}" if cut else ""
    return f"maximum flow {value}{limit}"


def listed(items: Sequence[Any], most: int = 8) -> str:
    return ", ".join(map(repr, items[:most])) + ", ..." * (len(items) > most)


def figure(number: float) -> str:
    """Ten digits, or all of a whole number's."""
    return f"{number:.10g}" if isinstance(exact := whole(number), float) else str(exact)


def _edge(graph: Graph) -> str:
    return "arc" if graph.directed else "edge"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
