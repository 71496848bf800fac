"""Iterative refinement by chords, the default method for 1 < p < ∞.

With φ_p(z) = sign(z)|z|^(p−1) and ‖z‖_p = ‖y‖_q = 1, the pair is optimal when y = φ_p(z). Each
step replaces that curve, entry by entry, with its chord from (z, φ_p(z)) to (φ_q(y), y):

    r = (φ_p(z) − y) / (z − φ_q(y))

One split with v = φ_p(z) − y then puts (z + dz, y + dy) on the chords, and a line search on
each side keeps both bounds monotone. Newton's tangent, which knows z alone, is far too flat
or too steep wherever z is still wrong. For p < 2 the two vectors change places.

Where both points of an entry pass near 0 its chord collapses, the next step drives it far past its
place, and the line search holds back all the others. So no chord may flatten more than tenfold in
a step.

On a large graph some entries overshoot all the same: those at the ends of a cut that is filling
up, which the flow goes round. Steps of their own, on a small patch, spread that flow out.

P = max(p, q) measures how hard the problem is. It starts at 4, from the answer for p = 2, and
doubles whenever the gap is small against 1/P.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import conjugate, dot, largest
from pflow._runtime.cores import entrywise
from pflow.algorithms.line_search import descend, length
from pflow.algorithms.powers.passes import chords, combine
from pflow.algorithms.quadratic import least_quadratic
from pflow.problems.base import Iterate, Problem

_FIRST_STAGE = 4.0
_ADVANCE = 1.0
_WARM = 1.0
"""A start whose gap is above this over P is no better than none."""
_FLATTEST = 1e-13
_KEPT, _KEPT_ACROSS = 0.1, 0.01
"""The share of its last slope that a chord keeps, within a stage and from one to the next."""
_RTOL = 0.1
_LONGEST_STEP = 8.0
_PATCH_FROM, _SHORT = 100_000, 0.8
"""With this many entries, a step shorter than this is worth a patch."""
_REACH, _PATCH_SOLVES, _PATCH_GAP = 1.3, 20, 0.01
"""A patch makes room for a step of this length."""


def least_squares(problem: Problem, rtol: float, rounds: int = 1) -> Iterator[Iterate]:
    """Ever better answers for p = 2, all from one solve."""
    for z, y in least_quadratic(problem, np.ones(len(problem.start)), 0.0, rtol, rounds):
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
    point, exponent, kept = start, 0.0, 0.0
    slopes = np.zeros(len(point.z))
    del start
    while True:
        wanted = p if stage == target else stage if p > 2 else conjugate(stage)
        if exponent != wanted:
            point, exponent, kept = _measure(point, wanted), wanted, _KEPT_ACROSS
        if stage < target and point.gap * stage < _ADVANCE:
            stage = min(target, 2 * stage)
            continue
        yield point if stage == target else _measure(point, p)
        if not 0 < point.gap < 1:
            return
        point, kept = _step(problem, point, exponent, slopes, kept), _KEPT


def _measure(point: Iterate, p: float) -> Iterate:
    size = length(point.y, conjugate(p))
    bound = dot(point.y, point.z) / size if size > 0 else 0.0
    return Iterate(point.z, point.y, length(point.z, p), bound)


def _exchange(slopes: Floats, rise: Floats) -> None:
    """Make chords of z over y those of y over z."""
    np.reciprocal(slopes, out=slopes)
    rise *= -slopes


def _step(problem: Problem, point: Iterate, p: float, slopes: Floats, kept: float) -> Iterate:
    """`slopes` holds those of the last step's chords, and gets this one's."""
    z, y, q, gap = point.z, point.y, conjugate(p), point.gap
    hardness, size = max(p, q), dot(y, z) / point.lower_bound
    # Entries this flat cannot matter to the gap yet, and would only cost the solver digits.
    floor = max((0.5 * gap / len(z)) ** (1 - 2 / hardness), _FLATTEST)
    # The solver's error lands on the flattest entries, where at large P a little is too much.
    rtol = min(max(0.4 / hardness, 1e-3), _RTOL)
    if p > 2:
        rise = chords(z, y, slopes, (1 / point.norm, 1 / size), float(p), floor, kept)
        dz, dy = problem.factor(slopes)(rise, rtol)
    else:
        rise = chords(y, z, slopes, (1 / size, 1 / point.norm), q, floor, kept)
        # Turning the slopes over in place, and back, spares an array.
        entrywise(_exchange, slopes, rise)
        dz, dy = problem.factor(slopes)(rise, rtol)
        np.reciprocal(slopes, out=slopes)
    accuracy = max(0.2 / hardness, 1e-3)
    # Among the y with one value of y·z, the shortest proves the most.
    combine(size, dy, -dot(dy, z) / point.lower_bound, y)
    step, size = descend(y, dy, q, size, _LONGEST_STEP, accuracy)
    y = combine(step / size, dy, 1 / size, y)
    dz *= point.norm
    step, size = descend(z, dz, p, point.norm, _LONGEST_STEP, accuracy)
    if p > 2 and step < _SHORT and (patch := _patch(problem, point, dz, p)):
        entries, before = patch[0], dz[patch[0]]
        dz[entries] = patch[1]
        longer = descend(z, dz, p, point.norm, _LONGEST_STEP, accuracy)
        if longer[1] < size:
            step, size = longer
        else:
            dz[entries] = before
    z = combine(step, dz, 1.0, z)
    return Iterate(z, y, size, dot(y, z))


def _patch(problem: Problem, point: Iterate, dz: Floats, p: float) -> tuple[Ints, Floats] | None:
    """The entries around those that dz would make the largest of all, and a better dz for them."""
    if len(dz) < _PATCH_FROM:
        return None
    trial, top = combine(_REACH, dz.copy(), 1.0, point.z), largest(point.z)
    over = np.flatnonzero((trial > top) | (trial < -top))
    over = over[np.abs(dz[over]) > 2 * top / p]
    if not len(over) or (near := problem.near(over, trial)) is None:
        return None
    del trial
    entries, local = near
    for best in islice(chord(local, p, _PATCH_GAP), _PATCH_SOLVES):
        if best.gap < min(point.gap, _PATCH_GAP):
            break
    return entries, (best.z - point.z[entries]) / _REACH
