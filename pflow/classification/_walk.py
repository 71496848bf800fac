"""The random walk on which the uncertified parts of `classify` run.

A narrow kernel gives degrees that span a hundred orders of magnitude. One pair of nodes then has
all of the volume, and a walk never leaves a node's nearest neighbour. So the weights are raised
to a power below 1, which for a Gaussian kernel is the same as widening it.
"""

import math

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.problems.contraction import Contraction, midpoint

_LIGHTEST = 1e-200
"""A weight below this share of the largest counts as this, so that no degree is zero."""
_SPREAD = math.log(150)
"""The most by which nodes' heaviest edges may differ, from the lowest tenth to the highest. The
weights of `knn_graph` never differ by more."""
_IN_CACHE = 10_000


class RandomWalk:
    """The conductances of p = 2, tempered where they are too uneven to walk on.

    Attributes:
        power: What they were raised to.
        altered: Whether they were raised to a power, or a few far heavier than the rest were cut.
        weights: The symmetric matrix, up to a factor.
        degree: A column of its row sums. A node without edges counts as having a light one.
    """

    def __init__(self, contraction: Contraction, reached: Bools) -> None:
        logs = 2 * np.log(contraction.scale / midpoint(contraction.scale))
        self._heaviest = _heaviest(contraction, logs)
        low, high = self._range(reached, 0.1)
        self.power = _SPREAD / max(high - low, _SPREAD)
        logs = self.power * (logs - high)
        self.altered = self.power < 1 or bool((logs > _SPREAD).any())
        entries = np.exp(np.clip(logs, math.log(_LIGHTEST), _SPREAD))
        ends, size = (contraction.tails, contraction.heads), contraction.size
        one_way = sp.csr_array((entries, ends), shape=(size, size))
        self.weights = one_way + one_way.T
        self.degree: Floats = np.maximum(self.weights.sum(axis=1), _LIGHTEST)[:, None]

    def _range(self, rows: Bools, tail: float) -> tuple[float, float]:
        """The logarithms of these rows' heaviest edges lie in this, but for a tail at each end."""
        logs = self._heaviest[rows & (self._heaviest > -np.inf)]
        low, high = np.quantile(logs, [tail, 1 - tail]) if len(logs) else (0.0, 0.0)
        return float(low), float(high)

    def even_at(self, rows: Bools) -> bool:
        """Whether the weights are of one order at most nodes, and at every one of these."""
        low, high = self._range(rows, 0.0)
        return self.power == 1 and high - low <= _SPREAD

    def local_order(self) -> Ints:
        """The rows with neighbours close together, without which a large walk waits on memory."""
        if len(self.degree) <= _IN_CACHE:
            return np.arange(len(self.degree))
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        return reverse_cuthill_mckee(self.weights, symmetric_mode=True)

    def steps(self, moving: Floats | float) -> sp.csr_array:
        """The matrix of the chances to step to each neighbour, if a row moves with this chance."""
        return sp.diags_array(moving / self.degree[:, 0]) @ self.weights


def degrees(contraction: Contraction) -> Floats:
    """A column of the sums of the conductances of p = 2 as they are, up to a factor."""
    scale = contraction.scale / contraction.scale.max(initial=0)
    sums = contraction.ungrounded().throughput(np.maximum(scale**2, _LIGHTEST))
    return np.maximum(sums, _LIGHTEST)[:, None]


def _heaviest(contraction: Contraction, logs: Floats) -> Floats:
    """The largest of the numbers on each node's edges, and −∞ if it has none."""
    heaviest = np.full(contraction.size, -np.inf)
    for ends in contraction.tails, contraction.heads:
        np.maximum.at(heaviest, ends, logs)
    return heaviest
