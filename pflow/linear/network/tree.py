"""A heaviest spanning tree, on which any demand can be met exactly."""

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._runtime.cores import in_shares, side_by_side
from pflow.linear.network import kernels
from pflow.linear.network.edges import Network


class SpanningTree:
    """A spanning tree of about the greatest weight, rooted at the ground.

    Attributes:
        nodes: All nodes but the ground, each before its parent. The arrays below, and every
            vector "on the tree", are in this order.
        parent: The position of each node's parent, and len(nodes) for the ground.
        edges: The edge from each node to its parent.
        sign: +1 where that edge points away from the ground, else −1.
    """

    def __init__(self, network: Network, weight: Floats) -> None:
        self.network, size = network, network.size
        order, summary = np.empty(len(weight), np.int32), np.zeros((size, 3), np.int32)
        network.choose(kernels.sort_heaviest_first)(
            np.ascontiguousarray(weight).view(np.int64), order
        )
        link = np.arange(size, dtype=np.int32)
        network.choose(kernels.kruskal)(network.tails, network.heads, order, link, summary)
        del order, link
        self.nodes, self.parent, self.edges = np.zeros((3, size - 1), np.int32)
        network.choose(kernels.peel_leaves)(summary, self.nodes, self.parent, self.edges)
        self.sign = 2 * (network.heads.take(self.edges) == self.nodes).view(np.int8) - 1

    def subtree_sums(self, values: Floats) -> Floats:
        """On the tree: the sum of a node vector over each node and all below it."""
        sums = np.zeros(self.network.size)
        self.network.choose(kernels.add_subtree_sums)(self.nodes, self.parent, values, sums)
        return sums[:-1]

    def path_sums(self, steps: Floats) -> Floats:
        """The node vector that rises by `steps`, given on the tree, from each parent."""
        sums, result = np.zeros(self.network.size), np.zeros(self.network.size)
        self.network.choose(kernels.path_sums)(self.nodes, self.parent, steps, sums, result)
        return result

    def integrate(self, drops: Floats) -> Floats:
        """The potentials that have the given drops, one for each edge, on the tree's edges."""
        return self.path_sums(self.sign * drops.take(self.edges))

    def repair(self, flow: Floats, demand: Floats | None = None) -> Floats:
        """Route what `flow` leaves of `demand` along the tree, in place.

        What is missing below an edge by no more than its own rounding error stays missing. It
        is not real, and sent across a light edge it could outweigh the whole norm.
        """
        network = self.network

        def below(at_nodes: Floats, add: np.ufunc, wanted: Floats | None) -> Floats:
            return self.subtree_sums(at_nodes if wanted is None else add(at_nodes, wanted))

        sizes = None if demand is None else np.abs(demand)
        surplus, traffic = side_by_side(
            lambda: below(network.inflow(flow), np.subtract, demand),
            lambda: below(network.throughput(flow), np.add, sizes),
            len(flow),
        )
        route, edges, sign = network.choose(kernels.route), self.edges, self.sign
        in_shares(lambda at: route(edges[at], sign[at], surplus[at], traffic[at], flow), len(edges))
        return flow
