"""Flows as the one problem: z = f/s, S is the circulations, and y = s·Bx for potentials x."""

import math
from functools import partial

import numpy as np

from pflow._combinatorial.cuts import sweep_cut
from pflow._combinatorial.paths import lipschitz
from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import binade, conjugate, dot, largest
from pflow.errors import InfeasibleError
from pflow.graph import Graph
from pflow.linear.laplacian.oracle import Oracle
from pflow.linear.network.cycles import without_whirls
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from pflow.problems.base import Problem, Split
from pflow.problems.contraction import Contraction, midpoint, totals

IMBALANCE = 1e-10
"""A component's demands may miss zero by this share of their sizes, which counts as rounding."""
_CLAMP_FROM = 32
"""From this p or q on, an entry of z or y under a quarter of the norm adds nothing to it."""


class FlowNetwork:
    """What all demands on one graph share.

    Attributes:
        network: The contraction with one node of each component as the ground.
        number: The network's node for each node of the contraction.
        scale: The contraction's scales, divided by `unit`.
        component: The component of each of the graph's nodes.
    """

    def __init__(self, graph: Graph, scale: Floats) -> None:
        self.contraction = contraction = Contraction(graph, scale)
        self.unit = midpoint(contraction.scale)
        self.scale = contraction.scale / self.unit
        self.component = contraction.component.take(contraction.group)
        is_ground = np.zeros(contraction.size, dtype=bool)
        is_ground[self._heaviest_nodes()] = True
        self.network, self.number = Network.grounded(
            contraction.tails, contraction.heads, is_ground
        )
        self.tree = SpanningTree(self.network, self.scale)

    def _heaviest_nodes(self) -> Ints:
        """One for each component. Potentials keep the most digits near the ground."""
        component = self.contraction.component
        heft = self.contraction.ungrounded().throughput(self.scale)
        top = np.zeros(component.max(initial=-1) + 1)
        np.maximum.at(top, component, heft)
        candidates = np.flatnonzero(heft == top.take(component))
        return candidates[np.unique(component[candidates], return_index=True)[1]]

    def balance(self, demand: Floats) -> Floats:
        """The demand with its rounding error shared out. Any greater imbalance is refused."""
        top = largest(demand)
        if top == 0:
            return demand
        size = np.abs(demand) / top
        excess, total = totals(demand / top, self.component), totals(size, self.component)
        for bad in np.flatnonzero(np.abs(excess) > IMBALANCE * total)[:1]:
            slight = abs(excess[bad]) < 1e-4 * total[bad]
            advice = "; if that is rounding, take it off the largest demand" if slight else ""
            raise InfeasibleError(self._describe(bad, excess[bad] * top, size) + advice)
        share = np.divide(excess, total, out=np.zeros(len(total)), where=total > 0)
        return demand - share.take(self.component) * np.abs(demand)

    def _describe(self, component: int, excess: float, size: Floats) -> str:
        if not self.component.any():
            return f"the demands add up to {excess:.6g}, not 0 (negative sends, positive takes)"
        members = np.flatnonzero(self.component == component)
        node = self.contraction.graph.nodes[members[size[members].argmax()]]
        count = "1 node" if len(members) == 1 else f"{len(members)} nodes"
        return (
            f"the demands add up to {excess:.6g}, not 0, in the component of node {node!r} "
            f"({count}), and no edge that can carry flow leads out of it"
        )


