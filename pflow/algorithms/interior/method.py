"""The primal-dual interior-point method, for every law that has corners or limits.

A law is a sum of terms. Each limit, each toll on |z| and each power too near p = 1 or ∞ gets a
barrier (`barriers`), and the other powers their chords. The method follows the path on which every
room times its price is μ, down to 0. Newton's equations come down to one split, whose r is the sum
of the terms' (`central_path`). At p = 1 this is Mehrotra's method for the usual linear program.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dot, largest, norm
from pflow.algorithms.duality import DualProblem
from pflow.algorithms.interior.barriers import Modulus
from pflow.algorithms.interior.central_path import PathPoint
from pflow.algorithms.interior.start import cost_start, limited_norm_start, norm_start
from pflow.algorithms.interior.step import RTOL, take_step
from pflow.problems.base import Iterate, Problem
from pflow.problems.law import Law, Numbers

Pairs = Iterator[tuple[Floats, Floats]]

_CLIMB = 1e4
_SLIGHT = 1e-6
_ROOMY = 10.0
"""A start that is too far out costs a step for each tenfold, and one too near costs many."""


def interior_point(problem: Problem, p: float, limits: Numbers = math.inf) -> Iterator[Iterate]:
    """Yield a pair for the least p-norm after each solve. A p above 2 goes through the dual.

    `limits` are bounds on the entries of an optimal z. Beside p = 1 the path stays about within
    them: an entry allowed far above its limit would drown in its own rounding errors.
    """
    best = _least_squares(problem, p, limits)
    yield best
    if not (best.gap > 0 and best.lower_bound > 0):
        return
    measure: Callable[[Floats, Floats, float], Iterate] = Iterate.measure
    if p <= 2:
        pairs = follow(problem, norm_start(best.z, p, limits))
    else:
        dual = DualProblem(problem, best.z, best.y)
        pairs, measure = follow(dual, norm_start(dual.start, conjugate(p), math.inf)), dual.recover
    for z, y in pairs:
        yield (best := best.best_with(measure(z, y, p)))


def least_norm_within(problem: Problem, law: Law, balanced: Floats | None = None) -> Pairs:
    """Yield z and y after each solve, for the least ‖z/scale‖_p within the law's limits.

    y is scaled to the slopes of the norm. z nears the limits from outside, and may not reach them.
    `balanced` is a z within them whose greatest entry is about as small as can be. Without one,
    the start is a guess.
    """
    if balanced is None:
        point = _guess(problem, law)
        yield problem.start, point.y
    else:
        point = limited_norm_start(balanced, law, largest(balanced / law.scale))
    q = conjugate(law.p)
    moduli = [barrier for barrier in point.barriers if isinstance(barrier, Modulus)]
    for z, y in follow(problem, point, guessed=balanced is None):
        sizes = [norm(each.prices.mean(axis=0) * each.law.scale, q) for each in moduli]
        yield z, y / norm(np.array(sizes), q)
        del z, y


def _guess(problem: Problem, law: Law) -> PathPoint:
    """The start that goes with the least 2-norm, whatever the limits."""
    r = np.broadcast_to(law.scale, len(problem.start)) ** -2.0
    r = np.maximum(r, r[r > 0].min())
    z = problem.start + problem.factor(r)(r * problem.start, RTOL)[0]
    loads = np.maximum(np.abs(z), np.abs(np.clip(0.0, law.lower, law.upper))) / law.scale
    # Limits on edges that cost nothing can force a flow that the least 2-norm knows nothing of.
    least = _SLIGHT * np.abs(problem.start / law.scale).mean()
    return limited_norm_start(z, law, _ROOMY * max(loads.mean(), least))


def least_cost(problem: Problem, law: Law, balanced: Floats | None = None) -> Pairs:
    """The same for the least sum of the law's values. `balanced` has the least greatest slope."""
    if balanced is None:
        yield from follow(problem, cost_start(problem.start, law), guessed=True)
        return
    price = max(largest(slopes) for slopes in law.slopes(balanced))
    point = cost_start(balanced, law, price or 1.0)
    for z, y in follow(problem, point):
        # The first steps are as large as the greatest cost, and y would keep their rounding errors.
        point.y = problem.project(y)
        yield z, point.y


def follow(problem: Problem, point: PathPoint, guessed: bool = False) -> Pairs:
    """Step along the path.

    A guess that was far too small shows in μ, which then climbs; it is better to start again.
    """
    while True:
        take_step(problem, point)
        if not np.isfinite(dot(point.z, point.y)):
            return
        yield point.z, point.y
        if guessed and any(
            each.products.mean() > _CLIMB * point.product for each in point.barriers
        ):
            return


def _least_squares(problem: Problem, p: float, limits: Numbers) -> Iterate:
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
