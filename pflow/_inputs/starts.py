"""An earlier result, as the start of a job."""

from typing import Any

import numpy as np

from pflow.errors import InputError, option
from pflow.graph import Graph
from pflow.problems.graph import Solution


def as_start(start: Any, graph: Graph, column: int = 0) -> Solution | None:
    """The flow and the potentials of a result on this graph, or one column of them."""
    if start is None:
        return None
    other = getattr(start, "graph", None)
    if not isinstance(other, Graph):
        raise InputError(
            option("start") + f" takes an earlier result on this graph, not {type(start).__name__}"
        )
    if other is not graph and not (
        len(other.nodes) == len(graph.nodes)
        and np.array_equal(other.tails, graph.tails)
        and np.array_equal(other.heads, graph.heads)
    ):
        raise InputError(
            option("start") + f" is a result on {other!r}, whose nodes and edges are not those of "
            f"{graph!r}, in the same order"
        )
    flow = getattr(start, "flow", None)
    potentials = getattr(start, "potentials", getattr(start, "values", None))
    if flow is None or not isinstance(potentials, np.ndarray):
        return None
    if flow.ndim == 2:
        column = min(column, flow.shape[1] - 1)
        return Solution(flow[:, column], potentials[:, column])
    return Solution(flow, potentials)
