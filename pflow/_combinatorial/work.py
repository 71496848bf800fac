"""The linear minimum-cost problem, and the count of the work spent on it."""

import math
from typing import NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats, Ints

_STEPS_PER_EDGE, _MOST_STEPS = 200, 20_000_000
"""Return to Python, which alone can notice Ctrl-C, after this many steps."""


def portion(edges: int) -> int:
    """How many steps a kernel may take at one go."""
    return min(_STEPS_PER_EDGE * (edges + 1), _MOST_STEPS)


def whole(values: Floats) -> bool:
    """Whether all are whole numbers, or infinite."""
    return bool((values == np.rint(values)).all())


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

    def on(self, edges: Ints) -> "Transshipment":
        """The same demand on these edges alone."""
        numbers = self.cost[edges], self.lower[edges], self.upper[edges]
        return Transshipment(self.tails[edges], self.heads[edges], *numbers, self.demand)

    def whole_flows(self) -> bool:
        """Whether every vertex is whole."""
        return whole(self.demand) and whole(self.lower) and whole(self.upper)


class BudgetSpentError(Exception):
    """The work allowed is used up."""


class Budget:
    """Steps that are left. A step is about the work of looking at one edge."""

    def __init__(self, steps: float | None) -> None:
        self.left = math.inf if steps is None else steps

    def spend(self, steps: int) -> None:
        """Count steps, and give up if they were too many."""
        self.left -= steps
        if self.left < 0:
            raise BudgetSpentError
