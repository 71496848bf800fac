"""The network simplex method for problems with limits: linear costs, and chords of curved ones."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from pflow._combinatorial.costs.min_cost import WarmStart, min_cost
from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError
from pflow._combinatorial.work import Budget, BudgetSpentError
from pflow._numeric.arrays import Floats
from pflow.problems.base import Certified
from pflow.problems.graph import Solution
from pflow.problems.limits.arcs import LinearArcs
from pflow.problems.limits.costs import CostProblem
from pflow.problems.limits.problem import LimitedProblem

Answers = Iterator[Certified[Solution]]

_FINER = 64
"""The chords of a round are together off by the gap so far, divided by this. On small random
networks a round then gains about one digit."""
_MOST_ROUNDS, _PATIENCE = 100, 4
_MOST_STEPS = 3e9
"""The work of all rounds together. It is about ten seconds, and suffices for some 20,000 edges."""
MOST_EDGES = 100_000
"""On a larger grid, that work does not finish a single round."""

_excess = attrgetter("excess")


def simplex(problem: LimitedProblem) -> Answers | str:
    """The least linear cost, or the least 1-norm."""
    if isinstance(problem, CostProblem):
        return _simplex(problem) if problem.law.linear else "some edges have a resistance"
    return _simplex(problem) if problem.law.p == 1 else "it finds flows at p = 1"


def _simplex(problem: LimitedProblem) -> Answers:
    if isinstance(problem, CostProblem):
        arcs = LinearArcs.of(problem.grounded_law)
        yield problem.measure_arcs(arcs, *_least_cost(problem, arcs))
        return
    arcs = LinearArcs.of(replace(problem.law, toll=1 / problem.law.scale))
    flow, potentials = _least_cost(problem, arcs)
    yield problem.measure(arcs.total(flow, problem.law), potentials[:-1])


def piecewise_linear(
    problem: CostProblem, earlier: Callable[[], Certified[Solution]], tol: float
) -> Answers:
    """Improve an answer by solving ever finer piecewise-linear approximations of the costs.

    This is proximity scaling (Hochbaum and Shanthikumar, 1990). It is far slower than the
    interior-point method, but it solves no linear system, so ill-conditioning cannot stall it.
    """
    last = best = problem.measure(*earlier().vectors)
    curved = int(np.count_nonzero(problem.law.scale < np.inf)) or 1
    budget, idle = Budget(_MOST_STEPS), 0
    for _ in range(_MOST_ROUNDS):
        flow, potentials = last.vectors.flow, problem.on_merged(last.vectors.potentials)
        error = min(best.excess, best.size or math.inf, 1e300) / (_FINER * curved)
        rises = problem.merged[0].drops(potentials)
        arcs, on_arcs = LinearArcs.near(problem.grounded_law, flow, rises, error)
        try:
            found = _least_cost(problem, arcs, WarmStart(on_arcs, potentials, budget))
        except BudgetSpentError:
            break
        last = problem.measure_arcs(arcs, *found)
        better = min(last, problem.measure(last.vectors.flow, best.vectors.potentials), key=_excess)
        idle = 0 if better.excess < 0.9 * best.excess or better.size < 0.9 * best.size else idle + 1
        best = min(better, best, key=_excess)
        if best.gap <= tol or idle == _PATIENCE:
            break
    yield best


def _least_cost(
    problem: LimitedProblem, arcs: LinearArcs, start: WarmStart | None = None
) -> tuple[Floats, Floats]:
    """Return the flow on the arcs, and the potentials on the merged nodes."""
    network = problem.merged[0]
    ends = arcs.pick(network.tails), arcs.pick(network.heads)

    def solve(to_ground: float) -> tuple[Floats, Floats]:
        demand = np.append(problem.balanced[~problem.fixed], to_ground)
        return min_cost(*ends, arcs.cost, arcs.lower, arcs.upper, demand, start)

    try:
        try:
            return solve(-math.fsum(problem.balanced[problem.supplied]))
        except ShortSetError:
            # This raises `InfeasibleError`, unless only the rounding of that sum was at fault.
            return solve(network.inflow(problem.feasible)[-1])
    except UnlimitedWalkError as cycle:
        assert isinstance(problem, CostProblem)
        raise problem.unbounded(np.arange(len(network.tails)), arcs, cycle.walk) from None
