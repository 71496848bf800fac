"""What the jobs return: an answer, its certificate, and the gap between them."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.errors import InputError, held_warnings
from pflow.results._bases import EdgeFlows, Frozen, OnGraph, WithGraph, edge_names


@dataclass(frozen=True)
class Step:
    """Where a job stood after `solves` solves, in the user's units."""

    solves: int
    norm: float
    lower_bound: float
    gap: float

    @property
    def objective(self) -> float:
        """In a job that makes a cost least, `norm` holds that cost."""
        return self.norm


@dataclass(frozen=True)
class Stage:
    """One algorithm's part in a job: its name, its linear solver or "none", and its solves."""

    method: str
    solver: str
    solves: int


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
class Outcome(Frozen):
    """How a job went whose objective is no norm. The fields are as in `Result`."""

    gap: float
    converged: bool
    solves: int
    history: tuple[Step, ...]
    method: str
    solver: str
    stages: tuple[Stage, ...]

    def _describe(self, headline: str) -> str:
        return (
            f"{type(self).__name__}({headline}={getattr(self, headline):.10g}, "
            f"gap={self.gap:.1e}, converged={self.converged}, solves={self.solves})"
        )


def cost_fields(summary: Result) -> dict[str, Any]:
    """The fields of an `Outcome` with an `objective`, from a summary whose `norm` holds that."""
    shared = {field.name: getattr(summary, field.name) for field in fields(Outcome)}
    return {**shared, "objective": summary.norm, "lower_bound": summary.lower_bound}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlowResult(Result, OnGraph, EdgeFlows):
    """A flow that meets the demand.

    Attributes:
        flow: In edge order, positive from tail to head.
        potentials: The certificate, in node order. They rise along the flow, have mean zero
            on each component, and unless a limit other than 0 binds, demand·potentials is
            norm·lower_bound.
        demand: What each node takes in, net. Negative sends.
        lower: Each edge's least flow, or None if no edge has a direction or a limit.
        upper: Each edge's greatest flow, likewise.
    """

    flow: Floats
    potentials: Floats
    demand: Floats
    lower: Floats | None = None
    upper: Floats | None = None

    def bottleneck(self) -> list[tuple[Hashable, ...]]:
        """The edges of a cut that proves the congestion, for p = inf.

        The demand that must cross the cut, divided by its capacity, is `lower_bound`. Between
        two nodes it is a minimum cut. The edges are as in `G.edges`: pairs of nodes, or triples
        with the key in a multigraph. `potentials` is higher on the side that takes. If no cut is as
        congested as the arcs that their own limits force to carry flow, those arcs are returned.

        >>> import networkx as nx, pflow
        >>> pflow.min_norm_flow(nx.barbell_graph(3, 0), source=0, target=5, p=np.inf).bottleneck()
        [(2, 3)]
        """
        if self.p != np.inf:
            raise InputError(f"a cut proves the norm only at p = inf, and this is p = {self.p:g}")
        absent = np.inf if self.meaning in ("length", "resistance") else 0
        rise = self.potentials.take(self.graph.heads) - self.potentials.take(self.graph.tails)
        crossing = (rise != 0) & (self.edge_numbers.values != absent)
        if self.lower is not None and self.upper is not None:
            crossing &= np.where(rise > 0, self.upper, self.lower) != 0
            if self.norm > 0 and not crossing.any():
                return edge_names(self.graph, self._most_forced(self.lower, self.upper))
        return edge_names(self.graph, np.flatnonzero(crossing))

    def _most_forced(self, lower: Floats, upper: Floats) -> Ints:
        forced = np.flatnonzero(least := np.abs(np.clip(0.0, lower, upper)))
        with held_warnings():
            load = least[forced] / self.edge_numbers.scale(np.inf, "flow")[forced]
        return forced[load >= (1 - 1e-9) * self.lower_bound]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CostResult(Outcome, WithGraph, EdgeFlows):
    """A flow within its limits that meets the demand. The least cost lies between the bounds.

    Attributes:
        objective: The flow's cost, less potential·inflow at each fixed node.
        lower_bound: What the potentials prove that no flow can beat.
        gap: The distance between the two, as a share of the edges' costs added up without their
            signs, or of what the fixed nodes pay and earn if that is more.
        flow: In edge order, positive from tail to head.
        potentials: The certificate, in node order. They rise along the flow.
        demand: What each node takes in, net, the fixed nodes too.
        lower: Each edge's least flow.
        upper: Each edge's greatest flow.
    """

    objective: float
    lower_bound: float
    flow: Floats
    potentials: Floats
    demand: Floats
    lower: Floats
    upper: Floats

    def __repr__(self) -> str:
        return self._describe("objective")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MaxFlowResult(Outcome, WithGraph, EdgeFlows):
    """A maximum flow, and the minimum cut that proves it.

    Attributes:
        value: What reaches the target.
        upper_bound: The cut's capacity, which differs from the value by rounding at most.
        cut: The edges from the source's side to the target's, as in `G.edges`.
        flow: In edge order, positive from tail to head.
        potentials: In node order: 0 on the source's side, and 1 on the target's.
        demand: What each node takes in, net.
        lower: Each edge's least flow.
        upper: Each edge's greatest flow.
    """

    value: float
    upper_bound: float
    cut: list[tuple[Hashable, ...]]
    flow: Floats
    potentials: Floats
    demand: Floats
    lower: Floats
    upper: Floats

    def __repr__(self) -> str:
        return self._describe("value")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NodeResult(Result, OnGraph):
    """A value or a vector for each node.

    For vectors, `norm` and `lower_bound` are the p-norms of the columns' own. `gap`, `xerror` and
    `solves` are the greatest of any column, and `history` has one column's steps after another's.

    Attributes:
        values: In node order, or nodes × columns. NaN where no label reaches.
        flow: The certificate, in edge order, or edges × columns. It runs uphill, and in each
            column flow·Δvalues = norm·lower_bound.
        xtol: The accuracy asked of each value, as a share of the label range, or None if
            only the gap was asked for.
        xerror: The estimate of that error, where there is one.
        columns: For vectors, each column's own result.
    """

    values: Floats
    flow: Floats
    xtol: float | None = None
    xerror: float | None = None
    columns: tuple["NodeResult", ...] = ()

    def to_dict(self) -> dict[Hashable, Any]:
        """Each node's value, or its vector as a list."""
        return dict(zip(self.graph.nodes, self.values.tolist(), strict=True))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionResult(Result):
    """The coefficients `x`, certified by `dual` y and `multipliers` λ.

    For `min_norm`, y = Aᵀλ. For `regress`, Cᵀy = Aᵀλ, which is 0 without constraints.
    """

    x: Floats
    dual: Floats
    multipliers: Floats
