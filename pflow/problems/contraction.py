"""A graph less its absent edges and loops, with the nodes that are joined made one."""

import numpy as np

from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.graph import Graph
from pflow.linear.network.edges import Network, components
from pflow.linear.network.order import are_scattered, inverse, local_order
from pflow.linear.network.tree import SpanningTree


class Contraction:
    """What is left of a graph when every edge has two ends and a scale with 0 < s < ∞.

    Attributes:
        group: The node that each of the graph's nodes has become.
        size: The number of such nodes.
        edges: Picks the remaining edges from an array in the graph's edge order.
        tails, heads, scale: Of the remaining edges.
        component: For each node, its connected component, numbered from 0.
    """

    def __init__(self, graph: Graph, scale: Floats, local: bool = False) -> None:
        """`local` puts a large graph's nodes and edges in an order that spares cache misses."""
        self.graph = graph
        self._joins = np.flatnonzero(scale == np.inf)
        self.group: Ints = np.arange(len(graph.nodes), dtype=np.int32)
        tails, heads = graph.tails, graph.heads
        if len(self._joins):
            self.group = components(tails[self._joins], heads[self._joins], len(graph.nodes))
            tails, heads = self.group[tails], self.group[heads]
        self.size = int(self.group.max(initial=-1)) + 1
        remains = (scale > 0) & (tails != heads)
        self.edges: Bools | Ints | slice = slice(None) if remains.all() else remains
        self._renamed = bool(len(self._joins))
        if local and (order := local_order(tails, heads, self.size + 1)) is not None:
            place, self._renamed = inverse(order).astype(np.int32), True
            self.group, tails, heads = place[self.group], place[tails], place[heads]
        if local and are_scattered(tails, heads, self.size):
            from pflow.linear.laplacian.multigrid import into_rows

            by_end = into_rows(tails.astype(np.uint32), heads.astype(np.uint32), self.size)[2]
            self.edges = by_end.view(np.int32)[remains[by_end]]
        self.tails, self.heads, self.scale = tails[self.edges], heads[self.edges], scale[self.edges]
        self.component = components(self.tails, self.heads, self.size)

    def representatives(self) -> Ints:
        """One of the graph's nodes for each of these."""
        if not self._renamed:
            return self.group
        return np.unique(self.group, return_index=True)[1]

    def gather(self, demand: Floats) -> Floats:
        """A demand on the graph's nodes, as a demand on these."""
        if not self._renamed:
            return np.add(demand, 0.0, dtype=np.float64)
        return np.bincount(self.group, demand, self.size).astype(np.float64, copy=False)

    def ungrounded(self) -> Network:
        """The remaining edges on these nodes. It may copy their ends, so it is not kept."""
        return Network(self.tails, self.heads, self.size)

    def expand(self, flow: Floats, demand: Floats, outlets: Bools | None = None) -> Floats:
        """The flow in the graph's edge order, with the joining edges carrying what they must.

        `demand` is met at each of the graph's nodes, except that `outlets` take any amount.
        """
        if isinstance(self.edges, slice):
            return flow
        graph, result = self.graph, np.zeros(len(self.graph.tails))
        result[self.edges] = flow
        if len(self._joins):
            is_ground = np.zeros(len(demand), dtype=bool) if outlets is None else outlets.copy()
            drained = self.gather(is_ground.astype(np.float64)) > 0
            is_ground[self.representatives()[~drained]] = True
            ends = graph.tails[self._joins], graph.heads[self._joins]
            network, _ = Network.grounded(*ends, is_ground)
            missing = demand - Network(graph.tails, graph.heads, len(demand)).inflow(result)
            tree = SpanningTree(network, np.ones(len(self._joins)))
            routed = tree.repair(np.zeros(len(self._joins)), np.append(missing[~is_ground], 0.0))
            result[self._joins] = routed
        return result


def midpoint(scale: Floats) -> float:
    """A power of two in the geometric middle of the scales, so that their squares are finite."""
    if not len(scale):
        return 1.0
    return float(np.ldexp(0.5, (np.frexp(scale.min())[1] + np.frexp(scale.max())[1]) // 2))


def totals(values: Floats, labels: Ints) -> Floats:
    """The sum of the values with each label 0, 1, …, added pairwise."""
    if not labels.any():
        return np.array([values.sum()])
    order = np.argsort(labels, kind="stable")
    return np.add.reduceat(values[order], np.searchsorted(labels[order], np.unique(labels)))


def centred(values: Floats, labels: Ints) -> Floats:
    """The values less the mean of those with the same label."""
    means = totals(values, labels) / np.bincount(labels, minlength=1).clip(min=1)
    return values - means.take(labels)
