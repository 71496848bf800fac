"""Iterative refinement by chords, the default method for 1 < p < ∞.

With φ_p(z) = sign(z)|z|^(p−1) and ‖z‖_p = ‖y‖_q = 1, the pair is optimal when y = φ_p(z). Each
step replaces that curve, entry by entry, with its chord from (z, φ_p(z)) to (φ_q(y), y):

    r = (φ_p(z) − y) / (z − φ_q(y))

One split with v = φ_p(z) − y then puts (z + dz, y + dy) on the chords, and a line search on
each side keeps both bounds monotone. Newton's tangent, which knows z alone, is far too flat
or too steep wherever z is still wrong.

P = max(p, q) measures how hard the problem is. It starts at 4, from the answer for p = 2, and
doubles whenever the gap is small against 1/P.
"""

from collections.abc import Iterator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import add_scaled, blocks, conjugate, dot
from pflow.algorithms.line_search import descend
from pflow.problems.base import Iterate, Problem
from pflow.problems.law import Law

_FIRST_STAGE = 4.0
_ADVANCE = 0.3
_WARM = 1.0
"""A start whose gap is above this over P is no better than none."""
_FLATTEST = 1e-13
_RTOL = 0.03
_LONGEST_STEP = 8.0


def least_squares(problem: Problem, rtol: float, rounds: int = 1) -> Iterator[Iterate]:
    """Ever better answers for p = 2, all from one solve."""
    split = problem.factor(np.ones(len(problem.start)))
    z, y = problem.start, np.zeros(len(problem.start))
    for _ in range(rounds):
        dz, dy = split(z - y, rtol)
        z, y = z + dz, y + dy
        yield Iterate.measure(z, y, 2.0)


def chord(
    problem: Problem, p: float, tol: float, start: Iterate | None = None
) -> Iterator[Iterate]:
    """Yield a better pair after each solve. `start` is a pair to go on from, if one is known."""
    if p == 2:
        yield from least_squares(problem, rtol=max(tol, 1e-12), rounds=4)
        return
    target = max(p, conjugate(p))
    stage = min(target, _FIRST_STAGE)
    if start is not None and start.gap * target < _WARM:
        stage = target
    else:
        start = next(least_squares(problem, rtol=_RTOL))
    point, exponent = start, 0.0
    del start
    while True:
        wanted = p if stage == target else stage if p > 2 else conjugate(stage)
        if exponent != wanted:
            point, exponent = Iterate.measure(point.z, point.y, wanted), wanted
        if stage < target and point.gap * stage < _ADVANCE:
            stage = min(target, 2 * stage)
            continue
        yield point if stage == target else Iterate.measure(point.z, point.y, p)
        if not 0 < point.gap < 1:
            return
        point = _step(problem, point, exponent)


def _step(problem: Problem, point: Iterate, p: float) -> Iterate:
    z = point.z / point.norm
    y = point.y * ((1 - point.gap) / dot(point.y, z))
    dz, dy = _directions(problem, z, y, p, point.gap)
    accuracy = max(0.2 / max(p, conjugate(p)), 1e-3)
    # Among the y with one value of y·z, the shortest proves the most.
    add_scaled(dy, -dot(dy, z) / (1 - point.gap), y)
    step, length = descend(y, dy, conjugate(p), 1.0, _LONGEST_STEP, accuracy)
    add_scaled(y, step, dy)
    step, size = descend(z, dz, p, 1.0, _LONGEST_STEP, accuracy)
    add_scaled(z, step, dz)
    z *= point.norm
    return Iterate(z, y, size * point.norm, dot(y, z) / length)


def _directions(
    problem: Problem, z: Floats, y: Floats, p: float, gap: float
) -> tuple[Floats, Floats]:
    hardness = max(p, conjugate(p))
    law = Law(p)
    r, rise = np.empty(len(z)), np.empty(len(z))
    for part in blocks(len(z)):
        r[part], rise[part] = law.chord(z[part], y[part])
    # Entries this flat cannot matter to the gap yet, and would only cost the solver digits.
    floor = max((0.1 * gap / len(z)) ** (1 - 2 / hardness), _FLATTEST)
    np.clip(r, *((floor, p - 1) if p > 2 else (p - 1, 1 / floor)), out=r)
    # The solver's error lands on the flattest entries, where at large P a little is too much.
    return problem.factor(r)(rise, _RTOL * min(1.0, 8 / hardness) ** 0.5)
