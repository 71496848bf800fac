"""The one problem on a graph: a flow that meets the demands, and potentials that keep the fixed
values. Flows, voltages, labelings and classes all pose it.

An edge of scale s has the load f/s and the slope s·Δx. One of the two is z, whose norm is made
least, and the other is y, which proves it:

    job         given      z        S                              y
    flow        demands    loads    the circulations               slopes
    voltages    demands    the flow's problem at the conjugate exponent, read the other way
    labeling    values     slopes   those of x = 0 where fixed     loads
"""

import math
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.norms import binade, conjugate, dot, dual_vector, largest, norm, rescale
from pflow._runtime.cores import entrywise, shared_norm, side_by_side
from pflow.linear.laplacian.oracle import Oracle, System
from pflow.problems import ends
from pflow.problems.balance import as_reported, balance
from pflow.problems.base import Certified, Iterate, Problem, Split
from pflow.problems.boundary import Boundary
from pflow.problems.contraction import centred
from pflow.problems.grounded import GroundedGraph
from pflow.problems.patch import Patch, surround

Side = Literal["flow", "potential"]


class Solution(NamedTuple):
    """A flow and potentials. Which nodes and edges they are on depends on who made them."""

    flow: Floats
    potentials: Floats


class _Start(NamedTuple):
    """A feasible z, which was divided by `stretch` to be of size about 1, and its scales."""

    z: Floats
    scale: Floats
    unit: float
    stretch: float


def _from_network(drops: Floats, flow: Floats, scale: Floats) -> None:
    drops *= scale
    flow /= scale


