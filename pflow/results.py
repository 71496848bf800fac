"""What the jobs return: an answer, its certificate, and the gap between them."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from pflow._numeric.arrays import Floats, read_only
from pflow.errors import InputError
from pflow.graph import Graph

if TYPE_CHECKING:
    from pflow._inputs.edge_numbers import EdgeNumbers


@dataclass(frozen=True)
class Step:
    """Where a job stood after `solves` solves, in the user's units."""

    solves: int
    norm: float
    lower_bound: float
    gap: float


@dataclass(frozen=True)
class Stage:
    """One algorithm's part in a job: its name, its linear solver or "none", and its solves."""

    method: str
    solver: str
    solves: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frozen:
    """A record whose arrays cannot be written to either."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                object.__setattr__(self, field.name, read_only(value))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Frozen):
    """The least possible norm lies between `lower_bound` and `norm`.

    Attributes:
        norm: The p-norm of the answer.
        lower_bound: What the certificate proves that no feasible answer can beat.
        gap: 1 − lower_bound/norm, computed from the returned vectors.
        converged: Whether every tolerance was met.
        solves: The number of distinct matrices that were solved with.
        history: Every step, as `callback` saw it.
        method: The algorithm that closed the gap.
        solver: Its linear solver, or "none" if there was no solve.
        stages: Every algorithm that ran, in order.
    """

    p: float
    norm: float
    lower_bound: float
    gap: float
    converged: bool
    solves: int
    history: tuple[Step, ...]
    method: str
    solver: str
    stages: tuple[Stage, ...] = ()

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(p={self.p:.10g}, norm={self.norm:.8g}, gap={self.gap:.1e}, "
            f"converged={self.converged}, solves={self.solves})"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnGraph(Frozen):
    """The graph whose node and edge order a result's arrays follow, and how it was read."""

    graph: Graph
    edge_numbers: "EdgeNumbers"

    @property
    def meaning(self) -> str:
        """What the edges' numbers meant: weight, resistance, capacity, length or unweighted."""
        return self.edge_numbers.meaning

    @property
    def attribute(self) -> str | None:
        """The edge attribute that held the numbers, if one did."""
        return self.edge_numbers.attribute


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlowResult(Result, OnGraph):
    """A flow that meets the demand.

    Attributes:
        flow: In edge order, positive from tail to head.
        potentials: The certificate, in node order. They rise along the flow, have mean zero
            on each component, and demand·potentials = norm·lower_bound.
        demand: What each node takes in, net. Negative sends.
    """

    flow: Floats
    potentials: Floats
    demand: Floats

    def flow_dict(self) -> dict[Hashable, dict[Hashable, Any]]:
        """The flow as networkx gives it: `d[u][v]` ≥ 0 goes from u to v, and `d[v][u]` back.

        For a multigraph, `d[u][v]` maps each edge's key to its flow.
        """
        result: dict[Hashable, dict[Hashable, Any]] = {node: {} for node in self.graph.nodes}
        keys = self.graph.edge_keys()
        for edge, (tail, head) in enumerate(self.graph.edges):
            flow = float(self.flow[edge])
            for u, v, amount in (tail, head, max(0.0, flow)), (head, tail, max(0.0, -flow)):
                if keys is None:
                    result[u][v] = amount
                else:
                    result[u].setdefault(v, {})[keys[edge]] = amount
        return result

    def bottleneck(self) -> list[tuple[Hashable, ...]]:
        """The edges of a cut that proves the congestion, for p = inf.

        The demand that must cross the cut, divided by its capacity, is `lower_bound`. Between
        two nodes it is a minimum cut. The edges are as in `G.edges`: pairs of nodes, or triples
        with the key in a multigraph. `potentials` is higher on the side that takes.

        >>> import networkx as nx, pflow
        >>> pflow.min_norm_flow(nx.barbell_graph(3, 0), source=0, target=5, p=np.inf).bottleneck()
        [(2, 3)]
        """
        if self.p != np.inf:
            raise InputError(f"a cut proves the norm only at p = inf, and this is p = {self.p:g}")
        graph, keys = self.graph, self.graph.edge_keys()
        absent = np.inf if self.meaning in ("length", "resistance") else 0
        crossing = self.potentials.take(graph.tails) != self.potentials.take(graph.heads)
        cut = np.flatnonzero(crossing & (self.edge_numbers.values != absent)).tolist()
        pairs = {e: (graph.nodes[graph.tails[e]], graph.nodes[graph.heads[e]]) for e in cut}
        return [pair if keys is None else (*pair, keys[e]) for e, pair in pairs.items()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NodeResult(Result, OnGraph):
    """A value for each node.

    Attributes:
        values: In node order. NaN where no label reaches.
        flow: The certificate, in edge order. It runs uphill, and
            flow·Δvalues = norm·lower_bound.
        xtol: The accuracy asked of each value, as a share of the label range, or None if
            only the gap was asked for.
        xerror: The estimate of that error, where there is one.
    """

    values: Floats
    flow: Floats
    xtol: float | None = None
    xerror: float | None = None

    def to_dict(self) -> dict[Hashable, float]:
        """Each node's value."""
        return dict(zip(self.graph.nodes, self.values.tolist(), strict=True))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionResult(Result):
    """The coefficients `x`, certified by `dual` y and `multipliers` λ.

    For `min_norm`, y = Aᵀλ. For `regress`, Cᵀy = Aᵀλ, which is 0 without constraints.
    """

    x: Floats
    dual: Floats
    multipliers: Floats
