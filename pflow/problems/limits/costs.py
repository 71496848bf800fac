"""The least cost of a flow:

    minimise  Σ value(f) − Σ over the fixed nodes of potential·inflow

Any potentials x that keep the fixed values prove the bound demand·x − Σ conjugate(Δx).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from pflow._combinatorial.potentials import negative_cycle
from pflow._combinatorial.proofs import Walk
from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import dot, largest
from pflow.problems.base import GAP_FLOOR, Certified, Iterate, Vectors
from pflow.problems.graph import Solution
from pflow.problems.law import Law, Numbers
from pflow.problems.limits.problem import LimitedProblem
from pflow.problems.limits.proofs import unbounded
from pflow.problems.limits.slackness import nudge, settle
from pflow.problems.limits.trial import Trial, within

ROUNDING = 4 * EPSILON
"""An edge gains nothing by a drop within this share of its cost and of its ends' potentials."""
_TINY = float(np.finfo(np.float64).tiny)


@dataclass(frozen=True)
class CertifiedCost(Certified[Vectors]):
    """`norm` is the objective, which may be 0 or negative.

    Attributes:
        size: What the gap is a share of.
        floor: A difference between the bounds that is rounding, if the size is 0.
    """

    size: float = 0.0
    quantity: ClassVar[str] = "cost"

    @property
    def gap(self) -> float:
        excess = abs(self.norm - self.lower_bound)
        if not self.size > 0:
            return 0.0 if excess <= self.floor else 1.0
        return max(excess / self.size, GAP_FLOOR) if excess < self.size else 1.0

    def reported(self) -> tuple[float, float, float]:
        return self.norm, min(self.lower_bound, self.norm), self.gap


@dataclass(frozen=True)
class LinearArcs:
    """Linear edges with no corner at 0. An edge with a toll is one arc for each sign of its flow.

    Attributes:
        twice: The edges that have a second arc, which follow all the first ones. The flow of an
            edge is the sum of its arcs'.
    """

    twice: Ints
    cost: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, law: Law) -> "LinearArcs":
        toll, cost = (np.broadcast_to(value, len(law.lower)) for value in (law.toll, law.cost))
        if not np.any(law.toll):
            return cls(np.zeros(0, np.intp), cost, law.lower, law.upper)
        both = (toll > 0) & (law.lower < 0) & (law.upper > 0)
        return cls(
            np.flatnonzero(both),
            np.append(cost + np.where(law.upper > 0, toll, -toll), (cost - toll)[both]),
            np.append(np.where(both, 0.0, law.lower), law.lower[both]),
            np.append(law.upper, np.zeros(np.count_nonzero(both))),
        )

    def pick(self, on_edges: Ints) -> Ints:
        """The value of each arc's edge."""
        return np.append(on_edges, on_edges[self.twice]) if len(self.twice) else on_edges


class CostProblem(LimitedProblem):
    """The fixed nodes are one ground, and their potentials are part of their edges' costs."""

    @cached_property
    def levels(self) -> Floats:
        """For each node, a potential that is fixed in its component, or 0. Those of `grounded_law`
        are measured from it, so that a common height costs no digits."""
        middle, nodes = np.zeros(len(self.fixed)), np.flatnonzero(self.fixed)
        np.put(middle, self.component[nodes], self.values[nodes])
        return middle.take(self.component)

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
        cost = float(np.where(cycle.forward, 1, -1) @ arcs.cost[cycle.edges])
        return unbounded(self.graph, arcs.pick(edges)[cycle.edges], cost, self.fixed)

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

    def trial(self, z: Floats, y: Floats) -> Trial:
        flow, law, outside = within(self.inner_law, z)
        even, (frozen, frozen_size) = law.even(flow), self._frozen
        value = (law.cost * flow + even).sum()
        excess = (law.conjugate(y) - (y - law.cost) * flow + even).sum()
        size = max((np.abs(self._own_cost * flow) + even).sum() + frozen_size, abs(value))
        return Trial(z, y, value + frozen, value + frozen - excess, size, outside)

    def bounds(self, point: Iterate) -> Certified[None]:
        assert isinstance(point, Trial)
        return CertifiedCost(None, point.norm, point.lower_bound, size=point.size)

    def certify(self, point: Iterate) -> Certified[Solution]:
        flow = self.whole_flow(point.z, self._base)
        rises = self.rises(point.y) + self.levels
        potentials = np.where(self.fixed, self.values, rises)
        return self.measure(flow, self.aligned(potentials, flow, self.law.slopes(flow)))

    def at_rest(self) -> Certified[Solution] | None:
        """The feasible flow with its best potentials, if it costs nothing.

        No iteration closes a gap that is a share of 0.
        """
        flow, network = self._base, self.merged[0]
        if self.law.size(flow).any():
            return None
        slopes = self.grounded_law.slopes(flow)
        rises = settle(network, np.zeros(network.size), *self.room(flow), slopes)
        return self.measure(flow, self.unmerged(rises))

    def unmerged(self, potentials: Floats) -> Floats:
        """Potentials for `grounded_law` on the merged nodes, as the graph's own."""
        rises = potentials.take(self.merged[1]) - np.where(self.reached, potentials[-1], 0.0)
        return np.where(self.fixed, self.values, rises + self.levels)

    def measure(self, flow: Floats, potentials: Floats) -> Certified[Solution]:
        law, edges = self.law, self.edges
        slopes = law.cost - law.toll, law.cost + law.toll
        potentials = nudge(edges, potentials, law, flow, slopes, law.scale == np.inf, self.fixed)
        if not np.isfinite(potentials).all():
            potentials = self.values
        heights, drops = np.abs(potentials), edges.drops(potentials)
        conjugates = law.conjugate(drops)
        if (lost := np.flatnonzero(conjugates == np.inf)).size:
            noise = heights[edges.tails[lost]] + heights[edges.heads[lost]] + np.abs(law[lost].cost)
            conjugates[lost] = law[lost].conjugate(drops[lost], ROUNDING * noise)
        rises = (potentials - self.levels).astype(np.longdouble)
        paid = rises[self.fixed] @ edges.inflow(flow)[self.fixed] if self.fixed.any() else 0.0
        objective, offset = law.value(flow).sum() - paid, dot(self.levels, self.demand)
        bound = (rises * self.demand).sum() - conjugates.sum()
        size = max(law.size(flow).sum(), abs(objective))
        floor = max(ROUNDING * dot(heights, np.abs(self.demand)), 1e-300)
        if size < _TINY and flow[~self.costless & (law.lower < law.upper)].any():
            # The cost has underflowed, and so cannot tell a good flow from a bad one.
            floor = 0.0
        bounds = float(objective + offset), float(bound + offset)
        solution, cause = Solution(flow + 0.0, potentials + 0.0), _far_limits(law, flow)
        return CertifiedCost(solution, *bounds, floor, cause, float(size))


def _far_limits(law: Law, flow: Floats) -> str:
    """A linear edge with two far limits needs a rise that equals its cost to the last bit."""
    huge = 1e6 * largest(flow)
    law = law[np.flatnonzero((law.lower < -huge) & (law.upper > huge))]
    finite = np.isfinite(law.lower) | np.isfinite(law.upper)
    far = finite & (law.scale == np.inf) & (law.toll == 0)
    return (
        "huge limits multiply the potentials' rounding; give inf for no limit" if far.any() else ""
    )
