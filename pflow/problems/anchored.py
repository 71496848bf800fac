"""A graph whose nodes are tied to their values by edges, which any number of columns can share."""

from functools import cached_property

import numpy as np

from pflow._numeric.arrays import Bools, Floats
from pflow.errors import InfeasibleError
from pflow.graph import Graph
from pflow.linear.laplacian.oracle import Oracle
from pflow.linear.network.edges import Network
from pflow.problems.base import Split
from pflow.problems.contraction import Contraction
from pflow.problems.grounded import GroundedGraph


class AnchoredGraph:
    """The contraction of a graph, with an *anchor* to the ground for each finite fidelity.

    The nodes of infinite fidelity are part of the ground, and those that no value reaches are
    left out. Every term of the objective is then (scale·|drop + offset|)^e/e for one edge, where
    the offset comes from the values and e is p, or for an anchor the loss.

    Attributes:
        soft: Marks the graph's nodes that have an anchor.
        hard: Marks those of infinite fidelity.
        reached: Marks the contraction's nodes whose components have a value.
        network: The edges that are kept, and then the anchors.
        number: The network's node for each node of the contraction.
        terms: The network's edges of the two kinds, each with its exponent.
        scale: Of the network's edges.
        quadratic: The split of p = loss = 2, with its r and its oracle, once a column has made it.
    """

    def __init__(self, graph: Graph, scale: Floats, fidelity: Floats, p: float, loss: float):
        """The fidelity is 0 where there is no value."""
        self.graph, self.p, self.loss = graph, p, loss
        self.contraction = contraction = Contraction(graph, scale)
        self.hard, self.soft = fidelity == np.inf, (fidelity > 0) & (fidelity < np.inf)
        self.component = contraction.component.take(contraction.group)
        self.reached = np.isin(contraction.component, self.component[fidelity > 0])
        self.kept = self.reached.take(contraction.tails)
        anchored, count = contraction.group[self.soft], np.count_nonzero(self.kept)
        self._tails = np.append(contraction.tails[self.kept], anchored)
        self._heads = np.append(contraction.heads[self.kept], 0 * anchored + contraction.size)
        is_ground = np.append(~self.reached, True)
        is_ground[contraction.group[self.hard]] = True
        self.network, self.number = Network.grounded(self._tails, self._heads, is_ground)
        self.terms = (slice(count), p), (slice(count, None), loss)
        self.scale = np.append(contraction.scale[self.kept], fidelity[self.soft] ** (1 / loss))
        self.quadratic: tuple[Floats, Split, Oracle] | None = None

    @cached_property
    def moving(self) -> Bools:
        """Marks the network's edges that have a free end."""
        return self.network.tails != self.network.heads

    @cached_property
    def as_graph(self) -> Graph:
        return Graph(range(self.network.size), self.network.tails, self.network.heads)

    @cached_property
    def grounded(self) -> GroundedGraph:
        size = self.network.size
        return GroundedGraph(self.as_graph, np.ones(len(self.scale)), np.arange(size) == size - 1)

    def held(self, values: Floats) -> Floats:
        """On the contraction's nodes: the values of infinite fidelity, and NaN elsewhere."""
        group, nodes = self.contraction.group, np.flatnonzero(self.hard)
        result = np.full(self.contraction.size, np.nan)
        result[group[nodes]] = values[nodes]
        for node in nodes[result[group[nodes]] != values[nodes]][:1]:
            other, names = nodes[group[nodes] == group[node]][-1], self.graph.nodes
            raise InfeasibleError(
                f"nodes {names[node]!r} and {names[other]!r} have different values of infinite "
                "fidelity, but edges of zero length or resistance, or of infinite weight or "
                "capacity, join them"
            )
        return result

    def offsets(self, values: Floats) -> Floats:
        """What the values add to the drop of each of the network's edges."""
        held = np.append(np.nan_to_num(self.held(values)), 0.0)
        offsets = held.take(self._heads) - held.take(self._tails)
        offsets[self.terms[1][0]] += values[self.soft]
        return offsets

    def extreme(self, choose: np.ufunc, values: Floats) -> Floats:
        """For each of the graph's nodes, the least or greatest value in its component, or NaN."""
        given, extreme = self.soft | self.hard, np.full(self.component.max() + 1, np.nan)
        choose.at(extreme, self.component[given], values[given])
        return extreme.take(self.component)

    def expand(self, flow: Floats) -> Floats:
        """A flow on the network's edges, in the graph's own edge order."""
        (edges, _), (anchors, _) = self.terms
        inner, taken = np.zeros(len(self.kept)), np.zeros(len(self.soft))
        inner[self.kept], taken[self.soft] = flow[edges], flow[anchors]
        return self.contraction.expand(inner, taken, outlets=self.hard)
