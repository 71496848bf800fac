"""Labeling as the one problem: z = s·Bx with x fixed on the labeled nodes, and y = f/s for a
flow f that is conserved at the free ones. The labeled nodes, merged, are the ground."""

from functools import cached_property

import numpy as np

from pflow._numeric.arrays import EPSILON, Bools, Floats
from pflow._numeric.norms import binade, largest
from pflow.errors import InfeasibleError
from pflow.graph import Graph
from pflow.linear.laplacian.oracle import Oracle
from pflow.linear.network.cycles import without_whirls
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from pflow.problems.base import Problem, Split
from pflow.problems.contraction import Contraction, midpoint

_SHORT_RUN = 200
"""The most edges across which a rounding error is handed on."""


class LabelingNetwork:
    """What all labelings of one set of nodes share.

    Edges between two labeled nodes are left out: no choice changes them, and at large p a
    steep one would hide all the others from the gap.

    Attributes:
        labeled: Marks the graph's nodes that have labels.
        reached, free: Mark the contraction's nodes that a label reaches, and those of them
            that have none.
        edges: Marks the contraction's edges that have a free end.
        tails, heads: The ends of those edges, as nodes of the contraction.
        network: Those edges, on the free nodes in order and the ground.
        scale: Their scales, divided by `unit`.
    """

    def __init__(self, graph: Graph, scale: Floats, labeled: Bools) -> None:
        self.contraction = contraction = Contraction(graph, scale)
        self.labeled = labeled
        fixed = contraction.gather(labeled.astype(np.float64)) > 0
        self.reached = np.isin(contraction.component, contraction.component[fixed])
        self.free = self.reached & ~fixed
        self.edges = self.free.take(contraction.tails) | self.free.take(contraction.heads)
        kept = slice(None) if self.edges.all() else self.edges
        self.tails, self.heads = contraction.tails[kept], contraction.heads[kept]
        self.network, _ = Network.grounded(self.tails, self.heads, ~self.free)
        self.unit = midpoint(contraction.scale[kept])
        self.scale = contraction.scale[kept] / self.unit
        self.tree = SpanningTree(self.network, self.scale)

    def conserve(self, flow: Floats) -> Floats:
        """Make a flow on the network's edges, in place, conserved at the free nodes."""
        edges = Network(self.tails, self.heads, self.contraction.size)
        return without_whirls(edges, flow, self.tree.repair)

    def gather(self, values: Floats) -> Floats:
        """Labels on the graph's nodes, as labels on the contraction's. Elsewhere NaN."""
        group, nodes = self.contraction.group, np.flatnonzero(self.labeled)
        result = np.full(self.contraction.size, np.nan)
        result[group[nodes]] = values[nodes]
        for node in nodes[result[group[nodes]] != values[nodes]][:1]:
            other = nodes[group[nodes] == group[node]][-1]
            names = self.contraction.graph.nodes
            raise InfeasibleError(
                f"nodes {names[node]!r} and {names[other]!r} have different labels, but edges of "
                "zero length or resistance, or of infinite weight or capacity, join them"
            )
        return result


