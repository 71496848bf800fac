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

Sums at the nodes are quicker, and do no harm to a product with potentials unless some node has an
edge far heavier than its way to the ground. Near the answer of a labeling none does. There
the conductances also change so little from step to step that one factorisation serves several.
"""

import math

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import blocks
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian import elimination_kernels as kernels
from pflow.linear.laplacian import elimination_vectorised
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree

_NEGLIGIBLE = 37.0
"""An edge this far, in logarithms, below the way to the ground from both its ends is dropped."""
_BAND = 6.0
"""Nodes whose ways to the ground are within this, in logarithms, may go in any order."""
_AFLOAT = 20.0
"""Sums at the nodes keep enough digits if no edge is this far above its way to the ground."""
_WIDEST = 1200.0
"""The range of logarithms that doubles hold, with room for their sums and products."""
_SLIGHT = 5.0
"""An edge this far below the way to the ground has little say in any potential."""
_DRIFT = 4.0
"""A factorisation serves until an edge that has a say has changed by more, in logarithms."""
_LOG_2 = math.log(2)

_kernels = Kernels(kernels, vectorised=elimination_vectorised, work=120, calls=60, lean=True)


class Elimination:
    """An approximate factorisation, for logarithms of conductances on a network's edges.

    Attributes:
        staleness: The factor by which `reweigh` may have made it a worse approximation.
    """

    def __init__(self, network: Network, weights: Floats, seed: int) -> None:
        """It takes over the weights."""
        count, size = len(weights), network.size
        nodes, turns = np.zeros(size, kernels.NODE), np.zeros(size, kernels.TURN)
        width = _widths(network, weights)
        ends, middle = _plan(width, nodes, turns), _common_unit(network, weights, width)
        self._weights, self._width, self.staleness = weights.copy(), width, 1.0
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
            edges["size"][part] = weights[part] = np.minimum(np.exp2(bits - exponent), 2 - EPSILON)
        _kernels.choose(kernels.connect, count)(network.tails, network.heads, halves, edges, nodes)
        random, done = np.random.default_rng(seed).random(65521), 0
        while done < size - 1:
            if len(factor.slots) < turns["slot"][done] + size:
                more = np.empty(len(factor.slots) // 2 + size, kernels.SLOT)
                factor = factor._replace(slots=np.concatenate([factor.slots, more]))
            done = _kernels.choose(kernels.eliminate_some, count)(done, ends, rest, factor, random)
        self._network, self._factor = network, factor
        self._factored = self._conductance = weights
        del rest, halves, nodes
        self._reciprocal = None if middle is None else self._in_one_unit(edges["exponent"], middle)

    def _in_one_unit(self, exponents: Floats, middle: int) -> Floats:
        """Give the conductances one unit. Returns the reciprocal of each node's sum at its turn."""
        turns, slots = self._factor.turns, self._factor.slots
        reciprocal = np.zeros(len(turns))
        for part in blocks(len(exponents)):
            self._conductance[part] *= _power_of_2(exponents[part] - middle)
        for part in blocks(len(turns) - 1):
            first, end = turns["slot"][:-1][part], turns["slot"][1:][part]
            last = slots.take(end - 1)
            unit = exponents[last["half"] >> 1] - last["shift"]
            whole = last["share"] * _power_of_2(middle - unit)
            reciprocal[turns["node"][:-1][part]] = np.where(first < end, whole, 0.0)
        return reciprocal

    def reweigh(self, weights: Floats, enough: float) -> bool:
        """Take over new weights, if it still serves for them and errs by no more than `enough`.

        The edges that it dropped as negligible stay dropped, however they have grown.
        """
        network, drift, lost = self._network, 0.0, -_NEGLIGIBLE
        for part in blocks(len(weights)):
            new, change = weights[part], weights[part] - self._weights[part]
            above = new - _way(network, self._width, part)
            say = above - np.minimum(change, 0) + _SLIGHT
            drift = max(np.minimum(np.abs(change), say).max(), drift)
            lost = max(np.minimum(change - _NEGLIGIBLE, above).max(), lost)
            if not (drift <= _DRIFT and math.exp(lost) <= max(enough, 100 * EPSILON)):
                return False
        for part in blocks(len(weights)):
            change = np.minimum(weights[part] - self._weights[part], _NEGLIGIBLE)
            weights[part] = self._factored[part] * np.exp(change)
        self._conductance, self.staleness = weights, math.exp(drift)
        return True

    def fit(self, targets: Floats) -> Floats:
        """About the potentials with the least Σ k·(Δd − t)², for targets t, which are used up."""
        for part in blocks(len(targets)):
            # In an edge's own unit, the conductance that was factored is between 1 and 2.
            factored = self._factored[part]
            targets[part] *= self._conductance[part] / factored * (2 * np.frexp(factored)[0])
        potentials = np.zeros(len(self._factor.turns))
        _kernels.choose(kernels.forward, len(targets))(self._factor, targets, potentials)
        _kernels.choose(kernels.backward, len(targets))(self._factor, potentials)
        return potentials

    def refit(self, potentials: Floats) -> Floats:
        """`fit` for the drops of some potentials, which an exact factorisation would give back."""
        if self._reciprocal is None:
            return self.fit(self._network.drops(potentials))
        result = self._network.multiply(self._conductance, potentials)
        _kernels.choose(kernels.hand_on, len(self._conductance))(self._factor, result)
        result *= self._reciprocal
        _kernels.choose(kernels.backward, len(self._conductance))(self._factor, result)
        return result


