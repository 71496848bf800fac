"""The least of a quadratic cost, which takes a single solve."""

from collections.abc import Iterator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow.problems.base import Problem
from pflow.problems.law import Numbers


def least_quadratic(
    problem: Problem, r: Floats, cost: Numbers, rtol: float, rounds: int
) -> Iterator[tuple[Floats, Floats]]:
    """Ever better z and y for the least Σ (r·z²/2 + cost·z)."""
    split, z, y = problem.factor(r), problem.start, np.zeros(len(r))
    for _ in range(rounds):
        dz, dy = split(r * z + cost - y, rtol)
        z, y = z + dz, y + dy
        yield z, y
