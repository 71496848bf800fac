"""A graph made ready for Laplacian solves, which any number of problems can share."""

from functools import cached_property

import numpy as np

from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.graph import Graph
from pflow.linear.laplacian.oracle import Oracle, System
from pflow.linear.network.cycles import cancel_circulations
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from pflow.problems.contraction import Contraction, midpoint


class GroundedGraph:
    """The contraction of a graph, with the fixed nodes merged into one ground.

    A component that has no fixed node is *floating*. It gives one of its nodes to the ground, or
    with `floating=False` is left out. So are the edges between two fixed nodes: no choice changes
    them, and at large p a steep one would hide all the others from the gap.

    Attributes:
        fixed: Marks the graph's nodes whose potentials are given.
        reached: Marks the contraction's nodes whose components have a fixed node.
        free: Marks the contraction's nodes whose potentials are solved for.
        edges: Marks the contraction's edges that have a free end.
        tails, heads: The ends of those edges, as nodes of the contraction.
        network: Those edges, on the free nodes in order and the ground.
        number: The network's node for each node of the contraction.
        scale: The edges' scales, divided by `unit`.
    """

    def __init__(
        self,
        graph: Graph,
        scale: Floats,
        fixed: Bools | None = None,
        *,
        floating: bool = True,
        heft: Floats | None = None,
        local: bool = False,
    ) -> None:
        """`heft` says which edges the ground should be near, if their scales do not.

        `local` is `Contraction`'s.
        """
        self.contraction = contraction = Contraction(graph, scale, local)
        self.fixed = np.zeros(len(graph.nodes), dtype=bool) if fixed is None else fixed
        held = contraction.gather(self.fixed.astype(np.float64)) > 0
        self.reached = np.isin(contraction.component, contraction.component[held])
        self.free = ~held if floating else self.reached & ~held
        if floating:
            anchors = self._heaviest_nodes(
                contraction.scale / midpoint(contraction.scale)
                if heft is None
                else heft[contraction.edges]
            )
            self.free[anchors[~self.reached[anchors]]] = False
        self.edges = self.free.take(contraction.tails) | self.free.take(contraction.heads)
        self.kept = slice(None) if self.edges.all() else self.edges
        self.tails, self.heads = contraction.tails[self.kept], contraction.heads[self.kept]
        self.network, self.number = Network.grounded(self.tails, self.heads, ~self.free)
        if local:
            self.network.renumbering = None
        self.unit = midpoint(contraction.scale[self.kept])
        self.scale = contraction.scale[self.kept] / self.unit

    @cached_property
    def tree(self) -> SpanningTree:
        return SpanningTree(self.network, self.scale)

    @property
    def graph(self) -> Graph:
        return self.contraction.graph

    @property
    def component(self) -> Ints:
        """The component of each of the graph's nodes."""
        return self.contraction.component.take(self.contraction.group)

    def _heaviest_nodes(self, weight: Floats) -> Ints:
        """One for each component. Potentials keep the most digits near the ground."""
        contraction, component = self.contraction, self.contraction.component
        heft = contraction.ungrounded().throughput(weight)
        top = np.zeros(component.max(initial=-1) + 1)
        np.maximum.at(top, component, heft)
        candidates = np.flatnonzero(heft == top.take(component))
        return candidates[np.unique(component[candidates], return_index=True)[1]]

    def on_network(self, values: Floats) -> Floats:
        """A vector on the contraction's nodes, on the network's. The ground gets 0."""
        return np.append(values[self.free], 0.0)

    def conserve(self, flow: Floats, demand: Floats | None = None) -> Floats:
        """Make a flow on the network's edges, in place, meet a demand at the free nodes."""
        edges = Network(self.tails, self.heads, self.contraction.size)
        return cancel_circulations(edges, flow, lambda flow: self.tree.repair(flow, demand))

    def laplacian(self, solver: str, seed: int) -> System:
        """The matrix of p = 2, with which every problem on this graph starts."""
        with np.errstate(over="ignore"):
            return Oracle(self.network, solver, seed).system(self.scale * self.scale)