class GraphProblem(Problem):
    """Make the p-norm of one side least, for demands at the free nodes or values at the fixed.

    Attributes:
        demand: On the graph's nodes, as the answer is certified for it.
        exponent: That of the norm of z.
        on_flows: Whether z is the loads.
    """

    def __init__(
        self,
        grounded: GroundedGraph,
        p: float,
        side: Side,
        *,
        demand: Floats | None = None,
        values: Floats | None = None,
        solver: str = "auto",
        seed: int = 0,
        laplacian: System | None = None,
    ) -> None:
        """`laplacian` is `grounded.laplacian`, where several problems are to share its set-up."""
        self.grounded, self.p, self.side, self._laplacian = grounded, p, side, laplacian
        self.oracle = Oracle(grounded.network, solver, seed)
        self.on_flows = demand is not None
        self.exponent = conjugate(p) if self.on_flows and side == "potential" else p
        self._values, self.demand = values, np.zeros(len(grounded.fixed))
        self._balanced = self.demand
        if demand is not None:
            reached = grounded.reached.take(grounded.contraction.group)
            self._balanced = balance(grounded.graph, grounded.component, demand, reached)
            self.demand = as_reported(demand, self._balanced)
        self._size = binade(largest(grounded.contraction.gather(self._balanced)[grounded.free]))

    @cached_property
    def _on_tree(self) -> _Start:
        if self.on_flows and 1 < self.p < math.inf:
            return side_by_side(self._start, self.oracle.prepare, len(self.grounded.scale))[0]
        return self._start()

    def _start(self) -> _Start:
        """The tree carries the demand, or ties each free node to a label by the heaviest edges."""
        grounded, tree = self.grounded, self.grounded.tree
        if self.on_flows:
            flow = tree.repair(np.zeros(len(grounded.scale)), grounded.on_network(self.gathered))
            scale = ends.flow_scales(grounded, flow, self.gathered, self.exponent)
            start, unit = flow / scale, self._size / grounded.unit
        else:
            rises = self.boundary.rises()
            drops = grounded.network.drops(tree.integrate(-rises)) + rises
            scale = ends.labeling_scales(grounded, drops, self.boundary, self.exponent)
            start, unit = scale * drops, self.boundary.amplitude * grounded.unit
        stretch = binade(largest(start))
        start /= stretch
        return _Start(start, scale, unit * stretch, stretch)

    @cached_property
    def start(self) -> Floats:  # type: ignore[override]
        return self._on_tree.z

    @cached_property
    def unit(self) -> float:  # type: ignore[override]
        return self._on_tree.unit

    @property
    def scale(self) -> Floats:
        """The network's scales, with those too large or too small to matter brought nearer."""
        return self._on_tree.scale

    @property
    def trivial(self) -> bool:
        return not (self.gathered[self.grounded.free] if self.on_flows else self.start).any()

    @cached_property
    def boundary(self) -> Boundary:
        assert self._values is not None
        return Boundary(self.grounded, self._values)

    @property
    def gathered(self) -> Floats:
        """The demand on the contraction's nodes, divided by a power of two."""
        return self.grounded.contraction.gather(self._balanced) / self._size

    @property
    def costless_flow(self) -> bool:
        """Whether the edges that join their ends meet the demand alone."""
        return self.trivial

    @property
    def solver(self) -> str:
        return self.oracle.solver

    def _factor(self, r: Floats) -> Split:
        scale, system = self.scale, self._laplacian
        if system is None or scale is not self.grounded.scale or (r != 1).any():
            conductance = np.empty(len(r))
            weigh = np.divide if self.on_flows else np.multiply
            with np.errstate(over="ignore"):
                entrywise(lambda k, s, r: np.multiply(weigh(s, r), s, out=k), conductance, scale, r)
            system = self.oracle.system(conductance)
        elif self.solves == 1:
            self.oracle = system.oracle

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            if self.on_flows:
                entrywise(lambda v, r, s: np.multiply(v / r, s, out=v), v, r, scale)
            else:
                entrywise(lambda v, s: np.multiply(-v, s, out=v), v, scale)
            slopes, loads = system.project(v, rtol)
            entrywise(_from_network, slopes, loads, scale)
            return (loads, slopes) if self.on_flows else (slopes, loads)

        if not self.on_flows:
            r = r[:0]  # This side's splits do not use it, and need not keep it in memory.
        return split

    def near(self, entries: Ints, z: Floats) -> tuple[Ints, Problem] | None:
        network = self.grounded.network
        if not self.on_flows or (edges := surround(network, entries)) is None:
            return None
        return edges, Patch(network, edges, self.scale[edges], z[edges], self.oracle.seed)

    def iterate(self, flow: Floats, drops: Floats) -> Iterate:
        """The pair of a flow and of potentials' drops, on the network's edges in inner units."""
        loads, slopes = flow / self.scale, drops * self.scale
        z, y = (loads, slopes) if self.on_flows else (slopes, loads)
        return Iterate.measure(z / self._on_tree.stretch, y, self.exponent)

    def limits(self) -> Floats | float:
        """Bounds on an optimal z. A flow has no cycle, so no edge carries more than is sent."""
        if not self.on_flows or self.exponent >= 2:
            return math.inf
        return np.abs(self.gathered).sum() / 2 / self.scale / self._on_tree.stretch

    def restart(self, earlier: Solution) -> Iterate:
        """The pair nearest to an answer on the same graph, whatever that was the answer to."""
        grounded, contraction = self.grounded, self.grounded.contraction
        flow = earlier.flow[contraction.edges][grounded.kept]
        values = np.nan_to_num(earlier.potentials.take(contraction.representatives()))
        if self.on_flows:
            demand = grounded.on_network(self.gathered)
            met = grounded.network.inflow(flow / (largest(flow) or 1.0))[:-1]
            flow = flow / (largest(flow) or 1.0) * (dot(met, demand[:-1]) / (dot(met, met) or 1.0))
            flow = grounded.tree.repair(flow, demand)
            values = values / (largest(values) or 1.0)
        else:
            flow = grounded.tree.repair(flow / (largest(flow) or 1.0))
            values = np.where(grounded.free, self.boundary.to_inner(values), self.boundary.inner)
        return self.iterate(flow, values.take(grounded.heads) - values.take(grounded.tails))

    def bounds(self, point: Iterate) -> Certified[None]:
        size, bound = point.norm * self.unit, max(point.lower_bound, 0.0) * self.unit
        if not self.on_flows:
            size, bound = (norm(np.array([v, self._fixed_norm]), self.p) for v in (size, bound))
        elif self.side == "potential":
            size, bound = 1 / bound if bound else math.inf, 1 / size if size else math.inf
        return Certified(None, size, bound)

    @cached_property
    def _fixed_norm(self) -> float:
        return norm(self._slopes(self.boundary.given)[~self.grounded.edges], self.p)

    def certify(self, point: Iterate) -> Certified[Solution]:
        """The answer that a pair stands for, on the contraction's nodes and edges."""
        grounded, scale = self.grounded, self.scale
        z, y = point.z * self._on_tree.stretch, point.y / (largest(point.y) or 1.0)
        flow, drops = (z, y) if self.on_flows else (y, z)
        # An edge whose scale was raised carries nothing, and one whose scale was cut is level.
        flow *= np.where(scale > grounded.scale, 0.0, scale)
        drops /= np.where(scale < grounded.scale, np.inf, scale)
        flow, potentials = side_by_side(
            lambda: grounded.conserve(flow, grounded.on_network(self.gathered)),
            lambda: self._potentials(drops) if self.on_flows else self._labels(drops),
            len(flow),
        )
        if self.on_flows:
            flow *= self._size
        return self.measure(flow, potentials)

    def _labels(self, drops: Floats) -> Floats:
        """The user's values that have these drops."""
        values = self.grounded.tree.integrate(drops - self.boundary.rises())
        return self.boundary.to_user(values.take(self.grounded.number))

    def certify_cut(self, flow: Floats, beyond: Bools) -> Certified[Solution]:
        """The answer at exponent ∞, from a flow that meets `gathered` and a cut that it fills."""
        return self.measure(flow * self._size, self._centred(beyond.astype(np.float64)))

    def _potentials(self, drops: Floats) -> Floats:
        """A multiple of the potentials with these drops, of mean zero and of size about 1."""
        grounded, demand = self.grounded, self.gathered
        potentials = grounded.tree.integrate(drops).take(grounded.number)
        if self.start.any():
            # If the solves failed outright, the demand itself still proves something.
            rounding = 8 * EPSILON * largest(potentials) * np.abs(demand).sum()
            potentials = potentials if dot(potentials, demand) > rounding else demand
            potentials = ends.sharpen(grounded, potentials, demand, self.exponent)
        return self._centred(potentials)

    def _centred(self, potentials: Floats) -> Floats:
        grounded = self.grounded
        potentials = potentials.take(grounded.contraction.group) / binade(largest(potentials))
        result = np.empty(grounded.contraction.size)
        result[grounded.contraction.group] = centred(potentials, grounded.component)
        return result

    @np.errstate(over="ignore")
    def measure(self, flow: Floats, potentials: Floats) -> Certified[Solution]:
        """Scale the certificate as documented, and take both bounds from the two vectors.

        By Hölder's inequality, f·Δx over the certificate's norm is below the other norm of every
        feasible answer. `flow` is on the network's edges and `potentials` on the contraction's
        nodes.
        """
        scale, p, q = self.grounded.contraction.scale, self.p, conjugate(self.p)
        if self.side == "flow":
            size = shared_norm(flow / scale, p)
            potentials = rescale(potentials, size, shared_norm(self._slopes(potentials), q))
            bound = self._pairing(potentials, shared_norm(self._slopes(potentials), q))
            return Certified(Solution(flow, potentials), size, bound)
        if self.on_flows:
            potentials = potentials / self._pairing(potentials, 1.0)
            size, bound = shared_norm(self._slopes(potentials), p), 1 / shared_norm(flow / scale, q)
            return Certified(Solution(flow, potentials), size, bound)
        slopes = self._slopes(potentials)
        size = shared_norm(slopes, p)
        if not 0 < size < math.inf:
            return Certified(Solution(np.zeros(len(slopes)), potentials), size, 0.0)
        flow = rescale(self._all_loads(flow, slopes) * scale, size, 1.0)
        loads = flow / (largest(flow) or 1.0) / scale
        bound = dot(loads / (shared_norm(loads, q) or 1.0), slopes)
        floor = size if self.boundary.level else 0.0
        return Certified(Solution(flow, potentials), size, bound, floor)

    def _slopes(self, potentials: Floats) -> Floats:
        """s·Δx on the contraction's edges, and 0 where an end has no value."""
        contraction = self.grounded.contraction
        with np.errstate(over="ignore"):
            slopes = contraction.scale * contraction.ungrounded().drops(potentials)
        slopes[np.isnan(slopes)] = 0.0
        return slopes

    def _all_loads(self, flow: Floats, slopes: Floats) -> Floats:
        """Complete the loads of a flow on the edges with a free end, to the best on all edges."""
        edges, free = self.grounded.edges, flow / self.grounded.scale
        free /= norm(free, conjugate(self.p)) or 1.0
        # To Hölder's inequality the free edges together are one entry, the size of their bound.
        entries = np.append(slopes[~edges], (free * slopes[edges]).sum())
        weights = dual_vector(entries, self.p) if entries.any() else entries
        loads = np.empty(len(slopes))
        loads[~edges], loads[edges] = weights[:-1], weights[-1] * free
        return loads

    def _pairing(self, potentials: Floats, divisor: float) -> float:
        """demand·potentials/divisor, although the product alone may overflow."""
        if not divisor > 0:
            return 0.0
        unit = binade(largest(self.demand))
        # Large demands on one side of a cut can all but cancel.
        wide = potentials.take(self.grounded.contraction.group).astype(np.longdouble)
        return float((self.demand / unit * wide).sum()) / divisor * unit

    def expand(self, solution: Solution) -> Solution:
        """A solution on the contraction, in the graph's own node and edge order."""
        contraction = self.grounded.contraction
        flow = contraction.expand(solution.flow, self._balanced, outlets=self.grounded.fixed)
        return Solution(flow, solution.potentials.take(contraction.group))