class FlowProblem(Problem):
    """The flows that meet one demand, whose p-norm is to be made least.

    Attributes:
        scale: The network's scales, with those too large or too small to matter brought nearer.
        unit: What turns a norm of z into the user's units.
    """

    def __init__(
        self, shared: FlowNetwork, demand: Floats, solver: str, seed: int, p: float = 2.0
    ) -> None:
        self.shared, self._balanced, self._p = shared, shared.balance(demand), p
        self.oracle = Oracle(shared.network, solver, seed)
        self._size = binade(largest(self._off_ground(shared.contraction.gather(self._balanced))))
        flow = shared.tree.repair(np.zeros(len(shared.scale)), self.demand)
        self.scale = shared.scale
        if p >= _CLAMP_FROM and flow.any():
            self._clamp(0.0, self._ample_scale(flow))
        elif conjugate(p) >= _CLAMP_FROM and flow.any():
            # An edge far longer than all those in use together is never worth taking.
            self._clamp(0.25 / (1 / shared.scale[flow != 0]).sum(), math.inf)
        self._congestion = binade(largest(flow / self.scale))
        self.start = self.point(flow)
        self.unit = self._size / shared.unit * self._congestion

    @property
    def gathered(self) -> Floats:
        """The demand on the contraction's nodes, divided by a power of two."""
        return self.shared.contraction.gather(self._balanced) / self._size

    @property
    def demand(self) -> Floats:
        """The same on the network's nodes."""
        return self._off_ground(self.gathered)

    def _off_ground(self, demand: Floats) -> Floats:
        return np.append(demand[self.shared.number < self.shared.network.size - 1], 0.0)

    def _clamp(self, least: float, greatest: float) -> None:
        if self.scale.min() < least or self.scale.max() > greatest:
            self.scale = np.clip(self.scale, least, greatest)

    def _ample_scale(self, flow: Floats) -> float:
        """A scale at which the whole demand on one edge is under a quarter of the least norm.

        Any greater scale gives the same optimum, but would let rough steps circulate enough
        flow to drown the demand. The norm's bound is the cut at the tree's worst edge.
        """
        shared, marked = self.shared, np.zeros(len(flow))
        worst = np.abs(flow / shared.scale).argmax()
        marked[worst] = 1.0
        crossing = shared.network.drops(shared.tree.integrate(marked)) != 0
        return 2 * np.abs(self.gathered).sum() / abs(flow[worst]) * shared.scale[crossing].sum()

    @property
    def solver(self) -> str:
        return self.oracle.solver

    def _factor(self, r: Floats) -> Split:
        scale = self.scale
        with np.errstate(over="ignore"):
            system = self.oracle.system(scale / r * scale)

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            v /= r
            v *= scale
            drops, circulation = system.project(v, rtol)
            circulation /= scale
            drops *= scale
            return circulation, drops

        return split

    def point(self, flow: Floats) -> Floats:
        """The z of a flow that meets `demand`."""
        return flow / self.scale / self._congestion

    def limits(self) -> Floats:
        """Bounds on an optimal z: its flow has no cycle, so no edge carries more than is sent."""
        return self.point(np.full(len(self.scale), np.abs(self.gathered).sum() / 2))

    def flow(self, z: Floats) -> Floats:
        """The flow that z stands for, in the graph's edge order, repaired against the demand."""
        shared = self.shared
        flow = np.where(self.scale > shared.scale, 0.0, z * self.scale * self._congestion)
        repair = partial(shared.tree.repair, demand=self.demand)
        flow = without_whirls(shared.contraction.ungrounded(), flow, repair)
        flow *= self._size
        return shared.contraction.expand(flow, self._balanced)

    def potentials(self, y: Floats) -> Floats:
        """A multiple of the potentials that y stands for, in node order, of mean zero on each
        component and of size about 1. At p = ∞ they take two values, on the sides of a cut."""
        shared = self.shared
        drops = np.where(self.scale < shared.scale, 0.0, y / (largest(y) or 1.0) / self.scale)
        potentials = shared.tree.integrate(drops).take(shared.number)
        if self.start.any():
            demand = self.gathered
            # If the solves failed outright, the demand itself still proves something.
            rounding = 8 * EPSILON * largest(potentials) * np.abs(demand).sum()
            potentials = self._sharpen(potentials if dot(potentials, demand) > rounding else demand)
        potentials = potentials.take(shared.contraction.group)
        potentials /= binade(largest(potentials))
        sizes = np.bincount(shared.component, minlength=1).clip(min=1)
        means = totals(potentials, shared.component) / sizes
        return potentials - means.take(shared.component)

    def _sharpen(self, potentials: Floats) -> Floats:
        """At the ends rounding costs gap to first order, so choose potentials that it spares."""
        if 1 < self._p < math.inf:
            return potentials
        contraction, scale = self.shared.contraction, self.shared.scale
        edges, component = contraction.ungrounded(), contraction.component
        if self._p == 1:
            return lipschitz(edges, 1 / scale, potentials, component, self.gathered != 0)
        return sweep_cut(edges, scale, self.gathered, potentials, component).astype(np.float64)
