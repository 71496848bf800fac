"""Which algorithm serves which p and `method`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pflow._numeric.norms import conjugate
from pflow.algorithms.chord import chord
from pflow.algorithms.interior import interior_point
from pflow.algorithms.interior_step import Limits
from pflow.algorithms.iterate import Iterate
from pflow.errors import InputError
from pflow.problems.base import Problem

NEAR_END = 100.0
"""With p or q above this the chord method's number of solves starts to vary widely, while the
interior-point method's does not."""
_LAST_CHORD = 5000.0
"""Above this the chord method can stall, and at the ends there is no curve to draw chords of."""


@dataclass(frozen=True)
class Run:
    """An algorithm under way, and the number of solves at which to stop it by default."""

    method: str
    iterates: Iterator[Iterate]
    max_solves: int


def choose(problem: Problem, p: float, method: str, tol: float, limits: Limits = math.inf) -> Run:
    """Start the algorithm that `method` asks for. It does no work until it is iterated.

    Where chords do not reach, "chord" gets the interior-point method, which is the same step
    with other weights. `limits` are bounds on the entries of an optimal z, where any are known.
    """
    hardness = max(p, conjugate(p))
    if method == "mwu":
        if hardness == math.inf:
            raise InputError(
                "the method mwu needs 1 < p < inf: it refines a smooth p-th power, and at p = 1 "
                "and p = inf the norm has corners instead. Leave the method at auto"
            )
        from pflow.algorithms.refinement import refine

        return Run("mwu", refine(problem, p, tol), 5000)
    if hardness > (NEAR_END if method == "auto" else _LAST_CHORD):
        return Run("interior-point", interior_point(problem, p, limits), 200)
    return Run("chord", chord(problem, p, tol), 300)
