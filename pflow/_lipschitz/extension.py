"""A labeling as Newton's method sees it, and the values that it has reached."""

from dataclasses import dataclass

import numpy as np

from pflow._lipschitz.lex import lex_values
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.norms import conjugate, dot, largest, signed_power
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree

FLAT = 32 * EPSILON
"""A smaller drop may be rounding alone. Below it the flow is taken to be linear in the drop."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Values on all nodes, and how far any of them may be from the minimiser's.

    Attributes:
        carried: The drops W that would carry the flows of the step that led here.
    """

    values: Floats
    error: float
    carried: Floats


@dataclass(frozen=True, eq=False)
class Extension:
    """Edges with scales s, among nodes of which some are free.

    Attributes:
        boundary: The other nodes' values, of which the greatest in size is about 1 or less.
        tree: Spans the same edges, on the free nodes in order and a ground for all the others.
    """

    tails: Ints
    heads: Ints
    scale: Floats
    free: Bools
    boundary: Floats
    tree: SpanningTree

    def drops(self, values: Floats) -> Floats:
        return Network(self.tails, self.heads, len(values)).drops(values)

    def ends(self, edges: Ints) -> Bools:
        """Marks the ends of some edges."""
        marks = np.zeros(len(self.free), dtype=bool)
        marks[self.tails.take(edges)] = marks[self.heads.take(edges)] = True
        return marks

    def lengths(self, p: float) -> tuple[Ints, Ints, Floats]:
        """The edges, with the lengths that make the lex-minimiser exact on a path."""
        return self.tails, self.heads, self.scale ** -conjugate(p)

    def lex(self, p: float, seed: int) -> Floats:
        return lex_values(*self.lengths(p), self.boundary, self.free, seed)

    def within(self, free: Bools, edges: Ints, values: Floats) -> tuple["Extension", Ints]:
        """The problem on some free nodes and all their edges, and the nodes that it has.

        Their other neighbours keep these values.
        """
        used = self.ends(edges)
        nodes, number = np.flatnonzero(used), np.cumsum(used, dtype=np.int32) - 1
        tails, heads = number.take(self.tails.take(edges)), number.take(self.heads.take(edges))
        scale, free = self.scale.take(edges), free.take(nodes)
        tree = SpanningTree(Network.grounded(tails, heads, ~free)[0], scale)
        return Extension(tails, heads, scale, free, values.take(nodes), tree), nodes

    def currents(self, carried: Floats, p: float) -> Floats:
        """A multiple of the flows that these drops carry."""
        slopes = self.scale * carried
        slopes /= largest(slopes) or 1.0
        return self.scale * signed_power(slopes, p - 1)

    def flow(self, estimate: Estimate, p: float) -> Floats:
        """A multiple of the estimate's flows, conserved at the free nodes."""
        flow = self.currents(estimate.carried, p)
        conductance = np.abs(flow) / np.maximum(np.abs(estimate.carried), FLAT)
        return SpanningTree(self.tree.network, conductance).repair(flow)

    def carrying(self, flow: Floats, values: Floats, p: float) -> Floats:
        """The drops that carry the multiple of a flow that suits these values best."""
        loads, drops = flow / self.scale, self.drops(values)
        loads /= largest(loads) or 1.0
        slopes = signed_power(loads, 1 / (p - 1))
        size = dot(loads, self.scale * drops) / (dot(loads, slopes) or 1.0)
        if not 0 < size < np.inf:
            return drops
        longest = 2 * largest(self.boundary)
        with np.errstate(over="ignore"):
            return np.clip(slopes * size / self.scale, -longest, longest)
