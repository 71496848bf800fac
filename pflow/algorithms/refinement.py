"""The paper's Algorithm 1: iterative refinement by residual problems. This is `method="mwu"`.

It starts from the answer for p = 2. Each round solves the residual problem roughly, by
Algorithms 2 to 4, and steps along the result. Every call to the oracle also gives an element of
S^⊥ near the gradient, so the certificate costs no solves of its own.

docs/paper.md lists where the working method departs from the printed one, and why.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dot, signed_power
from pflow.algorithms.bins import bins, follow_bin, kappa_approx
from pflow.algorithms.duality import DualProblem
from pflow.algorithms.line_search import line_search
from pflow.algorithms.mwu import Parameters, gamma_solver
from pflow.algorithms.smoothed import Residual, safe_step
from pflow.algorithms.stall import until_stalled
from pflow.problems.base import Iterate, Problem

_RTOL = 1e-3
_FIRST_STAGE = 8.0
_ADVANCE = 0.3
_IDLE_ROUNDS = 30
_LEVELS = 1e-18, 0.5


def refine(problem: Problem, p: float, tol: float, as_printed: bool = False) -> Iterator[Iterate]:
    """Yield the best pair after each solve, until there is no more progress.

    `as_printed` takes the paper's fixed steps, tries every bin and clips t at 1. Its rounds
    each gain a share of about 16^−p, so it is for watching the lemmas hold, not for answers.
    """
    steps = refinement_steps(problem, p, tol, as_printed)
    return steps if as_printed else until_stalled(steps, patience(problem, p))


def patience(problem: Problem, p: float) -> int:
    """The solves of enough rounds to show a stall. Within a round, z does not change."""
    hardness = max(p, conjugate(p))
    return _IDLE_ROUNDS * (Parameters.of(len(problem.start) or 1, hardness).flow_steps + 1)


def refinement_steps(
    problem: Problem, p: float, tol: float, as_printed: bool = False
) -> Iterator[Iterate]:
    """`refine`, without an end."""
    for point in _initial(problem, rounds=4 if p == 2 else 1):
        yield Iterate.measure(point.z, point.y, p)
    if p == 2 or not point.lower_bound > 0:
        return
    if p > 2:
        yield from _refine(problem, point.z, point.y, p, tol, as_printed)
        return
    dual = DualProblem(problem, point.z, point.y)
    for pair in _refine(dual, dual.start, point.z, conjugate(p), tol, as_printed):
        yield dual.recover(pair.z, pair.y, p)


def _initial(problem: Problem, rounds: int) -> Iterator[Iterate]:
    """The feasible point of least 2-norm (Definition 4.7), more exactly in each round."""
    split = problem.factor(np.ones(len(problem.start)))
    z, y = problem.start, np.zeros(len(problem.start))
    for _ in range(rounds):
        dz, dy = split(z - y, 1e-10)
        z, y = z + dz, y + dy
        yield Iterate.measure(z, y, 2.0)


def _refine(
    problem: Problem, z: Floats, y: Floats, p: float, tol: float, as_printed: bool
) -> Iterator[Iterate]:
    if as_printed:
        return _printed_rounds(problem, Iterate.measure(z, y, p), p, tol)
    return _stages(problem, z, y, p)


def _printed_rounds(problem: Problem, point: Iterate, p: float, tol: float) -> Iterator[Iterate]:
    candidates = bins(point.z, p, tol)
    while True:
        search = kappa_approx(problem, Residual(point.z, p), candidates)
        try:
            while True:
                point = point.best_with(Iterate.measure(point.z, next(search).reply.shadow, p))
                yield point
        except StopIteration as found:
            moved = Iterate.measure(point.z - safe_step(p) * found.value, point.y, p)
        if moved.norm >= point.norm:
            return
        yield (point := moved)


def _stages(problem: Problem, z: Floats, y: Floats, p: float) -> Iterator[Iterate]:
    """A round's gain falls with p, so a large p is reached by doubling."""
    stage = p / 2 ** max(0, math.ceil(math.log2(p / _FIRST_STAGE)))
    while stage < p:
        for point in _rounds(problem, Iterate.measure(z, y, stage), stage):
            z, y = point.z, point.y
            yield Iterate.measure(z, y, p)
            if point.gap * stage < _ADVANCE:
                break
        stage *= 2
    yield from _rounds(problem, Iterate.measure(z, y, p), p)


def _rounds(problem: Problem, point: Iterate, p: float) -> Iterator[Iterate]:
    """Each round tries one bin: the last round's decrease, or a smaller one if that failed."""
    level = _LEVELS[1]
    while True:
        level = max(min(level, p * point.gap), _LEVELS[0])
        before = point.norm
        point = yield from _round(problem, point, p, level)
        decrease = -math.expm1(p * math.log(point.norm / before))
        level = max(min(level, decrease), level / 16) if decrease > 0 else level / 4


def _round(
    problem: Problem, point: Iterate, p: float, level: float
) -> Generator[Iterate, None, Iterate]:
    x = point.z / point.norm
    # On S, the gradient less a certificate is the same constraint, and has no digits to cancel.
    known = point.y * (point.lower_bound / point.norm / dot(point.y, x))
    g = p * (signed_power(x, p - 1) - known)
    for state in gamma_solver(follow_bin(problem, x, g, p, level, _RTOL)):
        point = point.best_with(Iterate.measure(point.z, known + state.reply.shadow / p, p))
        yield point
    direction = -(level ** (1 / p)) * state.answer
    length = line_search(x, direction, p, longest=1e4)
    point = point.best_with(Iterate.measure(point.z + length * point.norm * direction, point.y, p))
    yield point
    return point
