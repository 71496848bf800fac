"""The least cost of a flow:

    minimise  Σ value(f) − Σ over the fixed nodes of potential·inflow

Any potentials x that keep the fixed values prove the bound demand·x − Σ conjugate(Δx).
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pflow._combinatorial.potentials import negative_cycle
from pflow._combinatorial.proofs import Walk
from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import dot, largest
from pflow.linear.network.cycles import cancel_cycles_on
from pflow.linear.network.edges import Network
from pflow.problems.base import Certified, Iterate
from pflow.problems.graph import Solution
from pflow.problems.law import Law, Numbers
from pflow.problems.limits.arcs import LinearArcs
from pflow.problems.limits.cost_certificate import ROUNDING, CertifiedCost, measure_cost, payments
from pflow.problems.limits.problem import LimitedProblem
from pflow.problems.limits.proofs import unbounded
from pflow.problems.limits.slackness import align, nudge, settle
from pflow.problems.limits.trial import Trial, within

_TRACE = 1e-11
"""A flow within this share of the greatest from a limit, or from 0, may be there but for the
rounding of the linear solves. On grids of 120,000 arcs that rounding stays below 1e-13."""
_SLACK = 0.999
"""An edge that carries less than this share of its limit is not held by it."""
_EXACT = 1e-13
"""The simplex method leaves a greater gap only if its potentials have lost digits."""


class CostProblem(LimitedProblem):
    """The fixed nodes are one ground, and their potentials are part of their edges' costs."""

    def like(self, law: Law, demand: Floats) -> "CostProblem":
        solver, seed = self._options
        posed = self.graph, law, demand, self.fixed, self.values
        return CostProblem(*posed, solver=solver, seed=seed)

    @cached_property
    def levels(self) -> Floats:
        """For each node, the fixed potential in its component that is nearest to 0, or else 0.

        The potentials of `grounded_law` are measured from it, so a common height costs no digits.
        """
        nodes = np.flatnonzero(self.fixed)
        nodes = nodes[np.lexsort((self.values[nodes], -np.abs(self.values[nodes])))]
        nearest = np.zeros(len(self.fixed))
        np.put(nearest, self.component[nodes], self.values[nodes])
        return nearest.take(self.component)

    @cached_property
    def grounded_law(self) -> Law:
        if not self.fixed.any():
            return self.law
        law, rises = self.law, self.edges.drops(np.where(self.fixed, self.values - self.levels, 0))
        cost = law.cost - rises
        tied = np.abs(np.abs(cost) - law.toll) <= ROUNDING * (np.abs(law.cost) + np.abs(rises))
        return replace(law, cost=np.where(tied, np.sign(cost) * law.toll, cost))

    @cached_property
    def inner_law(self) -> Law:
        return self.grounded_law[self.inner]

    @cached_property
    def _own_cost(self) -> Numbers:
        """The linear cost of z, without the fixed potentials."""
        return self.law[self.inner].cost if self.fixed.any() else self.inner_law.cost

    def _check_bounded(self) -> None:
        network, law = self.merged[0], self.grounded_law
        chosen = np.flatnonzero((law.scale == np.inf) & (np.isinf(law.lower) | np.isinf(law.upper)))
        arcs = LinearArcs.of(law[chosen])
        ends = arcs.pick(network.tails[chosen]), arcs.pick(network.heads[chosen])
        if cycle := negative_cycle(*ends, arcs.cost, arcs.lower, arcs.upper, network.size):
            self.check_feasible()
            raise self.unbounded(chosen, arcs, cycle)

    def unbounded(self, edges: Ints, arcs: LinearArcs, cycle: Walk) -> Exception:
        """The error for a cycle among the arcs of these edges."""
        cost = math.fsum(np.where(cycle.forward, 1, -1) * arcs.cost[cycle.edges])
        walk = arcs.pick(edges)[cycle.edges]
        starts = np.where(cycle.forward, self.edges.tails[walk], self.edges.heads[walk])
        return unbounded(self.graph, np.roll(walk, -self.fixed[starts].argmax()), cost, self.fixed)

    @cached_property
    def _base(self) -> Floats:
        """The feasible flow, with the best on each edge whose two ends are one node, or fixed."""
        network = self.merged[0]
        if not len(loops := np.flatnonzero(network.tails == network.heads)):
            return self.feasible
        flow = self.feasible.copy()
        flow[loops] = self.grounded_law[loops].best(np.zeros(len(loops)))
        return flow

    @cached_property
    def _frozen(self) -> tuple[float, float]:
        """The part of the objective that z and y do not see, and its size."""
        law, flow = self.grounded_law[~self.moving], self._base[~self.moving]
        size = self.law[~self.moving].size(flow).sum()
        return float(law.value(flow).sum() + dot(self.levels, self.balanced)), float(size)

    @cached_property
    def trivial(self) -> bool:  # type: ignore[override]
        """Raises `UnboundedError` or `InfeasibleError`, if either is due."""
        self._check_bounded()
        return not self.moving.any()

    def reach(self, steepness: float) -> tuple[Floats, Floats]:
        slope = np.full(len(self.start), steepness)
        return self.inner_law.best(-slope), self.inner_law.best(slope)

    def steepness(self, z: Floats) -> float:
        return 2 * max(largest(slopes) for slopes in self.inner_law.slopes(z))

    @cached_property
    def _greatest_cost(self) -> float:
        return float(np.max(np.abs(self.inner_law.cost) + self.inner_law.toll, initial=0.0))

    def _purify(self, flow: Floats, y: Floats, size: float) -> Ints:
        """Remove the traces of flow that rounding leaves on big-M edges, and return those entries.

        At the drops y, such an edge would lose more on the greatest flow than `size`, which is what
        all edges together cost.
        """
        law, top = self.inner_law, largest(flow)
        if not self._greatest_cost * top > size:
            return np.zeros(0, np.intp)
        dear = np.flatnonzero(np.abs(np.abs(y - law.cost) - law.toll) * top > size)
        corner = law[dear].best(y[dear])
        at_corner = (corner == 0) | (corner == law.lower[dear]) | (corner == law.upper[dear])
        near = at_corner & (np.abs(flow[dear] - corner) <= _TRACE * top)
        flow[dear[near]] = corner[near]
        return dear[near]

    def _size(self, flow: Floats, even: Floats) -> float:
        """Return what the gap is a share of, given the flow on the edges that can move."""
        size = (np.abs(self._own_cost * flow) + even).sum() + self._frozen[1]
        if self.fixed.any():
            whole = self._base.copy()
            whole[self.inner] = flow
            size = max(size, np.abs(payments(self, self.edges.inflow(whole))[0]).sum())
        return float(size)

    def trial(self, z: Floats, y: Floats) -> Trial:
        flow, law, outside = within(self.inner_law, z)
        even = law.even(flow)
        size = self._size(flow, even)
        if len(self._purify(flow, y, size)):
            even = law.even(flow)
            size = self._size(flow, even)
        value = (law.cost * flow + even).sum() + self._frozen[0]
        excess = (law.conjugate(y) - (y - law.cost) * flow + even).sum()
        return Trial(z, y, value, value - excess, abs(excess), size, outside)

    def bounds(self, point: Iterate) -> Certified[None]:
        assert isinstance(point, Trial)
        bounds = point.norm, point.lower_bound
        return CertifiedCost(None, *bounds, excess=point.excess, size=point.size)

    def certify(self, point: Iterate) -> Certified[Solution]:
        law = self.inner_law
        z = law.clip(np.where(np.isfinite(point.z), point.z, self.start))
        self._cancel_free_cycles(z)
        held = self._purify(z, point.y, self._size(z, law.even(z)))
        flow = self.whole_flow(z, self._base, held)
        rises, part = self.rises(point.y, held)
        # A part with no fixed node stays near 0, where its potentials have the most digits.
        potentials = np.where(self.fixed, self.values, rises + np.where(part == 0, self.levels, 0))
        slopes = self.law.slopes(flow)
        return self.measure(flow, align(self.edges, potentials, part, *self.room(flow), slopes))

    def _cancel_free_cycles(self, z: Floats) -> None:
        """Take away the flow that goes around cycles whose costs add up to 0.

        The interior-point method fills them halfway, and their costs would loosen the gap. Near the
        optimum, every cycle of linear edges that no limit holds is of that kind.
        """
        law, network = self.inner_law, self.merged[0]
        if law.can_earn:
            loose = (_SLACK * law.lower <= z) & (z <= _SLACK * law.upper) & (law.scale == np.inf)
            edges = Network(network.tails[self.inner], network.heads[self.inner], network.size)
            cancel_cycles_on(edges, z, np.flatnonzero(loose & (law.lower <= 0) & (law.upper >= 0)))

    def at_rest(self) -> Certified[Solution] | None:
        """The feasible flow with its best potentials, if it costs nothing.

        No iteration closes a gap that is a share of 0.
        """
        flow, law = self._base, self.law
        if law.size(flow).any():
            return None
        room, slopes = self.room(flow), law.slopes(flow)
        return self.measure(flow, settle(self.edges, self.values, *room, slopes, self.fixed))

    def on_merged(self, potentials: Floats) -> Floats:
        """Turn the graph's potentials into those for `grounded_law` on the merged nodes."""
        return np.append((potentials - self.levels)[~self.fixed], 0.0)

    def measure_arcs(
        self, arcs: LinearArcs, on_arcs: Floats, potentials: Floats
    ) -> CertifiedCost[Solution]:
        """`measure` an optimum on the merged nodes, for arcs that stand for `grounded_law`."""
        flow = arcs.total(on_arcs, self.law)
        if self.fixed.any() or not self.law.linear:
            flow = self.route(self.law.lower, self.law.upper, flow)[0]
        rises = potentials.take(self.merged[1]) - np.where(self.reached, potentials[-1], 0.0)
        answer = self.measure(flow, np.where(self.fixed, self.values, rises + self.levels))
        if answer.gap <= _EXACT:
            return answer
        # A search from 0 keeps the potentials as small as they can be, and rounds them safely.
        ends = Network(arcs.pick(self.edges.tails), arcs.pick(self.edges.heads), self.edges.size)
        cost = arcs.cost
        if self.fixed.any():
            cost = cost + arcs.pick(self.law.cost - self.grounded_law.cost)
        room = on_arcs < arcs.upper, on_arcs > arcs.lower
        other = self.measure(flow, settle(ends, self.values, *room, (cost, cost), self.fixed))
        return min(answer, other, key=lambda each: each.excess)

    def measure(self, flow: Floats, potentials: Floats) -> CertifiedCost[Solution]:
        if self.unbalanced:
            potentials = self.from_busiest(potentials, flow)
        law, linear = self.law, self.law.scale == np.inf
        slopes = law.cost - law.toll, law.cost + law.toll
        potentials = nudge(self.edges, potentials, law, flow, slopes, linear, self.fixed)
        return measure_cost(
            self, flow, potentials if np.isfinite(potentials).all() else self.values
        )