def _power_of_2(exponents: Floats) -> Floats:
    """For whole exponents, which stop short of the ends of a double's range."""
    return ((np.clip(exponents, -1000, 1000).astype(np.int64) + 1023) << 52).view(np.float64)


def _widths(network: Network, weights: Floats) -> Floats:
    """About the lightest edge on each node's heaviest path to the ground."""
    spread = max(np.ptp(weights) / _WIDEST, 1.0) * _LOG_2
    top, rounded = weights.max(), np.empty(len(weights))
    for part in blocks(len(weights)):
        rounded[part] = _power_of_2((weights[part] - top) / spread + 1000)
    tree = SpanningTree(network, rounded)
    least, width = np.full((2, network.size), np.inf)
    path_minima = _kernels.choose(kernels.path_minima, len(weights))
    path_minima(tree.nodes, tree.parent, weights.take(tree.edges), least, width)
    return width


def _way(network: Network, width: Floats, part: slice) -> Floats:
    """The narrower of the ways to the ground from the two ends of some edges."""
    return np.minimum(width.take(network.tails[part]), width.take(network.heads[part]))


def _plan(width: Floats, nodes: np.ndarray, turns: np.ndarray) -> Ints:
    """Sort the nodes into bands by their widths. Returns where the band of each turn ends."""
    nodes["first"], nodes["seen"], nodes["floor"] = -1, -1, (width - _NEGLIGIBLE) / _LOG_2
    band = np.floor((width[:-1] - width.min()) / _BAND)
    # NumPy sorts short integers by counting.
    order = np.argsort(band.astype(np.int16) if band.max() < 2**15 else band, kind="stable")
    turns["node"][:-1] = order
    ends = np.append(np.flatnonzero(np.diff(band.take(order))) + 1, len(band)).astype(np.int32)
    return np.repeat(ends, np.diff(ends, prepend=0))


def _common_unit(network: Network, weights: Floats, width: Floats) -> int | None:
    """A power of two in which all conductances can be summed at the nodes, if there is one."""
    low, high = width.min() - _NEGLIGIBLE, weights.max()
    if not high - low < _WIDEST:
        return None
    for part in blocks(len(weights)):
        if (weights[part] - _way(network, width, part)).max() > _AFLOAT:
            return None
    return round((low + high) / 2 / _LOG_2)
