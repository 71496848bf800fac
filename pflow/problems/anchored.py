"""A graph whose nodes are tied to their values by edges, which any number of columns can share."""

from functools import cached_property

import numpy as np

from pflow._numeric.arrays import Floats
from pflow.errors import InfeasibleError
from pflow.graph import Graph
from pflow.linear.laplacian.oracle import Oracle, System
from pflow.linear.network.edges import Network
from pflow.problems.contraction import Contraction, midpoint
from pflow.problems.grounded import GroundedGraph


class AnchoredGraph:
    """The contraction of a graph, with an *anchor* to the ground for each finite fidelity.

    The nodes of infinite fidelity are part of the ground, and those that no value reaches are left
    out. Each term of the objective is then (scale·|difference|)^e/e for one edge or anchor, where
    e is p or the loss. A term is *settled* if it has no free node.

    Attributes:
        soft: Marks the graph's nodes that have an anchor.
        hard: Marks those of infinite fidelity.
        reached: Marks the contraction's nodes whose components have a value.
        moving: Marks the terms that are not settled. The edges come first, and then the anchors.
        network: Those terms, on the free nodes and the ground.
        scale: Of the network's edges.
        kinds: The network's edges and its anchors, each with their exponent.
    """

    def __init__(
        self,
        graph: Graph,
        scale: Floats,
        fidelity: Floats,
        p: float,
        loss: float,
        *,
        solver: str,
        seed: int,
    ) -> None:
        """The fidelity is 0 where there is no value."""
        self.graph, self.p, self.loss, self._edge_scale = graph, p, loss, scale
        self.contraction = contraction = Contraction(graph, scale)
        self.hard, self.soft = fidelity == np.inf, (fidelity > 0) & (fidelity < np.inf)
        self._component = contraction.component.take(contraction.group)
        self.reached = np.isin(contraction.component, self._component[fidelity > 0])
        self._free = self.reached.copy()
        self._free[contraction.group[self.hard]] = False
        anchored, self._edges = contraction.group[self.soft], len(contraction.tails)
        tails = np.append(contraction.tails, anchored)
        heads = np.append(contraction.heads, np.full_like(anchored, contraction.size))
        is_ground = np.append(~self._free, True)
        self.moving = ~(is_ground.take(tails) & is_ground.take(heads))
        self.network, number = Network.grounded(tails[self.moving], heads[self.moving], is_ground)
        self._number = number.take(contraction.group)
        self._scales = np.append(contraction.scale, fidelity[self.soft] ** (1 / loss))
        self.scale = self._scales[self.moving]
        count = np.count_nonzero(self.moving[: self._edges])
        self.kinds = (slice(count), p), (slice(count, None), loss)
        self.oracle = Oracle(self.network, solver, seed)

    @cached_property
    def laplacian(self) -> System:
        """The matrix of p = loss = 2, with the scales divided by their `midpoint`."""
        return self.oracle.system((self.scale / midpoint(self.scale)) ** 2)

    @property
    def has_blanks(self) -> bool:
        """Whether some free node has no anchor."""
        return bool((self.contraction.gather(self.soft.astype(np.float64))[self._free] == 0).any())

    @cached_property
    def blanks(self) -> GroundedGraph:
        """The graph on which only those nodes are free."""
        return GroundedGraph(self.graph, self._edge_scale, self.soft | self.hard, floating=False)

    def held(self, values: Floats) -> Floats:
        """The values of infinite fidelity, at their nodes and those joined to them, or else NaN."""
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
        return result.take(group)

    def extreme(self, choose: np.ufunc, values: Floats) -> Floats:
        """For each of the graph's nodes, the least or greatest value in its component, or NaN."""
        given, extreme = self.soft | self.hard, np.full(self._component.max() + 1, np.nan)
        choose.at(extreme, self._component[given], values[given])
        return extreme.take(self._component)

    def on_nodes(self, potentials: Floats) -> Floats:
        """A vector on the network's nodes, on the graph's."""
        return potentials.take(self._number)

    def differences(self, x: Floats, values: Floats) -> Floats:
        """For all terms: Δx across an edge, or 0 if no value reaches it, and value − x."""
        drops = (x.take(self.graph.heads) - x.take(self.graph.tails))[self.contraction.edges]
        return np.append(np.where(np.isnan(drops), 0.0, drops), (values - x)[self.soft])

    def settled(self, differences: Floats) -> tuple[float, Floats]:
        """The sum of the settled terms, and their slopes, which are the flows on them."""
        fixed = np.flatnonzero(~self.moving)
        exponent, scale = np.where(fixed < self._edges, self.p, self.loss), self._scales[fixed]
        sizes = scale * np.abs(differences[fixed])
        slopes = np.sign(differences[fixed]) * scale * sizes ** (exponent - 1)
        return float((sizes**exponent / exponent).sum()), slopes

    def expand(self, flow: Floats, settled: Floats) -> Floats:
        """The flows on the network and on the settled terms, in the graph's own edge order."""
        terms, taken = np.empty(len(self.moving)), np.zeros(len(self.soft))
        terms[self.moving], terms[~self.moving] = flow, settled
        taken[self.soft] = terms[self._edges :]
        return self.contraction.expand(terms[: self._edges], taken, outlets=self.hard) + 0.0

    def restrict(self, flow: Floats) -> Floats:
        """A flow on the graph, on the network. Each anchor takes its node's inflow."""
        inflow = Network(self.graph.tails, self.graph.heads, len(self.soft)).inflow(flow)
        return np.append(flow[self.contraction.edges], inflow[self.soft])[self.moving]