class LabelingProblem(Problem):
    """The extensions of one set of labels.

    Inside, each component's labels are centred, and all are divided by `amplitude`.

    Attributes:
        labels: On the contraction's nodes, in the user's units. NaN where there is none.
        boundary: The labels in inner units, and 0 on the other nodes.
        unit: What turns a norm of z into the user's units.
    """

    def __init__(self, shared: LabelingNetwork, values: Floats, solver: str, seed: int) -> None:
        self.shared, self.labels = shared, shared.gather(values)
        self.oracle = Oracle(shared.network, solver, seed)
        self._low, self._high = self._extreme(np.fmin), self._extreme(np.fmax)
        self.boundary = np.nan_to_num(self.labels - self._centre)
        self.amplitude = binade(largest(self.boundary))
        self.boundary /= self.amplitude
        # Each free node starts at the label that the heaviest edges tie it to.
        rises = self.rises()
        self.start = shared.scale * (shared.network.drops(shared.tree.integrate(-rises)) + rises)
        self._steepness = binade(largest(self.start))
        self.start /= self._steepness
        self.unit = self.amplitude * shared.unit * self._steepness

    def _extreme(self, choose: np.ufunc) -> Floats:
        """The least or the greatest label of each component."""
        component = self.shared.contraction.component
        extreme = np.full(component.max(initial=-1) + 1, np.nan)
        fixed = ~np.isnan(self.labels)
        choose.at(extreme, component[fixed], self.labels[fixed])
        return extreme

    @property
    def _centre(self) -> Floats:
        return (self._low / 2 + self._high / 2).take(self.shared.contraction.component)

    @cached_property
    def level(self) -> bool:
        """Whether each component's labels are equal, to within their rounding."""
        spread, height = self._high / 2 - self._low / 2, np.fmax(self._high, -self._low)
        return not (spread > 2 * EPSILON * height).any()

    @cached_property
    def rounding(self) -> float:
        """What writing a value as a double can cost, as a share of the range of all labels."""
        low, high = float(np.nanmin(self._low)), float(np.nanmax(self._high))
        return EPSILON * (max(high, -low) / 2 / (high / 2 - low / 2 or np.inf))

    def rises(self) -> Floats:
        """What `boundary` adds to each edge's drop."""
        return self.boundary.take(self.shared.heads) - self.boundary.take(self.shared.tails)

    @property
    def solver(self) -> str:
        return self.oracle.solver

    def _factor(self, r: Floats) -> Split:
        scale = self.shared.scale
        with np.errstate(over="ignore"):
            system = self.oracle.system(scale * r * scale)

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            v *= scale
            drops, circulation = system.project(np.negative(v, out=v), rtol)
            circulation /= scale
            drops *= scale
            return drops, circulation

        return split

    def potentials(self, z: Floats) -> Floats:
        """The values that z stands for, on the network's nodes and in inner units."""
        return self.shared.tree.integrate(z * self._steepness / self.shared.scale - self.rises())

    def point(self, potentials: Floats) -> Floats:
        """The z of such values."""
        drops = self.shared.network.drops(potentials) + self.rises()
        return self.shared.scale * drops / self._steepness

    def values(self, potentials: Floats) -> Floats:
        """Such values on the contraction's nodes and in the user's units. NaN where unreached."""
        free, values = self.shared.free, self.labels.copy()
        values[free] = potentials[:-1] * self.amplitude + self._centre[free]
        component = self.shared.contraction.component
        return np.clip(values, self._low.take(component), self._high.take(component))

    def inner(self, values: Floats) -> Floats:
        """Values on the contraction's nodes, from the user's units into inner ones."""
        return np.nan_to_num(values - self._centre) / self.amplitude

    def outer(self, values: Floats) -> Floats:
        """The reverse of `inner`, which gives the labels back exactly."""
        return self.values(np.append(values[self.shared.free], 0.0))

    def within_slope(self, values: Floats, slope: float) -> Floats:
        """Move free values by their last digits, until no edge is steeper than the slope.

        Across a very short edge, one rounding error can be steeper than any true slope. This
        hands such errors on to the longer edges: downhill first, then uphill from the labels.
        """
        shared, ends = self.shared, np.append(self.shared.tails, self.shared.heads)
        movable = shared.free.take(ends)
        nodes, others = ends[movable], np.append(shared.heads, shared.tails)[movable]
        with np.errstate(over="ignore"):
            room = np.tile(slope / shared.contraction.scale[shared.edges], 2)[movable]
            for _ in range(2):
                for _ in range(_SHORT_RUN):
                    steep = np.flatnonzero(values.take(nodes) - values.take(others) > room)
                    if not len(steep):
                        break
                    below = values.take(others[steep])
                    top = below + room[steep]
                    top = np.where(top - below > room[steep], np.nextafter(top, -np.inf), top)
                    np.minimum.at(values := values.copy(), nodes[steep], top)
                values = -values
        return values

    def flow(self, y: Floats) -> Floats:
        """A multiple of the flow that y stands for, on the network's edges."""
        return self.shared.conserve(y * self.shared.scale)
