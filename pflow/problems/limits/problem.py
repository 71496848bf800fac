"""The graph problem with limits: flows whose edges have a law each, among demands and fixed nodes.

Its subclasses make the least norm or the least cost. Answers are in the graph's own order.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from pflow._combinatorial.conservation import TOLERANCE, dust, imbalance
from pflow._combinatorial.potentials import busiest_nodes
from pflow._combinatorial.routing import route
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.norms import largest
from pflow._numeric.sums import sums_by_label
from pflow.graph import Graph
from pflow.linear.network.cycles import cancel_cycles_on
from pflow.linear.network.edges import Network, components
from pflow.linear.network.tree import SpanningTree
from pflow.problems.balance import IMBALANCE, as_reported, balance
from pflow.problems.base import Certified, Iterate, Problem, Split
from pflow.problems.graph import Solution
from pflow.problems.grounded import GroundedGraph
from pflow.problems.law import Law
from pflow.problems.limits.bundles.splits import Bundles
from pflow.problems.limits.proofs import infeasible
from pflow.problems.limits.trial import Trial

_NO_ROOM = 1e-13
"""Less room than this share of the flows at an edge's quieter end may be rounding alone."""
_MOST_ROUNDING = 1e-6
"""A greater sum of demands is real, even if it is the rounding of a huge supply."""
_CLOSE = 4.0
_NONE = np.zeros(0, np.intp)


class _MovingGraph(NamedTuple):
    """The edges that can move, with the fixed nodes and one node of each other part as the ground.

    Attributes:
        number: The network's node for each of the graph's.
        part: For each of the graph's nodes, its part. The parts with a fixed node are all 0.
    """

    network: Network
    number: Ints
    part: Ints
    bundles: Bundles


