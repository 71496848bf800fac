"""The linear minimum-cost problem on arrays."""

from typing import NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.sums import are_whole


class Transshipment(NamedTuple):
    """The least cost·flow with lower ≤ flow ≤ upper and a net inflow of `demand`."""

    tails: Ints
    heads: Ints
    cost: Floats
    lower: Floats
    upper: Floats
    demand: Floats

    def reduced(self, potentials: Floats) -> Floats:
        """Each edge's cost, less the rise of the potentials along it."""
        return self.cost - (potentials.take(self.heads) - potentials.take(self.tails))

    def slack(self, reduced: Floats, per_node: float) -> float:
        """The size that the least reduced costs reach, if so many are taken for each node."""
        rank = min(int(per_node * len(self.demand)), len(reduced) - 1)
        return float(np.partition(np.abs(reduced), rank)[rank]) if len(reduced) else 0.0

    def on(self, edges: Ints) -> "Transshipment":
        """The same demand on these edges alone."""
        numbers = self.cost[edges], self.lower[edges], self.upper[edges]
        return Transshipment(self.tails[edges], self.heads[edges], *numbers, self.demand)

    def whole_flows(self) -> bool:
        """Whether every vertex is whole."""
        return are_whole(self.demand) and are_whole(self.lower) and are_whole(self.upper)
