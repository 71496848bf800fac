"""p-norm flow diffusion (Fountoulakis, Wang and Yang, 2020), by an active set.

    minimise ‖f/s‖_p  such that  mass + inflow ≤ degree  at every node

Heights x ≥ 0 prove the bound (mass − degree)·x / ‖s·Δx‖_q, and at the optimum only full nodes have
a height. For any guess at the full nodes, make those hold exactly their degrees and let all others
take any amount, at height 0. That is a small flow problem. By the maximum principle its heights are
nowhere above the optimal ones, so a node that has a height there, or overflows, is surely full.
Guesses grow by those nodes until none overflows.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pflow._inputs.options import Settings
from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import conjugate, dot, norm, rescale
from pflow._plan.driver import Job
from pflow._plan.stages import close_gap
from pflow.clustering.neighbourhoods import Neighbourhoods
from pflow.graph import Graph
from pflow.problems.base import Certified
from pflow.problems.graph import GraphProblem, Solution
from pflow.problems.grounded import GroundedGraph
from pflow.results import Stage, Step

_ROUGHEST = 1e-12
"""At a wider gap the small flows at the rim are noise, and the region creeps after it."""
_MOST_RETREATS = 10
_SPILL = 1e-13
"""An overflow below this share of the mass is rounding."""


class Region:
    """A guess at the full nodes, with their edges. All other nodes are one last node.

    Attributes:
        nodes: In order.
        edges: Their positions in the graph. Each runs from `tails` to `heads`, which are
            positions in `nodes`, and `others` has the heads as nodes of the graph.
    """

    def __init__(self, around: Neighbourhoods, nodes: Ints) -> None:
        self.nodes, links = nodes, around.links(nodes)
        places = np.searchsorted(nodes, links.others)
        places[nodes.take(places, mode="clip") != links.others] = len(nodes)
        once = links.owners < places
        self.tails, self.others, self.edges = (array[once] for array in links)
        self.heads = places[once]


@dataclass(frozen=True)
class Spread:
    """The best flow for a region, and heights, which are below 0 where the guess was wrong.

    Attributes:
        surplus: The mass less the degree, at the region's nodes.
    """

    region: Region
    flow: Floats
    heights: Floats
    surplus: Floats
    scale: Floats
    p: float

    @cached_property
    def certified(self) -> Certified[Solution]:
        """Its `norm` bounds the least only if no node overflows."""
        heights, region = np.append(np.maximum(self.heights, 0.0), 0.0), self.region
        slopes = self.scale * (heights[region.heads] - heights[region.tails])
        size, steepness = norm(self.flow / self.scale, self.p), norm(slopes, conjugate(self.p))
        bound = dot(self.surplus, heights[:-1] / steepness) if steepness > 0 else 0.0
        answer = Solution(self.flow, rescale(heights[:-1], size, steepness))
        return Certified(answer, size, max(bound, 0.0))


class Diffusion:
    """From seeds, in order, that each start with more mass than they can hold."""

    def __init__(
        self, around: Neighbourhoods, seeds: Ints, mass: Floats, p: float, settings: Settings
    ) -> None:
        self._around, self._seeds, self._mass = around, seeds, mass
        self._p, self._settings, self._spill = p, settings, _SPILL * mass.sum()
        self.history: list[Step] = []
        self.stages: list[Stage] = []

    @property
    def solves(self) -> int:
        return sum(stage.solves for stage in self.stages)

    def run(self, guess: Ints | None = None) -> Spread:
        """Grow the region until no node overflows, and then drop those that are not full."""
        sure, spread, retreats = self._seeds, None, 0
        held = dict(zip(sure.tolist(), self._mass.tolist(), strict=True))
        nodes = np.union1d(sure, self._flood(sure, sure[:0], held) if guess is None else guess)
        while True:
            spread = self._solve(Region(self._around, nodes), spread)
            over, held = self._overflowing(spread)
            self._record(spread, feasible=not len(over))
            if self.history[-1].gap <= self._settings.tol or self._solves_left() == 0:
                return spread
            high = np.union1d(self._seeds, nodes[spread.heights > 0])
            if len(over):
                sure = np.union1d(sure, np.append(high, over))
                nodes = np.union1d(sure, self._flood(over, nodes, held))
            elif len(high) < len(nodes) and retreats < _MOST_RETREATS:
                nodes, sure, retreats = high, high, retreats + 1
            else:
                return spread

    def _solves_left(self) -> int | None:
        most = self._settings.max_solves
        return None if most is None else max(most - self.solves, 0)

    def _solve(self, region: Region, before: Spread | None) -> Spread:
        around, count = self._around, len(region.nodes)
        settings = replace(
            self._settings,
            tol=min(self._settings.tol / 2, _ROUGHEST),
            max_solves=self._solves_left(),
            callback=None,
        )
        numbers = replace(around.numbers, values=around.numbers.values[region.edges])
        scale, surplus = numbers.scale(self._p, "flow"), -around.degree[region.nodes]
        surplus[np.searchsorted(region.nodes, self._seeds)] += self._mass
        grounded = GroundedGraph(Graph(range(count + 1), region.tails, region.heads), scale)
        problem = GraphProblem(
            grounded,
            self._p,
            "flow",
            demand=np.append(-surplus, math.fsum(surplus)),
            solver=settings.solver,
            seed=settings.seed,
        )
        job = Job(problem, self._p, settings)
        start = None if before is None else _carried(before, region)
        flow, potentials = close_gap(job, self._p, problem.certify, settings, start).vectors
        self.stages += job.stages
        return Spread(region, flow, potentials[-1] - potentials[:-1], surplus, scale, self._p)

    def _overflowing(self, spread: Spread) -> tuple[Ints, dict[int, float]]:
        """The nodes beside the region that get more than they can hold, and what each gets."""
        region = spread.region
        leaving = region.heads == len(region.nodes)
        held: dict[int, float] = {}
        return self._pour(region.others[leaving], spread.flow[leaving], held), held

    def _pour(self, targets: Ints, amounts: Floats, held: dict[int, float]) -> Ints:
        """Add the amounts to what the nodes hold. Returns those of them that now overflow."""
        nodes, places = np.unique(targets, return_inverse=True)
        names = nodes.tolist()
        totals = np.bincount(places, amounts) + np.array([held.get(node, 0.0) for node in names])
        held.update(zip(names, totals.tolist(), strict=True))
        return nodes[totals > self._around.degree[nodes] + self._spill]

    def _flood(self, layer: Ints, full: Ints, held: dict[int, float]) -> Ints:
        """A guess at the nodes that these fill in turn, if each passes its excess outwards.

        It saves a solve for each layer.
        """
        around, filled, layers = self._around, set(full.tolist()), []
        while len(layer):
            layers.append(layer)
            filled.update(layer.tolist())
            excess = np.array([held[node] for node in layer.tolist()]) - around.degree[layer]
            links = around.links(layer)
            onward = np.array([node not in filled for node in links.others.tolist()], dtype=bool)
            owners, strength = links.owners[onward], around.strength[links.edges[onward]]
            shares = strength / np.bincount(owners, strength)[owners]
            layer = self._pour(links.others[onward], excess[owners] * shares, held)
        return np.concatenate([*layers, layer])

    def _record(self, spread: Spread, feasible: bool) -> None:
        answer = spread.certified
        bounds = answer.reported() if feasible else (math.inf, answer.lower_bound, 1.0)
        self.history.append(Step(self.solves, *bounds))
        if self._settings.callback is not None:
            self._settings.callback(self.history[-1])


def _carried(before: Spread, region: Region) -> Solution:
    """An earlier flow and its potentials, on another region."""
    old, flow = before.region, np.zeros(len(region.edges))
    _, then, now = np.intersect1d(old.edges, region.edges, assume_unique=True, return_indices=True)
    flow[now] = np.where(old.others[then] == region.others[now], 1, -1) * before.flow[then]
    potentials = np.zeros(len(region.nodes) + 1)
    _, then, now = np.intersect1d(old.nodes, region.nodes, assume_unique=True, return_indices=True)
    potentials[now] = -before.heights[then]
    return Solution(flow, potentials)
