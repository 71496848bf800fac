"""Randomised elimination that keeps every scale of conductance, however small.

The task is Bᵀ(k·Bd) = Bᵀf: potentials d whose currents bring each node what a flow f does.
Eliminating a node makes it a weighted mean of its neighbours, and joins them by a random tree in
place of a clique (Kyng and Sachdeva, 2016). `approx-chol` does the same, but is right in the
energy norm only, where light edges count for nothing. Here every node counts:

- Each edge has a power of two as its own unit of conductance and flow, so their range has no
  limit. Changing units rounds nothing, so flow is conserved even with shares of few digits.
- The right-hand side stays on the edges, and moves to the new trees with them. A sum at each
  node would bury the light edges in the rounding of the heavy ones.
- Light nodes go first. They then follow their true neighbours, not ones drawn at random.
"""

import math

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import blocks
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian import elimination_kernels as kernels
from pflow.linear.laplacian import elimination_vectorised
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree

_NEGLIGIBLE = 37.0
"""An edge this far, in logarithms, below the way to the ground from both its ends is dropped."""
_BAND = 3.0
"""Nodes whose ways to the ground are within this, in logarithms, may go in any order."""
_LOG_2 = math.log(2)

_kernels = Kernels(kernels, vectorised=elimination_vectorised, work=120, calls=60)


class Elimination:
    """An approximate factorisation, for logarithms of conductances on a network's edges."""

    def __init__(self, network: Network, weights: Floats, seed: int) -> None:
        """It takes over the weights."""
        count, size = len(weights), network.size
        nodes, turns = np.zeros(size, kernels.NODE), np.zeros(size, kernels.TURN)
        ends = _plan(network, weights, nodes, turns)
        halves, edges = np.empty(2 * count, kernels.HALF), np.empty(count, kernels.EDGE)
        # Pages that are never written take no memory.
        rest = kernels.Remainder(
            halves, edges, nodes, np.empty(size, kernels.LINK), np.empty(size + 1)
        )
        factor = kernels.Factor(
            turns, np.empty(count, kernels.MERGE), np.empty(8 * count, kernels.SLOT)
        )
        for part in blocks(count):
            bits = weights[part] / _LOG_2
            edges["exponent"][part] = exponent = np.floor(bits)
            edges["size"][part] = weights[part] = np.exp2(bits - exponent)
        _kernels.choose(kernels.connect, count)(network.tails, network.heads, halves, edges, nodes)
        random, done = np.random.default_rng(seed).random(65521), 0
        while done < size - 1:
            if len(factor.slots) < turns["slot"][done] + size:
                more = np.empty(len(factor.slots) // 2 + size, kernels.SLOT)
                factor = factor._replace(slots=np.concatenate([factor.slots, more]))
            done = _kernels.choose(kernels.eliminate_some, count)(done, ends, rest, factor, random)
        self._factor, self._sizes = factor, weights

    def fit(self, targets: Floats) -> Floats:
        """About the potentials with the least Σ k·(Δd − t)², for targets t, which are used up."""
        targets *= self._sizes
        potentials = np.zeros(len(self._factor.turns))
        _kernels.choose(kernels.forward, len(targets))(self._factor, targets, potentials)
        _kernels.choose(kernels.backward, len(targets))(self._factor, potentials)
        return potentials


def _plan(network: Network, weights: Floats, nodes: np.ndarray, turns: np.ndarray) -> Ints:
    """Sort the nodes into bands, by about the lightest edge on their heaviest paths to the ground.

    Returns where the band of each turn ends.
    """
    spread = max(np.ptp(weights) / 1200, 1.0)
    tree = SpanningTree(network, np.exp((weights - weights.max()) / spread + 600))
    least, width = np.full((2, network.size), np.inf)
    path_minima = _kernels.choose(kernels.path_minima, len(weights))
    path_minima(tree.nodes, tree.parent, weights.take(tree.edges), least, width)
    nodes["first"], nodes["seen"], nodes["floor"] = -1, -1, (width - _NEGLIGIBLE) / _LOG_2
    band = np.floor(width[:-1] / _BAND)
    turns["node"][:-1] = order = np.argsort(band, kind="stable")
    band = band.take(order)
    return np.searchsorted(band, band, side="right").astype(np.int32)
