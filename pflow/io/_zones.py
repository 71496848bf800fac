"""Close the zones of a road network to traffic that only passes through."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import edge_numbers, edge_values
from pflow._inputs.options import AUTO, Default, EdgeData, meanings
from pflow._numeric.arrays import Bools
from pflow.errors import InputError, option
from pflow.graph import Graph

_ABSENT = {"weight": 0.0, "capacity": 0.0, "length": np.inf, "resistance": np.inf}


def closed_zones(graph: Graph, served: Iterable[Hashable]) -> Bools:
    """The nodes whose attribute `through` is false, except those in `served`."""
    through = graph.node_attributes.get("through", np.ones(len(graph.nodes), dtype=bool))
    closed = ~through.astype(bool)
    closed[[graph.index(node) for node in served]] = False
    return closed


def close_zones(
    graph: Graph,
    served: Iterable[Hashable] | Mapping[Hashable, float],
    *,
    weight: EdgeData | Default = AUTO,
    resistance: EdgeData = None,
    capacity: EdgeData = None,
    length: EdgeData = None,
    upper: EdgeData = None,
) -> dict[str, Any]:
    """The keyword that makes a job on a TNTP network keep out of its zones.

    A zone is a node whose attribute `through` is false. All the edges of a zone that is not served
    are closed. On a directed graph a demand closes more: the arcs into a zone that does not take,
    and out of one that does not send. No route can then cut through any zone.

    Args:
        graph: The network, as `read_graph` gives it.
        served: The nodes that have demand, or a dict of their demands, where negative sends.
        weight: What the job would be given as `weight`. None means unweighted. With no keyword,
            the numbers are those that the job would choose.
        resistance: What the job would be given as `resistance`.
        capacity: What the job would be given as `capacity`.
        length: What the job would be given as `length`.
        upper: For `min_cost_flow` and `max_flow`, in place of the others: the edges' limits, as an
            attribute's name, an array or a number, which may be `inf`.

    Returns:
        A dict to pass on with `**`. Its one array has a number on each closed edge that lets
        nothing through.

    Raises:
        InputError: A node or an attribute is not in the graph, or two keywords are given.

    Example:
        >>> graph = Graph([1, 2, 3], [0, 1], [1, 2], {"length": [5, 7]}, {"through": [0, 0, 1]})
        >>> close_zones(graph, [2, 3], length="length")
        {'length': array([inf,  7.])}
    """
    meaning = meanings(weight, resistance, capacity, length)
    closed = closed_edges(graph, served)
    if upper is not None:
        for name in (name for name, given in meaning.items() if given is not None):
            raise InputError("give " + option("upper") + " or " + option(name) + ", not both")
        return {"upper": np.where(closed, 0.0, edge_values(graph, upper, "upper", default=np.inf))}
    numbers = edge_numbers(graph, meaning)
    keyword = "weight" if numbers.meaning == "unweighted" else numbers.meaning
    return {keyword: np.where(closed, _ABSENT[keyword], numbers.values)}


def closed_edges(
    graph: Graph,
    served: Iterable[Hashable] | Mapping[Hashable, float],
    fixed: Collection[Hashable] = (),
) -> Bools:
    """The edges that `close_zones` closes. The `fixed` nodes may both send and take."""
    if graph.directed and isinstance(served, Mapping):
        no_exit = closed_zones(graph, [*fixed, *(node for node in served if served[node] < 0)])
        no_entry = closed_zones(graph, [*fixed, *(node for node in served if served[node] > 0)])
    else:
        no_exit = no_entry = closed_zones(graph, [*fixed, *served])
    return no_exit[graph.tails] | no_entry[graph.heads]
