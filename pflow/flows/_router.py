"""A graph prepared once for the least norm of any number of demands."""

import numpy as np

from pflow._combinatorial.conservation import TOLERANCE
from pflow._combinatorial.routing import route
from pflow._inputs.edge_numbers import EdgeNumbers
from pflow._inputs.laws import check_exact_limits, norm_law
from pflow._inputs.options import EdgeData, Settings
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate
from pflow._plan.choice import wants_local_order
from pflow._plan.stages import Found, solve
from pflow.errors import held_warnings
from pflow.graph import Graph
from pflow.linear.laplacian.oracle import System
from pflow.linear.network.edges import Network
from pflow.problems.balance import IMBALANCE, balance
from pflow.problems.graph import GraphProblem, Side, Solution
from pflow.problems.grounded import GroundedGraph
from pflow.problems.law import Law
from pflow.problems.limits.norms import LimitedNormProblem
from pflow.results import FlowResult

_SMALL = 1e-6
"""A demand above this share of the greatest is met to 1e-10 despite the rounding of that."""


class Router:
    """Poses and solves the problem of each demand.

    Attributes:
        edges: Their law if they have directions or limits, and else the grounded graph.
    """

    def __init__(
        self,
        graph: Graph,
        numbers: EdgeNumbers,
        p: float,
        side: Side,
        settings: Settings,
        lower: EdgeData = None,
        upper: EdgeData = None,
    ) -> None:
        self.graph, self.numbers, self.p, self.settings = graph, numbers, p, settings
        self._side, scale = side, numbers.scale(p, side)
        self._limits = lower, upper
        law = norm_law(graph, p if side == "flow" else conjugate(p), scale, lower, upper)
        self.edges = law or GroundedGraph(graph, scale, local=wants_local_order(p, labels=False))

    def pose(
        self, demand: Floats, laplacian: System | None = None
    ) -> GraphProblem | LimitedNormProblem:
        edges, p, side, (solver, seed) = (
            self.edges,
            self.p,
            self._side,
            (self.settings.solver, self.settings.seed),
        )
        if isinstance(edges, Law):
            return LimitedNormProblem(self.graph, edges, demand, p, side, solver=solver, seed=seed)
        return GraphProblem(
            edges, p, side, demand=demand, solver=solver, seed=seed, laplacian=laplacian
        )

    def check(self, demand: Floats) -> None:
        """Raises `InfeasibleError` if no flow meets the demand."""
        if isinstance(self.edges, GroundedGraph):
            balance(self.graph, self.edges.component, demand)
        else:
            _ = self.pose(demand).costless_flow

    def flow(self, demand: Floats, start: Solution | None = None) -> FlowResult:
        problem, law = self.pose(demand), self.edges if isinstance(self.edges, Law) else None
        found = solve(problem, self.settings, start=start)
        check_exact_limits(self.graph, found.flow, *self._limits)
        return FlowResult(
            **vars(found.summary),
            graph=self.graph,
            edge_numbers=self.numbers,
            flow=found.flow if law else self._serve_small_demands(found, problem.demand),
            potentials=found.potentials,
            demand=problem.demand,
            lower=law and law.lower,
            upper=law and law.upper,
        )

    def _serve_small_demands(self, found: Found, demand: Floats) -> Floats:
        """Return the flow, repaired if the rounding of a huge demand has landed on a small one.

        No edge changes by more than the rounding of the norm.
        """
        graph, flow, sizes = self.graph, found.flow, np.abs(demand)
        least = sizes.min(initial=np.inf, where=sizes > 0)
        if least >= _SMALL * sizes.max(initial=0.0):
            return flow
        edges = Network(graph.tails, graph.heads, len(demand))
        own = np.maximum(sizes, least) + edges.throughput(flow)
        if (np.abs(edges.inflow(flow) - demand) <= IMBALANCE * own).all():
            return flow
        with held_warnings(), np.errstate(over="ignore", invalid="ignore"):
            scale = self.numbers.scale(self.p, "flow")
            room = np.nan_to_num(TOLERANCE * found.summary.norm * scale)
            return route(edges.tails, edges.heads, flow - room, flow + room, demand, flow)[0]
