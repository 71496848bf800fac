"""Close the zones of a road network to traffic that only passes through."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import edge_numbers
from pflow._numeric.arrays import Bools
from pflow.graph import Graph

_ABSENT = {"weight": 0.0, "capacity": 0.0, "length": np.inf, "resistance": np.inf}


def closed_zones(graph: Graph, served: Iterable[Hashable]) -> Bools:
    """The nodes whose attribute `through` is false, except those in `served`."""
    through = graph.node_attributes.get("through", np.ones(len(graph.nodes), dtype=bool))
    closed = ~through.astype(bool)
    closed[[graph.index(node) for node in served]] = False
    return closed


def close_zones(graph: Graph, served: Iterable[Hashable], **meaning: Any) -> dict[str, Any]:
    """The keyword that makes a job on a TNTP network keep out of zones that have no demand.

    Args:
        served: The nodes that have demand.
        meaning: What the job would be given: one of `weight`, `resistance`, `capacity`, `length`.

    >>> graph = Graph([1, 2, 3], [0, 1], [1, 2], {"length": [5, 7]}, {"through": [0, 0, 1]})
    >>> close_zones(graph, [2, 3], length="length")
    {'length': array([inf,  7.])}
    """
    closed, numbers = closed_zones(graph, served), edge_numbers(graph, meaning)
    keyword = "weight" if numbers.meaning == "unweighted" else numbers.meaning
    at_closed = closed[graph.tails] | closed[graph.heads]
    return {keyword: np.where(at_closed, _ABSENT[keyword], numbers.values)}
