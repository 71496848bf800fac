"""The least norm of a flow within limits, and the voltages that go with one-way edges."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pflow._combinatorial.conservation import imbalance
from pflow._numeric.arrays import EPSILON, Bools, Floats
from pflow._numeric.norms import binade, dot, largest, norm
from pflow.graph import Graph
from pflow.problems.base import Certified, Iterate
from pflow.problems.contraction import centred, midpoint
from pflow.problems.graph import Side, Solution
from pflow.problems.law import Law
from pflow.problems.limits.huge_flows import HUGE
from pflow.problems.limits.problem import LimitedProblem
from pflow.problems.limits.slackness import align, nudge
from pflow.problems.limits.trial import Trial, within


class LimitedNormProblem(LimitedProblem):
    """Minimise ‖f/s‖_p for the law's p and scales. An edge of infinite scale costs nothing.

    On the side of the potentials, the limits must all be 0 or infinite.
    """

    def __init__(
        self,
        graph: Graph,
        law: Law,
        demand: Floats,
        p: float,
        side: Side,
        *,
        solver: str,
        seed: int,
    ) -> None:
        super().__init__(graph, law, demand, solver=solver, seed=seed)
        self.side, self.p = side, p

    def like(self, law: Law, demand: Floats) -> "LimitedNormProblem":
        solver, seed = self._options
        posed = self.graph, law, demand, self.p, self.side
        return LimitedNormProblem(*posed, solver=solver, seed=seed)

    @cached_property
    def inner_law(self) -> Law:
        """Of the edges that can move, with scales near 1."""
        law = self.law[self.inner]
        return Law(law.p, law.scale / self._middle, lower=law.lower, upper=law.upper)

    @cached_property
    def _middle(self) -> float:
        scale = self.law.scale[self.moving]
        return midpoint(scale[scale < np.inf])

    @cached_property
    def _least(self) -> Floats:
        """The feasible flow, with as little as is allowed on the loops."""
        if not (loops := self.edges.tails == self.edges.heads).any():
            return self.feasible
        return np.where(loops, np.clip(0.0, self.law.lower, self.law.upper), self.feasible)

    @cached_property
    def _frozen_norm(self) -> float:
        return norm((self._least / self.law.scale)[~self.moving], self.law.p)

    @property
    def trivial(self) -> bool:
        return not self._counts(self.feasible)[self.moving].any()

    @property
    def costless_flow(self) -> bool:
        """Whether the edges that cost nothing meet the demand alone."""
        return not self._counts(self._least).any()

    def _counts(self, flow: Floats) -> Bools:
        """The edges whose flow adds to the norm, even if that underflows."""
        return (flow != 0) & (self.law.scale < np.inf)

    def reach(self, steepness: float) -> tuple[Floats, Floats]:
        law = self.inner_law.congested(steepness)
        return law.lower, law.upper

    def steepness(self, z: Floats) -> float:
        return largest(z / self.inner_law.scale)

    def trial(self, z: Floats, y: Floats) -> Trial:
        flow, law, outside = within(self.inner_law, z)
        size = norm(flow / law.scale, law.p)
        dual, rest = law.norm_bound(y, size)
        bound = (dot(y, z) - rest) / dual if dual > 0 else 0.0
        return Trial(z, y, size, bound, abs(size - bound), size, outside)

    def bounds(self, point: Iterate) -> Certified[None]:
        size, bound = (
            norm(np.array([value / self._middle, self._frozen_norm]), self.law.p)
            for value in (point.norm, min(max(point.lower_bound, 0.0), point.norm))
        )
        if self.side == "potential":
            size, bound = 1 / bound if bound else math.inf, 1 / size if size else math.inf
        return Certified(None, size, bound)

    def certify(self, point: Iterate) -> Certified[Solution]:
        law, flow = self.law, self.whole_flow(point.z, self._least)
        size, potentials = norm(flow / law.scale, law.p), np.zeros(len(self.demand))
        if size > 0:
            own = norm((flow / law.scale)[self.moving], law.p)
            # Beside edges that cannot move, the scale of y counts even where no limit binds.
            dual = self.inner_law.norm_bound(point.y, own * self._middle)[0]
            unit = self._middle * (dual if 0 < dual < math.inf else 1.0)
            potentials, part = self.rises(point.y)
            potentials *= np.float64(own / size) ** (law.p - 1) / unit
            slopes = self._slopes(flow, size)
            potentials = align(self.edges, potentials, part, *self.room(flow), slopes)
        answer = self.measure(flow, potentials)
        if law.p == math.inf and potentials.any():
            # The potentials tend to steps, and the highest step is a cut.
            levels = np.unique(potentials)
            if len(levels) > 2:
                step = np.diff(levels).argmax()
                cut = self.measure_cut(flow, (potentials > levels[step]).astype(np.float64))
                return cut if cut.gap <= answer.gap * 1.001 else answer
        return answer

    def _slopes(self, flow: Floats, size: float) -> tuple[Floats, Floats]:
        slope, corner = self.law.norm_slope(flow, size), (flow == 0) * (self.law.p == 1)
        return slope - corner / self.law.scale, slope + corner / self.law.scale

    def measure_cut(self, flow: Floats, sides: Floats) -> Certified[Solution]:
        """`measure` at p = ∞, for potentials that mark the sides of a cut."""
        law, drops = self.law, self.edges.drops(sides)
        wide = replace(law, lower=np.minimum(law.lower, 0), upper=np.maximum(law.upper, 0))
        width = wide.norm_bound(drops, largest(flow / law.scale), 1e200)[0]
        return self.measure(flow, sides / (width or 1.0))

    def _centred(self, potentials: Floats, flow: Floats) -> Floats:
        """Make the mean 0, unless a huge flow that costs nothing would magnify that rounding."""
        if largest(flow) > HUGE * largest(flow[self._counts(flow)]):
            return self.from_busiest(potentials, flow)
        return centred(potentials, self.component)

    def remeasure(self, flow: Floats, answer: Certified[Solution]) -> Certified[Solution]:
        return self.measure(flow, answer.vectors.potentials / (answer.norm or 1.0))

    def measure(self, flow: Floats, potentials: Floats) -> Certified[Solution]:
        """The potentials are the slopes of the norm."""
        law, size = self.law, norm(flow / self.law.scale, self.law.p)
        if not 0 < size < math.inf:
            floor = 0.0 if self._counts(flow).any() else 1e-300
            return Certified(Solution(flow, np.zeros(len(self.demand))), size, 0.0, floor)
        unit = size if 1e-250 < largest(potentials) * size < 1e250 else 1.0
        if self.side == "potential":
            unit = 1 / (dot(self.demand, potentials) or 1.0)
        potentials = self._centred(potentials * unit, flow)
        # No slope of the norm is above 1. The margin covers other ways to round that.
        steepest = (1 - 4 * EPSILON) * unit / law.scale
        potentials = nudge(self.edges, potentials, law, flow, (-steepest, steepest))
        # demand·x = Δx·flow − x·excess, and in that form no large terms cancel.
        edges, top = self.edges, binade(largest(self.demand))
        dual, rest = law.norm_bound(edges.drops(potentials), size, unit, flow, top)
        excess = imbalance(edges.tails, edges.heads, flow, self.demand).excess
        numerator = -rest - dot(potentials, excess / top)
        bound = max(numerator / dual * top, 0.0) if dual > 0 else 0.0
        if self.side == "flow":
            return Certified(Solution(flow, potentials), size, bound)
        work = float((self.demand / top * potentials.astype(np.longdouble)).sum())
        return Certified(
            Solution(flow, potentials / (work * top)), 1 / bound if bound else math.inf, 1 / size
        )
