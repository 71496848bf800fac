"""A primal-dual interior-point method for p = 1 and p = ∞, and for the exponents beside them.

Write z = a − b and y = (β − α)/2, with a, b, α and β positive. Then w = a + b bounds |z|, and
g = (α + β)/2 bounds |y|. The pair is optimal when

    a·α = 0,    b·β = 0,    g = w^(p−1).

At p = 1 the last equation says g = 1, and this is the usual linear program. The method follows
the path a·α = b·β = μ down to 0, with Mehrotra's predictor and corrector and then one of
Gondzio's. Newton's equations come down to one split (see `interior_step`), and all the
directions of a step share one r. A p above 2 is solved through the dual problem, at q.
"""

import math
from collections.abc import Iterator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dot
from pflow.algorithms.duality import DualProblem
from pflow.algorithms.interior_step import RTOL, Limits, take_step
from pflow.problems.base import Iterate, Problem


def interior_point(problem: Problem, p: float, limits: Limits = math.inf) -> Iterator[Iterate]:
    """Yield a pair after each solve.

    `limits` are bounds on the entries of an optimal z. Beside p = 1 the path stays about within
    them: an entry allowed far above its limit would drown in its own rounding errors.
    """
    best = _least_squares(problem, p, limits)
    yield best
    if not (best.gap > 0 and best.lower_bound > 0):
        return
    for point in _iterates(problem, best, p, limits):
        best = best.best_with(point)
        yield best


def _least_squares(problem: Problem, p: float, limits: Limits) -> Iterate:
    z = problem.start
    r = np.clip(np.full(len(z), np.abs(z).mean()) / limits, 1.0, 1e100) ** 2
    split = problem.factor(r)
    dz, y = split(r * z, RTOL)
    rough = Iterate.measure(z + dz, y, p)
    if not rough.gap < RTOL:
        return rough
    # The start may be the answer, as on a path, and beside p = 1 its errors hardly show in the gap.
    dz, dy = split(r * rough.z - y, 1e-6)
    return Iterate.measure(rough.z + dz, y + dy, p)


def _iterates(problem: Problem, first: Iterate, p: float, limits: Limits) -> Iterator[Iterate]:
    if p <= 2:
        return (Iterate.measure(z, y, p) for z, y in _follow_path(problem, first.z, p, limits))
    dual = DualProblem(problem, first.z, first.y)
    return (dual.recover(*pair, p) for pair in _follow_path(dual, dual.start, conjugate(p)))


def _follow_path(
    problem: Problem, z: Floats, p: float, limits: Limits = math.inf
) -> Iterator[tuple[Floats, Floats]]:
    """Feasible pairs near the central path, from a z of about the least 2-norm."""
    unit = np.abs(z).mean()
    y, limits = np.zeros(len(z)), limits / unit
    parts = np.maximum([z, -z], 0.0) / unit + np.minimum(limits, 1.0)
    slacks = np.ones((2, 1)) * parts.sum(axis=0) ** (p - 1)
    while True:
        with np.errstate(all="ignore"):
            dz, dy = take_step(problem, parts, slacks, p, limits)
            dz *= unit
            z, y = np.add(z, dz, out=dz), np.add(y, dy, out=dy)
        if not np.isfinite(dot(z, y)):
            return
        yield z, y
