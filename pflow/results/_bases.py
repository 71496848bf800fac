"""What the kinds of result share: read-only arrays, the graph, and a flow's views."""

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pflow._numeric.arrays import Bools, Floats, Ints, read_only
from pflow.graph import Graph

if TYPE_CHECKING:
    from pflow._inputs.edge_numbers import EdgeNumbers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frozen:
    """A record whose arrays cannot be written to either."""

    def __post_init__(self) -> None:
        self._protect_arrays()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy makes copied and unpickled arrays writable, so they are protected again."""
        vars(self).update(state)
        self._protect_arrays()

    def _protect_arrays(self) -> None:
        for field in fields(self):
            value = vars(self).get(field.name)
            if isinstance(value, np.ndarray):
                object.__setattr__(self, field.name, read_only(value))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithGraph(Frozen):
    """The graph whose node and edge order a result's arrays follow."""

    graph: Graph


def edge_names(graph: Graph, edges: Ints) -> list[tuple[Hashable, ...]]:
    """Edges as in `G.edges`: pairs of nodes, or triples with the key in a multigraph."""
    keys, name = graph.edge_keys() if len(edges) else None, graph.nodes.__getitem__
    ends = (map(name, end[edges].tolist()) for end in (graph.tails, graph.heads))
    parts = [*ends] if keys is None else [*ends, (keys[edge] for edge in edges.tolist())]
    return list(zip(*parts, strict=True))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnGraph(WithGraph):
    """The same, and how its edges' numbers were read."""

    edge_numbers: "EdgeNumbers"

    def _protect_arrays(self) -> None:
        super()._protect_arrays()
        numbers = replace(self.edge_numbers, values=read_only(self.edge_numbers.values))
        object.__setattr__(self, "edge_numbers", numbers)

    @property
    def meaning(self) -> str:
        """What the edges' numbers meant: weight, resistance, capacity, length or unweighted."""
        return self.edge_numbers.meaning

    @property
    def attribute(self) -> str | None:
        """The edge attribute that held the numbers, if one did."""
        return self.edge_numbers.attribute


class EdgeFlows:
    """What the results that are flows share."""

    graph: Graph
    flow: Floats
    lower: Floats | None
    upper: Floats | None

    def flow_dict(self) -> dict[Hashable, dict[Hashable, Any]]:
        """The flow as networkx gives it: `d[u][v]` ≥ 0 goes from u to v, and `d[v][u]` back.

        An arc has `d[u][v]` alone. For a multigraph, `d[u][v]` maps each edge's key to its flow.
        """
        result: dict[Hashable, dict[Hashable, Any]] = {node: {} for node in self.graph.nodes}
        keys = self.graph.edge_keys()
        for edge, (tail, head) in enumerate(self.graph.edges):
            flow = float(self.flow[edge])
            ways = [(tail, head, max(0.0, flow)), (head, tail, max(0.0, -flow))]
            for u, v, amount in [(tail, head, flow)] if self.graph.directed else ways:
                if keys is None:
                    result[u][v] = amount
                else:
                    result[u].setdefault(v, {})[keys[edge]] = amount
        return result

    @property
    def full(self) -> Bools:
        """Marks the edges whose flow is within a millionth of a limit other than 0."""
        marks = np.zeros(len(self.flow), dtype=bool)
        for limit in self.lower, self.upper:
            if limit is not None:
                near = np.abs(self.flow - limit) <= 1e-6 * np.abs(self.flow)
                marks |= near & (limit != 0)
        return marks
