"""A graph's edges by node, set up once so that a query reads only the part that it reaches."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pflow._inputs.edge_numbers import EdgeNumbers, edge_numbers
from pflow._numeric.arrays import Floats, Ints
from pflow.errors import InputError
from pflow.graph import Graph, is_frozen
from pflow.linear.network.edges import components


class Links(NamedTuple):
    """The edges at some nodes. One that joins two of them is listed at both.

    Attributes:
        owners: The position of each edge's near end among those nodes.
        others: Its far end, as a node of the graph.
        edges: Its position in the graph's edge order.
    """

    owners: Ints
    others: Ints
    edges: Ints


class Neighbourhoods:
    """It keeps no reference to its graph.

    Attributes:
        strength: Each edge's weight or capacity, or 1 over its resistance or length.
        degree: The sum of the strengths at each node. As in networkx, a loop counts twice.
        component: Of each node.
        volumes: The sum of the degrees in each component.
        volume: That of the whole graph.
    """

    def __init__(self, graph: Graph, numbers: EdgeNumbers) -> None:
        self.numbers, size = numbers, len(graph.nodes)
        with np.errstate(divide="ignore", over="ignore"):
            inverse = numbers.meaning in ("resistance", "length")
            self.strength = strength = 1 / numbers.values if inverse else numbers.values
        for edge in np.flatnonzero(strength == np.inf)[:1]:
            raise InputError(
                f"the {numbers.meaning} of {graph.describe_edge(edge)} is "
                f"{numbers.values[edge]:g}, which gives its ends an infinite degree"
            )
        self.degree: Floats = np.zeros(size)
        for ends in graph.tails, graph.heads:
            self.degree += np.bincount(ends, strength, size)
        edges = np.flatnonzero((strength > 0) & (graph.tails != graph.heads))
        tails, heads = graph.tails[edges], graph.heads[edges]
        self.component = components(tails, heads, size)
        self.volumes = np.bincount(self.component, self.degree)
        self.volume = float(self.volumes.sum())
        owners = np.append(tails, heads)
        order = np.argsort(owners, kind="stable")
        self._starts = np.append(0, np.cumsum(np.bincount(owners, minlength=size)))
        self._others, self._edges = np.append(heads, tails)[order], np.tile(edges, 2)[order]

    def links(self, nodes: Ints) -> Links:
        """The edges at these nodes, without loops and absent edges."""
        starts = self._starts[nodes]
        counts = self._starts[nodes + 1] - starts
        owners = np.repeat(np.arange(len(nodes)), counts)
        slots = np.arange(len(owners)) + (starts + counts - np.cumsum(counts))[owners]
        return Links(owners, self._others[slots], self._edges[slots])


_Kept = dict[frozenset[tuple[str, Any]], Neighbourhoods]
_KEPT: WeakKeyDictionary[Graph, tuple[list[Any], _Kept]] = WeakKeyDictionary()
"""For each graph: the arrays and names that it had, and the set-up for each choice of attribute."""


def neighbourhoods(graph: Graph, meanings: Mapping[str, Any]) -> Neighbourhoods:
    """Return the set-up, which is cached for as long as the graph has the same frozen arrays.

    An array that is handed in, or that the caller has put into `graph.attributes`, can change
    between two calls, and so is read each time.
    """
    arrays = [graph.tails, graph.heads, *graph.attributes.values()]
    by_name = all(source is None or isinstance(source, str) for source in meanings.values())
    if not by_name or not all(map(is_frozen, arrays)):
        return Neighbourhoods(graph, edge_numbers(graph, meanings))
    parts = [graph.nodes, *arrays, *graph.attributes]
    if graph not in _KEPT or list(map(id, _KEPT[graph][0])) != list(map(id, parts)):
        _KEPT[graph] = parts, {}
    kept, key = _KEPT[graph][1], frozenset(meanings.items())
    if key not in kept:
        kept[key] = Neighbourhoods(graph, edge_numbers(graph, meanings))
    return kept[key]