class LimitedProblem(Problem):
    """z is the flow on the edges that can move, and y the drops of the free nodes' potentials.

    Attributes:
        demand: As the answer is certified for it. It is 0 at the fixed nodes.
        values: The fixed nodes' potentials, and 0 elsewhere.
        component: Of each node, whatever the directions and limits.
        p: That of the norm that the user asked for.
    """

    p = math.nan

    def __init__(
        self,
        graph: Graph,
        law: Law,
        demand: Floats,
        fixed: Bools | None = None,
        values: Floats | None = None,
        *,
        solver: str = "auto",
        seed: int = 0,
    ) -> None:
        """The law's limits are arrays."""
        size = len(graph.nodes)
        self.graph, self.law, self._options = graph, law, (solver, seed)
        self.fixed = np.zeros(size, dtype=bool) if fixed is None else fixed
        self.values = np.zeros(size) if values is None else values
        self.edges = Network(graph.tails, graph.heads, size)
        self.component = components(self.edges.tails, self.edges.heads, size)
        self.reached = np.isin(self.component, self.component[self.fixed])
        part, is_open, pinned = self.component, law.lower < law.upper, np.zeros(len(law.lower))
        if not is_open.all():
            part = components(graph.tails[is_open], graph.heads[is_open], size)
            pinned = np.where(part.take(graph.tails) == part.take(graph.heads), 0.0, law.lower)
        self.balanced = balance(graph, part, demand, np.isin(part, part[self.fixed]), pinned=pinned)
        self.demand = as_reported(demand, self.balanced)

    @abstractmethod
    def like(self, law: Law, demand: Floats) -> "LimitedProblem":
        """Return the same kind of problem on the same graph, with another law and demand."""

    @cached_property
    def merged(self) -> tuple[Network, Ints]:
        """The graph with its fixed nodes as one last node, and each node's number there."""
        if not self.fixed.any():
            size = self.edges.size
            return Network(self.edges.tails, self.edges.heads, size + 1), np.arange(size)
        return Network.grounded(self.graph.tails, self.graph.heads, self.fixed)

    def route(
        self, lower: Floats, upper: Floats, start: Floats | None = None
    ) -> tuple[Floats, Bools | None]:
        """A flow within these limits, and the nodes that are short if it misses the demand."""
        return route(
            self.edges.tails, self.edges.heads, lower, upper, self.balanced, start, self.fixed
        )

    @cached_property
    def demand_totals(self) -> tuple[Floats, Floats]:
        """The sum of each component's demands, and the sum of their sizes."""
        nodes, count = np.flatnonzero(self.demand), self.component.max(initial=-1) + 1
        return sums_by_label(count, (self.component[nodes], self.demand[nodes]))

    @cached_property
    def supplied(self) -> Bools:
        """Marks the nodes in the components whose demands need a fixed node to balance them.

        Demands that balance but for rounding must not draw that error from a dear fixed node.
        """
        totals, sizes = self.demand_totals
        needy = np.abs(totals) > np.minimum(EPSILON * sizes, _MOST_ROUNDING)
        return self.reached & needy.take(self.component)

    @cached_property
    def feasible(self) -> Floats:
        """A flow that meets the demand, on the edges that cost nothing if they suffice.

        Raises:
            InfeasibleError: There is none.
        """
        law, free = self.law, self.costless
        if free.any():
            least = np.clip(0.0, law.lower, law.upper)
            flow, short = self.route(
                np.where(free, law.lower, least), np.where(free, law.upper, least)
            )
            if short is None:
                return flow
        if self.demand[self.reached & ~self.supplied].any():
            posed = self.edges.tails, self.edges.heads, law.lower, law.upper, self.balanced
            flow, short = route(*posed, outlets=self.fixed & self.supplied)
            if short is None:
                return flow
        flow, short = self.route(law.lower, law.upper)
        if short is not None:
            raise infeasible(self.graph, law, self.demand, short)
        return flow

    def check_feasible(self) -> None:
        """Raises `InfeasibleError` if no flow meets the demand."""
        _ = self.feasible

    @property
    def costless(self) -> Bools:
        law = self.law
        free = (law.scale == np.inf) & (law.cost == 0) & (law.toll == 0)
        return free & (law.lower < law.upper)

    def room(self, flow: Floats) -> tuple[Bools, Bools]:
        """The edges that can carry more, and those that can carry less."""
        law, edges, busy = self.law, self.edges, self.edges.throughput(flow)
        quieter = np.minimum(busy.take(edges.tails), busy.take(edges.heads))
        least = np.minimum(_NO_ROOM * quieter, law.upper / 4 - law.lower / 4)
        return law.upper - flow > least, flow - law.lower > least

    @cached_property
    def moving(self) -> Bools:
        """The edges on a cycle that has room. Every feasible flow is the same on the others.

        Without those, some flow is strictly inside all limits, as the interior-point method needs.
        """
        (network, _), (ahead, back) = self.merged, self.room(self.feasible)
        starts = np.append(network.tails[ahead], network.heads[back])
        ends = np.append(network.heads[ahead], network.tails[back])
        links = sp.csr_array((np.ones(len(starts), bool), (starts, ends)), (network.size,) * 2)
        part = csgraph.connected_components(links, connection="strong")[1]
        inside = part.take(network.tails) == part.take(network.heads)
        return inside & (ahead | back) & (network.tails != network.heads)

    @cached_property
    def inner(self) -> Bools | slice:
        """Picks the moving edges, without a copy if all of them move."""
        return slice(None) if self.moving.all() else self.moving

    @cached_property
    def _moving_graph(self) -> _MovingGraph:
        scale = self.moving.astype(np.float64)
        grounded = GroundedGraph(self.graph, scale, self.fixed, heft=np.abs(self.feasible))
        part = np.where(grounded.reached, 0, grounded.component + 1)
        bundles = Bundles(grounded.network, *self._options)
        return _MovingGraph(grounded.network, grounded.number, part, bundles)

    @property
    def start(self) -> Floats:  # type: ignore[override]
        return self.feasible[self.inner]

    @property
    def solver(self) -> str:
        return self._moving_graph.bundles.oracle.solver

    def _factor(self, r: Floats) -> Split:
        return self._moving_graph.bundles.factor(r)

    @property
    @abstractmethod
    def inner_law(self) -> Law:
        """That of z."""

    @abstractmethod
    def reach(self, steepness: float) -> tuple[Floats, Floats]:
        """The least and the greatest z that are no steeper than this."""

    @abstractmethod
    def steepness(self, z: Floats) -> float:
        """What `reach` needs to allow this z."""

    def balanced_flow(self) -> Floats:
        """A feasible z that is within a small factor of the least steep, by bisection."""
        lower, upper, best = self.feasible.copy(), self.feasible.copy(), self.feasible
        low, high, stride = 0.0, min(self.steepness(self.start), 1e300), _CLOSE
        while high > max(_CLOSE * low, 1e-300):
            middle = max(high / stride, math.sqrt(low) * math.sqrt(high), 1e-300)
            lower[self.moving], upper[self.moving] = self.reach(middle)
            allowed = (lower < np.inf).all() and (upper > -np.inf).all()
            flow, short = self.route(lower, upper, best) if allowed else (best, self.fixed)
            low, high, best = (low, middle, flow) if short is None else (middle, high, best)
            stride *= stride
        return best[self.moving]

    @abstractmethod
    def trial(self, z: Floats, y: Floats) -> Trial:
        """Estimate the bounds of a pair."""

    @abstractmethod
    def certify(self, point: Iterate) -> Certified[Solution]:
        """The answer that a pair stands for."""

    @abstractmethod
    def measure(self, flow: Floats, potentials: Floats) -> Certified[Solution]:
        """Take both bounds from a feasible flow and from potentials, which it may first improve."""

    def remeasure(self, flow: Floats, answer: Certified[Solution]) -> Certified[Solution]:
        """`measure` a flow with the potentials of another answer."""
        return self.measure(flow, answer.vectors.potentials)

    def whole_flow(self, z: Floats, base: Floats, held: Ints = _NONE) -> Floats:
        """The flow on all edges, with `base` on those that cannot move, mended to be feasible.

        The mending spares those edges and the `held` entries of z, if it can.
        """
        law, flow = self.law, base.copy()
        flow[self.moving] = np.where(np.isfinite(z), z, self.start)
        flow = law.clip(flow)
        # The central path sends flow around the cycles that cost nothing.
        idle = np.flatnonzero(self.costless & self.moving & (law.lower <= 0) & (law.upper >= 0))
        if len(idle):
            cancel_cycles_on(self.edges, flow, idle)
        movable = self.moving.copy()
        movable[np.flatnonzero(movable)[held]] = False
        if not movable.all():
            lower, upper = (np.where(movable, limit, flow) for limit in (law.lower, law.upper))
            flow = self.route(lower, upper, flow)[0]
        return self.route(law.lower, law.upper, flow)[0]

    @cached_property
    def unbalanced(self) -> bool:
        """Whether the rounding of large demands leaves an imbalance that small ones would feel."""
        nodes = np.flatnonzero((self.demand != 0) & ~self.reached)
        totals = self.demand_totals[0].take(self.component[nodes])
        return bool((np.abs(totals) > TOLERANCE * np.abs(self.demand[nodes])).any())

    def from_busiest(self, potentials: Floats, flow: Floats) -> Floats:
        """Shift the potentials to be 0 at the busiest node of each component with no fixed node.

        That node bears the demands' imbalance, which at the potential 0 changes no bound.
        """
        busiest = busiest_nodes(self.component, self.edges.throughput(flow))
        return potentials - np.where(self.reached, 0.0, potentials.take(busiest))

    def describe_unmet(self, flow: Floats) -> str:
        """Name a node whose demand the flow misses by more than its own rounding, if any."""
        excess, tolerance = imbalance(self.edges.tails, self.edges.heads, flow, self.balanced)
        allowance = np.where(self.demand == 0, dust(largest(flow)), IMBALANCE * np.abs(self.demand))
        missed = np.abs(excess) * ((np.abs(excess) > tolerance + allowance) & ~self.fixed)
        if not missed.any():
            return ""
        node = int(missed.argmax())
        return (
            f"the flow misses the demand of node {self.graph.nodes[node]!r}, which is "
            f"{self.demand[node]:.6g}, by {missed[node]:.2g}; if that demand is the rounding "
            "error of a 0, make it 0"
        )

    def _integrate(self, y: Floats, held: Ints = _NONE) -> Floats:
        """Return potentials on the moving graph that have the drops y, but for the `held` ones."""
        # The least drops keep the most digits.
        weight, y = 1 / np.maximum(np.abs(y), 1e-300), y.copy()
        y[held] = weight[held] = 0.0
        return SpanningTree(self._moving_graph.network, weight).integrate(y)

    def project(self, y: Floats) -> Floats:
        return self._moving_graph.network.drops(self._integrate(y))

    def rises(self, y: Floats, held: Ints = _NONE) -> tuple[Floats, Ints]:
        """Return the potentials of the free nodes that y stands for, and each node's part.

        The parts are joined by the edges that move and are not `held`, and those with a fixed node
        are all 0. Each other part has a level of its own, which `align` can then settle.
        """
        _, number, part, _ = self._moving_graph
        if len(held):
            merged, place = self.merged
            joining = np.delete(np.flatnonzero(self.moving), held)
            part = components(merged.tails[joining], merged.heads[joining], merged.size)
            part = np.where(part == part[-1], 0, part + 1).take(place)
        return self._integrate(y, held).take(number), part
