"""The linear minimum-cost flow, exactly: cost scaling comes near, and the simplex method finishes.

Potentials rise along the flow, by an edge's cost where it is between its limits.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pflow._combinatorial.conservation import imbalance
from pflow._combinatorial.costs.augmenting import few_paths
from pflow._combinatorial.costs.scaling import guesses
from pflow._combinatorial.costs.simplex import simplex
from pflow._combinatorial.costs.transshipment import Transshipment
from pflow._combinatorial.potentials import centred, feasible_potentials, negative_cycle
from pflow._combinatorial.preflow import doubles, indices
from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError
from pflow._combinatorial.routing import route
from pflow._combinatorial.work import Budget, BudgetSpentError
from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.sums import are_whole

_SCALE_FROM = 10_000
"""With fewer edges the simplex method alone is as quick."""
_TRIAL = 500
"""It may always spend this many passes over the edges on a guess from cost scaling."""
_ROUNDS = 50
"""Each round of the simplex method gains 12 digits. Most problems need one round."""


class WarmStart(NamedTuple):
    """A flow and potentials near the optimum, and the work that may be spent to go on from them."""

    flow: Floats
    potentials: Floats
    budget: Budget


def min_cost(
    tails: Ints,
    heads: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    demand: Floats,
    start: WarmStart | None = None,
) -> tuple[Floats, Floats]:
    """A flow of least cost with a net inflow of `demand`, and potentials that prove it.

    The flow is whole if the limits and demands are, and the potentials are whole if the costs are.

    Raises:
        ShortSetError: No flow meets the demand.
        UnlimitedWalkError: Some flow does, and a cycle lowers its cost without end.
        BudgetSpentError: The start's budget did not suffice.
    """
    numbers = map(doubles, (cost, lower, upper, demand))
    problem = Transshipment(indices(tails), indices(heads), *numbers)
    if not len(demand):
        return np.zeros(0), np.zeros(0)
    if cycle := negative_cycle(*problem[:5], len(demand)):
        _feasible(problem, None)
        raise UnlimitedWalkError(cycle)
    if start is None:
        flow, potentials = _solve(problem)
    else:
        flow, potentials = _finish(problem, _feasible(problem, start.flow), *start[1:])
    if not are_whole(problem.cost):
        potentials = feasible_potentials(*problem[:5], potentials)
    return flow, potentials


def _solve(problem: Transshipment) -> tuple[Floats, Floats]:
    """Unless a few paths do, scale the costs until pivots can finish in as much work again."""
    count, flow, potentials = len(problem.cost), None, np.zeros(len(problem.demand))
    if count >= _SCALE_FROM:
        found = few_paths(problem)
        if found and _optimal(problem, *found):
            return found
        scaling = Budget()
        for flow, potentials in guesses(problem, scaling):
            # Only the verdict is wanted. The mended flow has crumbs on dear edges.
            _feasible(problem, flow)
            with suppress(BudgetSpentError):
                return _finish(problem, flow, potentials, Budget(scaling.spent + _TRIAL * count))
    return _finish(problem, _feasible(problem, flow), potentials, Budget())


def _feasible(problem: Transshipment, start: Floats | None) -> Floats:
    tails, heads, _, lower, upper, demand = problem
    flow, short = route(tails, heads, lower, upper, demand, start)
    if short is not None:
        raise ShortSetError(short)
    return flow


def _finish(
    problem: Transshipment, flow: Floats, potentials: Floats, budget: Budget
) -> tuple[Floats, Floats]:
    """Pivot to the optimum, and refine it if large numbers on the way have left their rounding."""
    if are_whole(problem.cost):
        potentials = np.floor(potentials)
    flow, potentials = simplex(problem, flow, potentials, budget, rough=True)
    worst = np.inf
    for _ in range(_ROUNDS):
        potentials, repaired = centred(problem, flow, potentials), _feasible(problem, flow)
        before = worst if np.array_equal(repaired, flow) else np.inf
        flow, worst = repaired, _violation(problem, repaired, potentials)
        if not 0 < worst < before / 2:
            break
        flow, potentials = _refine(problem, flow, potentials, budget)
    return flow, potentials


def _refine(
    problem: Transshipment, flow: Floats, potentials: Floats, budget: Budget
) -> tuple[Floats, Floats]:
    """Solve for a change in the flow, in whose rounding the large flows have no part."""
    lower, upper = problem.lower, problem.upper
    with np.errstate(over="ignore"):
        shifted = problem._replace(lower=lower - flow, upper=upper - flow, demand=0 * potentials)
    change, potentials = simplex(shifted, np.zeros(len(flow)), potentials, budget, rough=False)
    at_limits = [change == shifted.lower, change == shifted.upper]
    return np.select(at_limits, [lower, upper], np.clip(flow + change, lower, upper)), potentials


def _optimal(problem: Transshipment, flow: Floats, potentials: Floats) -> bool:
    """To within the rounding of what a unit of the greatest flow costs."""
    unit = np.abs(problem.cost * flow).sum() / (np.abs(flow).max() or 1.0)
    rounding = 0.0 if are_whole(problem.cost) else 1e-13 * unit
    missed = imbalance(problem.tails, problem.heads, flow, problem.demand, exact=True).violated
    return not missed.any() and _violation(problem, flow, potentials) <= rounding


def _violation(problem: Transshipment, flow: Floats, potentials: Floats) -> float:
    """The most that a unit on one edge would gain, where that is beyond rounding."""
    reduced, sizes = problem.reduced(potentials), 4 * EPSILON * np.abs(potentials)
    more, less = (reduced < 0) & (flow < problem.upper), (reduced > 0) & (flow > problem.lower)
    edges = np.flatnonzero(more | less)
    gain, noise = np.abs(reduced[edges]), sizes[problem.tails[edges]] + sizes[problem.heads[edges]]
    if are_whole(problem.cost) and sizes.max() < 2:
        noise[:] = 0.0
    return float(gain[gain > noise].max(initial=0.0))
