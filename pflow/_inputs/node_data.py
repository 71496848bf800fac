"""Demands and labels as users give them: a mapping, an array or a node attribute's name."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pflow._numeric.arrays import (
    Bools,
    Floats,
    as_float,
    as_floats,
    column,
    missing,
    ordered_column,
)
from pflow.errors import InputError
from pflow.graph import Graph

NodeData: TypeAlias = str | Mapping[Any, Any] | ArrayLike


def entries(graph: Graph, data: NodeData, what: str) -> tuple[NDArray[np.intp], NDArray[Any]]:
    """The positions of the nodes that `data` gives something other than None, and what it gives."""
    if hasattr(data, "items"):
        pairs = list(data.items())
        try:
            nodes = np.array([graph.index(node) for node, _ in pairs], dtype=np.intp)
        except InputError as error:
            raise InputError(f"{error}, but has a {what}") from None
        values = column([value for _, value in pairs])
        if len(np.unique(nodes)) < len(nodes):
            twice = graph.nodes[int(np.bincount(nodes).argmax())]
            raise InputError(f"node {twice!r} has two {what}s")
    else:
        nodes, values = np.arange(len(graph.nodes)), _in_node_order(graph, data, what)
    present = ~missing(values)
    return nodes[present], values[present]


def _in_node_order(graph: Graph, data: Any, what: str) -> NDArray[Any]:
    if isinstance(data, str):
        if data not in graph.node_attributes:
            advice = "source= and target=, " if what == "demand" else ""
            raise InputError(
                f"no node has the attribute {data!r}: give {advice}a mapping from nodes to "
                f"{what}s, or the name of an attribute that holds them"
            )
        return graph.node_attributes[data]
    values = ordered_column(data)
    if values is None:
        raise InputError(
            f"{what}s must be a mapping, an array in node order or the name of a node attribute, "
            f"not {type(data).__name__}"
        )
    if len(values) != len(graph.nodes):
        raise InputError(f"there are {len(values)} {what}s for {len(graph.nodes)} nodes")
    return values


def numbers(
    graph: Graph, data: NodeData, what: str, *, blank: bool = False
) -> tuple[Floats, Bools]:
    """Finite numbers in node order, 0 where there is none, and which nodes have one.

    With `blank`, a NaN in an array or an attribute stands for no number.
    """
    nodes, raw = entries(graph, data, what)

    def describe(i: int) -> str:
        return f"the {what} of node {graph.nodes[nodes[i]]!r}"

    values = as_floats(raw, describe)
    if blank and not hasattr(data, "items"):
        nodes, values = nodes[~np.isnan(values)], values[~np.isnan(values)]
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{describe(i)} is {values[i]}: it must be finite")
    result, given = np.zeros(len(graph.nodes)), np.zeros(len(graph.nodes), dtype=bool)
    result[nodes], given[nodes] = values, True
    return result, given


def demand_vector(
    graph: Graph, demand: NodeData, source: Hashable, target: Hashable, value: float = 1.0
) -> Floats:
    """The demand in node order, from either way of giving it."""
    if source is None and target is None:
        if value != 1:
            raise InputError("value= goes with source= and target=, not with a demand")
        return numbers(graph, demand, "demand")[0]
    if source is None or target is None:
        raise InputError("give both source= and target=, or neither")
    if not (demand is None or (isinstance(demand, str) and demand == "demand")):
        raise InputError("give either a demand or source= and target=, not both")
    amount = as_float(value, str, "value")
    if not np.isfinite(amount):
        raise InputError(f"value is {amount}: it must be finite")
    result = np.zeros(len(graph.nodes))
    result[graph.index(source)] -= amount
    result[graph.index(target)] += amount
    return result
